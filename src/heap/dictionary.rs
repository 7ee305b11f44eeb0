//! The storage of a map without a shape: entries in insertion order, and a hash index over them.
//!
//! Removing an entry leaves a *hole*, so that the others keep their order and their positions. The holes go when
//! the entries are next copied: when the storage is full, or when they outnumber the entries. The first entries
//! need no index for as long as their keys are consecutive ints.

use super::hash_index::HashIndex;
use super::hashing::{hash_of, hash_of_bits};
use super::object::{Body, Object};
use super::{Allocated, Heap, Tag, Text, Value, View};

// The collector sees only values here, so the counts are the 32-bit halves of ints.
/// Offset of the index's address.
pub const DICTIONARY_INDEX: usize = 16;
/// Offset of a value that a language keeps here.
pub(super) const MEMO: usize = 24;
/// Offset of the count of the entries and holes. With the next count, it changes whenever the keys do.
pub const DICTIONARY_EXTENT: usize = 48;
pub const DICTIONARY_LENGTH: usize = 52;
/// Offset of the index's mask.
pub const DICTIONARY_MASK: usize = 64;
/// Offset of the count of the first entries that were added under consecutive ints.
pub const DICTIONARY_CONSECUTIVE: usize = 68;
/// Offset of the position of the latest hole. In place of its hash, each hole has the position of the one before.
const LATEST_HOLE: usize = 80;
pub const FIRST_ENTRY_KEY: usize = 88;
pub const FIRST_ENTRY_VALUE: usize = FIRST_ENTRY_KEY + 16;
pub const ENTRY_BYTES: usize = 32;

/// The tag of a hole's key. A hole keeps that key's payload, and has the whole key as its value.
const HOLE: Tag = Tag::Unbound;
const LEAST_CAPACITY: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Dictionary(pub Object);

impl Dictionary {
    #[inline]
    pub fn new(heap: &Heap, capacity: usize) -> Allocated<Self> {
        let capacity =
            if capacity < 1 << 20 { capacity.next_power_of_two().max(LEAST_CAPACITY) } else { capacity };
        let index = HashIndex::new(heap, capacity)?;
        let object = heap.allocate_zeroed(Body::Values, 0, (FIRST_ENTRY_KEY + capacity * ENTRY_BYTES) / 8)?;
        heap.store(object, DICTIONARY_INDEX - 8, Value::new(Tag::Record, index.object.address()));
        for counts in [DICTIONARY_EXTENT, DICTIONARY_MASK, LATEST_HOLE] {
            object.write(counts - 8, Tag::Int);
        }
        object.write(DICTIONARY_MASK, index.mask);
        Ok(Self(object))
    }

    #[inline(always)]
    fn index(self) -> HashIndex {
        HashIndex { object: self.0.pointer(DICTIONARY_INDEX), mask: self.0.read(DICTIONARY_MASK) }
    }

    #[inline(always)]
    fn count(self, offset: usize) -> usize {
        self.0.read::<u32>(offset) as usize
    }

    /// Compiled code reads both as one word, which would have to wait for two separate stores.
    #[inline(always)]
    fn set_counts(self, extent: usize, length: usize) {
        self.0.write(DICTIONARY_EXTENT, extent | length << 32);
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.count(DICTIONARY_LENGTH)
    }

    /// The position that the next entry would have, if the storage has room.
    #[inline(always)]
    pub fn extent(self) -> usize {
        self.count(DICTIONARY_EXTENT)
    }

    #[inline(always)]
    pub fn is_hole(self, position: usize) -> bool {
        self.key(position).tag() == HOLE
    }

    #[inline(always)]
    pub fn key<'h>(self, position: usize) -> Value<'h> {
        self.0.value(FIRST_ENTRY_KEY + position * ENTRY_BYTES)
    }

    #[inline(always)]
    pub fn value_offset(position: usize) -> usize {
        FIRST_ENTRY_VALUE + position * ENTRY_BYTES
    }

    #[inline]
    pub fn position(self, heap: &Heap, key: Value) -> Option<usize> {
        match key.view() {
            View::Int(int) => self.position_of_int(int),
            View::Text(text) => self.position_of_text(heap, text),
            View::Float(float) => self.find(hash_of(heap, key), |other| other.as_float() == Some(float)),
            _ => self.find(hash_of(heap, key), |other| key.is_identical(other)),
        }
    }

