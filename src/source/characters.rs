//! Characters that come from word processors, web pages and old editors. Every lexer meets them, and
//! they look like the right ones, so an error has to name them.

use super::{Span, SyntaxError};

const NO_BREAK_SPACE: char = '\u{A0}';

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// The character that starts at `offset`, unless the text ends there or is not UTF-8.
pub fn character_at(text: &[u8], offset: usize) -> Option<char> {
    let window = text.get(offset..text.len().min(offset + 4))?;
    window.utf8_chunks().next()?.valid().chars().next()
}

/// The length in bytes of the no-break space (plain, figure or narrow) at `offset`, if there is one.
pub fn no_break_space_length(text: &[u8], offset: usize) -> Option<usize> {
    character_at(text, offset)
        .filter(|character| matches!(*character, NO_BREAK_SPACE | '\u{2007}' | '\u{202F}'))
        .map(char::len_utf8)
}

/// The error for a character at `offset` that starts no token.
pub fn unexpected_character(text: &[u8], offset: usize) -> SyntaxError {
    let Some(character) = character_at(text, offset) else {
        let byte = text.get(offset).copied().unwrap_or_default();
        let message = format!("unexpected byte 0x{byte:02X}, which is not UTF-8");
        return SyntaxError::new(Span::new(offset, offset + 1), message).with_help(SAVE_AS_UTF8);
    };
    let span = Span::new(offset, offset + character.len_utf8());
    let code = format!("U+{:04X}", character as u32);
    match look_alike(character) {
        Some((name, plain)) => SyntaxError::new(span, format!("unexpected {name} `{character}` ({code})"))
            .with_help(format!("type {plain} instead")),
        None if character.is_ascii_graphic() => {
            SyntaxError::new(span, format!("unexpected character `{character}`"))
        }
        None if character.is_alphanumeric() => {
            SyntaxError::new(span, format!("unexpected character `{character}` ({code})"))
                .with_help("outside strings and comments, only ASCII is allowed")
        }
        None => SyntaxError::new(span, format!("unexpected character {code}")),
    }
}

/// The name of a typographic character, and what was meant by it.
fn look_alike(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '“' | '”' | '„' | '‟' | '″' | '«' | '»' => ("typographic double quote", "`\"`"),
        '‘' | '’' | '‚' | '‛' | '′' | '´' => ("typographic single quote", "`'`"),
        '\u{2010}' | '\u{2011}' => ("typographic hyphen", "`-`"),
        '\u{2012}' | '\u{2015}' => ("typographic dash", "`-`"),
        '\u{2013}' => ("en dash", "`-`"),
        '\u{2014}' => ("em dash", "`-`"),
        '\u{2212}' => ("minus sign", "`-`"),
        '×' => ("multiplication sign", "`*`"),
        '÷' => ("division sign", "`/`"),
        '≤' => ("less-or-equal sign", "`<=`"),
        '≥' => ("greater-or-equal sign", "`>=`"),
        NO_BREAK_SPACE | '\u{2007}' | '\u{202F}' => ("no-break space", "an ordinary space"),
        '\u{2000}'..='\u{200B}' | '\u{3000}' => ("typographic space", "an ordinary space"),
        _ => return None,
    })
}

/// The part `span` of a string literal, in a language whose strings are Unicode. An error marks the first
/// byte that is not UTF-8.
pub fn utf8_text(text: &[u8], span: Span) -> Result<&str, SyntaxError> {
    str::from_utf8(text.get(span.range()).unwrap_or_default()).map_err(|error| {
        let offset = span.start as usize + error.valid_up_to();
        SyntaxError::new(Span::new(offset, offset + 1), "this string is not valid UTF-8")
            .with_help(SAVE_AS_UTF8)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typographic_quote_is_named_with_its_replacement() {
        let error = unexpected_character("x“".as_bytes(), 1);
        assert_eq!(error.message, "unexpected typographic double quote `“` (U+201C)");
        assert_eq!((error.span, error.help.as_deref()), (Span::new(1, 4), Some("type `\"` instead")));
    }

    #[test]
    fn no_break_spaces_are_measured() {
        let text = "\u{A0}\u{202F}x".as_bytes();
        assert_eq!([0, 2, 5, 9].map(|at| no_break_space_length(text, at)), [Some(2), Some(3), None, None]);
    }

    #[test]
    fn the_first_byte_that_is_not_utf8_is_marked() {
        assert_eq!(utf8_text(b"'caf\xE9'", Span::new(1, 4)), Ok("caf"));
        assert_eq!(utf8_text(b"'caf\xE9'", Span::new(1, 5)).unwrap_err().span, Span::new(4, 5));
    }
}
