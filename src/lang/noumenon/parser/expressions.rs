//! Expressions, from the loosest rule to the tightest. The grammar is stricter than it looks, with one
//! operator at each level and selectors only after a name, so those mistakes have messages of their own.

use super::Parser;
use crate::lang::common::tokens::{Parsed, RecursiveDescent};
use crate::lang::noumenon::ast::{
    BinaryOperator, Call, Entry, Expression, ExpressionKind, Function, Name, Path, Selector, UnaryOperator,
};
use crate::lang::noumenon::lexer::Token;
use crate::source::{Span, SyntaxError};

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        self.binary(0)
    }

    /// Operands joined by operators of level `lowest` or tighter.
    fn binary(&mut self, lowest: u8) -> Parsed<Expression<'a>> {
        let start = self.tokens.span();
        let mut left = self.signed()?;
        while let Some(operator) = self.binary_operator().filter(|operator| operator.level() >= lowest) {
            self.tokens.advance();
            let right = self.binary(operator.level() + 1)?;
            if let Some(next) = self.binary_operator().filter(|next| next.level() == operator.level()) {
                return Err(chained_operators(operator, next, self.tokens.span()));
            }
            let kind = ExpressionKind::Binary { operator, left: self.keep(left), right: self.keep(right) };
            left = self.finish(kind, start);
        }
        Ok(left)
    }

    fn binary_operator(&self) -> Option<BinaryOperator> {
        if let Token::Operator(operator) = self.tokens.current() { Some(operator) } else { None }
    }

    fn unary_operator(&self) -> Option<UnaryOperator> {
        match self.tokens.current() {
            Token::Operator(BinaryOperator::Subtract) => Some(UnaryOperator::Negate),
            Token::Not => Some(UnaryOperator::Not),
            _ => None,
        }
    }

    fn signed(&mut self) -> Parsed<Expression<'a>> {
        let Some(operator) = self.unary_operator() else { return self.atom() };
        let start = self.tokens.advance();
        if self.unary_operator().is_some() {
            let help = "a second prefix operator needs parentheses, as in `-(-x)` or `!(!x)`";
            return Err(self.tokens.unexpected_with_help("an operand", help));
        }
        let operand = self.atom()?;
        Ok(self.finish(ExpressionKind::Unary(operator, self.keep(operand)), start))
    }

    fn atom(&mut self) -> Parsed<Expression<'a>> {
        let start = self.tokens.span();
        let kind = match self.tokens.current() {
            Token::Name(_) => self.path_or_call(),
            Token::OpenParenthesis => self.group(),
            Token::OpenBracket => self.expressions(Token::CloseBracket, ']').map(ExpressionKind::Array),
            Token::OpenBrace => self.object(),
            Token::Function => self.function(),
            _ => self.literal(),
        }?;
        self.refuse_suffix()?;
        Ok(self.finish(kind, start))
    }

    pub(super) fn refuse_suffix(&self) -> Parsed<()> {
        let message = match self.tokens.current() {
            Token::OpenBracket | Token::Dot => "a selector can only follow a name or another selector",
            Token::OpenParenthesis => "a call can only follow a name or a selector",
            _ => return Ok(()),
        };
        Err(SyntaxError::new(self.tokens.span(), message).with_help("put the value in a variable first"))
    }

    fn literal(&mut self) -> Parsed<ExpressionKind<'a>> {
        let kind = match self.tokens.current() {
            Token::Null => ExpressionKind::Null,
            Token::Bool(value) => ExpressionKind::Bool(value),
            Token::Int(value) => ExpressionKind::Int(value),
            Token::Float(value) => ExpressionKind::Float(value),
            Token::String(text) => ExpressionKind::String(text),
            _ => return Err(self.tokens.unexpected("an expression")),
        };
        self.tokens.advance();
        Ok(kind)
    }

    fn group(&mut self) -> Parsed<ExpressionKind<'a>> {
        self.tokens.advance();
        let inner = self.nested(Self::expression)?;
        self.tokens.expect(Token::CloseParenthesis, "`)`")?;
        Ok(inner.kind)
    }

    fn path_or_call(&mut self) -> Parsed<ExpressionKind<'a>> {
        let path = self.path()?;
        if self.tokens.at(Token::OpenParenthesis) {
            return self.call(path).map(ExpressionKind::Call);
        }
        Ok(ExpressionKind::Path(self.keep(path)))
    }

    pub(super) fn path(&mut self) -> Parsed<Path<'a>> {
        let variable = self.name("a name")?;
        let mut selectors = Vec::new();
        loop {
            let key = if self.tokens.eat(Token::Dot) {
                let Name { text, span } = self.name("a name after `.`")?;
                Expression { kind: ExpressionKind::String(text), span }
            } else if self.tokens.eat(Token::OpenBracket) {
                let key = self.nested(Self::expression)?;
                self.tokens.expect(Token::CloseBracket, "`]`")?;
                key
            } else {
                let span = self.tokens.since(variable.span);
                return Ok(Path { variable, selectors: self.keep_all(&selectors), span });
            };
            selectors.push(Selector { key, span: self.tokens.since(variable.span) });
        }
    }

    pub(super) fn call(&mut self, callee: Path<'a>) -> Parsed<&'a Call<'a>> {
        let arguments = self.expressions(Token::CloseParenthesis, ')')?;
        Ok(self.keep(Call { callee, arguments, span: self.tokens.since(callee.span) }))
    }

    /// From an opening bracket to `close`.
    fn expressions(&mut self, close: Token<'a>, spelling: char) -> Parsed<&'a [Expression<'a>]> {
        self.tokens.advance();
        let items = self.separated(Token::Comma, (close, spelling), Self::expression)?;
        Ok(self.keep_all(&items))
    }

    fn object(&mut self) -> Parsed<ExpressionKind<'a>> {
        self.tokens.advance();
        let entries = self.separated(Token::Comma, (Token::CloseBrace, '}'), Self::entry)?;
        Ok(ExpressionKind::Object(self.keep_all(&entries)))
    }

    fn entry(&mut self) -> Parsed<Entry<'a>> {
        if let Token::String(_) = self.tokens.current() {
            let help = "a key in a literal is a bare name; store any other with `object[\"key\"] = value;`";
            return Err(self.tokens.unexpected_with_help("a key", help));
        }
        let key = self.name("a key")?;
        self.tokens.expect(Token::Colon, "`:`")?;
        Ok(Entry { key, value: self.expression()? })
    }

    fn function(&mut self) -> Parsed<ExpressionKind<'a>> {
        let start = self.tokens.advance();
        self.tokens.expect(Token::OpenParenthesis, "`(`")?;
        let parameter = |parser: &mut Self| parser.name("a parameter's name");
        let parameters = self.separated(Token::Comma, (Token::CloseParenthesis, ')'), parameter)?;
        let body = self.block()?;
        self.function_end = Some(self.tokens.previous());
        let function =
            Function { parameters: self.keep_all(&parameters), body, span: self.tokens.since(start) };
        Ok(ExpressionKind::Function(self.keep(function)))
    }

    fn finish(&self, kind: ExpressionKind<'a>, start: Span) -> Expression<'a> {
        Expression { kind, span: self.tokens.since(start) }
    }
}

fn chained_operators(first: BinaryOperator, second: BinaryOperator, span: Span) -> SyntaxError {
    let is_comparison = first.level() == BinaryOperator::Equal.level();
    let (first, second) = (first.spelling(), second.spelling());
    let help = if is_comparison {
        format!("`&&` and `||` bind tighter than comparisons, so write `(a {first} b) && (c {second} d)`")
    } else {
        format!("write `(a {first} b) {second} c`")
    };
    SyntaxError::new(span, format!("`{second}` cannot follow `{first}`: add parentheses")).with_help(help)
}
