//! Statements and function definitions.

use super::Parser;
use super::expressions::Commas;
use crate::lang::common::tokens::{Parsed, RecursiveDescent};
use crate::lang::noja::ast::{ExpressionKind, Function, Guarded, Parameter, Statement, StatementKind};
use crate::lang::noja::lexer::Token;
use crate::source::SyntaxError;

impl<'a> Parser<'a> {
    pub(super) fn statement(&mut self) -> Parsed<Statement<'a>> {
        let start = self.tokens.start_statement();
        let kind = match self.tokens.current() {
            Token::OpenBrace => self.block(),
            Token::If => self.if_statement(),
            Token::While => self.while_statement(),
            Token::Do => self.do_statement(),
            Token::Break => self.break_statement(),
            Token::Return => self.return_statement(),
            Token::Fun => self.function_statement(),
            Token::Semicolon => Err(self.tokens.unexpected_with_help("a statement", "remove this `;`")),
            Token::Else | Token::CloseBrace | Token::End => Err(self.tokens.unexpected("a statement")),
            _ => self.expression_statement(),
        }?;
        Ok(Statement { kind, span: self.tokens.since(start) })
    }

    fn block(&mut self) -> Parsed<StatementKind<'a>> {
        self.tokens.advance();
        let mut statements = Vec::new();
        while !self.tokens.eat(Token::CloseBrace) {
            if self.tokens.at(Token::End) {
                return Err(self.tokens.unexpected("`}`"));
            }
            statements.push(self.nested(Self::statement)?);
        }
        Ok(StatementKind::Block(self.keep_all(&statements)))
    }

    /// A statement inside another. With braces or without, it is one level deeper.
    fn body(&mut self) -> Parsed<Statement<'a>> {
        if self.tokens.at(Token::OpenBrace) { self.statement() } else { self.nested(Self::statement) }
    }

    fn body_in_loop(&mut self, in_loop: bool) -> Parsed<Statement<'a>> {
        let outer = std::mem::replace(&mut self.in_loop, in_loop);
        let body = self.body();
        self.in_loop = outer;
        body
    }

    /// `if` or `while`, its condition and its body.
    fn guarded(&mut self, in_loop: bool) -> Parsed<Guarded<'a>> {
        self.tokens.advance();
        let condition = self.expression()?;
        self.tokens.expect_with_help(
            Token::Colon,
            "`:`",
            "a condition ends with `:`, as in `if x < 1: { ... }`",
        )?;
        Ok(Guarded { condition, body: self.body_in_loop(in_loop)? })
    }

    fn if_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let mut arms = Vec::new();
        let otherwise = loop {
            arms.push(self.guarded(self.in_loop)?);
            if !self.tokens.eat(Token::Else) {
                break None;
            }
            if !self.tokens.at(Token::If) {
                break Some(self.body()?);
            }
        };
        Ok(StatementKind::If { arms: self.keep_all(&arms), otherwise: otherwise.map(|body| self.keep(body)) })
    }

    fn while_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let guarded = self.guarded(true)?;
        Ok(StatementKind::While(self.keep(guarded)))
    }

    fn do_statement(&mut self) -> Parsed<StatementKind<'a>> {
        self.tokens.advance();
        let body = self.body_in_loop(true)?;
        self.tokens.expect(Token::While, "`while`")?;
        let condition = self.expression()?;
        self.semicolon()?;
        Ok(StatementKind::DoWhile(self.keep(Guarded { condition, body })))
    }

    fn break_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let keyword = self.tokens.advance();
        if !self.in_loop {
            return Err(SyntaxError::new(keyword, "`break` outside a loop")
                .with_help("`break` leaves a `while` or `do` loop of the same function"));
        }
        self.semicolon()?;
        Ok(StatementKind::Break)
    }

    fn return_statement(&mut self) -> Parsed<StatementKind<'a>> {
        self.tokens.advance();
        let values = self.assignment(Commas::Join)?.into_values()?;
        self.semicolon()?;
        Ok(StatementKind::Return(self.keep_all(&values)))
    }

    fn function_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let function = self.function()?;
        self.note_binding(function.name.text);
        Ok(StatementKind::Function(function))
    }

    fn expression_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let expression = self.expression()?;
        self.semicolon()?;
        Ok(match expression.kind {
            ExpressionKind::Variable("continue") if self.in_loop => StatementKind::Continue,
            _ => StatementKind::Expression(self.keep(expression)),
        })
    }

    fn semicolon(&mut self) -> Parsed<()> {
        if self.is_prompt && self.tokens.at(Token::End) {
            return Ok(());
        }
        self.tokens.expect_with_help(Token::Semicolon, "`;`", "end each statement with `;`").map(drop)
    }

    pub(super) fn function(&mut self) -> Parsed<&'a Function<'a>> {
        let start = self.tokens.advance();
        let name = self.name("the function's name")?;
        self.tokens.expect(Token::OpenParenthesis, "`(`")?;
        let parameters = self.separated(Token::Comma, (Token::CloseParenthesis, ')'), Self::parameter)?;
        if self.tokens.at(Token::Colon) {
            return Err(self
                .tokens
                .unexpected_with_help("the function's body", "no `:` follows the parameters"));
        }
        let body = self.body_in_loop(false)?;
        Ok(self.keep(Function {
            name,
            parameters: self.keep_all(&parameters),
            body,
            span: self.tokens.since(start),
        }))
    }

    fn parameter(&mut self) -> Parsed<Parameter<'a>> {
        let name = self.name("a parameter's name")?;
        self.note_binding(name.text);
        let annotation = self.tokens.eat(Token::Colon).then(|| self.annotation()).transpose()?;
        let default = self.tokens.eat(Token::Assign).then(|| self.item()).transpose()?;
        Ok(Parameter {
            name,
            annotation: annotation.map(|pattern| self.keep(pattern)),
            default: default.map(|value| self.keep(value)),
            span: self.tokens.since(name.span),
        })
    }
}
