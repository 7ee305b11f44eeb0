//! Telling a Nemo file from a mistyped Noumenon one, which has the same extension and often parses as Nemo.

use super::ast::BinaryOperator::CompareStrings;
use super::builtins;
use super::lexer::{NemoLexer, Token};
use crate::lang::Likeness;
use crate::lang::common::scanner::Scanner;
use crate::lang::common::tokens::Tokens;

/// Judges a text that parses as Nemo.
pub fn likeness(text: &[u8]) -> Likeness {
    let mut tokens = Tokens::new(NemoLexer, Scanner::new(text, 0));
    let mut likeness = Likeness::Possible;
    while !tokens.at(Token::End) && !tokens.at(Token::Invalid) {
        let token = tokens.current();
        if is_only_nemo(token) {
            return Likeness::Certain;
        }
        tokens.advance();
        let callee = match token {
            Token::Name(name) => name.as_bytes(),
            Token::String { text, .. } => text,
            _ => continue,
        };
        // Without `fun` and `use` there are only the built-ins.
        if tokens.at(Token::OpenParenthesis) && builtins::find(callee).is_none() {
            likeness = Likeness::Unlikely;
        }
    }
    likeness
}

fn is_only_nemo(token: Token) -> bool {
    match token {
        // In Noumenon, `!done` is a negation.
        Token::Variable(name) => name.starts_with('$'),
        Token::String { interpolates, .. } => !interpolates,
        Token::Fun | Token::Times | Token::Use | Token::Operator(CompareStrings(_)) => true,
        Token::Update(_) | Token::Step(_) => true,
        _ => false,
    }
}
