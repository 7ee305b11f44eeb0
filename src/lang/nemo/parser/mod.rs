//! Nemo's recursive-descent parser. It knows only the grammar; names are checked by `resolve`.

mod expressions;
mod statements;
#[cfg(test)]
mod tests;

use bumpalo::Bump;

use super::ast::Block;
use super::lexer::{NemoLexer, Token};
use crate::lang::common::scanner::Scanner;
use crate::lang::common::tokens::{Parsed, RecursiveDescent, Tokens};

pub fn parse<'a>(text: &'a [u8], arena: &'a Bump) -> Parsed<Block<'a>> {
    let mut parser = Parser { tokens: Tokens::new(NemoLexer, Scanner::new(text, 0)), arena };
    parser.statements_until(Token::End, parser.tokens.span())
}

struct Parser<'a> {
    tokens: Tokens<'a, NemoLexer>,
    arena: &'a Bump,
}

impl<'a> RecursiveDescent<'a> for Parser<'a> {
    type Lexer = NemoLexer;

    fn tokens(&mut self) -> &mut Tokens<'a, NemoLexer> {
        &mut self.tokens
    }
}
