//! The header of a `.npy` file: a magic string, a version, a length, and a Python dictionary with three keys.
//!
//! The `npyz` crate reads it with a general parser of Python, which trusts the sizes in it and measures the thread's
//! stack, where a script runs on a stack of its own. The three keys need much less.

use super::MOST_DIMENSIONS;
use super::element::Element;
use crate::library::files::excerpt;

const MAGIC: &[u8] = b"\x93NUMPY";
/// A header of 64 dimensions takes under 2 KB.
pub const LONGEST_HEADER: usize = 64 << 10;
/// The data starts at a multiple of this.
const ALIGNMENT: usize = 64;

pub struct Header {
    pub element: Element,
    pub shape: Vec<usize>,
    /// Whether the first index changes fastest.
    pub is_fortran_order: bool,
    /// Where the data starts.
    pub length: usize,
}

impl Header {
    /// Reads the start of a file. An error completes "cannot read FILE:".
    pub fn parse(head: &[u8]) -> Result<Self, String> {
        let (start, length) = match head.strip_prefix(MAGIC) {
            Some(&[1, _, a, b, ..]) => (10, u16::from_le_bytes([a, b]).into()),
            Some(&[2 | 3, _, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            Some(&[version @ (0 | 4..), ..]) => return Err(format!("it has the unknown version {version}")),
            Some(_) => (head.len(), 1),
            None if head.starts_with(b"PK") => return Err("it is an archive (.npz); unzip it first".into()),
            None => return Err("it is not a .npy file".into()),
        };
        let length = start + length;
        if length > LONGEST_HEADER {
            return Err(format!("its header is longer than the limit of {} KiB", LONGEST_HEADER >> 10));
        }
        let text = String::from_utf8_lossy(head.get(start..length).ok_or("it is cut short in its header")?);
        let broken = || format!("its header is broken: {}", excerpt(text.trim().as_bytes()));

        let name = entry(&text, "descr").ok_or_else(broken)?;
        if name.starts_with('[') {
            return Err("it holds records; save each field as an array of its own".into());
        }
        let name = name.split(['\'', '"']).nth(1).ok_or_else(broken)?;
        let element = Element::named(name).ok_or_else(|| {
            format!(
                "its elements have the type {}, and only floats, ints and bools are read",
                excerpt(name.as_bytes())
            )
        })?;
        let is_fortran_order = match entry(&text, "fortran_order") {
            Some(rest) if rest.starts_with("True") => true,
            Some(rest) if rest.starts_with("False") => false,
            _ => return Err(broken()),
        };
        let shape = entry(&text, "shape").and_then(shape).ok_or_else(broken)?;
        if shape.len() > MOST_DIMENSIONS {
            return Err(format!("it has more dimensions than the limit of {MOST_DIMENSIONS}"));
        }
        Ok(Self { element, shape, is_fortran_order, length })
    }
}

/// What follows a key and its colon.
fn entry<'t>(text: &'t str, key: &str) -> Option<&'t str> {
    let rest = text.split_once(key)?.1.strip_prefix(['\'', '"'])?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

fn shape(text: &str) -> Option<Vec<usize>> {
    let lengths = text.strip_prefix('(')?.split_once(')')?.0.trim().split_terminator(',');
    // Python 2 put an L after some ints.
    lengths.map(|length| length.trim().trim_end_matches('L').parse().ok()).collect()
}

/// The header of an array in C order, whose elements have the type `name`.
pub fn spell(name: &str, shape: &[usize]) -> Vec<u8> {
    let lengths: Vec<_> = shape.iter().map(usize::to_string).collect();
    let shape = lengths.join(", ") + if shape.len() == 1 { "," } else { "" };
    let text = format!("{{'descr': '{name}', 'fortran_order': False, 'shape': ({shape}), }}");
    let start = MAGIC.len() + 4;
    let length = (start + text.len() + 1).next_multiple_of(ALIGNMENT) - start;
    let text = format!("{text:0$}\n", length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat()
}
