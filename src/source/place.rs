//! A position with the text around it. It owns all it needs, so an error can outlive its engine and
//! cross threads, and its text is short and safe to write to a terminal.

use std::fmt;
use std::ops::Range;

/// How many bytes of a long line are kept before the mark, within it, and after it.
const EXCERPT_BYTES: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
    /// The line, or for a long one the part round the mark.
    pub text: String,
    /// The marked bytes of `text`.
    pub mark: Range<usize>,
}

impl Place {
    pub(super) fn new(file: &str, line: u32, bytes: &[u8], mark: Range<usize>) -> Place {
        let boundary = |offset| character_boundary(bytes, offset);
        let first = boundary(mark.start.saturating_sub(EXCERPT_BYTES));
        let start = boundary(mark.start);
        let end = boundary(mark.end.min(start + EXCERPT_BYTES));
        let last = boundary(end + EXCERPT_BYTES);

        let mut text = String::from(if first > 0 { "..." } else { "" });
        text += &harmless(&bytes[first..start]);
        let mark_start = text.len();
        text += &harmless(&bytes[start..end]);
        let mark = mark_start..text.len();
        text += &harmless(&bytes[end..last]);
        if last < bytes.len() {
            text += "...";
        }
        let column = String::from_utf8_lossy(&bytes[..start]).chars().count() as u32 + 1;
        Place { file: harmless(file.as_bytes()), line, column, text, mark }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The first offset from `offset` on that does not split a UTF-8 character.
fn character_boundary(bytes: &[u8], offset: usize) -> usize {
    let offset = offset.min(bytes.len());
    offset + bytes[offset..].iter().take(3).take_while(|&&byte| byte & 0xC0 == 0x80).count()
}

/// `bytes` as text that cannot move a terminal's cursor, change its colours or reorder the line.
pub fn harmless(bytes: &[u8]) -> String {
    const CONTROL_PICTURES: u32 = 0x2400;
    let replace = |character: char| match character {
        '\t' => character,
        '\0'..' ' => {
            char::from_u32(CONTROL_PICTURES + character as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        '\u{7F}'..='\u{9F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ => character,
    };
    String::from_utf8_lossy(bytes).chars().map(replace).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_huge_line_is_cut_round_the_mark() {
        let line = format!("{0}here{0}", "€".repeat(5000));
        let place = Place::new("a", 1, line.as_bytes(), 15_000..15_004);
        assert_eq!(place.text, format!("...{}here{}...", "€".repeat(33), "€".repeat(34)));
        assert_eq!((place.column, &place.text[place.mark]), (5001, "here"));
    }

    #[test]
    fn control_characters_are_replaced() {
        assert_eq!(harmless(b"\x1B[2J\xFF\t\0"), "␛[2J\u{FFFD}\t␀");
    }
}
