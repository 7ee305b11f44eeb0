//! Objects with a fixed number of slots: records, whose meaning a language defines, and closures.

use super::object::{Body, Object};
use super::{Allocated, Closure, Heap, Record, Tag, Value};

/// Offset of the address of a closure's function.
pub const CLOSURE_FUNCTION: usize = 8;
/// Offset of a closure's first captured value.
pub const CLOSURE_CAPTURES: usize = 16;

impl Heap {
    #[inline]
    pub fn record<'h>(&'h self, class: u8, slots: &[Value<'h>]) -> Allocated<Record<'h>> {
        Ok(Record::from_object(self.object_of(Body::Values, class, 8, slots)?))
    }

    /// The several results of a native function.
    #[inline]
    pub fn results<'h>(&'h self, results: &[Value<'h>]) -> Allocated<Value<'h>> {
        Ok(Value::new(Tag::Results, self.record(0, results)?.object.address()))
    }

    /// A native function's answer that means: call the first of these with the others, in my place.
    pub fn forward<'h>(&'h self, callee_and_arguments: &[Value<'h>]) -> Allocated<Value<'h>> {
        assert!(!callee_and_arguments.is_empty());
        Ok(Value::new(Tag::Forward, self.record(0, callee_and_arguments)?.object.address()))
    }

    /// # Safety
    /// `function` must be what readers of [`Closure::function_address`] expect, and outlive the heap's use.
    #[inline]
    pub unsafe fn closure<'h>(&'h self, function: usize, captures: &[Value<'h>]) -> Allocated<Closure<'h>> {
        let object = self.object_of(Body::Closure, 0, CLOSURE_CAPTURES, captures)?;
        object.write(CLOSURE_FUNCTION, function);
        Ok(Closure::from_object(object))
    }

    #[inline]
    pub(super) fn object_of(
        &self,
        body: Body,
        kind: u8,
        first: usize,
        values: &[Value],
    ) -> Allocated<Object> {
        let object = self.allocate_uninitialised(body, kind, first / 8 + 2 * values.len())?;
        for (index, &value) in values.iter().enumerate() {
            object.write_value(first + 16 * index, value);
        }
        self.remember_object(object);
        Ok(object)
    }
}

impl<'h> Record<'h> {
    /// The class of a one-slot record that holds a captured variable. The classes below 16 are the engine's.
    pub const CELL: u8 = 0;

    #[inline(always)]
    pub fn class(self) -> u8 {
        self.object.kind()
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        if self.object.body() == Body::Values { (self.object.words() - 1) / 2 } else { 0 }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Value<'h> {
        assert!(index < self.len());
        self.object.value(8 + 16 * index)
    }

    #[inline(always)]
    pub fn set(self, heap: &Heap, index: usize, value: Value) {
        assert!(index < self.len());
        heap.store(self.object, 8 + 16 * index, value);
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value<'h>> + ExactSizeIterator {
        (0..self.len()).map(move |index| self.get(index))
    }
}

impl<'h> Closure<'h> {
    #[inline(always)]
    pub fn function_address(self) -> usize {
        self.object.read(CLOSURE_FUNCTION)
    }

    #[inline(always)]
    pub fn capture_count(self) -> usize {
        (self.object.words() - 2) / 2
    }

    #[inline(always)]
    pub fn capture(self, index: usize) -> Value<'h> {
        assert!(index < self.capture_count());
        self.object.value(CLOSURE_CAPTURES + 16 * index)
    }
}
