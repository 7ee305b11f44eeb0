//! Sniffing: finding the separator, and where the table starts below any title and comments.
//!
//! Only what can hardly be data is passed over. Anything else is read as the table, and fails there with the
//! option that settles it, which is better than a guess that loses a row.

use super::cell::is_number;
use super::rows::{Next, Rows};
use crate::library::files::Content;
use crate::vm::{Fallible, Vm};

/// Of two that fit equally well, the later wins: a comma is the likeliest to be part of a cell.
const SEPARATORS: [u8; 4] = [b',', b'|', b';', b'\t'];
const SAMPLE_ROWS: usize = 100;
const SAMPLE_BYTES: usize = 256 << 10;
const MOST_TITLE_ROWS: usize = 30;

pub struct Layout {
    pub separator: u8,
    /// The offset of the header, or without one of the first row.
    pub start: usize,
    /// The most cells that a row of the sample fills.
    pub extent: usize,
}

/// What sniffing needs to know of a row that is not blank.
struct Outline {
    start: usize,
    cells: usize,
    extent: usize,
    has_numbers: bool,
    follows_blank: bool,
}

pub fn sniff(
    vm: &Vm,
    content: &Content,
    separator: Option<u8>,
    skip: usize,
    has_header: bool,
) -> Fallible<Layout> {
    let Preamble { end, declared, last_comment } = preamble(content, skip)?;
    let mut best = (b',', Vec::new());
    for (index, &candidate) in
        separator.or(declared).as_ref().map_or(&SEPARATORS[..], std::slice::from_ref).iter().enumerate()
    {
        let rows = sample(vm, content, end, candidate)?;
        if index == 0 || agreement(&rows) >= agreement(&best.1).max(1) {
            best = (candidate, rows);
        }
    }
    let (separator, rows) = best;
    let (titles, table) = rows.split_at(title_rows(&rows));
    // Without a header, a row of full length is data, however few of its cells are filled.
    let is_data = !has_header && titles.iter().any(|title| title.cells == table[0].cells);
    let table = if is_data { &rows } else { table };
    let mut start = if table.len() < rows.len() { table[0].start } else { end };
    // NumPy writes the header as a comment.
    if let (Some(comment), Some(first), true) = (last_comment, rows.first(), has_header)
        && let Some(header) = sample(vm, content, comment, separator)?.first()
        && first.has_numbers
        && !header.has_numbers
        && header.extent == first.cells
    {
        start = comment;
    }
    Ok(Layout { separator, start, extent: table.iter().map(|row| row.extent).max().unwrap_or(0) })
}

/// The lines that are never part of the table: those to skip, a `sep=` line, comments and blank lines.
struct Preamble {
    end: usize,
    declared: Option<u8>,
    /// The offset after the `#`, if the last line is a comment.
    last_comment: Option<usize>,
}

fn preamble(content: &Content, skip: usize) -> Fallible<Preamble> {
    let mut preamble = Preamble { end: 0, declared: None, last_comment: None };
    let mut lines = Lines { content, window: Vec::new(), window_offset: 0, at: 0 };
    let mut count = 0;
    while let Some(line) = lines.next()? {
        let unquoted = line.strip_prefix(b"\"").unwrap_or(&line);
        let mut comment = None;
        match unquoted {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, rest @ ..]
                if count == 0 && is_separator(*separator) && !rest.iter().any(u8::is_ascii_alphanumeric) =>
            {
                preamble.declared = Some(*separator);
            }
            _ if count < skip || line.trim_ascii().is_empty() => {}
            _ => match line[..] {
                // A column may be called `#`.
                [b'#', next, ..] if SEPARATORS.contains(&next) => break,
                [b'#', ..] => comment = Some(preamble.end + 1),
                _ => break,
            },
        }
        preamble.last_comment = comment;
        (preamble.end, count) = (lines.window_offset + lines.at, count + 1);
    }
    Ok(preamble)
}

pub fn is_separator(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t') || (byte.is_ascii_punctuation() && byte != b'"')
}

