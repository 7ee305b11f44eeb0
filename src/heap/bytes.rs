//! A mutable run of bytes of fixed length.

use super::handle::handle;
use super::object::{Body, Object};
use super::{Allocated, Heap, Record, Value};

const LENGTH: usize = 8;
/// Offset of the first byte.
pub const BYTES_DATA: usize = 16;

// A *view* is a record that never changes, of these slots: bytes, and where a part of them starts and its length.
pub const VIEW_BYTES: usize = 0;
pub const VIEW_START: usize = 1;
pub const VIEW_LENGTH: usize = 2;

handle! {
    /// As a value it is a record of the class [`Bytes::CLASS`], with no slots.
    Bytes => Record
}

impl Heap {
    pub fn zeroed_bytes(&self, length: usize) -> Allocated<Bytes<'_>> {
        let object = self.allocate_zeroed(Body::Raw, Bytes::CLASS, 2 + length.div_ceil(8))?;
        object.write(LENGTH, length);
        Ok(Bytes::from_object(object))
    }
}

impl Bytes<'_> {
    pub const CLASS: u8 = 1;

    pub fn len(self) -> usize {
        self.object.read(LENGTH)
    }

    pub fn get(self, index: usize) -> u8 {
        assert!(index < self.len());
        self.object.read(BYTES_DATA + index)
    }

    pub fn set(self, index: usize, byte: u8) {
        self.write(index, &[byte]);
    }

    pub fn write(self, start: usize, bytes: &[u8]) {
        assert!(start <= self.len() && bytes.len() <= self.len() - start);
        self.object.write_bytes(BYTES_DATA + start, bytes);
    }

    /// A copy, because the bytes can change while it is held.
    pub fn to_vec(self, start: usize, length: usize) -> Vec<u8> {
        assert!(start <= self.len() && length <= self.len() - start);
        self.object.bytes(BYTES_DATA + start, length).to_vec()
    }
}

impl<'h> Record<'h> {
    /// Where a view has the byte at `index`, if it has one.
    #[inline]
    pub fn viewed_byte(self, index: usize) -> Option<(Bytes<'h>, usize)> {
        let (start, length) = (self.get(VIEW_START).bits() as usize, self.get(VIEW_LENGTH).bits() as usize);
        let bytes = self.get(VIEW_BYTES).as_record()?.as_bytes()?;
        (index < length).then(|| (bytes, start + index))
    }

    pub fn as_bytes(self) -> Option<Bytes<'h>> {
        let is_bytes = self.object.body() == Body::Raw && self.class() == Bytes::CLASS;
        is_bytes.then(|| Bytes::from_object(self.object))
    }
}
