//! A script's standard input, and files that it reads by lines. Every way to read one takes from its one buffer.
//!
//! Lines are read as source files are: a byte order mark at the start is dropped, UTF-16 with a mark is
//! decoded, and CR LF ends a line as LF does. What was read is used up only once it has become a value, so a
//! read that runs out of memory can be tried again.

use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind};

use crate::source::Encoding;

use super::descriptor::Descriptor;
use super::{Fallible, FaultKind, Vm};

pub struct Input {
    reader: Box<dyn BufRead>,
    /// Taken from the reader, but not used up.
    pending: Vec<u8>,
    /// Unknown until the first bytes are used up.
    encoding: Option<Encoding>,
    lines_read: usize,
}

/// A line without its line end. Bytes that are not UTF-8 pass through, for its language to judge.
pub struct Line<'l> {
    pub bytes: &'l [u8],
    pub number: usize,
}

/// `pending` keeps this much room from one read to the next.
const KEPT_BYTES: usize = 32 << 10;

impl Input {
    pub fn new(reader: Box<dyn BufRead>) -> Self {
        Self { reader, pending: Vec::new(), encoding: None, lines_read: 0 }
    }

    pub fn of_file(vm: &Vm, file: File) -> Self {
        Self::new(Box::new(BufReader::new(Descriptor::new(Box::new(file), vm.context()))))
    }

    /// What `make` makes of the next line; `None` at the end.
    pub fn with_line<T>(&mut self, vm: &Vm, make: impl FnOnce(Line) -> Fallible<T>) -> Fallible<Option<T>> {
        self.fetch_line(vm)?;
        let number = self.lines_read + 1;
        self.use_text(vm, |line| {
            let bytes = line.strip_suffix(b"\r\n").or_else(|| line.strip_suffix(b"\n")).unwrap_or(line);
            (!line.is_empty()).then(|| make(Line { bytes, number })).transpose()
        })
    }

    /// Adds to `pending` as many of the bytes at hand as `wanted` says. Gives false at the end.
    fn fetch(&mut self, vm: &Vm, wanted: impl FnOnce(&[u8]) -> usize) -> Fallible<bool> {
        vm.check_stop()?;
        let at_hand = match self.reader.fill_buf() {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(true),
            filled => filled.map_err(|error| vm.streams.failure("read the input", &error))?,
        };
        let count = wanted(at_hand).min(at_hand.len());
        vm.reserve_in(&mut self.pending, count)?;
        self.pending.extend_from_slice(&at_hand[..count]);
        self.reader.consume(count);
        Ok(count > 0)
    }

    /// The encoding, and the length of the mark that `pending` starts with.
    fn encoding(&self) -> (Encoding, usize) {
        self.encoding.map_or_else(|| Encoding::by_mark(&self.pending), |known| (known, 0))
    }

    fn fetch_line(&mut self, vm: &Vm) -> Fallible<()> {
        loop {
            let line_feed = self.encoding().0.line_feed();
            let is_whole = self.pending.len().is_multiple_of(line_feed.len());
            if (is_whole && self.pending.ends_with(line_feed)) || !self.fetch_within_line(vm, usize::MAX)? {
                return Ok(());
            }
        }
    }

    /// As `fetch`, but never past a line end.
    fn fetch_within_line(&mut self, vm: &Vm, most: usize) -> Fallible<bool> {
        let is_whole = self.pending.len().is_multiple_of(self.encoding().0.line_feed().len());
        self.fetch(vm, |bytes| match bytes.iter().take(most).position(|&byte| byte == b'\n') {
            _ if !is_whole => 1,
            found => found.map_or(most, |offset| offset + 1),
        })
    }

    /// Gives `make` what is pending, as UTF-8, and uses that up unless memory runs out.
    fn use_text<T>(&mut self, vm: &Vm, make: impl FnOnce(&[u8]) -> Fallible<T>) -> Fallible<T> {
        let (encoding, mark) = self.encoding();
        let made = vm.decode(encoding, &self.pending[mark..], make);
        if !made.as_ref().is_err_and(|fault| fault.kind() == FaultKind::OutOfMemory) {
            self.encoding = Some(encoding);
            self.lines_read += 1;
            self.pending.clear();
            self.pending.shrink_to(KEPT_BYTES);
        }
        made
    }
}

impl Vm {
    /// What `make` makes of the next line of input; `None` at the end.
    pub fn with_line<T>(&self, make: impl FnOnce(Line) -> Fallible<T>) -> Fallible<Option<T>> {
        self.streams.flush_output()?;
        self.streams.input.borrow_mut().with_line(self, make)
    }

    /// A copy of the next line of input, ended by LF; `None` at the end.
    pub fn read_line(&self) -> Fallible<Option<Vec<u8>>> {
        self.with_line(|line| self.gather(line.bytes.len() + 1, line.bytes.iter().chain(b"\n").copied()))
    }

    /// What `make` makes of the rest of the input, with its line ends.
    pub fn with_rest_of_input<T>(&self, make: impl FnOnce(&[u8]) -> Fallible<T>) -> Fallible<T> {
        self.streams.flush()?;
        let mut input = self.streams.input.borrow_mut();
        while input.fetch(self, |_| usize::MAX)? {}
        input.use_text(self, make)
    }

    /// Gives `take` at most `most` bytes of input, undecoded, and says how many: 0 at the end.
    pub fn read_bytes(&self, most: usize, take: impl FnOnce(&[u8])) -> Fallible<usize> {
        self.streams.flush()?;
        let mut input = self.streams.input.borrow_mut();
        while input.pending.is_empty() && input.fetch(self, |_| most)? {}
        input.encoding = Some(input.encoding().0);
        let count = most.min(input.pending.len());
        take(input.pending.drain(..count).as_slice());
        Ok(count)
    }

    /// Shows `scan` more and more input, and whether that is all, until it tells how many bytes it has used up.
    /// Only text loses its byte order mark.
    pub fn scan_input<T>(
        &self,
        is_text: bool,
        mut scan: impl FnMut(Encoding, &[u8], bool) -> Fallible<Option<(usize, T)>>,
    ) -> Fallible<T> {
        /// What is left over moves to the front, so little is fetched at a time.
        const MOST_AHEAD: usize = 256;
        self.streams.flush()?;
        let (mut input, mut is_all) = (self.streams.input.borrow_mut(), false);
        loop {
            let (encoding, mark) =
                if is_text { input.encoding() } else { (input.encoding.unwrap_or(Encoding::Utf8), 0) };
            let is_undecided =
                is_text && input.encoding.is_none() && Encoding::may_be_cut_mark(&input.pending);
            if (is_all || !is_undecided)
                && let Some((used, made)) = scan(encoding, &input.pending[mark..], is_all)?
            {
                input.encoding = input.encoding.or((mark + used > 0).then_some(encoding));
                input.pending.drain(..mark + used);
                input.pending.shrink_to(KEPT_BYTES);
                return Ok(made);
            }
            is_all = !input.fetch_within_line(self, MOST_AHEAD)?;
        }
    }

    /// What `make` makes of the bytes as UTF-8.
    pub fn decode<T>(
        &self,
        encoding: Encoding,
        bytes: &[u8],
        make: impl FnOnce(&[u8]) -> Fallible<T>,
    ) -> Fallible<T> {
        let Some(characters) = encoding.utf16_characters(bytes) else { return make(bytes) };
        let mut text = Vec::new();
        for character in characters {
            self.check_stop()?;
            self.extend(&mut text, Encoding::utf8_of(character, &mut [0; 4]))?;
        }
        make(&text)
    }
}
