//! Statements and blocks.

use super::Parser;
use crate::lang::common::tokens::{Parsed, RecursiveDescent};
use crate::lang::noumenon::ast::{Block, For, Guarded, Statement, StatementKind};
use crate::lang::noumenon::lexer::{LexerMode, Token};

const FOR_HELP: &str =
    "a loop is written `for (var x : array) { ... }`, or `for (var i : range(0, n)) { ... }`";
const STATEMENT_HELP: &str = "an expression is not a statement; assign its value, or pass it to `println`";

impl<'a> Parser<'a> {
    pub(super) fn statement(&mut self) -> Parsed<Statement<'a>> {
        let start = self.tokens.start_statement();
        let kind = match self.tokens.current() {
            Token::Var => self.var_statement(),
            Token::Name(_) => self.assignment_or_call(),
            Token::Return => self.return_statement(),
            Token::While => self.guarded().map(|guarded| StatementKind::While(self.keep(guarded))),
            Token::For => self.for_statement(),
            Token::If => self.if_statement(),
            Token::Else if self.mode == LexerMode::Interactive => Err(self
                .tokens
                .unexpected_with_help("a statement", "put `else` on the line of the `}` before it")),
            Token::Int(_)
            | Token::Float(_)
            | Token::String(_)
            | Token::OpenParenthesis
            | Token::OpenBracket => Err(self.tokens.unexpected_with_help("a statement", STATEMENT_HELP)),
            _ => Err(self.tokens.unexpected("a statement")),
        }?;
        Ok(Statement { kind, span: self.tokens.since(start) })
    }

    pub(super) fn block(&mut self) -> Parsed<Block<'a>> {
        self.tokens.expect_with_help(Token::OpenBrace, "`{`", "a body always goes between `{` and `}`")?;
        let mut statements = Vec::new();
        while !self.tokens.eat(Token::CloseBrace) {
            if self.tokens.at(Token::End) {
                return Err(self.tokens.unexpected("`}`"));
            }
            if !self.tokens.eat(Token::Semicolon) {
                statements.push(self.nested(Self::statement)?);
            }
        }
        Ok(self.keep_all(&statements))
    }

    fn var_statement(&mut self) -> Parsed<StatementKind<'a>> {
        self.tokens.advance();
        let name = self.name("a variable's name")?;
        self.tokens.expect_with_help(
            Token::Assign,
            "`=`",
            "a variable needs a first value: `var x = null;`",
        )?;
        let value = self.expression()?;
        self.semicolon()?;
        Ok(StatementKind::Var { name: self.keep(name), value: self.keep(value) })
    }

    fn assignment_or_call(&mut self) -> Parsed<StatementKind<'a>> {
        let path = self.path()?;
        let kind = if self.tokens.at(Token::OpenParenthesis) {
            let call = self.call(path)?;
            self.refuse_suffix()?;
            StatementKind::Call(call)
        } else {
            self.tokens.expect_with_help(Token::Assign, "`=` or `(`", STATEMENT_HELP)?;
            let value = self.expression()?;
            StatementKind::Assign { target: self.keep(path), value: self.keep(value) }
        };
        self.semicolon()?;
        Ok(kind)
    }

    fn return_statement(&mut self) -> Parsed<StatementKind<'a>> {
        self.tokens.advance();
        let value = self.expression()?;
        self.semicolon()?;
        Ok(StatementKind::Return(self.keep(value)))
    }

    /// `if` or `while`, its condition and its body.
    fn guarded(&mut self) -> Parsed<Guarded<'a>> {
        self.tokens.advance();
        self.tokens.expect_with_help(
            Token::OpenParenthesis,
            "`(`",
            "a condition goes between parentheses",
        )?;
        let condition = self.expression()?;
        if self.tokens.at(Token::Assign) {
            return Err(self.tokens.unexpected_with_help("`)`", "to compare, write `==`"));
        }
        self.tokens.expect(Token::CloseParenthesis, "`)`")?;
        Ok(Guarded { condition, body: self.block()? })
    }

    fn if_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let mut arms = Vec::new();
        let otherwise = loop {
            arms.push(self.guarded()?);
            if !self.tokens.eat(Token::Else) {
                break Block::default();
            }
            if !self.tokens.at(Token::If) {
                break self.block()?;
            }
        };
        Ok(StatementKind::If { arms: self.keep_all(&arms), otherwise })
    }

    fn for_statement(&mut self) -> Parsed<StatementKind<'a>> {
        self.tokens.advance();
        self.tokens.expect_with_help(Token::OpenParenthesis, "`(`", FOR_HELP)?;
        self.tokens.expect_with_help(Token::Var, "`var`", FOR_HELP)?;
        let first = self.name("a variable's name")?;
        let (key, value) = if self.tokens.eat(Token::Comma) {
            (Some(first), self.name("a variable's name")?)
        } else {
            (None, first)
        };
        self.tokens.expect_with_help(Token::Colon, "`:`", FOR_HELP)?;
        let container = self.expression()?;
        self.tokens.expect(Token::CloseParenthesis, "`)`")?;
        let body = self.block()?;
        Ok(StatementKind::For(self.keep(For { key, value, container, body })))
    }

    fn semicolon(&mut self) -> Parsed<()> {
        let after_function = self.function_end == Some(self.tokens.previous());
        let ends_last_line = self.mode != LexerMode::Script && self.tokens.at(Token::End);
        if self.tokens.eat(Token::Semicolon) || after_function || ends_last_line {
            return Ok(());
        }
        Err(self.tokens.unexpected_with_help("`;`", "end each statement with `;`"))
    }
}
