//! Appending to a list without changing it, in amortised constant time.
//!
//! The longer list takes over the storage, and the shorter one becomes *stale*. Both stay mutable and
//! independent, and nobody knows whether the stale one is still in use. So the new owner logs each element
//! that it overwrites, in a chain that only stale lists hold from its start: when they die, so does the log.
//! Once logging has cost as much as a copy, the owner ends the chain with a snapshot and stores freely again.
//! The owner's storage never moves for any of this, so compiled loops can keep its address in a register.

use super::list::{LIST_LENGTH, LIST_STORAGE, grown_capacity};
use super::object::{Body, Header, KIND, LOGGED, Object};
use super::storage::Storage;
use super::{Allocated, Elements, Heap, List, Record, Tag, Value};

/// Offset of a list's place in the chain. Only lists made by appending have this word.
const LIST_HISTORY: usize = 24;
/// Shorter lists are simply copied.
const SHORTEST_SHARED: usize = 16;
/// A stale list that has to search more entries than this gets its own storage.
const LONGEST_SEARCH: usize = 32;

// The slots of an entry. The last entry of a chain has no `NEXT`, and has a snapshot or nothing in `SAVED`.
const NEXT: usize = 0;
/// The index that was stored to; in the last entry, how long the chain is.
const INDEX: usize = 1;
const SAVED: usize = 2;

