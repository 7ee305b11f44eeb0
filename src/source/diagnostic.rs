//! An error as the user sees it: the message, the marked line, advice, and the calls that led there.

use std::fmt::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::Place;
use super::place::harmless;

/// A call that was active when an error happened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The function whose text holds the call.
    pub function: String,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub message: String,
    pub help: Option<String>,
    pub place: Option<Box<Place>>,
    /// Innermost first.
    pub calls: Vec<Call>,
    /// How many more calls were active than `calls` holds.
    pub omitted_calls: usize,
    /// The source merely ended too soon, so a REPL should read another line.
    pub incomplete: bool,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            message: message.into(),
            help: None,
            place: None,
            calls: Vec::new(),
            omitted_calls: 0,
            incomplete: false,
        }
    }

    /// The whole report, without a final line end.
    pub fn render(&self, colour: bool) -> String {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let mut group = Group::with_title(Level::ERROR.primary_title(harmless_lines(&self.message)));
        if let Some(place) = &self.place {
            // The renderer shows no line for an empty source.
            let text = if place.text.is_empty() { " " } else { &place.text };
            let snippet = Snippet::source(text).path(&place.file).line_start(place.line as usize);
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(place.mark.clone())));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(harmless_lines(help)));
        }
        let mut report = renderer.render(&[group]);
        if let Some(place) = &self.place {
            report = with_true_column(report, place);
        }
        // Writing to a string cannot fail.
        let _ = self.write_calls(&mut report);
        report
    }

    fn write_calls(&self, report: &mut String) -> fmt::Result {
        for run in self.calls.chunk_by(|inner, outer| inner == outer) {
            let Call { function, place } = &run[0];
            write!(report, "\n  called from {} at {place}", harmless(function.as_bytes()))?;
            if run.len() > 1 {
                write!(report, " ({} times)", run.len())?;
            }
        }
        match self.omitted_calls {
            0 => Ok(()),
            1 => write!(report, "\n  ... and 1 more call"),
            count => write!(report, "\n  ... and {count} more calls"),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

fn harmless_lines(text: &str) -> String {
    text.lines().map(|line| harmless(line.as_bytes())).collect::<Vec<_>>().join("\n")
}

/// The renderer counts columns in the text that it is given, which for a long line is only an excerpt.
fn with_true_column(report: String, place: &Place) -> String {
    let column = place.text.get(..place.mark.start).map_or(0, |before| before.chars().count()) + 1;
    report.replacen(&format!("{}:{}:{column}\n", place.file, place.line), &format!("{place}\n"), 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{Source, Span, SyntaxError};

    fn source(text: impl Into<Vec<u8>>) -> Source {
        Source::decode("a.noja", None, text.into()).unwrap()
    }

    #[test]
    fn a_report_has_the_line_the_help_and_the_calls() {
        let source = source("f();\nx = y + 1;\n");
        let call = |function: &str| Call { function: function.into(), place: source.place(Span::new(0, 3)) };
        let error = SyntaxError::new(Span::new(9, 14), "cannot add").with_help("use numbers");
        let calls = vec![call("f"), call("f"), call("g")];
        let diagnostic = Diagnostic { calls, omitted_calls: 7, ..Diagnostic::syntax(&source, error) };
        let expected = "\
error: cannot add
 --> a.noja:2:5
  |
2 | x = y + 1;
  |     ^^^^^
  |
  = help: use numbers
  called from f at a.noja:1:1 (2 times)
  called from g at a.noja:1:1
  ... and 7 more calls";
        assert_eq!(diagnostic.render(false), expected);
    }

    #[test]
    fn a_cut_line_keeps_its_column() {
        let error = SyntaxError::new(Span::new(5000, 5001), "bad");
        let report = Diagnostic::syntax(&source("x".repeat(9000)), error).render(false);
        assert!(report.contains("a.noja:1:5001\n") && report.len() < 500, "{report}");
    }

    #[test]
    fn every_span_of_awkward_text_renders() {
        let source = source(["\t😀\u{301}漢\x1B".repeat(24).as_bytes(), b"\x80\xFF\n\n"].concat());
        for start in 0..source.bytes().len() + 2 {
            for length in [0, 1, 200] {
                let error = SyntaxError::new(Span::new(start, start + length), "bad");
                let report = Diagnostic::syntax(&source, error).render(false);
                assert!(report.contains("a.noja:") && !report.contains('\x1B'), "{report}");
            }
        }
    }
}
