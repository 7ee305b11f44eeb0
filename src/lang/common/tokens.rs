//! The token cursor of a recursive-descent parser, and its guard against deep nesting.
//!
//! Tokens are made one at a time, so a parse needs no memory for them. A lexical error becomes a token
//! that no rule accepts: advancing cannot fail, and errors come out in the order of the text.

use super::habits::{Habit, Scene};
use super::scanner::Scanner;
use crate::source::{MAX_NESTING, Span, SyntaxError};

pub type Parsed<T> = Result<T, SyntaxError>;

pub trait Lexer<'a> {
    type Token: Copy + PartialEq;

    const END: Self::Token;
    /// Stands where `next_token` failed.
    const INVALID: Self::Token;
    const HABITS: &'static [Habit];

    /// Reads a token, and leaves its span in the scanner.
    fn next_token(&mut self, scanner: &mut Scanner<'a>) -> Parsed<Self::Token>;
}

pub struct Tokens<'a, L: Lexer<'a>> {
    lexer: L,
    scanner: Scanner<'a>,
    current: L::Token,
    previous: Span,
    lexical_error: Option<SyntaxError>,
    statement_start: usize,
    depth: usize,
}

impl<'a, L: Lexer<'a>> Tokens<'a, L> {
    pub fn new(lexer: L, scanner: Scanner<'a>) -> Self {
        let (previous, statement_start) = (scanner.span(), scanner.offset());
        let mut tokens = Tokens {
            lexer,
            scanner,
            current: L::END,
            previous,
            lexical_error: None,
            statement_start,
            depth: 0,
        };
        tokens.advance();
        tokens
    }

    pub fn current(&self) -> L::Token {
        self.current
    }

    pub fn at(&self, token: L::Token) -> bool {
        self.current == token
    }

    /// The span of the current token.
    pub fn span(&self) -> Span {
        self.scanner.span()
    }

    /// The span of the last token passed.
    pub fn previous(&self) -> Span {
        self.previous
    }

    /// From `start` to the last token passed.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous)
    }

    /// Passes the current token and gives its span.
    pub fn advance(&mut self) -> Span {
        self.previous = self.span();
        self.current = self.lexer.next_token(&mut self.scanner).unwrap_or_else(|error| {
            self.lexical_error = Some(error);
            L::INVALID
        });
        self.previous
    }

    pub fn eat(&mut self, token: L::Token) -> bool {
        let found = self.at(token);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: L::Token, expected: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    /// Like `expect`, with advice for a mistake that is no known habit.
    pub fn expect_with_help(&mut self, token: L::Token, expected: &str, help: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.unexpected_with_help(expected, help)) }
    }

    /// Notes that a statement starts here, since its first word may explain an error further on.
    pub fn start_statement(&mut self) -> Span {
        self.statement_start = self.span().start as usize;
        self.span()
    }

    /// The error for a current token that cannot continue the program.
    #[cold]
    pub fn unexpected(&self, expected: &str) -> SyntaxError {
        if self.at(L::END) {
            let message = format!("expected {expected}, but the input ends here");
            return SyntaxError::new(self.previous, message).at_end_of_input();
        }
        let mut error = self.lexical_error.clone().unwrap_or_else(|| {
            SyntaxError::new(self.span(), format!("expected {expected}, found {}", self.describe_current()))
        });
        let text = self.scanner.text();
        let (before, after) = text.split_at(self.span().start as usize);
        let scene = Scene { statement: &text[self.statement_start..], before, after };
        error.help = error.help.or_else(|| scene.advice(L::HABITS).map(String::from));
        error
    }

    /// Like `unexpected`, with advice for a mistake that is no known habit.
    #[cold]
    pub fn unexpected_with_help(&self, expected: &str, help: &str) -> SyntaxError {
        let error = self.unexpected(expected);
        if error.help.is_some() || self.at(L::INVALID) { error } else { error.with_help(help) }
    }

    fn describe_current(&self) -> String {
        const LONGEST_QUOTED: usize = 40;
        match &self.scanner.text()[self.span().range()] {
            b"\n" => "the end of the line".to_owned(),
            [b'"' | b'\'', ..] => "a string".to_owned(),
            text if text.len() > LONGEST_QUOTED => format!("`{}...`", text[..LONGEST_QUOTED].escape_ascii()),
            text => format!("`{}`", String::from_utf8_lossy(text)),
        }
    }
}

/// The rules that every parser needs, given its tokens.
pub trait RecursiveDescent<'a>: Sized {
    type Lexer: Lexer<'a>;

    fn tokens(&mut self) -> &mut Tokens<'a, Self::Lexer>;

    /// Runs `rule` one level deeper. Every cycle of rules must pass through here.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let tokens = self.tokens();
        if tokens.depth == MAX_NESTING {
            return Err(SyntaxError::too_deep(tokens.previous));
        }
        tokens.depth += 1;
        let result = rule(self);
        self.tokens().depth -= 1;
        result
    }

    /// What follows an opening bracket: any number of `item` with `comma` between them, then `close`.
    fn separated<T>(
        &mut self,
        comma: TokenOf<'a, Self>,
        (close, spelling): (TokenOf<'a, Self>, char),
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.tokens().eat(close) {
            if !items.is_empty() {
                let tokens = self.tokens();
                if !tokens.eat(comma) {
                    return Err(tokens.unexpected(&format!("`,` or `{spelling}`")));
                }
                if tokens.at(close) {
                    return Err(trailing_comma(tokens.span()));
                }
            }
            items.push(self.nested(&mut item)?);
        }
        Ok(items)
    }
}

type TokenOf<'a, G> = <<G as RecursiveDescent<'a>>::Lexer as Lexer<'a>>::Token;

/// The error for a closing bracket, at `close`, that follows a comma.
pub fn trailing_comma(close: Span) -> SyntaxError {
    SyntaxError::new(close, "expected another item after the `,`").with_help("remove the trailing comma")
}
