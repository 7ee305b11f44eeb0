//! Noja's recursive-descent parser. It reports every compile error of the language, and stops at the first.

mod expressions;
mod phrase;
mod statements;
#[cfg(test)]
mod tests;

use bumpalo::Bump;

use super::ast::{Name, Program};
use super::lexer::{NojaLexer, Token};
use crate::lang::common::scanner::Scanner;
use crate::lang::common::tokens::{Parsed, RecursiveDescent, Tokens};
use crate::source::Source;

pub fn parse<'a>(source: &'a Source, arena: &'a Bump) -> Parsed<Program<'a>> {
    parse_input(source, arena, false)
}

/// At a prompt, the last statement may leave out its `;`.
pub fn parse_input<'a>(source: &'a Source, arena: &'a Bump, is_prompt: bool) -> Parsed<Program<'a>> {
    let tokens = Tokens::new(NojaLexer { arena }, Scanner::new(source.bytes(), 0));
    let mut parser = Parser { tokens, arena, is_prompt, in_loop: false, binds_continue: false };
    let mut statements = Vec::new();
    while !parser.tokens.at(Token::End) {
        statements.push(parser.statement()?);
    }
    Ok(Program { statements: arena.alloc_slice_copy(&statements), binds_continue: parser.binds_continue })
}

struct Parser<'a> {
    tokens: Tokens<'a, NojaLexer<'a>>,
    arena: &'a Bump,
    is_prompt: bool,
    /// Within a loop of the innermost function.
    in_loop: bool,
    binds_continue: bool,
}

impl<'a> RecursiveDescent<'a> for Parser<'a> {
    type Lexer = NojaLexer<'a>;

    fn tokens(&mut self) -> &mut Tokens<'a, NojaLexer<'a>> {
        &mut self.tokens
    }
}

impl<'a> Parser<'a> {
    fn name(&mut self, expected: &str) -> Parsed<Name<'a>> {
        match self.tokens.current() {
            Token::Name(text) => Ok(Name { text, span: self.tokens.advance() }),
            _ => Err(self.tokens.unexpected(expected)),
        }
    }

    fn note_binding(&mut self, name: &str) {
        self.binds_continue |= name == "continue";
    }

    fn keep<T>(&self, node: T) -> &'a T {
        self.arena.alloc(node)
    }

    fn keep_all<T: Copy>(&self, nodes: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(nodes)
    }
}
