//! What a file holds: an integer, a string, a symbol, or a list of those.

use std::fmt::{self, Write};

use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Datum<'a> {
    pub content: DatumKind<'a>,
    pub span: Span,
    /// Where the innermost list around this starts. A fault in an atom is reported on that line.
    pub list_start: u32,
}

#[derive(Clone, Copy)]
pub enum DatumKind<'a> {
    Integer(i64),
    String(&'a [u8]),
    Symbol(Name<'a>),
    List(&'a [Datum<'a>]),
    /// A list that a script has built as an Array.
    Array(&'a [Datum<'a>]),
    /// Some other value that a script has put into a program, by its index in the translator's table.
    Embedded(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name<'a> {
    Spelt(&'a [u8]),
    /// An uninterned symbol, such as each `_` is.
    Unique(u32),
}

impl<'a> Datum<'a> {
    pub fn new(content: DatumKind<'a>, span: Span) -> Self {
        Self { content, span, list_start: span.start }
    }

    pub fn name(&self) -> Option<Name<'a>> {
        if let DatumKind::Symbol(name) = self.content { Some(name) } else { None }
    }

    pub fn items(&self) -> Option<&'a [Datum<'a>]> {
        if let DatumKind::List(items) | DatumKind::Array(items) = self.content { Some(items) } else { None }
    }

    /// Whether this is the symbol with that spelling.
    pub fn is(&self, spelling: &str) -> bool {
        self.name() == Some(Name::Spelt(spelling.as_bytes()))
    }

    /// The two sides of `left = right`.
    pub fn as_pair(&self) -> Option<(&'a Datum<'a>, &'a Datum<'a>)> {
        match self.items()? {
            [operator, left, right] if operator.is("=") => Some((left, right)),
            _ => None,
        }
    }

    /// The operand of `operand?`.
    pub fn as_in_out(&self) -> Option<&'a Datum<'a>> {
        match self.items()? {
            [operator, operand] if operator.is("?") => Some(operand),
            _ => None,
        }
    }

    /// As `noon dump ast` prints it.
    pub fn to_line(self) -> String {
        let mut line = String::new();
        self.write(&mut line, &mut 0).expect("a string takes all that is written to it");
        line
    }

    fn write(&self, line: &mut String, underscores: &mut usize) -> fmt::Result {
        match self.content {
            DatumKind::Integer(integer) => write!(line, "{integer}"),
            DatumKind::String(bytes) => write_string(line, bytes),
            DatumKind::Symbol(Name::Unique(_)) => {
                *underscores += 1;
                write!(line, "`_{underscores}")
            }
            DatumKind::Symbol(name) => write!(line, "{name}"),
            DatumKind::Embedded(_) => unreachable!("no file holds one"),
            DatumKind::List(items) | DatumKind::Array(items) => {
                line.push('{');
                for (position, item) in items.iter().enumerate() {
                    line.push_str(if position == 0 { "" } else { "; " });
                    item.write(line, underscores)?;
                }
                line.write_char('}')
            }
        }
    }
}

fn write_string(line: &mut String, bytes: &[u8]) -> fmt::Result {
    line.push('"');
    for &byte in bytes {
        match byte {
            b'\\' | b'"' | b'\n' | b'\t' | b'\r' => write!(line, "{}", byte.escape_ascii())?,
            b' '..=b'~' => line.push(byte.into()),
            _ => write!(line, "\\x{byte:02X}")?,
        }
    }
    line.write_char('"')
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Spelt(spelling) => formatter.write_str(&String::from_utf8_lossy(spelling)),
            Self::Unique(_) => formatter.write_char('_'),
        }
    }
}
