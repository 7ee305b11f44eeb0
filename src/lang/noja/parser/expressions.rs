//! Expressions, from the loosest rule to the tightest. Each chain is gathered by a loop, so only brackets
//! and prefix operators use the stack.

use super::Parser;
use super::phrase::Phrase;
use crate::lang::common::tokens::{Parsed, RecursiveDescent, trailing_comma};
use crate::lang::noja::ast::{
    BinaryOperator, Entry, Expression, ExpressionKind, Name, Operation, Suffix, SuffixKind, Target,
    TargetKind, UnaryOperator,
};
use crate::lang::noja::lexer::Token;
use crate::source::{Span, SyntaxError};

/// What an unbracketed comma does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commas {
    Join,
    End,
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        self.assignment(Commas::Join)?.into_value()
    }

    /// An expression that ends at a comma.
    pub(super) fn item(&mut self) -> Parsed<Expression<'a>> {
        self.assignment(Commas::End)?.into_value()
    }

    /// An expression that ends at a comma or at `=`.
    pub(super) fn annotation(&mut self) -> Parsed<Expression<'a>> {
        self.binary(0, Commas::End)?.into_value()
    }

    pub(super) fn assignment(&mut self, commas: Commas) -> Parsed<Phrase<'a>> {
        let start = self.tokens.span();
        let mut targets = Vec::new();
        let mut last = self.binary(0, commas)?;
        while self.tokens.eat(Token::Assign) {
            if let Phrase::CommaList(places, span) = last {
                last = Phrase::Value(self.assign_results(&places, span, commas)?);
                break;
            }
            targets.push(self.target(last.into_value()?)?);
            last = self.binary(0, commas)?;
        }
        if targets.is_empty() {
            return Ok(last);
        }
        let kind =
            ExpressionKind::Assign { targets: self.keep_all(&targets), value: self.keep(last.into_value()?) };
        Ok(Phrase::Value(self.finish(kind, start)))
    }

    /// What follows `a, b =`.
    fn assign_results(
        &mut self,
        places: &[Expression<'a>],
        start: Span,
        commas: Commas,
    ) -> Parsed<Expression<'a>> {
        let targets = places.iter().map(|&place| self.target(place)).collect::<Parsed<Vec<_>>>()?;
        let right_start = self.tokens.span();
        match self.binary(0, commas)? {
            Phrase::Value(call) if is_call(&call) && !self.tokens.at(Token::Assign) => {
                let kind =
                    ExpressionKind::AssignResults { targets: self.keep_all(&targets), call: self.keep(call) };
                Ok(self.finish(kind, start))
            }
            _ if self.tokens.at(Token::End) => Err(self.tokens.unexpected("a call")),
            _ => Err(SyntaxError::new(
                self.tokens.since(right_start),
                "several targets need a call on the right",
            )
            .with_help("only a call gives several results; assign other values one at a time")),
        }
    }

    fn target(&mut self, place: Expression<'a>) -> Parsed<Target<'a>> {
        let kind = match place.kind {
            ExpressionKind::Variable(name) => {
                self.note_binding(name);
                TargetKind::Variable(name)
            }
            ExpressionKind::Suffixed {
                base,
                suffixes: [path @ .., Suffix { kind: SuffixKind::Index(key), .. }],
            } => {
                let container = path.last().map_or(base, |last| {
                    let kind = ExpressionKind::Suffixed { base, suffixes: path };
                    self.keep(Expression { kind, span: Span { end: last.span.end, ..place.span } })
                });
                TargetKind::Element { container, key }
            }
            _ => {
                return Err(SyntaxError::new(place.span, "cannot assign to this")
                    .with_help("the left side of `=` is a name, `c[k]` or `c.k`; to compare, write `==`"));
            }
        };
        Ok(Target { kind, span: place.span })
    }

    /// Operands joined by operators of level `lowest` or tighter.
    fn binary(&mut self, lowest: u8, commas: Commas) -> Parsed<Phrase<'a>> {
        let start = self.tokens.span();
        let mut left = self.comma_list(commas)?;
        while let Some(level) = self.operator().map(BinaryOperator::level).filter(|&level| level >= lowest) {
            let first = self.keep(left.into_value()?);
            let mut rest = Vec::new();
            while let Some(operator) = self.operator().filter(|operator| operator.level() == level) {
                let span = self.tokens.advance();
                rest.push(Operation {
                    operator,
                    operand: self.binary(level + 1, commas)?.into_value()?,
                    span,
                });
            }
            left = Phrase::Value(
                self.finish(ExpressionKind::Binary { first, rest: self.keep_all(&rest) }, start),
            );
        }
        Ok(left)
    }

    fn operator(&self) -> Option<BinaryOperator> {
        if let Token::Operator(operator) = self.tokens.current() { Some(operator) } else { None }
    }

    fn comma_list(&mut self, commas: Commas) -> Parsed<Phrase<'a>> {
        let start = self.tokens.span();
        let first = self.unary()?;
        if commas == Commas::End || !self.tokens.at(Token::Comma) {
            return Ok(first);
        }
        let mut values = first.into_values()?;
        while self.tokens.eat(Token::Comma) {
            values.extend(self.unary()?.into_values()?);
        }
        Ok(Phrase::CommaList(values, self.tokens.since(start)))
    }

    fn unary(&mut self) -> Parsed<Phrase<'a>> {
        let operator = match self.tokens.current() {
            Token::Operator(BinaryOperator::Add) => UnaryOperator::Plus,
            Token::Operator(BinaryOperator::Subtract) => UnaryOperator::Negate,
            Token::Not => UnaryOperator::Not,
            Token::Question => UnaryOperator::Nullable,
            _ => return self.suffixed(),
        };
        let start = self.tokens.advance();
        let operand = self.nested(Self::unary)?.into_value()?;
        Ok(Phrase::Value(self.finish(ExpressionKind::Unary(operator, self.keep(operand)), start)))
    }

    fn suffixed(&mut self) -> Parsed<Phrase<'a>> {
        let start = self.tokens.span();
        let mut suffixes = Vec::new();
        let base = match self.primary()? {
            Phrase::Method { receiver, method } if self.tokens.at(Token::OpenParenthesis) => {
                suffixes
                    .push(Suffix { kind: self.method_call(method)?, span: self.tokens.since(method.span) });
                *receiver
            }
            phrase if self.at_suffix() => phrase.into_value()?,
            phrase => return Ok(phrase),
        };
        while self.at_suffix() {
            let suffix_start = self.tokens.span();
            let kind = if self.tokens.eat(Token::Arrow) {
                let method = &*self.arena.alloc(self.name("a method's name")?);
                if !self.tokens.at(Token::OpenParenthesis) {
                    return Ok(Phrase::Method {
                        receiver: self.keep(self.attach(base, &suffixes, start)),
                        method,
                    });
                }
                self.method_call(method)?
            } else {
                self.index_or_call()?
            };
            suffixes.push(Suffix { kind, span: self.tokens.since(suffix_start) });
        }
        Ok(Phrase::Value(self.attach(base, &suffixes, start)))
    }

    fn at_suffix(&self) -> bool {
        matches!(
            self.tokens.current(),
            Token::OpenParenthesis | Token::OpenBracket | Token::Dot | Token::Arrow
        )
    }

    fn attach(&self, base: Expression<'a>, suffixes: &[Suffix<'a>], start: Span) -> Expression<'a> {
        let Some(last) = suffixes.last() else { return base };
        let kind = ExpressionKind::Suffixed { base: self.keep(base), suffixes: self.keep_all(suffixes) };
        Expression { kind, span: start.to(last.span) }
    }

    fn method_call(&mut self, method: &'a Name<'a>) -> Parsed<SuffixKind<'a>> {
        Ok(SuffixKind::MethodCall { method, arguments: self.items(Token::CloseParenthesis, ')')? })
    }

    fn index_or_call(&mut self) -> Parsed<SuffixKind<'a>> {
        let start = self.tokens.span();
        if self.tokens.at(Token::OpenParenthesis) {
            return self.items(Token::CloseParenthesis, ')').map(SuffixKind::Call);
        }
        if self.tokens.eat(Token::Dot) {
            let Name { text, span } = self.name("a name after `.`")?;
            return Ok(SuffixKind::Index(self.keep(Expression { kind: ExpressionKind::String(text), span })));
        }
        match self.items(Token::CloseBracket, ']')? {
            [] => Err(SyntaxError::new(self.tokens.since(start), "expected an index between `[` and `]`")),
            [key] => Ok(SuffixKind::Index(key)),
            keys => Ok(SuffixKind::Index(self.keep(self.finish(ExpressionKind::List(keys), start)))),
        }
    }

    /// From an opening bracket to `close`.
    fn items(&mut self, close: Token<'a>, spelling: char) -> Parsed<&'a [Expression<'a>]> {
        self.tokens.advance();
        let items = self.separated(Token::Comma, (close, spelling), Self::item)?;
        Ok(self.keep_all(&items))
    }

    fn primary(&mut self) -> Parsed<Phrase<'a>> {
        let start = self.tokens.span();
        let kind = match self.tokens.current() {
            Token::OpenParenthesis => return self.group(),
            Token::OpenBracket => ExpressionKind::List(self.items(Token::CloseBracket, ']')?),
            Token::OpenBrace => ExpressionKind::Map(self.entries()?),
            _ => self.single_token()?,
        };
        Ok(Phrase::Value(self.finish(kind, start)))
    }

    fn single_token(&mut self) -> Parsed<ExpressionKind<'a>> {
        let kind = match self.tokens.current() {
            Token::None => ExpressionKind::None,
            Token::Bool(value) => ExpressionKind::Bool(value),
            Token::Int(value) => ExpressionKind::Int(value),
            Token::Float(value) => ExpressionKind::Float(value),
            Token::String(text) => ExpressionKind::String(text),
            Token::Name(name) => ExpressionKind::Variable(name),
            Token::Fun => {
                let help =
                    "there are no anonymous functions; define it with `fun name(...)`, then use its name";
                return Err(self.tokens.unexpected_with_help("an expression", help));
            }
            _ => return Err(self.tokens.unexpected("an expression")),
        };
        self.tokens.advance();
        Ok(kind)
    }

    fn group(&mut self) -> Parsed<Phrase<'a>> {
        self.tokens.advance();
        let inner = self.nested(|parser| parser.assignment(Commas::Join))?;
        self.tokens.expect(Token::CloseParenthesis, "`)`")?;
        Ok(inner)
    }

    fn entries(&mut self) -> Parsed<&'a [Entry<'a>]> {
        self.tokens.advance();
        let mut entries = Vec::new();
        while !self.tokens.eat(Token::CloseBrace) {
            entries.push(self.nested(Self::entry)?);
        }
        Ok(self.keep_all(&entries))
    }

    /// An entry, and its comma if it takes one.
    fn entry(&mut self) -> Parsed<Entry<'a>> {
        if self.tokens.at(Token::Fun) {
            let function = self.function()?;
            if self.tokens.at(Token::Comma) {
                return Err(self
                    .tokens
                    .unexpected_with_help("an entry or `}`", "no `,` follows a function in a map"));
            }
            return Ok(Entry::Function(function));
        }
        let starts_with_name = matches!(self.tokens.current(), Token::Name(_));
        let mut key = self.item()?;
        if starts_with_name && let ExpressionKind::Variable(name) = key.kind {
            key.kind = ExpressionKind::String(name);
        }
        self.tokens.expect_with_help(Token::Colon, "`:`", "an entry of a map is written `key: value`")?;
        let value = self.item()?;
        if !self.tokens.at(Token::CloseBrace) {
            self.tokens.expect(Token::Comma, "`,` or `}`")?;
            if self.tokens.at(Token::CloseBrace) {
                return Err(trailing_comma(self.tokens.span()));
            }
        }
        Ok(Entry::Pair { key, value })
    }

    fn finish(&self, kind: ExpressionKind<'a>, start: Span) -> Expression<'a> {
        Expression { kind, span: self.tokens.since(start) }
    }
}

fn is_call(expression: &Expression) -> bool {
    let ExpressionKind::Suffixed { suffixes: [.., last], .. } = expression.kind else { return false };
    matches!(last.kind, SuffixKind::Call(_) | SuffixKind::MethodCall { .. })
}
