//! A Buffer: a view of bytes that other views may share.

use crate::heap::{Bytes, Value};
use crate::vm::{Fallible, Outcome, Vm};

use super::types::BUFFER;

/// As a value it is a record of these three fields, which the engine knows as a view.
#[derive(Clone, Copy)]
pub struct Buffer<'h> {
    bytes: Bytes<'h>,
    start: usize,
    pub length: usize,
}

impl<'h> Buffer<'h> {
    pub fn zeroed(vm: &'h Vm, length: usize) -> Fallible<Self> {
        vm.afford(length)?;
        Ok(Self { bytes: vm.zeroed_bytes(length)?, start: 0, length })
    }

    #[inline]
    pub fn from_value(value: Value<'h>) -> Option<Self> {
        let record = value.as_record().filter(|record| record.class() == BUFFER)?;
        let size = |slot| record.get(slot).bits() as usize;
        Some(Self { bytes: record.get(0).as_record()?.as_bytes()?, start: size(1), length: size(2) })
    }

    pub fn into_value(self, vm: &'h Vm) -> Outcome<'h> {
        let slots = [self.bytes.into(), Value::int(self.start as i64), Value::int(self.length as i64)];
        Ok(vm.record(BUFFER, &slots)?.into())
    }

    /// A part of this view, if it fits.
    pub fn slice(self, start: usize, length: usize) -> Option<Self> {
        (start.checked_add(length)? <= self.length).then(|| Self {
            start: self.start + start,
            length,
            ..self
        })
    }

    /// The view without its first `count` bytes, or as many as it has.
    pub fn after(self, count: usize) -> Self {
        let count = count.min(self.length);
        Self { start: self.start + count, length: self.length - count, ..self }
    }

    /// The first `count` bytes, or as many as there are.
    pub fn up_to(self, count: usize) -> Self {
        Self { length: count.min(self.length), ..self }
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<u8> {
        (index < self.length).then(|| self.bytes.get(self.start + index))
    }

    /// Overwrites bytes from `index` on, which must fit.
    #[inline]
    pub fn write(self, index: usize, bytes: &[u8]) {
        assert!(index + bytes.len() <= self.length);
        self.bytes.write(self.start + index, bytes);
    }

    /// Copies of its bytes, a short run at a time.
    pub fn pieces(self) -> impl Iterator<Item = Vec<u8>> {
        const PIECE: usize = 64 << 10;
        (0..self.length).step_by(PIECE).map(move |start| self.after(start).up_to(PIECE).to_vec())
    }

    pub fn to_vec(self) -> Vec<u8> {
        self.bytes.to_vec(self.start, self.length)
    }
}
