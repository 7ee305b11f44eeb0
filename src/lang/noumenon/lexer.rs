//! Noumenon's tokens. Literals carry their values, so the parser never looks at the text.

use bumpalo::Bump;

use super::ast::BinaryOperator;
use crate::lang::common::habits::Habit;
use crate::lang::common::scanner::Scanner;
use crate::lang::common::tokens::{Lexer, Parsed};
use crate::source::SyntaxError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Int(i64),
    Float(f64),
    String(&'a str),
    Bool(bool),
    Null,
    Else,
    For,
    Function,
    If,
    Return,
    Var,
    While,
    Operator(BinaryOperator),
    Not,
    Assign,
    Colon,
    Comma,
    Dot,
    Semicolon,
    OpenParenthesis,
    CloseParenthesis,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Invalid,
    End,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LexerMode {
    Script,
    /// As `Script`, but the last `;` may be missing.
    Prompt,
    /// A line break acts as `;`.
    Interactive,
}

pub struct NoumenonLexer<'a> {
    pub arena: &'a Bump,
    pub mode: LexerMode,
}

impl<'a> Lexer<'a> for NoumenonLexer<'a> {
    type Token = Token<'a>;

    const END: Token<'a> = Token::End;
    const INVALID: Token<'a> = Token::Invalid;
    const HABITS: &'static [Habit] = super::habits::HABITS;

    fn next_token(&mut self, scanner: &mut Scanner<'a>) -> Parsed<Token<'a>> {
        self.skip_blanks(scanner)?;
        if let [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] = scanner.rest() {
            return number(scanner);
        }
        let Some(first) = scanner.next_byte() else { return Ok(Token::End) };
        Ok(match first {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => keyword_or_name(scanner.word()),
            b'"' => self.string(scanner)?,
            b'=' if scanner.eat(b'=') => Token::Operator(BinaryOperator::Equal),
            b'!' if scanner.eat(b'=') => Token::Operator(BinaryOperator::NotEqual),
            b'<' if scanner.eat(b'=') => Token::Operator(BinaryOperator::LessOrEqual),
            b'>' if scanner.eat(b'=') => Token::Operator(BinaryOperator::GreaterOrEqual),
            b'&' if scanner.eat(b'&') => Token::Operator(BinaryOperator::And),
            b'|' if scanner.eat(b'|') => Token::Operator(BinaryOperator::Or),
            b'<' => Token::Operator(BinaryOperator::Less),
            b'>' => Token::Operator(BinaryOperator::Greater),
            b'+' => Token::Operator(BinaryOperator::Add),
            b'-' => Token::Operator(BinaryOperator::Subtract),
            b'*' => Token::Operator(BinaryOperator::Multiply),
            b'/' => Token::Operator(BinaryOperator::Divide),
            b'%' => Token::Operator(BinaryOperator::Remainder),
            b'!' => Token::Not,
            b'=' => Token::Assign,
            b':' => Token::Colon,
            b',' => Token::Comma,
            b'.' => Token::Dot,
            b';' | b'\n' => Token::Semicolon,
            b'(' => Token::OpenParenthesis,
            b')' => Token::CloseParenthesis,
            b'[' => Token::OpenBracket,
            b']' => Token::CloseBracket,
            b'{' => Token::OpenBrace,
            b'}' => Token::CloseBrace,
            _ => return Err(scanner.unexpected_character()),
        })
    }
}

