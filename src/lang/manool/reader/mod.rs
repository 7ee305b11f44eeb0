//! The reader: from the bytes of a file to its one datum. Operators and brackets are only notations for
//! lists, so `a + F[b]` reads as `{+; a; {F; b}}`.

mod datum;
mod lexer;
#[cfg(test)]
mod tests;

use bumpalo::Bump;

pub use datum::{Datum, DatumKind, Name};

use crate::lang::common::scanner::Scanner;
use crate::lang::common::tokens::{Parsed, RecursiveDescent, Tokens};
use crate::source::{MAX_NESTING, Source, Span, SyntaxError};

use lexer::{Level, ManoolLexer, Token};

/// How deeply lists may nest. A chain such as `a + b + c` nests without brackets, so this is the wider limit.
pub const MAX_HEIGHT: usize = 5 * MAX_NESTING;

pub struct Program<'a> {
    pub datum: Datum<'a>,
    /// The uninterned symbols in it are numbered below this.
    pub unique_count: u32,
}

pub fn read<'a>(source: &'a Source, arena: &'a Bump) -> Parsed<Program<'a>> {
    read_while(source, arena, 0, &mut || true)
}

/// Numbers the uninterned symbols from `unique_count` on, and fails once `may_go_on`, asked for each operand, says no.
pub fn read_while<'a>(
    source: &'a Source,
    arena: &'a Bump,
    unique_count: u32,
    may_go_on: &mut dyn FnMut() -> bool,
) -> Parsed<Program<'a>> {
    let text = source.bytes().split(|&byte| byte == 0).next().unwrap_or_default();
    let tokens = Tokens::new(ManoolLexer, Scanner::new(text, 0));
    let mut reader = Reader { tokens, source, arena, unique_count, may_go_on };
    let datum = reader.datum()?.datum;
    if !reader.tokens.at(Token::End) {
        return Err(reader.unexpected("the end of the file, which holds one expression"));
    }
    Ok(Program { datum, unique_count: reader.unique_count })
}

struct Reader<'a, 'c> {
    tokens: Tokens<'a, ManoolLexer>,
    source: &'a Source,
    arena: &'a Bump,
    unique_count: u32,
    may_go_on: &'c mut dyn FnMut() -> bool,
}

/// A datum, and how deeply lists nest in it.
#[derive(Clone, Copy)]
struct MeasuredDatum<'a> {
    datum: Datum<'a>,
    height: usize,
}

impl<'a> RecursiveDescent<'a> for Reader<'a, '_> {
    type Lexer = ManoolLexer;

    fn tokens(&mut self) -> &mut Tokens<'a, ManoolLexer> {
        &mut self.tokens
    }
}

