//! Checks that every parser must pass, so that its tests are tables of text.

use super::tokens::Parsed;
use super::tree::Tree;
use crate::source::{MAX_NESTING, Source, SyntaxError};

/// A parser that gives the outline of its tree.
#[derive(Clone, Copy)]
pub struct ParserUnderTest(pub fn(&Source) -> Parsed<Tree>);

pub fn source(text: impl Into<Vec<u8>>) -> Source {
    Source::decode("test", None, text.into()).unwrap()
}

impl ParserUnderTest {
    pub fn error(self, text: impl Into<Vec<u8>>) -> SyntaxError {
        self.0(&source(text)).unwrap_err()
    }

    /// Each text has the tree beside it.
    pub fn gives(self, cases: &[(&str, &str)]) {
        for &(text, expected) in cases {
            assert_eq!(self.0(&source(text)).map(|tree| tree.to_line()).as_deref(), Ok(expected), "{text}");
        }
    }

    /// Each text fails where it has a `§`, with the words beside it in the message or the help.
    pub fn refuses(self, cases: &[(&str, &str)]) {
        for &(text, words) in cases {
            let error = self.error(text.replace('§', ""));
            let said = format!("{}\n{}", error.message, error.help.unwrap_or_default());
            assert_eq!(Some(error.span.start as usize), text.find('§'), "{text}: {said}");
            assert!(said.contains(words), "{text}: {said}");
        }
    }

    /// Each shape is `[before, open, middle, close, after]`, of which `open` and `close` are repeated.
    pub fn limits_nesting(self, shapes: &'static [[&str; 5]]) {
        let check = move || {
            for [before, open, middle, close, after] in shapes {
                let text =
                    |depth| format!("{before}{}{middle}{}{after}", open.repeat(depth), close.repeat(depth));
                assert_eq!(self.0(&source(text(MAX_NESTING))).err(), None, "{open}");
                assert!(self.error(text(MAX_NESTING + 1)).message.contains("too deeply"), "{open}");
            }
        };
        std::thread::Builder::new().stack_size(64 << 20).spawn(check).unwrap().join().unwrap();
    }

    /// Each shape is `[before, link, after]`, with `link` repeated far beyond the limit on nesting.
    pub fn accepts_long_chains(self, shapes: &[[&str; 3]]) {
        for [before, link, after] in shapes {
            let text = format!("{before}{}{after}", link.repeat(10 * MAX_NESTING));
            assert_eq!(self.0(&source(text)).err(), None, "{link}");
        }
    }
}
