//! The grammar of expressions, and of the variables inside strings.

use super::Parser;
use crate::lang::common::tokens::{Parsed, RecursiveDescent};
use crate::lang::nemo::ast::{BinaryOperator, Comparison, Expression, ExpressionKind, Link, Variable};
use crate::lang::nemo::lexer::{Token, leading_variable};
use crate::source::{Span, SyntaxError};

/// A higher level binds more tightly.
fn level(operator: BinaryOperator) -> u8 {
    use BinaryOperator::*;
    match operator {
        CompareNumbers(comparison) | CompareStrings(comparison) => match comparison {
            Comparison::Equal | Comparison::NotEqual => 0,
            _ => 1,
        },
        Add | Subtract | Join => 2,
        Multiply | Divide | Remainder => 3,
    }
}

/// The variable that the operator at `span` changes.
fn target<'a>(operand: &Expression<'a>, span: Span) -> Parsed<&'a Variable<'a>> {
    match operand.kind {
        ExpressionKind::Variable(variable) => Ok(variable),
        _ => Err(SyntaxError::new(span, "this operator can change only a variable")),
    }
}

impl<'a> Parser<'a> {
    pub(super) fn optional_expression(&mut self) -> Parsed<Option<Expression<'a>>> {
        match self.tokens.current() {
            Token::Int(_) | Token::Float(_) | Token::String { .. } | Token::Name(_) | Token::Variable(_) => {}
            Token::OpenParenthesis | Token::Step(_) => {}
            Token::Operator(BinaryOperator::Add | BinaryOperator::Subtract) => {}
            _ => return Ok(None),
        }
        self.expression().map(Some)
    }

    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        let left = self.chain(0)?;
        let Token::Update(operator) = self.tokens.current() else { return Ok(left) };
        self.assignment(target(&left, self.tokens.span())?, Some(operator))
    }

    fn assignment(
        &mut self,
        target: &'a Variable,
        operator: Option<BinaryOperator>,
    ) -> Parsed<Expression<'a>> {
        let span = self.tokens.advance();
        let value = self.arena.alloc(self.nested(Self::expression)?);
        Ok(Expression::new(ExpressionKind::Assign(target, operator, value), span))
    }

    fn chain(&mut self, lowest_level: u8) -> Parsed<Expression<'a>> {
        let first = self.prefixed()?;
        let mut links = Vec::new();
        while let Token::Operator(operator) = self.tokens.current()
            && level(operator) >= lowest_level
        {
            let span = self.tokens.advance();
            links.push(Link { operator, span, operand: self.chain(level(operator) + 1)? });
        }
        let Some(&Link { span, .. }) = links.last() else { return Ok(first) };
        let kind = ExpressionKind::Chain(self.arena.alloc(first), self.arena.alloc_slice_fill_iter(links));
        Ok(Expression::new(kind, span))
    }

    fn prefixed(&mut self) -> Parsed<Expression<'a>> {
        let prefix = self.tokens.current();
        if !matches!(prefix, Token::Step(_) | Token::Operator(BinaryOperator::Add | BinaryOperator::Subtract))
        {
            return self.postfixed();
        }
        let span = self.tokens.advance();
        let operand = self.nested(Self::prefixed)?;
        let kind = match prefix {
            Token::Step(by) => ExpressionKind::Step { target: target(&operand, span)?, by, is_prefix: true },
            Token::Operator(BinaryOperator::Add) => ExpressionKind::Plus(self.arena.alloc(operand)),
            _ => ExpressionKind::Minus(self.arena.alloc(operand)),
        };
        Ok(Expression::new(kind, span))
    }

    fn postfixed(&mut self) -> Parsed<Expression<'a>> {
        let mut operand = self.primary()?;
        while let Token::Step(by) = self.tokens.current() {
            let span = self.tokens.advance();
            let target = target(&operand, span)?;
            operand = Expression::new(ExpressionKind::Step { target, by, is_prefix: false }, span);
        }
        Ok(operand)
    }

    fn primary(&mut self) -> Parsed<Expression<'a>> {
        let (token, span) = (self.tokens.current(), self.tokens.span());
        let kind = match token {
            Token::Int(value) => ExpressionKind::Int(value),
            Token::Float(value) => ExpressionKind::Float(value),
            Token::Name(name) => ExpressionKind::String(name.as_bytes()),
            Token::String { text, interpolates: false } => ExpressionKind::String(text),
            Token::String { text, interpolates: true } => self.interpolation(text, span),
            Token::Variable(name) => self.variable(name, span),
            Token::OpenParenthesis => return self.parenthesised(),
            _ => return Err(self.tokens.unexpected("an expression")),
        };
        self.tokens.advance();
        match (&kind, self.tokens.current()) {
            (ExpressionKind::Int(_) | ExpressionKind::Float(_), _) => Ok(Expression::new(kind, span)),
            (_, Token::OpenParenthesis) => self.call(Expression::new(kind, span)),
            (ExpressionKind::Variable(target), Token::Assign) => self.assignment(target, None),
            _ if matches!(token, Token::Name(_)) => Err(self.tokens.unexpected_with_help(
                "`(` after the name of a function",
                "only functions have bare names; a variable starts with `$`",
            )),
            _ => Ok(Expression::new(kind, span)),
        }
    }

    fn parenthesised(&mut self) -> Parsed<Expression<'a>> {
        self.tokens.advance();
        let inner = self.nested(Self::expression)?;
        self.tokens.expect(Token::CloseParenthesis, "`)`")?;
        Ok(inner)
    }

    fn call(&mut self, callee: Expression<'a>) -> Parsed<Expression<'a>> {
        self.tokens.advance();
        let arguments = self.separated(Token::Comma, (Token::CloseParenthesis, ')'), Self::expression)?;
        let callee = &*self.arena.alloc(callee);
        Ok(Expression::new(
            ExpressionKind::Call(callee, self.arena.alloc_slice_fill_iter(arguments)),
            callee.span,
        ))
    }

    fn variable(&self, name: &'a str, span: Span) -> ExpressionKind<'a> {
        ExpressionKind::Variable(self.arena.alloc(Variable::new(name, span)))
    }

    /// Splits the text of the double-quoted string at `span`.
    fn interpolation(&self, text: &'a [u8], span: Span) -> ExpressionKind<'a> {
        let plain =
            |text: &'a [u8]| (!text.is_empty()).then(|| Expression::new(ExpressionKind::String(text), span));
        let variable_at = |offset: usize| Some((offset, leading_variable(&text[offset..])?));
        let (mut pieces, mut done) = (Vec::new(), 0);
        while let Some((offset, name)) = (done..text.len()).find_map(variable_at) {
            let start = span.start as usize + 1 + offset;
            let name_span = Span::new(start, start + name.len());
            pieces.extend(plain(&text[done..offset]));
            pieces.push(Expression::new(self.variable(name, name_span), name_span));
            done = offset + name.len();
        }
        if pieces.is_empty() {
            return ExpressionKind::String(text);
        }
        pieces.extend(plain(&text[done..]));
        ExpressionKind::Interpolation(self.arena.alloc_slice_fill_iter(pieces))
    }
}