    #[inline(always)]
    pub fn position_of_int(self, key: i64) -> Option<usize> {
        let distance = self.distance_from_first(key);
        if distance < self.count(DICTIONARY_CONSECUTIVE) && !self.is_hole(distance) {
            return Some(distance);
        }
        self.find(hash_of_bits(key as u64), |other| other.as_int() == Some(key))
    }

    /// It means nothing unless the first key is an int. There is always room for one.
    #[inline(always)]
    fn distance_from_first(self, key: i64) -> usize {
        key.wrapping_sub(self.key(0).bits() as i64) as usize
    }

    #[inline(always)]
    pub fn position_of_text(self, heap: &Heap, key: Text) -> Option<usize> {
        let matches =
            |other: Value| other.as_text().is_some_and(|other| key == other || key.has_same_bytes(other));
        self.find(key.hash(heap), matches)
    }

    /// `matches` must not change this dictionary.
    #[inline(always)]
    pub fn find<'h>(self, hash: u64, mut matches: impl FnMut(Value<'h>) -> bool) -> Option<usize> {
        self.index().find(
            hash as u32,
            #[inline(always)]
            |position| matches(self.key(position)),
        )
    }

    /// Adds an entry for a new key. Gives the dictionary to use from now on, which may be a copy.
    #[inline(always)]
    pub fn push(mut self, heap: &Heap, hash: u64, key: Value, value: Value) -> Allocated<Self> {
        if FIRST_ENTRY_KEY + self.extent() * ENTRY_BYTES == self.0.words() * 8 {
            self = self.copy(heap)?;
        }
        let position = self.extent();
        heap.store(self.0, FIRST_ENTRY_KEY + position * ENTRY_BYTES, key);
        heap.store(self.0, Self::value_offset(position), value);
        self.enter(position, hash as u32);
        self.set_counts(position + 1, self.len() + 1);
        Ok(self)
    }

    /// Makes the entry that has just been written after all others one that can be found.
    #[inline(always)]
    fn enter(self, position: usize, hash: u32) {
        self.index().set_hash(position, hash);
        if self.count(DICTIONARY_CONSECUTIVE) == position
            && self.key(position).as_int().is_some_and(|key| self.distance_from_first(key) == position)
        {
            self.0.write(DICTIONARY_CONSECUTIVE, position as u32 + 1);
        } else {
            self.index().insert(position);
        }
    }

    /// The same entries without holes, and with room for half as many again. The memo stays if the positions do.
    #[inline(never)]
    fn copy(self, heap: &Heap) -> Allocated<Self> {
        let copy = Self::new(heap, self.len() + self.len() / 2 + 1)?;
        for (to, from) in (0..self.extent()).filter(|&position| !self.is_hole(position)).enumerate() {
            let entry: [u64; ENTRY_BYTES / 8] = self.0.read(FIRST_ENTRY_KEY + from * ENTRY_BYTES);
            copy.0.write(FIRST_ENTRY_KEY + to * ENTRY_BYTES, entry);
            copy.enter(to, self.index().hash(from));
        }
        copy.set_counts(self.len(), self.len());
        if self.len() == self.extent() {
            copy.0.write_value(MEMO, self.0.value(MEMO));
        }
        heap.remember_object(copy.0);
        Ok(copy)
    }

    /// Removes the entry at `position`. Gives the dictionary to use from now on, which may be a copy.
    pub fn remove(self, heap: &Heap, position: usize) -> Self {
        if position >= self.count(DICTIONARY_CONSECUTIVE) {
            self.index().remove(position);
        }
        heap.store(self.0, Self::value_offset(position), self.key(position));
        self.0.write(FIRST_ENTRY_KEY + position * ENTRY_BYTES, HOLE);
        self.index().set_hash(position, self.0.read(LATEST_HOLE));
        self.0.write(LATEST_HOLE, position as u32);
        self.set_counts(self.extent(), self.len() - 1);
        let is_sparse = self.extent() > 2 * self.len() + LEAST_CAPACITY;
        if is_sparse { self.copy(heap).unwrap_or(self) } else { self }
    }

    /// The positions of the holes, the latest first.
    pub fn holes(self) -> impl ExactSizeIterator<Item = usize> {
        let mut next = self.count(LATEST_HOLE);
        (self.len()..self.extent()).map(move |_| {
            let hole = next;
            next = self.index().hash(hole) as usize;
            hole
        })
    }

    /// The key that the entry or the hole at `position` was added under.
    pub fn original_key<'h>(self, position: usize) -> Value<'h> {
        if self.is_hole(position) { self.0.value(Self::value_offset(position)) } else { self.key(position) }
    }
}
