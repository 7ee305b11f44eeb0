//! Nemo's tokens. Strings have no escapes, so each is a slice of the source.

use super::ast::BinaryOperator::{self, *};
use super::ast::Comparison::*;
use super::casts::digits_to_int;
use crate::lang::common::habits::Habit;
use crate::lang::common::scanner::{Scanner, is_word_byte};
use crate::lang::common::tokens::{Lexer, Parsed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Variable(&'a str),
    Int(i64),
    Float(f64),
    String {
        text: &'a [u8],
        interpolates: bool,
    },
    Else,
    For,
    Fun,
    If,
    Return,
    Times,
    Use,
    While,
    Operator(BinaryOperator),
    /// `+=` and its like.
    Update(BinaryOperator),
    /// `++` or `--`, with what it adds.
    Step(i64),
    Assign,
    Comma,
    Semicolon,
    OpenParenthesis,
    CloseParenthesis,
    OpenBrace,
    CloseBrace,
    Invalid,
    End,
}

pub const KEYWORDS: [(&str, Token); 14] = [
    ("if", Token::If),
    ("else", Token::Else),
    ("for", Token::For),
    ("fun", Token::Fun),
    ("return", Token::Return),
    ("times", Token::Times),
    ("use", Token::Use),
    ("while", Token::While),
    ("eq", Token::Operator(CompareStrings(Equal))),
    ("ne", Token::Operator(CompareStrings(NotEqual))),
    ("lt", Token::Operator(CompareStrings(Less))),
    ("le", Token::Operator(CompareStrings(LessOrEqual))),
    ("gt", Token::Operator(CompareStrings(Greater))),
    ("ge", Token::Operator(CompareStrings(GreaterOrEqual))),
];

pub struct NemoLexer;

impl<'a> Lexer<'a> for NemoLexer {
    type Token = Token<'a>;

    const END: Token<'a> = Token::End;
    const INVALID: Token<'a> = Token::Invalid;
    const HABITS: &'static [Habit] = super::habits::HABITS;

    fn next_token(&mut self, scanner: &mut Scanner<'a>) -> Parsed<Token<'a>> {
        skip_blanks(scanner)?;
        if let Some(name) = leading_variable(scanner.rest()) {
            scanner.skip(name.len());
            return Ok(Token::Variable(name));
        }
        if let [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] = scanner.rest() {
            return number(scanner);
        }
        let Some(first) = scanner.next_byte() else { return Ok(Token::End) };
        Ok(match first {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => keyword_or_name(scanner.word()),
            b'"' | b'\'' => Token::String { text: string(scanner, first)?, interpolates: first == b'"' },
            b'=' if scanner.eat(b'=') => Token::Operator(CompareNumbers(Equal)),
            b'!' if scanner.eat(b'=') => Token::Operator(CompareNumbers(NotEqual)),
            b'<' => Token::Operator(CompareNumbers(if scanner.eat(b'=') { LessOrEqual } else { Less })),
            b'>' => Token::Operator(CompareNumbers(if scanner.eat(b'=') { GreaterOrEqual } else { Greater })),
            b'+' if scanner.eat(b'+') => Token::Step(1),
            b'-' if scanner.eat(b'-') => Token::Step(-1),
            b'+' => operator_or_update(scanner, Add),
            b'-' => operator_or_update(scanner, Subtract),
            b'*' => operator_or_update(scanner, Multiply),
            b'/' => operator_or_update(scanner, Divide),
            b'%' => operator_or_update(scanner, Remainder),
            b'.' => operator_or_update(scanner, Join),
            b'=' => Token::Assign,
            b';' => Token::Semicolon,
            b',' => Token::Comma,
            b'{' => Token::OpenBrace,
            b'}' => Token::CloseBrace,
            b'(' => Token::OpenParenthesis,
            b')' => Token::CloseParenthesis,
            _ => return Err(scanner.unexpected_character()),
        })
    }
}

/// The variable that `text` starts with, in code and in strings alike.
pub fn leading_variable(text: &[u8]) -> Option<&str> {
    let length = match text {
        [b'$' | b'!', b'+' | b'-', ..] => 2,
        [b'$' | b'!', b'a'..=b'z' | b'A'..=b'Z' | b'_', rest @ ..] => {
            2 + rest.iter().take_while(|&&byte| is_word_byte(byte)).count()
        }
        _ => return None,
    };
    str::from_utf8(&text[..length]).ok()
}

/// Ends where the next token starts.
fn skip_blanks(scanner: &mut Scanner) -> Parsed<()> {
    loop {
        scanner.skip_spaces();
        scanner.start_token();
        match scanner.rest() {
            [b'\n', ..] => scanner.skip(1),
            [b'/', b'/', ..] => _ = scanner.skip_while(|byte| byte != b'\n'),
            [b'/', b'*', inside @ ..] => {
                scanner.skip(2);
                let unclosed = || scanner.error("this comment is never closed").with_help("end it with `*/`");
                let length = inside.windows(2).position(|pair| pair == b"*/");
                scanner.skip(length.ok_or_else(|| unclosed().at_end_of_input())? + 2);
            }
            _ => return Ok(()),
        }
    }
}

fn keyword_or_name(word: &str) -> Token<'_> {
    KEYWORDS.iter().find(|(keyword, _)| *keyword == word).map_or(Token::Name(word), |&(_, token)| token)
}

fn operator_or_update<'a>(scanner: &mut Scanner, operator: BinaryOperator) -> Token<'a> {
    if scanner.eat(b'=') { Token::Update(operator) } else { Token::Operator(operator) }
}

fn number<'a>(scanner: &mut Scanner) -> Parsed<Token<'a>> {
    let whole = scanner.skip_digits();
    let [b'.', b'0'..=b'9', ..] = scanner.rest() else { return Ok(Token::Int(digits_to_int(whole))) };
    scanner.skip(1);
    scanner.skip_digits();
    scanner.float().map(Token::Float)
}

/// A backslash stays in the text, and only stops the next byte from closing the string.
fn string<'a>(scanner: &mut Scanner<'a>, quote: u8) -> Parsed<&'a [u8]> {
    let start = scanner.offset();
    loop {
        match scanner.next_byte() {
            Some(b'\\') => scanner.skip(1),
            Some(byte) if byte == quote => return Ok(&scanner.text()[start..scanner.offset() - 1]),
            Some(_) => {}
            None => {
                let help = format!("end it with `{}`", char::from(quote));
                return Err(scanner.error("this string is never closed").with_help(help).at_end_of_input());
            }
        }
    }
}