impl<'h> List<'h> {
    /// A new list of these elements and `value`.
    #[inline]
    pub fn appended(self, heap: &'h Heap, value: Value<'h>) -> Allocated<List<'h>> {
        let (length, storage) = (self.len(), self.storage());
        // Small vectors are built like this in inner loops.
        if length < SHORTEST_SHARED
            && value.tag() == Tag::Float
            && (length == 0 || storage.elements == Elements::Floats)
        {
            let copy = Storage::allocate(heap, Elements::Floats, length + 1, length + 1)?;
            (0..length).for_each(|index| {
                copy.object.write::<u64>(8 + 8 * index, storage.object.read(8 + 8 * index))
            });
            copy.write(length, value);
            return Ok(heap.list_on(copy, length + 1));
        }
        let can_hand_over =
            self.has_history() && storage.elements.holds(value) && length < storage.capacity();
        if !can_hand_over {
            return self.copied_with(heap, value);
        }
        if !self.is_logged() {
            heap.store_pointer(self.object, LIST_HISTORY, last_entry(heap, 0)?.object);
        }
        storage.set(heap, length, value);
        let longer = list_with_history(heap, storage, length + 1, self.object.read(LIST_HISTORY));
        longer.object.write(LOGGED, 1_u8);
        self.object.write(KIND, Elements::Stale);
        // In a stale list this byte counts the reads left until it gets a storage of its own.
        self.object.write(LOGGED, (length / 8).clamp(1, 255) as u8);
        Ok(longer)
    }

    fn copied_with(self, heap: &'h Heap, value: Value<'h>) -> Allocated<List<'h>> {
        let length = self.len();
        if self.elements() == Elements::Range {
            heap.afford(length.saturating_mul(8))?;
        }
        // A list that is appended to a second time is likely to be the stem of many more.
        if self.elements() == Elements::Stale {
            self.unshare(heap)?;
        }
        let storage = self.storage();
        let capacity = if length < SHORTEST_SHARED { length + 1 } else { grown_capacity(length + 1) };
        let copy = storage.copy(heap, storage.kind_with(length, value), length, capacity)?;
        copy.set(heap, length, value);
        Ok(if length < SHORTEST_SHARED {
            heap.list_on(copy, length + 1)
        } else {
            list_with_history(heap, copy, length + 1, 0)
        })
    }

    /// Saves an element that the owner is about to overwrite.
    pub fn log_store(self, heap: &Heap, index: usize) -> Allocated<()> {
        let entry = self.entry();
        let logged = entry.get(INDEX).bits() as usize;
        if logged > self.len() / 4 {
            return self.unshare(heap);
        }
        let next = last_entry(heap, logged + 1)?;
        entry.set(heap, NEXT, next.into());
        entry.set(heap, INDEX, Value::int(index as i64));
        entry.set(heap, SAVED, self.storage().get(index));
        heap.store_pointer(self.object, LIST_HISTORY, next.object);
        Ok(())
    }

    /// Ends this list's part in any sharing.
    pub(super) fn unshare(self, heap: &Heap) -> Allocated<()> {
        if self.elements() == Elements::Stale {
            self.replace_storage(heap, self.recover_storage(heap)?);
        } else if self.is_logged() {
            let snapshot = self.storage().copy(heap, self.elements(), self.len(), self.len())?;
            self.entry().set(heap, SAVED, heap.list_on(snapshot, self.len()).into());
            self.forget_history();
        }
        Ok(())
    }

    pub(super) fn forget_history(self) {
        self.object.write(LOGGED, 0_u8);
        if self.has_history() {
            self.object.write(LIST_HISTORY, 0_u64);
        }
    }

    #[cold]
    pub(super) fn get_stale(self, heap: &'h Heap, index: usize) -> Value<'h> {
        let reads_left: u8 = self.object.read(LOGGED);
        self.object.write(LOGGED, (reads_left - 1).max(1));
        let wants_storage = reads_left == 1 || self.entries().nth(LONGEST_SEARCH).is_some();
        if wants_storage && self.unshare(heap).is_ok() {
            return self.storage().get(index);
        }
        let overwritten = self.changes().find(|&(changed, _)| changed == index);
        overwritten.map_or_else(|| self.newest_storage().get(index), |(_, saved)| saved)
    }

    /// A new storage with a stale list's elements.
    pub(super) fn recover_storage(self, heap: &Heap) -> Allocated<Storage> {
        let (length, newest) = (self.len(), self.newest_storage());
        let copy = newest.copy(heap, newest.elements, length, length)?;
        let changes: Vec<_> = self.changes().filter(|&(index, _)| index < length).collect();
        changes.into_iter().rev().for_each(|(index, saved)| copy.set(heap, index, saved));
        Ok(copy)
    }

    /// What the elements are after all the logged stores.
    fn newest_storage(self) -> Storage {
        let snapshot = self.entries().last().and_then(|entry| entry.get(SAVED).as_list());
        snapshot.map(List::storage).unwrap_or_else(|| {
            let object = self.object.pointer(LIST_STORAGE);
            Storage { object, elements: Elements::in_header(object) }
        })
    }

    fn changes(self) -> impl Iterator<Item = (usize, Value<'h>)> {
        let filled = self.entries().filter(|entry| !entry.get(NEXT).is_null());
        filled.map(|entry| (entry.get(INDEX).bits() as usize, entry.get(SAVED)))
    }

    fn entries(self) -> impl Iterator<Item = Record<'h>> {
        std::iter::successors(Some(self.entry()), |entry| entry.get(NEXT).as_record())
    }

    fn entry(self) -> Record<'h> {
        Record::from_object(self.object.pointer(LIST_HISTORY))
    }

    #[inline(always)]
    fn has_history(self) -> bool {
        self.object.words() * 8 > LIST_HISTORY
    }
}

fn last_entry(heap: &Heap, chain_length: usize) -> Allocated<Record<'_>> {
    heap.record(0, &[Value::NULL, Value::int(chain_length as i64), Value::NULL])
}

#[inline(always)]
fn list_with_history(heap: &Heap, storage: Storage, length: usize, entry: u64) -> List<'_> {
    let object: Object = heap.allocate_small(Header::new(Body::Handle, storage.elements as u8, 4));
    object.write(LIST_LENGTH, length);
    object.write(LIST_STORAGE, storage.object.address());
    object.write(LIST_HISTORY, entry);
    List::from_object(object)
}