impl<'a> NoumenonLexer<'a> {
    /// Moves to the start of the next token.
    fn skip_blanks(&self, scanner: &mut Scanner) -> Parsed<()> {
        loop {
            scanner.skip_spaces();
            scanner.start_token();
            match scanner.rest() {
                [b'\n', ..] if self.mode != LexerMode::Interactive => scanner.skip(1),
                [b'/', b'/', ..] => _ = scanner.skip_while(|byte| byte != b'\n' && byte != b'\r'),
                [b'/', b'*', comment @ ..] => {
                    let length = comment.windows(2).position(|pair| pair == b"*/");
                    scanner.skip(length.unwrap_or(comment.len()) + "/**/".len());
                    if length.is_none() && self.mode != LexerMode::Script {
                        return Err(scanner.error("this comment is never closed").at_end_of_input());
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    /// A bad string is reported from its opening quote.
    fn string(&self, scanner: &mut Scanner<'a>) -> Parsed<Token<'a>> {
        let quote = scanner.span();
        let from_quote = |error: SyntaxError| SyntaxError { span: quote.to(error.span), ..error };
        scanner.string(b'"', escape, self.arena).map(Token::String).map_err(from_quote)
    }
}

fn keyword_or_name(word: &str) -> Token<'_> {
    match word {
        "else" => Token::Else,
        "false" => Token::Bool(false),
        "for" => Token::For,
        "function" => Token::Function,
        "if" => Token::If,
        "null" => Token::Null,
        "return" => Token::Return,
        "true" => Token::Bool(true),
        "var" => Token::Var,
        "while" => Token::While,
        _ => Token::Name(word),
    }
}

fn number<'a>(scanner: &mut Scanner) -> Parsed<Token<'a>> {
    let whole = scanner.skip_digits();
    if let Some(int) = scanner.hexadecimal() {
        return int.map(Token::Int);
    }
    let has_point = scanner.eat(b'.');
    let fraction = scanner.skip_digits();
    if scanner.eat(b'e') || scanner.eat(b'E') {
        if let Some(b'+' | b'-') = scanner.peek() {
            scanner.skip(1);
        }
        if scanner.skip_digits().is_empty() {
            return Err(scanner.error("this exponent has no digits"));
        }
    } else if !has_point {
        return scanner.int().map(Token::Int);
    }
    let value = scanner.float()?;
    if value.is_infinite() {
        return Err(scanner.error("this float is too large"));
    }
    if value < f64::MIN_POSITIVE && whole.iter().chain(fraction).any(|&digit| digit != b'0') {
        return Err(scanner.error("this float is too close to zero"));
    }
    Ok(Token::Float(value))
}

fn escape(scanner: &mut Scanner) -> Parsed<char> {
    match scanner.next_byte() {
        Some(b'b') => Ok('\u{8}'),
        Some(b't') => Ok('\t'),
        Some(b'n') => Ok('\n'),
        Some(b'f') => Ok('\u{C}'),
        Some(b'r') => Ok('\r'),
        Some(byte @ (b'"' | b'\'' | b'\\')) => Ok(char::from(byte)),
        Some(b'u') => unicode_escape(scanner),
        _ => Err(scanner.unknown_escape(r#"\b \t \n \f \r \" \' \uXXXX"#)),
    }
}

fn unicode_escape(scanner: &mut Scanner) -> Parsed<char> {
    const HIGH_SURROGATES: std::ops::Range<u16> = 0xD800..0xDC00;
    let first = code_unit(scanner)?;
    let mut second = None;
    if HIGH_SURROGATES.contains(&first) && scanner.rest().starts_with(b"\\u") {
        scanner.skip(2);
        second = Some(code_unit(scanner)?);
    }
    char::decode_utf16(std::iter::once(first).chain(second)).next().and_then(Result::ok).ok_or_else(|| {
        scanner
            .error(format!("`\\u{first:04X}` is half of a surrogate pair"))
            .with_help("write both halves, as in `\\uD83D\\uDE00`, or the character itself")
    })
}

fn code_unit(scanner: &mut Scanner) -> Parsed<u16> {
    (0..4).try_fold(0, |unit, _| {
        let digit = scanner.peek().and_then(|byte| char::from(byte).to_digit(16));
        let digit = digit.ok_or_else(|| scanner.error("`\\u` needs exactly four hex digits"))?;
        scanner.skip(1);
        Ok(unit * 16 + digit as u16)
    })
}
