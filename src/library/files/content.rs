//! The content of a file, which a reader can go through more than once. A regular file stays on the disk, so that
//! it may be larger than the heap; what comes from a pipe, or has to be decoded, is held in memory.

use std::borrow::Cow;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::{cannot, open, prepare};
use crate::lang::common::files;
use crate::source::{Encoding, detect_encoding};
use crate::vm::{Fallible, Fault, Vm};

const CHUNK_BYTES: usize = 64 << 10;
/// Enough of a file to tell its encoding by.
const HEAD_BYTES: usize = 2048;

pub struct Content<'a> {
    vm: &'a Vm,
    pub path: &'a Path,
    store: Store<'a>,
    /// The length of the byte order mark, which offsets leave out.
    mark: usize,
}

enum Store<'a> {
    Disk { file: File, length: usize },
    Memory(&'a [u8]),
}

impl<'a> Content<'a> {
    /// Gives `read` the bytes of a file.
    pub fn with_bytes<T>(vm: &Vm, path: &Path, read: impl FnOnce(Content) -> Fallible<T>) -> Fallible<T> {
        prepare(vm, "read", path)?;
        let file = open(vm, "read", path, File::options().read(true))?;
        let metadata = file.metadata().map_err(|error| cannot("read", path, error))?;
        // The files of /proc claim to be empty.
        if metadata.is_file() && metadata.len() > 0 {
            let store = Store::Disk { file, length: metadata.len() as usize };
            return read(Content { vm, path, store, mark: 0 });
        }
        // What was taken from a pipe cannot be read again.
        files::read_to_end(vm, &file)
            .and_then(|bytes| bytes.map_err(|error| cannot("read", path, error)))
            .and_then(|bytes| read(Content::in_memory(vm, path, &bytes)))
            .map_err(Fault::without_retry)
    }

    /// Gives `read` the text of a file, without a byte order mark and decoded if it is UTF-16. Bytes that are not
    /// UTF-8 pass through.
    pub fn with_text<T>(vm: &Vm, path: &Path, read: impl FnOnce(Content) -> Fallible<T>) -> Fallible<T> {
        if files::names_standard_input(path) {
            prepare(vm, "read", path)?;
            return vm.with_rest_of_input(|bytes| read(Content::in_memory(vm, path, bytes)));
        }
        Self::with_bytes(vm, path, |content| content.decode(read))
    }

    pub fn in_memory(vm: &'a Vm, path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { vm, path, store: Store::Memory(bytes), mark: 0 }
    }

    /// What `with_text` does to the bytes.
    pub fn decode<T>(mut self, read: impl FnOnce(Content) -> Fallible<T>) -> Fallible<T> {
        let mut head = Vec::new();
        self.append(0, HEAD_BYTES, &mut head)?;
        let (encoding, mark) = detect_encoding(&head).map_err(|cause| cannot("read", self.path, cause))?;
        self.mark = mark;
        match encoding {
            Encoding::Utf8 => read(self),
            _ => self
                .vm
                .decode(encoding, &self.whole()?, |text| read(Content::in_memory(self.vm, self.path, text))),
        }
    }

    pub fn length(&self) -> usize {
        match &self.store {
            Store::Disk { length, .. } => length.saturating_sub(self.mark),
            Store::Memory(bytes) => bytes.len() - self.mark,
        }
    }

    /// Appends `most` bytes from `offset` on, or fewer at the end, and says how many.
    pub fn append(&self, offset: usize, most: usize, buffer: &mut Vec<u8>) -> Fallible<usize> {
        let (before, wanted) = (buffer.len(), most.min(self.length().saturating_sub(offset)));
        self.vm.reserve_in(buffer, wanted)?;
        while let count @ 1.. = (before + wanted - buffer.len()).min(CHUNK_BYTES) {
            self.vm.check_stop()?;
            let (filled, from) = (buffer.len(), self.mark + offset + buffer.len() - before);
            match &self.store {
                Store::Memory(bytes) => buffer.extend_from_slice(&bytes[from..from + count]),
                Store::Disk { file, .. } => {
                    buffer.resize(filled + count, 0);
                    let read = file.read_at(&mut buffer[filled..], from as u64);
                    buffer.truncate(filled + read.map_err(|error| cannot("read", self.path, error))?);
                }
            }
            // The files of /sys are shorter than they claim, and any file can shrink.
            if buffer.len() == filled {
                break;
            }
        }
        Ok(buffer.len() - before)
    }

    pub fn whole(&self) -> Fallible<Cow<'_, [u8]>> {
        if let Store::Memory(bytes) = &self.store {
            return Ok(bytes[self.mark..].into());
        }
        let mut bytes = Vec::new();
        self.append(0, usize::MAX, &mut bytes)?;
        Ok(bytes.into())
    }

    /// Where an offset lies. Counting only when there is something to report keeps the readers fast.
    pub fn position(&self, offset: usize) -> Fallible<Position> {
        let (mut position, mut chunk, mut done) = (Position::START, Vec::new(), 0);
        while let count @ 1.. = self.append(done, (offset - done).min(CHUNK_BYTES), &mut chunk)? {
            chunk.drain(..).for_each(|byte| position.advance(byte));
            done += count;
        }
        Ok(position)
    }

    /// The error for what is wrong on the line of an offset. `problem` completes "line 7".
    pub fn broken(&self, offset: usize, problem: &str) -> Fault {
        match self.position(offset) {
            Ok(position) => cannot("read", self.path, format!("line {} {problem}", position.line)),
            Err(fault) => fault,
        }
    }
}

/// A line and a column, from 1. LF, CR LF and CR each end a line.
#[derive(Clone, Copy)]
pub struct Position {
    pub line: usize,
    /// In characters.
    pub column: usize,
    follows_return: bool,
}

impl Position {
    const START: Self = Self { line: 1, column: 1, follows_return: false };

    fn advance(&mut self, byte: u8) {
        match byte {
            b'\n' if self.follows_return => {}
            b'\n' | b'\r' => (self.line, self.column) = (self.line + 1, 1),
            0x80..0xC0 => {}
            _ => self.column += 1,
        }
        self.follows_return = byte == b'\r';
    }
}
