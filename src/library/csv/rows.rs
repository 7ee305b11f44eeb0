//! Splitting a file into rows and cells, a window at a time.
//!
//! The parser of the `csv` crate accepts any text. We show it one cell at a time, so that we can drop the blanks
//! around each, and refuse the quotes that it would guess about. A row without quotes needs no parser: it is cut
//! where it lies, several times as fast.

use std::ops::Range;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use memchr::{memchr_iter, memchr3};

use crate::library::files::Content;
use crate::vm::{Fallible, Fault, Vm};

const WINDOW_BYTES: usize = 32 << 10;
const LONGEST_ROW: usize = 16 << 20;
const MOST_COLUMNS: usize = 100_000;

/// What is wrong with a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Defect {
    OpenQuote,
    TextAfterQuote,
    TooLong,
    TooWide,
}

pub enum Next {
    Row,
    Broken(Defect),
    End,
}

pub struct Rows<'a> {
    vm: &'a Vm,
    content: &'a Content<'a>,
    separator: u8,
    parser: Reader,
    /// Holds at least the row at hand. A line end is added after the file's last byte.
    window: Vec<u8>,
    window_offset: usize,
    is_at_end: bool,
    /// The row at hand, in the window.
    row: Range<usize>,
    /// The text of its cells, if it was parsed. It is as long as the window.
    unquoted: Vec<u8>,
    is_parsed: bool,
    cells: Vec<Range<usize>>,
    has_quotes: bool,
}

impl<'a> Rows<'a> {
    pub fn new(vm: &'a Vm, content: &'a Content<'a>, offset: usize, separator: u8) -> Self {
        Self {
            vm,
            content,
            separator,
            parser: ReaderBuilder::new().delimiter(separator).build(),
            window: Vec::new(),
            window_offset: offset,
            is_at_end: false,
            row: 0..0,
            unquoted: Vec::new(),
            is_parsed: false,
            cells: Vec::new(),
            has_quotes: false,
        }
    }

    /// Where the row at hand lies in the file.
    pub fn span(&self) -> Range<usize> {
        self.window_offset + self.row.start..self.window_offset + self.row.end
    }

    /// The row as the file has it.
    pub fn text(&self) -> &[u8] {
        self.window[self.row.clone()].trim_ascii_end()
    }

    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator {
        let text = if self.is_parsed { &self.unquoted } else { &self.window };
        self.cells.iter().map(|cell| &text[cell.clone()])
    }

