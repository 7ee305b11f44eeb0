//! The grammar of statements.

use std::cell::Cell;

use super::Parser;
use crate::lang::common::tokens::{Parsed, RecursiveDescent};
use crate::lang::nemo::ast::{Block, Expression, Function, Loop, Statement, Times, Use, Variable};
use crate::lang::nemo::lexer::Token;
use crate::source::Span;

impl<'a> Parser<'a> {
    pub(super) fn statements_until(&mut self, end: Token<'a>, span: Span) -> Parsed<Block<'a>> {
        let mut statements = Vec::new();
        while !self.tokens.eat(end) {
            if self.tokens.at(Token::End) {
                return Err(self.tokens.unexpected("`}`"));
            }
            statements.push(self.statement()?);
        }
        Ok(Block { statements: self.arena.alloc_slice_fill_iter(statements), span, scope: Cell::default() })
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let span = self.tokens.start_statement();
        let rule = match self.tokens.current() {
            Token::OpenBrace => return self.block().map(Statement::Block),
            Token::Semicolon => |_: &mut Self, _| Ok(Statement::Empty),
            Token::If => Self::if_statement,
            Token::While => Self::while_statement,
            Token::For => Self::for_statement,
            Token::Fun => Self::function,
            Token::Return => Self::return_statement,
            Token::Use => Self::use_statement,
            _ => return self.expression_statement(),
        };
        self.tokens.advance();
        rule(self, span)
    }

    fn block(&mut self) -> Parsed<Block<'a>> {
        let span = self.tokens.expect(Token::OpenBrace, "`{`")?;
        self.nested(|parser| parser.statements_until(Token::CloseBrace, span))
    }

    /// A body is one level of nesting, with or without braces.
    fn body(&mut self) -> Parsed<Statement<'a>> {
        if self.tokens.at(Token::OpenBrace) { self.statement() } else { self.nested(Self::statement) }
    }

    fn expression_statement(&mut self) -> Parsed<Statement<'a>> {
        let expression = self.expression()?;
        if self.tokens.at(Token::Times) {
            return self.times(expression);
        }
        self.tokens.expect(Token::Semicolon, "`;`")?;
        Ok(Statement::Expression(expression))
    }

    fn times(&mut self, count: Expression<'a>) -> Parsed<Statement<'a>> {
        let span = self.tokens.advance();
        let body = self.body()?;
        Ok(Statement::Times(self.arena.alloc(Times { count, body, span, scope: Cell::default() })))
    }

    fn if_statement(&mut self, _: Span) -> Parsed<Statement<'a>> {
        let mut arms = Vec::new();
        let otherwise = loop {
            arms.push((self.expression()?, self.body()?));
            if !self.tokens.eat(Token::Else) {
                break None;
            } else if !self.tokens.eat(Token::If) {
                break Some(&*self.arena.alloc(self.body()?));
            }
        };
        Ok(Statement::If { arms: self.arena.alloc_slice_fill_iter(arms), otherwise })
    }

    fn while_statement(&mut self, span: Span) -> Parsed<Statement<'a>> {
        let (condition, body) = (Some(self.expression()?), self.body()?);
        Ok(Statement::Loop(self.arena.alloc(Loop { start: None, condition, step: None, body, span })))
    }

    fn for_statement(&mut self, span: Span) -> Parsed<Statement<'a>> {
        let (start, condition) = (self.clause()?, self.clause()?);
        let (step, body) = match self.optional_expression()? {
            Some(count) if self.tokens.at(Token::Times) => (None, self.nested(|parser| parser.times(count))?),
            step => (step, self.body()?),
        };
        Ok(Statement::Loop(self.arena.alloc(Loop { start, condition, step, body, span })))
    }

    /// An expression or none, and then `;`.
    fn clause(&mut self) -> Parsed<Option<Expression<'a>>> {
        let expression = self.optional_expression()?;
        self.tokens.expect(Token::Semicolon, "`;`")?;
        Ok(expression)
    }

    fn return_statement(&mut self, span: Span) -> Parsed<Statement<'a>> {
        Ok(Statement::Return(self.clause()?, span))
    }

    fn use_statement(&mut self, _: Span) -> Parsed<Statement<'a>> {
        let Token::String { text: path, .. } = self.tokens.current() else {
            return Err(self.tokens.unexpected("a path in quotes"));
        };
        let span = self.tokens.advance();
        self.tokens.eat(Token::Semicolon);
        Ok(Statement::Use(Use { path, span }))
    }

    fn function(&mut self, _: Span) -> Parsed<Statement<'a>> {
        let Token::Name(name) = self.tokens.current() else {
            return Err(self.tokens.unexpected("the function's name"));
        };
        let span = self.tokens.advance();
        let mut parameters = Vec::new();
        let mut has_more = !self.tokens.at(Token::OpenBrace);
        while has_more {
            let Token::Variable(name) = self.tokens.current() else {
                return Err(self.tokens.unexpected("a parameter"));
            };
            parameters.push(Variable::new(name, self.tokens.advance()));
            has_more = self.tokens.eat(Token::Comma);
        }
        let (parameters, body) = (self.arena.alloc_slice_fill_iter(parameters), self.block()?);
        Ok(Statement::Function(self.arena.alloc(Function {
            name,
            span,
            parameters,
            body,
            scope: Cell::default(),
        })))
    }
}
