//! What parses like an expression but may not be a value.
//!
//! Parentheses leave no trace in Noja, so `(a, b)` and `(o->m)` can be judged only by what follows them.
//! Until then they are phrases, which keeps them out of the syntax tree.

use crate::lang::common::tokens::Parsed;
use crate::lang::noja::ast::{Expression, Name};
use crate::source::{Span, SyntaxError};

pub(super) enum Phrase<'a> {
    Value(Expression<'a>),
    CommaList(Vec<Expression<'a>>, Span),
    /// `receiver->method`, still without its arguments.
    Method {
        receiver: &'a Expression<'a>,
        method: &'a Name<'a>,
    },
}

impl<'a> Phrase<'a> {
    pub(super) fn into_value(self) -> Parsed<Expression<'a>> {
        match self {
            Phrase::Value(value) => Ok(value),
            Phrase::CommaList(_, span) => Err(SyntaxError::new(span, "a comma list is not a value")
                .with_help(
                    "it can only be the whole left side of `=` or all that follows `return`\n\
                 `,` binds tighter than arithmetic, so write `return (a + 1), b;`",
                )),
            Phrase::Method { method, .. } => Err(uncalled_method(method)),
        }
    }

    pub(super) fn into_values(self) -> Parsed<Vec<Expression<'a>>> {
        match self {
            Phrase::CommaList(values, _) => Ok(values),
            single => Ok(vec![single.into_value()?]),
        }
    }
}

fn uncalled_method(Name { text, span }: &Name) -> SyntaxError {
    SyntaxError::new(*span, format!("`->{text}` must be called at once"))
        .with_help(format!("write `->{text}()` to call the method, or `.{text}` to read it"))
}