/// Lines, whatever quotes they have.
struct Lines<'a> {
    content: &'a Content<'a>,
    window: Vec<u8>,
    window_offset: usize,
    at: usize,
}

impl Lines<'_> {
    const WINDOW_BYTES: usize = 4096;

    fn peek(&mut self) -> Fallible<Option<u8>> {
        if self.at == self.window.len() {
            self.window.clear();
            (self.window_offset, self.at) = (self.window_offset + self.at, 0);
            self.content.append(self.window_offset, Self::WINDOW_BYTES, &mut self.window)?;
        }
        Ok(self.window.get(self.at).copied())
    }

    /// The start of the next line, without its line end.
    fn next(&mut self) -> Fallible<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while let Some(byte) = self.peek()? {
            self.at += 1;
            if byte == b'\r' && self.peek()? == Some(b'\n') {
                self.at += 1;
            }
            match byte {
                b'\n' | b'\r' => return Ok(Some(line)),
                _ if line.len() < Self::WINDOW_BYTES => line.push(byte),
                // It is not blank, whatever its start looks like.
                _ if !byte.is_ascii_whitespace() => line[Self::WINDOW_BYTES - 1] = byte,
                _ => {}
            }
        }
        Ok(Some(line).filter(|line| !line.is_empty()))
    }
}

/// The first rows, up to any that is broken.
fn sample(vm: &Vm, content: &Content, offset: usize, separator: u8) -> Fallible<Vec<Outline>> {
    let (mut rows, mut outlines) = (Rows::new(vm, content, offset, separator), Vec::new());
    let mut previous_end = offset;
    while outlines.len() < SAMPLE_ROWS && (outlines.len() < 3 || previous_end - offset < SAMPLE_BYTES) {
        let Next::Row = rows.next()? else { break };
        if rows.is_blank() {
            continue;
        }
        let span = rows.span();
        // A row's span has one byte of its line end, so the gap before the next may have the LF of CR LF.
        let mut gap = Vec::new();
        content.append(previous_end.saturating_sub(1), (span.start - previous_end + 1).min(3), &mut gap)?;
        outlines.push(Outline {
            start: span.start,
            cells: rows.cells().len(),
            extent: rows.extent(),
            has_numbers: rows.cells().any(is_number),
            follows_blank: gap
                .strip_prefix(b"\r\n")
                .unwrap_or(&gap[gap.len().min(1)..])
                .iter()
                .any(|&byte| byte != b' '),
        });
        previous_end = span.end;
    }
    Ok(outlines)
}

/// How many rows have the commonest number of cells, or 0 if most are not split at all.
fn agreement(rows: &[Outline]) -> usize {
    let count = |cells| rows.iter().filter(|row| row.cells == cells).count();
    let titles =
        rows.iter().take(MOST_TITLE_ROWS).take_while(|row| row.cells == 1 && !row.has_numbers).count();
    let agreeing = rows.iter().filter(|row| row.cells > 1).map(|row| count(row.cells)).max().unwrap_or(0);
    // One cell with a comma in a list of names does not make the names above it titles.
    let unsplit = if agreeing > 1 { count(1) - titles } else { count(1) };
    if agreeing >= unsplit { agreeing } else { 0 }
}

/// How many rows stand above the table: rows of one cell, or narrow rows and then a blank one.
fn title_rows(rows: &[Outline]) -> usize {
    let head = &rows[..rows.len().min(MOST_TITLE_ROWS)];
    let starts_block = |&index: &usize| {
        let row = &head[index];
        row.follows_blank && !row.has_numbers && head[..index].iter().all(|above| above.extent < row.extent)
    };
    let block = (1..head.len()).rfind(starts_block).unwrap_or(0);
    let titles = block + head[block..].iter().take_while(|row| row.extent == 1 && !row.has_numbers).count();
    // A table of one column has nothing but rows of one cell.
    let table = &rows[titles..];
    let is_wide = table.first().is_some_and(|first| first.extent > 1)
        && table.iter().filter(|row| row.cells > 1).count() * 2 > table.len();
    if is_wide && agreement(rows) > 0 { titles } else { block }
}
