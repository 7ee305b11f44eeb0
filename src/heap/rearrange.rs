//! Changing many elements of a list at once.

use std::cell::Cell;
use std::ops::Range;

use super::list::LIST_LENGTH;
use super::storage::Storage;
use super::{Allocated, Elements, Heap, List, Value};

impl<'h> List<'h> {
    /// After this, storing the list's own elements into it needs no memory, and so cannot fail halfway.
    pub fn prepare_for_stores(self, heap: &'h Heap) -> Allocated<()> {
        self.unshare(heap)?;
        if self.elements() == Elements::Range && !self.is_empty() {
            self.make_room(heap, Value::int(0), self.len())?;
        }
        Ok(())
    }

    /// Copies some elements to the places from `to` on, which must exist.
    pub fn copy_within(self, heap: &'h Heap, from: Range<usize>, to: usize) -> Allocated<()> {
        assert!(from.start <= from.end && from.end <= self.len() && to <= self.len() - from.len());
        self.prepare_for_stores(heap)?;
        let (storage, width) = (self.storage(), self.elements().width());
        let step = |offset| storage.set(heap, to + offset, storage.get(from.start + offset));
        match storage.elements {
            _ if from.is_empty() => {}
            Elements::Values if to < from.start => (0..from.len()).for_each(step),
            Elements::Values => (0..from.len()).rev().for_each(step),
            _ => {
                let place = |index| storage.object.place::<u8>(8 + width * index);
                // SAFETY: both runs lie within the elements, which hold no references.
                unsafe { std::ptr::copy(place(from.start), place(to), width * from.len()) }
            }
        }
        Ok(())
    }

    /// A new list of the elements at these indices, which must exist.
    pub fn select(self, heap: &'h Heap, indices: impl ExactSizeIterator<Item = usize>) -> Allocated<Self> {
        if self.elements() == Elements::Stale {
            self.unshare(heap)?;
        }
        let (from, capacity, mut length) = (self.storage(), indices.len(), 0);
        let elements = if from.elements == Elements::Range { Elements::Ints } else { from.elements };
        let storage = Storage::allocate(heap, elements, 0, capacity)?;
        for index in indices.take(capacity) {
            assert!(index < self.len());
            storage.set(heap, length, from.get(index));
            length += 1;
        }
        Ok(heap.list_on(storage, length))
    }

    /// Replaces all elements with those of another list, which is left empty.
    pub fn take_elements_of(self, heap: &'h Heap, other: List<'h>) -> Allocated<()> {
        other.unshare(heap)?;
        let (storage, length) = (other.storage(), other.len());
        other.replace_storage(heap, Storage::allocate(heap, Elements::Ints, 0, 0)?);
        other.object.write(LIST_LENGTH, 0_usize);
        self.replace_storage(heap, storage);
        self.object.write(LIST_LENGTH, length);
        Ok(())
    }

    /// The elements where they lie, if they are ints that no other list shares. Once the list has grown, these
    /// are no longer its own.
    #[inline]
    pub fn as_cells(self) -> Option<&'h [Cell<i64>]> {
        (self.elements() == Elements::Ints && !self.is_logged()).then(|| {
            let first = self.storage().object.place::<Cell<i64>>(8);
            // SAFETY: a storage stays until a collection, which ends the borrow. Nothing holds a reference to
            // its words but as cells, and any bits are valid in a storage of ints.
            unsafe { std::slice::from_raw_parts(first, self.len()) }
        })
    }
}
