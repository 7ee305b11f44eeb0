//! Noumenon's recursive-descent parser, for scripts and for interactive input. An error is placed at the
//! first token that cannot continue the program.

mod expressions;
mod statements;
#[cfg(test)]
mod tests;

use bumpalo::Bump;

use super::ast::{Expression, ExpressionKind, Name, Program, Statement, StatementKind};
use super::lexer::{LexerMode, NoumenonLexer, Token};
use crate::lang::common::scanner::Scanner;
use crate::lang::common::tokens::{Parsed, RecursiveDescent, Tokens};
use crate::source::{Source, Span, SyntaxError};

pub fn parse<'a>(source: &'a Source, arena: &'a Bump) -> Parsed<Program<'a>> {
    let mut statements = Vec::new();
    Parser::new(source, 0, arena, LexerMode::Script).top_level(&mut statements)?;
    Ok(Program { statements: arena.alloc_slice_copy(&statements) })
}

/// Parses what was typed at a prompt, where a line break may act as `;`. A final expression becomes a `return`.
pub fn parse_prompt<'a>(source: &'a Source, arena: &'a Bump) -> Parsed<Program<'a>> {
    let parse_as = |mode| {
        let mut statements = Vec::new();
        if let Err(error) = Parser::new(source, 0, arena, mode).top_level(&mut statements) {
            let offset = statements.last().map_or(0, |last| last.span.end as usize);
            let value = Parser::new(source, offset, arena, mode).lone_expression();
            statements.push(returning(value.map_err(|other| furthest(error, other))?, arena));
        } else if let Some(last) = statements.last_mut()
            && let StatementKind::Call(call) = last.kind
        {
            *last = returning(Expression { kind: ExpressionKind::Call(call), span: call.span }, arena);
        }
        Ok(Program { statements: arena.alloc_slice_copy(&statements) })
    };
    parse_as(LexerMode::Prompt)
        .or_else(|error| parse_as(LexerMode::Interactive).map_err(|other| furthest(error, other)))
}

fn returning<'a>(value: Expression<'a>, arena: &'a Bump) -> Statement<'a> {
    Statement { kind: StatementKind::Return(arena.alloc(value)), span: value.span }
}

/// The error of the reading that got further, or else the first.
fn furthest(first: SyntaxError, second: SyntaxError) -> SyntaxError {
    if (second.incomplete, second.span.start) > (first.incomplete, first.span.start) { second } else { first }
}

/// What interactive input holds up to its first error.
#[derive(Debug)]
pub struct Interactive<'a> {
    /// The complete statements before the error, which run in any case.
    pub program: Program<'a>,
    pub error: Option<SyntaxError>,
    /// Where to parse from next: before an incomplete statement, after the line of any other error.
    pub resume_at: usize,
}

/// Parses from `offset` on, with each line break acting as `;`.
pub fn parse_interactive<'a>(source: &'a Source, offset: usize, arena: &'a Bump) -> Interactive<'a> {
    let text = source.bytes();
    let mut statements = Vec::new();
    let error = Parser::new(source, offset, arena, LexerMode::Interactive).top_level(&mut statements).err();
    let resume_at = match &error {
        None => text.len(),
        Some(error) if error.incomplete => statements.last().map_or(offset, |last| last.span.end as usize),
        Some(error) => {
            let mut scanner = Scanner::new(text, error.span.range().end.saturating_sub(1));
            scanner.skip_while(|byte| byte != b'\n');
            scanner.skip(1);
            scanner.offset()
        }
    };
    Interactive { program: Program { statements: arena.alloc_slice_copy(&statements) }, error, resume_at }
}

struct Parser<'a> {
    tokens: Tokens<'a, NoumenonLexer<'a>>,
    arena: &'a Bump,
    mode: LexerMode,
    /// The `}` of the latest function literal, after which a `;` may be left out.
    function_end: Option<Span>,
}

impl<'a> RecursiveDescent<'a> for Parser<'a> {
    type Lexer = NoumenonLexer<'a>;

    fn tokens(&mut self) -> &mut Tokens<'a, NoumenonLexer<'a>> {
        &mut self.tokens
    }
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source, offset: usize, arena: &'a Bump, mode: LexerMode) -> Parser<'a> {
        let tokens = Tokens::new(NoumenonLexer { arena, mode }, Scanner::new(source.bytes(), offset));
        Parser { tokens, arena, mode, function_end: None }
    }

    fn top_level(&mut self, statements: &mut Vec<Statement<'a>>) -> Parsed<()> {
        while !self.tokens.at(Token::End) {
            if !self.tokens.eat(Token::Semicolon) {
                statements.push(self.statement()?);
            }
        }
        Ok(())
    }

    /// An expression with nothing but `;` around it.
    fn lone_expression(&mut self) -> Parsed<Expression<'a>> {
        while self.tokens.eat(Token::Semicolon) {}
        let expression = self.expression()?;
        while self.tokens.eat(Token::Semicolon) {}
        self.tokens.expect(Token::End, "the end of the input")?;
        Ok(expression)
    }

    fn name(&mut self, expected: &str) -> Parsed<Name<'a>> {
        match self.tokens.current() {
            Token::Name(text) => Ok(Name { text, span: self.tokens.advance() }),
            _ => Err(self.tokens.unexpected(expected)),
        }
    }

    fn keep<T>(&self, node: T) -> &'a T {
        self.arena.alloc(node)
    }

    fn keep_all<T: Copy>(&self, nodes: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(nodes)
    }
}
