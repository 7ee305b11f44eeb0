//! What a lexer, parser or lowering pass reports. It holds a span and no source, so it is cheap to make
//! and to discard; `Diagnostic::syntax` turns it into something to show.

use super::Span;

/// How deeply source may nest. This bounds the recursion of every pass over a syntax tree.
pub const MAX_NESTING: usize = 2_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// The input merely ended too soon, so a REPL should read another line.
    pub incomplete: bool,
}

impl SyntaxError {
    pub fn new(span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError { span, message: message.into(), help: None, incomplete: false }
    }

    pub fn too_deep(span: Span) -> SyntaxError {
        SyntaxError::new(span, format!("this is nested too deeply: the limit is {MAX_NESTING} levels"))
            .with_help("move the inner parts into variables or functions")
    }

    pub fn with_help(self, text: impl Into<String>) -> SyntaxError {
        SyntaxError { help: Some(text.into()), ..self }
    }

    /// Marks the error as one that more input could cure.
    pub fn at_end_of_input(self) -> SyntaxError {
        SyntaxError { incomplete: true, ..self }
    }
}
