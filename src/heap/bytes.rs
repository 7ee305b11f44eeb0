//! A mutable run of bytes of fixed length.

use super::object::{Body, Object};
use super::value::handle;
use super::{Allocated, Heap, Record, Value};

const LENGTH: usize = 8;
const DATA: usize = 16;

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
        self.object.read(DATA + index)
    }

    pub fn set(self, index: usize, byte: u8) {
        self.write(index, &[byte]);
    }

    pub fn write(self, start: usize, bytes: &[u8]) {
        assert!(start <= self.len() && bytes.len() <= self.len() - start);
        self.object.write_bytes(DATA + start, bytes);
    }

    /// A copy, because the bytes can change while it is held.
    pub fn to_vec(self, start: usize, length: usize) -> Vec<u8> {
        assert!(start <= self.len() && length <= self.len() - start);
        self.object.bytes(DATA + start, length).to_vec()
    }
}

impl<'h> Record<'h> {
    pub fn as_bytes(self) -> Option<Bytes<'h>> {
        let is_bytes = self.object.body() == Body::Raw && self.class() == Bytes::CLASS;
        is_bytes.then(|| Bytes::from_object(self.object))
    }
}