    /// The number of cells, without the empty ones at the end.
    pub fn extent(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether the row has only separators and blanks. `""` is a string, and so not blank.
    pub fn is_blank(&self) -> bool {
        !self.has_quotes && self.extent() == 0
    }

    /// Moves to the next row that is not blank. Gives false at the end.
    pub fn advance(&mut self) -> Fallible<bool> {
        loop {
            match self.next()? {
                Next::Row if self.is_blank() => {}
                Next::Row => return Ok(true),
                Next::End => return Ok(false),
                Next::Broken(defect) => return Err(self.fault(defect)),
            }
        }
    }

    /// Moves to the next row, over any empty lines.
    pub fn next(&mut self) -> Fallible<Next> {
        self.row.start = self.row.end;
        loop {
            let is_gap = |&&byte: &&u8| matches!(byte, b'\n' | b'\r') || self.is_padding(byte);
            self.row.start += self.window[self.row.start..].iter().take_while(is_gap).count();
            let is_empty = self.row.start == self.window.len();
            match self.split() {
                Some(next) => return Ok(next),
                None if self.is_at_end && is_empty => return Ok(Next::End),
                None if self.is_at_end => return Ok(Next::Broken(Defect::OpenQuote)),
                None if self.window.len() - self.row.start > LONGEST_ROW => {
                    return Ok(Next::Broken(Defect::TooLong));
                }
                None => self.refill()?,
            }
        }
    }

    fn is_padding(&self, byte: u8) -> bool {
        byte == b' ' || (byte == b'\t' && self.separator != b'\t')
    }

    /// Finds the cells of the row, unless the window ends first.
    fn split(&mut self) -> Option<Next> {
        self.cells.clear();
        self.has_quotes = false;
        let end = self.row.start + memchr3(b'\n', b'\r', b'"', &self.window[self.row.start..])?;
        // The parser also takes a run of blanks as one separator, and counts the cells of a huge row.
        self.is_parsed =
            self.window[end] == b'"' || self.separator == b' ' || end - self.row.start >= MOST_COLUMNS;
        if self.is_parsed {
            return self.parse();
        }
        let mut start = self.row.start;
        for separator in memchr_iter(self.separator, &self.window[start..end]) {
            self.cells.push(self.trimmed(start..self.row.start + separator));
            start = self.row.start + separator + 1;
        }
        self.cells.push(self.trimmed(start..end));
        self.row.end = end + 1;
        Some(Next::Row)
    }

    #[inline]
    fn trimmed(&self, mut cell: Range<usize>) -> Range<usize> {
        while !cell.is_empty() && self.is_padding(self.window[cell.start]) {
            cell.start += 1;
        }
        while !cell.is_empty() && self.is_padding(self.window[cell.end - 1]) {
            cell.end -= 1;
        }
        cell
    }

    fn parse(&mut self) -> Option<Next> {
        let (mut at, mut filled) = (self.row.start, 0);
        loop {
            while self.is_padding(*self.window.get(at)?) {
                at += 1;
            }
            let (result, taken, length) =
                self.parser.read_field(&self.window[at..], &mut self.unquoted[filled..]);
            let ReadFieldResult::Field { record_end } = result else { return None };
            let written = &self.window[at..at + taken - 1];
            let padding = written.iter().rev().take_while(|&&byte| self.is_padding(byte)).count();
            if let [b'"', inside @ ..] = &written[..written.len() - padding] {
                self.has_quotes = true;
                if !is_closed(inside) {
                    return Some(Next::Broken(Defect::TextAfterQuote));
                }
            }
            if self.cells.len() == MOST_COLUMNS {
                return Some(Next::Broken(Defect::TooWide));
            }
            self.cells.push(filled..filled + length - padding);
            (at, filled) = (at + taken, filled + length);
            if record_end {
                self.row.end = at;
                return Some(Next::Row);
            }
        }
    }

    /// Drops what lies before the row at hand, and reads on. A long row doubles the window.
    fn refill(&mut self) -> Fallible<()> {
        self.window.drain(..self.row.start);
        self.window_offset += self.row.start;
        self.row = 0..0;
        let wanted = self.window.len().max(WINDOW_BYTES).min(LONGEST_ROW + 1 - self.window.len());
        self.is_at_end =
            self.content.append(self.window_offset + self.window.len(), wanted, &mut self.window)? == 0;
        if self.is_at_end {
            self.vm.extend(&mut self.window, b"\n")?;
        }
        self.unquoted.clear();
        self.vm.reserve_in(&mut self.unquoted, self.window.len())?;
        self.unquoted.resize(self.window.len(), 0);
        // A fresh parser would drop a byte order mark from the first cell that it sees.
        self.parser.reset();
        self.parser.read_field(b"\n", &mut [0]);
        Ok(())
    }

    fn fault(&self, defect: Defect) -> Fault {
        const ADVICE: &str =
            "double each quote inside a quoted cell, or give the option `separator` or `skip`";
        let problem = match defect {
            Defect::OpenQuote => format!("opens a quote that is never closed; {ADVICE}"),
            Defect::TextAfterQuote => {
                format!("has an open quote, or text after a closing quote; {ADVICE}")
            }
            Defect::TooLong => {
                format!(
                    "starts a row of more than {} MiB, which is the limit; is a quote open?",
                    LONGEST_ROW >> 20
                )
            }
            Defect::TooWide => format!("has more than {MOST_COLUMNS} cells, which is the limit"),
        };
        self.content.broken(self.span().start, &problem)
    }
}

/// Whether what follows an opening quote ends with a quote, and has the others in pairs.
fn is_closed(inside: &[u8]) -> bool {
    let [inside @ .., b'"'] = inside else { return false };
    let mut bytes = inside.iter();
    while bytes.any(|&byte| byte == b'"') {
        if bytes.next() != Some(&b'"') {
            return false;
        }
    }
    true
}
