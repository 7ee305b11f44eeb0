//! MANOOL's tokens. White space never decides a parse, so none of it survives this far.

use crate::bytecode::Operator;
use crate::lang::common::habits::{Clue, Habit};
use crate::lang::common::scanner::{Scanner, is_word_byte};
use crate::lang::common::tokens::{Lexer, Parsed};
use crate::source::{Span, SyntaxError};

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    Integer(i64),
    String,
    /// Between `\}` and `\{`.
    RawString,
    Word,
    Underscore,
    Operator(Level),
    /// A bracket, `;`, `:` or `.`.
    Punctuation(u8),
    End,
    Invalid,
}

/// The kinds of operator, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    Association,
    Relation,
    Sum,
    Product,
    Prefix,
    Postfix,
}

pub struct ManoolLexer;

impl<'a> Lexer<'a> for ManoolLexer {
    type Token = Token;

    const END: Token = Token::End;
    const INVALID: Token = Token::Invalid;
    const HABITS: &'static [Habit] = &[
        Habit(&[Clue::At(",")], "separate items with `;` or a blank"),
        Habit(&[Clue::At("-")], "negation is written `~`"),
    ];

    fn next_token(&mut self, scanner: &mut Scanner<'a>) -> Parsed<Token> {
        skip_separators(scanner)?;
        let Some(byte) = scanner.next_byte() else { return Ok(Token::End) };
        Ok(match byte {
            b'0'..=b'9' => integer(scanner)?,
            b'_' if !scanner.peek().is_some_and(is_word_byte) => Token::Underscore,
            _ if is_word_byte(byte) => {
                scanner.word();
                Token::Word
            }
            b'"' if skip_string(scanner) => Token::String,
            b'"' => return Err(scanner.error("this string is not closed on its line")),
            b'\\' if scanner.eat(b'}') => {
                skip_raw_string(scanner)?;
                Token::RawString
            }
            b'=' if !scanner.eat(b'=') => Token::Operator(Level::Association),
            b'=' => Token::Operator(Level::Relation),
            b'<' | b'>' => {
                if !scanner.eat(b'=') && byte == b'<' {
                    scanner.eat(b'>');
                }
                Token::Operator(Level::Relation)
            }
            b'+' | b'-' | b'|' => Token::Operator(Level::Sum),
            b'*' | b'/' | b'&' => Token::Operator(Level::Product),
            b'~' => Token::Operator(Level::Prefix),
            b'!' | b'#' | b'$' | b'%' | b'\'' | b'?' | b'@' | b'^' => Token::Operator(Level::Postfix),
            b'(' | b')' | b'[' | b']' | b'{' | b'}' | b';' | b':' | b'.' => Token::Punctuation(byte),
            _ => return Err(scanner.unexpected_character()),
        })
    }
}

fn integer(scanner: &mut Scanner) -> Parsed<Token> {
    scanner.skip_digits();
    if scanner.peek().is_some_and(is_word_byte) {
        return Err(scanner.error("a letter or `_` cannot follow the digits of an integer"));
    }
    let largest = Operator::LARGEST_CHECKED_INT;
    let integer = scanner.int().ok().filter(|&integer| integer <= largest);
    integer.map(Token::Integer).ok_or_else(|| {
        scanner.error("this integer is too large").with_help(format!("the largest is {largest}"))
    })
}

/// Passes white space and comments, and starts the next token.
fn skip_separators(scanner: &mut Scanner) -> Parsed<()> {
    loop {
        scanner.skip_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r'));
        scanner.start_token();
        match scanner.rest() {
            [b'-', b'-', ..] => skip_line(scanner),
            [b'/', b'*', ..] => skip_block_comment(scanner)?,
            _ => return Ok(()),
        }
    }
}

fn skip_line(scanner: &mut Scanner) {
    scanner.skip_while(|byte| byte != b'\n');
}

/// Comments nest, and markers do not count inside what looks like a string or a line comment.
fn skip_block_comment(scanner: &mut Scanner) -> Parsed<()> {
    let mut depth = 0_usize;
    loop {
        match scanner.rest() {
            [] => return Err(never_closed(scanner, "comment", "*/")),
            [b'/', b'*', ..] => {
                scanner.skip(2);
                depth += 1;
            }
            [b'*', b'/', b'*', ..] => scanner.skip(1),
            [b'*', b'/', ..] => {
                scanner.skip(2);
                depth -= 1;
                if depth == 0 {
                    return Ok(());
                }
            }
            [b'-', b'-', ..] => skip_line(scanner),
            [b'"', ..] => {
                scanner.skip(1);
                skip_string(scanner);
            }
            [b'\\', b'}', ..] => {
                scanner.skip(2);
                skip_raw_string(scanner)?;
            }
            _ => scanner.skip(1),
        }
    }
}

/// Passes the rest of a string, and tells whether it was closed.
fn skip_string(scanner: &mut Scanner) -> bool {
    scanner.skip_while(|byte| byte != b'"' && byte != b'\n');
    scanner.eat(b'"')
}

fn skip_raw_string(scanner: &mut Scanner) -> Parsed<()> {
    let length = scanner.rest().windows(2).position(|pair| pair == br"\{");
    scanner.skip(length.ok_or_else(|| never_closed(scanner, "string", r"\{"))? + 2);
    Ok(())
}

fn never_closed(scanner: &Scanner, what: &str, closer: &str) -> SyntaxError {
    let text = scanner.text();
    let line = 1 + text[..scanner.span().start as usize].iter().filter(|&&byte| byte == b'\n').count();
    SyntaxError::new(Span::new(text.len(), text.len()), format!("the input ends inside a {what}"))
        .with_help(format!("`{closer}` is missing from what starts on line {line}"))
        .at_end_of_input()
}
