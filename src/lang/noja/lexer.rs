//! Noja's tokens. Literals carry their values, so the parser never looks at the text.

use bumpalo::Bump;

use super::ast::BinaryOperator;
use crate::lang::common::habits::Habit;
use crate::lang::common::scanner::Scanner;
use crate::lang::common::tokens::{Lexer, Parsed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Int(i64),
    Float(f64),
    String(&'a str),
    Bool(bool),
    None,
    Break,
    Do,
    Else,
    Fun,
    If,
    Not,
    Return,
    While,
    Operator(BinaryOperator),
    Arrow,
    Assign,
    Colon,
    Comma,
    Dot,
    Question,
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

pub struct NojaLexer<'a> {
    pub arena: &'a Bump,
}

impl<'a> Lexer<'a> for NojaLexer<'a> {
    type Token = Token<'a>;

    const END: Token<'a> = Token::End;
    const INVALID: Token<'a> = Token::Invalid;
    const HABITS: &'static [Habit] = super::habits::HABITS;

    fn next_token(&mut self, scanner: &mut Scanner<'a>) -> Parsed<Token<'a>> {
        skip_blanks(scanner);
        scanner.start_token();
        let Some(first) = scanner.next_byte() else { return Ok(Token::End) };
        Ok(match first {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => keyword_or_name(scanner.word()),
            b'0'..=b'9' => number(scanner)?,
            b'"' | b'\'' => Token::String(scanner.string(first, escape, self.arena)?),
            b'=' if scanner.eat(b'=') => Token::Operator(BinaryOperator::Equal),
            b'!' if scanner.eat(b'=') => Token::Operator(BinaryOperator::NotEqual),
            b'<' if scanner.eat(b'=') => Token::Operator(BinaryOperator::LessOrEqual),
            b'>' if scanner.eat(b'=') => Token::Operator(BinaryOperator::GreaterOrEqual),
            b'-' if scanner.eat(b'>') => Token::Arrow,
            b'<' => Token::Operator(BinaryOperator::Less),
            b'>' => Token::Operator(BinaryOperator::Greater),
            b'+' => Token::Operator(BinaryOperator::Add),
            b'-' => Token::Operator(BinaryOperator::Subtract),
            b'*' => Token::Operator(BinaryOperator::Multiply),
            b'/' => Token::Operator(BinaryOperator::Divide),
            b'%' => Token::Operator(BinaryOperator::Remainder),
            b'|' => Token::Operator(BinaryOperator::Union),
            b'=' => Token::Assign,
            b':' => Token::Colon,
            b',' => Token::Comma,
            b'.' => Token::Dot,
            b'?' => Token::Question,
            b';' => Token::Semicolon,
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

fn skip_blanks(scanner: &mut Scanner) {
    loop {
        scanner.skip_spaces();
        if scanner.eat(b'#') {
            scanner.skip_while(|byte| byte != b'\n');
        }
        if !scanner.eat(b'\n') {
            return;
        }
    }
}

fn keyword_or_name(word: &str) -> Token<'_> {
    match word {
        "and" => Token::Operator(BinaryOperator::And),
        "break" => Token::Break,
        "do" => Token::Do,
        "else" => Token::Else,
        "false" => Token::Bool(false),
        "fun" => Token::Fun,
        "if" => Token::If,
        "none" => Token::None,
        "not" => Token::Not,
        "or" => Token::Operator(BinaryOperator::Or),
        "return" => Token::Return,
        "true" => Token::Bool(true),
        "while" => Token::While,
        _ => Token::Name(word),
    }
}

fn number<'a>(scanner: &mut Scanner) -> Parsed<Token<'a>> {
    scanner.skip_digits();
    if let Some(int) = scanner.hexadecimal() {
        return int.map(Token::Int);
    }
    let has_fraction = matches!(scanner.rest(), [b'.', b'0'..=b'9', ..]);
    if has_fraction {
        scanner.skip(1);
        scanner.skip_digits();
    }
    match scanner.rest() {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            scanner.skip(2);
            scanner.skip_digits();
            let float = Some(scanner.float()?).filter(|float| float.is_finite());
            float.map(Token::Float).ok_or_else(|| scanner.error("this float is too large"))
        }
        _ if has_fraction => scanner.float().map(Token::Float),
        _ => scanner.int().map(Token::Int),
    }
}

fn escape(scanner: &mut Scanner) -> Parsed<char> {
    match scanner.next_byte() {
        Some(b'n') => Ok('\n'),
        Some(b't') => Ok('\t'),
        Some(b'r') => Ok('\r'),
        Some(byte @ (b'\\' | b'\'' | b'"')) => Ok(char::from(byte)),
        _ => Err(scanner.unknown_escape(r#"\n \t \r \' \""#)),
    }
}