impl<'a> Reader<'a, '_> {
    fn datum(&mut self) -> Parsed<MeasuredDatum<'a>> {
        self.infix(None)
    }

    /// Factors joined by the operators that are tighter than `outer`.
    fn infix(&mut self, outer: Option<Level>) -> Parsed<MeasuredDatum<'a>> {
        let start = self.tokens.span();
        let mut left = self.factor()?;
        while let Token::Operator(level) = self.tokens.current()
            && level <= Level::Product
            && Some(level) > outer
        {
            let operator = self.symbol();
            let right = self.infix(Some(level))?;
            left = self.list(start, &[operator, left, right])?;
            if level <= Level::Relation && self.tokens.at(Token::Operator(level)) {
                return Err(SyntaxError::new(self.tokens.span(), "`=` and comparisons do not chain")
                    .with_help("add parentheses, as in `(A < B) & (B < C)`"));
            }
        }
        Ok(left)
    }

    fn factor(&mut self) -> Parsed<MeasuredDatum<'a>> {
        if !self.tokens.at(Token::Operator(Level::Prefix)) {
            let start = self.tokens.span();
            let primary = self.primary()?;
            return self.suffixes(start, primary);
        }
        let operator = self.symbol();
        let operand = self.nested(Self::factor)?;
        self.list(operator.datum.span, &[operator, operand])
    }

    fn suffixes(&mut self, start: Span, mut left: MeasuredDatum<'a>) -> Parsed<MeasuredDatum<'a>> {
        loop {
            let mut items = match self.tokens.current() {
                Token::Operator(Level::Postfix) => {
                    let operator = self.symbol();
                    left = self.list(start, &[operator, left])?;
                    continue;
                }
                Token::Punctuation(b'[') => vec![left],
                Token::Punctuation(b'.') => {
                    self.tokens.advance();
                    vec![self.primary()?, left]
                }
                _ => return Ok(left),
            };
            if !self.eat(b'[') {
                return Err(self.unexpected("`[`").with_help(
                    "`A.F[]` calls `F` with `A`; a float is written `F64[\"1.5\"]$`, and a field `R[K]`",
                ));
            }
            self.nested(|reader| reader.items(&mut items, b']'))?;
            self.tokens.advance();
            left = self.list(start, &items)?;
        }
    }

    fn primary(&mut self) -> Parsed<MeasuredDatum<'a>> {
        let span = self.tokens.span();
        if !(self.may_go_on)() || self.unique_count == u32::MAX {
            return Err(SyntaxError::new(span, "this is too much to read"));
        }
        let inside = |margin| Span { start: span.start + margin, end: span.end - margin };
        let content = match self.tokens.current() {
            Token::Integer(integer) => DatumKind::Integer(integer),
            Token::String => DatumKind::String(&self.source.bytes()[inside(1).range()]),
            Token::RawString => {
                DatumKind::String(self.arena.alloc_slice_copy(&self.source.original_bytes(inside(2))))
            }
            Token::Word => return Ok(self.symbol()),
            Token::Underscore => {
                self.unique_count += 1;
                DatumKind::Symbol(Name::Unique(self.unique_count - 1))
            }
            Token::Punctuation(b'(') => return self.nested(Self::parenthesised),
            Token::Punctuation(b'{') => return self.nested(Self::braced),
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(self.atom(content))
    }

    fn parenthesised(&mut self) -> Parsed<MeasuredDatum<'a>> {
        self.tokens.advance();
        let node = match self.tokens.current() {
            Token::Operator(level) if level != Level::Prefix || self.is_lone_operator() => self.symbol(),
            _ => self.datum()?,
        };
        if self.eat(b')') { Ok(node) } else { Err(self.unexpected("`)`")) }
    }

    /// Whether `)` follows the current token.
    fn is_lone_operator(&self) -> bool {
        let after = Scanner::new(self.source.bytes(), self.tokens.span().end as usize);
        Tokens::new(ManoolLexer, after).at(Token::Punctuation(b')'))
    }

    fn braced(&mut self) -> Parsed<MeasuredDatum<'a>> {
        let (start, mut items) = (self.tokens.advance(), Vec::new());
        self.items(&mut items, b'}')?;
        self.tokens.advance();
        self.list(start, &items)
    }

    /// Reads up to the closing bracket, and leaves that.
    fn items(&mut self, items: &mut Vec<MeasuredDatum<'a>>, close: u8) -> Parsed<()> {
        if self.tokens.at(Token::Punctuation(close)) { Ok(()) } else { self.some_items(items, close) }
    }

    fn some_items(&mut self, items: &mut Vec<MeasuredDatum<'a>>, close: u8) -> Parsed<()> {
        loop {
            items.push(self.datum()?);
            match self.tokens.current() {
                Token::Punctuation(b';') => _ = self.tokens.advance(),
                Token::Punctuation(b':') if close == b'}' => {
                    let (colon, mut rest) = (self.tokens.advance(), Vec::new());
                    self.nested(|reader| reader.some_items(&mut rest, close))?;
                    items.push(self.list(colon, &rest)?);
                    return Ok(());
                }
                Token::Punctuation(byte) if byte == close => return Ok(()),
                Token::Punctuation(b')' | b']' | b'}' | b':') | Token::End => {
                    return Err(self.unexpected(&format!("`{}`", char::from(close))));
                }
                _ => {}
            }
        }
    }

    /// The current token as a symbol.
    fn symbol(&mut self) -> MeasuredDatum<'a> {
        self.atom(DatumKind::Symbol(Name::Spelt(&self.source.bytes()[self.tokens.span().range()])))
    }

    fn atom(&mut self, content: DatumKind<'a>) -> MeasuredDatum<'a> {
        MeasuredDatum { datum: Datum::new(content, self.tokens.advance()), height: 0 }
    }

    /// The list that runs from `start` to the last token passed.
    fn list(&self, start: Span, nodes: &[MeasuredDatum<'a>]) -> Parsed<MeasuredDatum<'a>> {
        let height = 1 + nodes.iter().map(|node| node.height).max().unwrap_or(0);
        if height > MAX_HEIGHT {
            let message = format!("this is nested too deeply: a chain has at most {MAX_HEIGHT} operations");
            return Err(SyntaxError::new(self.tokens.previous(), message));
        }
        let items = nodes.iter().map(|node| Datum { list_start: start.start, ..node.datum });
        let content = DatumKind::List(self.arena.alloc_slice_fill_iter(items));
        Ok(MeasuredDatum { datum: Datum::new(content, self.tokens.since(start)), height })
    }

    fn eat(&mut self, punctuation: u8) -> bool {
        self.tokens.eat(Token::Punctuation(punctuation))
    }

    /// MANOOL reports a missing end where the input stops, not at the last token.
    fn unexpected(&self, expected: &str) -> SyntaxError {
        let error = self.tokens.unexpected(expected);
        if self.tokens.at(Token::End) { SyntaxError { span: self.tokens.span(), ..error } } else { error }
    }
}
