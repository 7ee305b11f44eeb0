//! Finding where a word, a line or a number of bytes ends, in input that comes piece by piece.

use crate::heap::Value;
use crate::source::Encoding;
use crate::vm::{Fallible, Vm};

pub const BLANKS: &[u8] = b" \t\n\x0B\x0C\r";

#[derive(Clone, Copy)]
pub enum Request<'a> {
    Bytes(usize),
    /// Skips these blanks, and takes all up to the next one.
    Word(&'a [u8]),
    /// Takes all up to one of these bytes, and drops that.
    Field(&'a [u8]),
    Line,
}

impl Request<'_> {
    /// Text loses a byte order mark at the start of its stream, but a count of bytes or all the rest is exact.
    pub fn is_for_text(self) -> bool {
        !matches!(self, Self::Bytes(_) | Self::Word([]) | Self::Field([]))
    }
}

pub struct Scan<'a> {
    request: Request<'a>,
    /// Where the result starts, and how far it is known to reach.
    start: usize,
    end: usize,
}

impl<'a> Scan<'a> {
    pub fn new(request: Request<'a>) -> Self {
        Self { request, start: 0, end: 0 }
    }

    /// How many bytes are used up, and the result, unless that depends on input that is yet to come.
    pub fn advance<'h>(
        &mut self,
        vm: &'h Vm,
        encoding: Encoding,
        bytes: &[u8],
        is_all: bool,
    ) -> Fallible<Option<(usize, Value<'h>)>> {
        let (delimiters, is_word) = match self.request {
            Request::Bytes(count) if count > bytes.len() && !is_all => return Ok(None),
            Request::Bytes(count) => {
                let bytes = &bytes[..count.min(bytes.len())];
                return Ok(Some((bytes.len(), vm.text(bytes)?.into())));
            }
            Request::Word(blanks) => (blanks, true),
            Request::Field(ends) => (ends, false),
            Request::Line => (&b"\n"[..], false),
        };
        let width = encoding.line_feed().len();
        let is_among = |offset: usize, set: &[u8]| match (encoding, &bytes[offset..offset + width]) {
            (Encoding::Utf8, [byte]) => set.contains(byte),
            (Encoding::Utf16LittleEndian, [byte, 0]) | (Encoding::Utf16BigEndian, [0, byte]) => {
                byte.is_ascii() && set.contains(byte)
            }
            _ => false,
        };
        let mut is_found = false;
        while !is_found && self.end + width <= bytes.len() {
            vm.check_stop()?;
            match is_among(self.end, delimiters) {
                true if is_word && self.start == self.end => {
                    (self.start, self.end) = (self.end + width, self.end + width)
                }
                true => is_found = true,
                false => self.end += width,
            }
        }
        let (end, used) = match self.request {
            _ if !is_found && !is_all => return Ok(None),
            _ if bytes.is_empty() && !is_word => return Ok(Some((0, Value::NULL))),
            _ if !is_found => (bytes.len(), bytes.len()),
            Request::Word(_) => (self.end, self.end),
            Request::Line if self.end > 0 && is_among(self.end - width, b"\r") => {
                (self.end - width, self.end + width)
            }
            _ => (self.end, self.end + width),
        };
        vm.decode(encoding, &bytes[self.start..end], |text| Ok(Some((used, vm.text(text)?.into()))))
    }
}
