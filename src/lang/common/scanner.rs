//! The byte cursor under every lexer, with the token forms that languages agree on.
//!
//! It reads bytes, not characters, because a comment may hold anything.

use bumpalo::Bump;

use crate::source::{
    Span, SyntaxError, character_at, no_break_space_length, unexpected_character, utf8_text,
};

pub struct Scanner<'a> {
    text: &'a [u8],
    offset: usize,
    token_start: usize,
}

/// Reads what follows a backslash in a string, and gives the character that it stands for.
pub type Escape = fn(&mut Scanner) -> Result<char, SyntaxError>;

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], offset: usize) -> Scanner<'a> {
        let offset = offset.min(text.len());
        Scanner { text, offset, token_start: offset }
    }

    pub fn text(&self) -> &'a [u8] {
        self.text
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.offset..]
    }

    pub fn peek(&self) -> Option<u8> {
        self.text.get(self.offset).copied()
    }

    pub fn next_byte(&mut self) -> Option<u8> {
        self.peek().inspect(|_| self.offset += 1)
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.offset += usize::from(found);
        found
    }

    pub fn skip(&mut self, count: usize) {
        self.offset = self.text.len().min(self.offset + count);
    }

    /// Gives the bytes that it passed.
    pub fn skip_while(&mut self, mut wanted: impl FnMut(u8) -> bool) -> &'a [u8] {
        let start = self.offset;
        while self.peek().is_some_and(&mut wanted) {
            self.offset += 1;
        }
        &self.text[start..self.offset]
    }

    pub fn skip_digits(&mut self) -> &'a [u8] {
        self.skip_while(|byte| byte.is_ascii_digit())
    }

    /// Passes white space, no-break spaces included, but stops at a line end.
    pub fn skip_spaces(&mut self) {
        loop {
            self.skip_while(|byte| matches!(byte, b' ' | b'\t' | b'\r' | b'\x0B' | b'\x0C'));
            if self.peek().is_none_or(|byte| byte.is_ascii()) {
                return;
            }
            let Some(length) = no_break_space_length(self.text, self.offset) else { return };
            self.offset += length;
        }
    }

    pub fn start_token(&mut self) {
        self.token_start = self.offset;
    }

    /// The token so far.
    pub fn span(&self) -> Span {
        Span::new(self.token_start, self.offset)
    }

    /// The text of the token so far, which must be ASCII.
    fn spelling(&self) -> &'a str {
        str::from_utf8(&self.text[self.token_start..self.offset]).unwrap_or_default()
    }

    /// An error about the token so far.
    pub fn error(&self, message: impl Into<String>) -> SyntaxError {
        SyntaxError::new(self.span(), message)
    }

    /// The error for a token whose first character starts none.
    pub fn unexpected_character(&self) -> SyntaxError {
        unexpected_character(self.text, self.token_start)
    }

    /// Finishes a name or keyword.
    pub fn word(&mut self) -> &'a str {
        self.skip_while(is_word_byte);
        self.spelling()
    }

    /// The token so far, as a decimal int.
    pub fn int(&self) -> Result<i64, SyntaxError> {
        self.spelling().parse().map_err(|_| {
            self.error("this int is too large")
                .with_help(format!("the largest int is {}; add `.0` to make a float", i64::MAX))
        })
    }

    /// Finishes an int such as `0xFF`, if the token so far is its `0`. Sixteen digits can set the sign bit.
    pub fn hexadecimal(&mut self) -> Option<Result<i64, SyntaxError>> {
        let [b'x' | b'X', first, ..] = self.rest() else { return None };
        if self.spelling() != "0" || !first.is_ascii_hexdigit() {
            return None;
        }
        let digits = &self.word()["0x".len()..];
        Some(u64::from_str_radix(digits, 16).map(|bits| bits as i64).map_err(|_| {
            self.error("this is not a valid int")
                .with_help("`0x` takes up to 16 digits from 0 to 9 and A to F")
        }))
    }

    /// The token so far, as the nearest float.
    pub fn float(&self) -> Result<f64, SyntaxError> {
        self.spelling().parse().map_err(|_| self.error("this is not a valid number"))
    }

    /// Finishes a Unicode string that `quote` opened. One without escapes is borrowed from the source.
    pub fn string(&mut self, quote: u8, escape: Escape, arena: &'a Bump) -> Result<&'a str, SyntaxError> {
        let mut unescaped = String::new();
        loop {
            let start = self.offset;
            self.skip_while(|byte| byte != quote && byte != b'\\');
            let piece = utf8_text(self.text, Span::new(start, self.offset))?;
            if self.eat(quote) {
                return Ok(if unescaped.is_empty() { piece } else { arena.alloc_str(&(unescaped + piece)) });
            }
            if !self.eat(b'\\') || self.peek().is_none() {
                let help = format!("end it with `{}`", char::from(quote));
                return Err(self.error("this string is never closed").with_help(help).at_end_of_input());
            }
            unescaped.push_str(piece);
            unescaped.push(escape(self)?);
        }
    }

    /// The error for an escape whose backslash and first byte have just been read.
    pub fn unknown_escape(&self, known: &str) -> SyntaxError {
        let letter = self.offset.saturating_sub(1);
        let message = match character_at(self.text, letter) {
            Some(character) if !character.is_control() => format!("unknown escape `\\{character}`"),
            _ => "unknown escape".to_owned(),
        };
        SyntaxError::new(Span::new(letter.saturating_sub(1), self.offset), message)
            .with_help(format!("the escapes are {known}; write `\\\\` for a backslash"))
    }
}

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}
