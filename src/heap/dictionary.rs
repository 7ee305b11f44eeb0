//! The storage of a map without a shape: entries in insertion order, and a hashbrown index over them.

use std::cell::UnsafeCell;

use hashbrown::HashTable;

use super::list::grown_capacity;
use super::object::{Body, Object};
use super::{Allocated, Exhausted, Heap, Text, Value, View};

/// Offset of the value that keeps the index alive.
const OWNER: usize = 8;
/// Offset of the index's address, stored as an int, which saves the lookup two loads.
const INDEX: usize = 24;
/// Offset of the int that counts the entries.
const COUNT: usize = 40;
/// Offset of the int that counts the first entries whose keys are consecutive ints, and so need no hashing.
const CONSECUTIVE: usize = 56;
/// Offset of a value that a language keeps here.
pub(super) const MEMO: usize = 72;
/// Offset of the int that counts removals, after which a key can have another position.
const REMOVALS: usize = 88;
const ENTRIES: usize = 104;
pub const ENTRY_BYTES: usize = 32;
#[cfg(feature = "jit")]
pub const ENTRY_COUNT: usize = COUNT + 8;
#[cfg(feature = "jit")]
pub const REMOVAL_COUNT: usize = REMOVALS + 8;
pub const FIRST_ENTRY_VALUE: usize = ENTRIES + 16;

/// Part of each hash is kept, so that the index can grow without asking a language to hash again.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    position: u32,
}

/// hashbrown takes its buckets from the low bits and its tags from the high ones.
#[inline(always)]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_0000_0001)
}

/// The hash of a key that is compared as [`Map::get`](super::Map::get) does.
#[inline(always)]
pub fn hash_of(heap: &Heap, key: Value) -> u64 {
    let bits = match key.view() {
        View::Int(int) => int as u64,
        View::Text(text) => return text.hash(heap),
        // Adding zero turns -0.0 into 0.0.
        View::Float(float) => (float + 0.0).to_bits(),
        // An object's address changes when it moves.
        View::Closure(closure) => closure.function_address() as u64,
        View::List(_) | View::Map(_) | View::Record(_) => key.tag() as u64,
        _ => key.bits(),
    };
    let product = u128::from(bits ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Where a text was last found, by addresses, which hold until the next collection.
#[derive(Clone, Copy, Default)]
pub(super) struct Lookup {
    dictionary_and_key: (u64, u64),
    position: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Dictionary(pub Object);

impl Dictionary {
    pub fn new(heap: &Heap, capacity: usize) -> Allocated<Self> {
        let object = Self::allocate(heap, capacity.max(1))?;
        let owner = heap.external(0, UnsafeCell::new(HashTable::<Slot>::new()));
        let index = owner.external::<UnsafeCell<HashTable<Slot>>>().expect("it was just made").get();
        heap.store(object, OWNER, owner.into());
        object.write_value(INDEX, Value::int(index as i64));
        Ok(Self(object))
    }

    fn allocate(heap: &Heap, capacity: usize) -> Allocated<Object> {
        heap.allocate_zeroed(Body::Values, 0, (ENTRIES + capacity * ENTRY_BYTES) / 8)
    }

    #[inline(always)]
    fn index(self) -> *mut HashTable<Slot> {
        self.0.read(INDEX + 8)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.read(COUNT + 8)
    }

    #[inline(always)]
    pub fn key<'h>(self, position: usize) -> Value<'h> {
        self.0.value(ENTRIES + position * ENTRY_BYTES)
    }

    #[inline(always)]
    pub fn value_offset(position: usize) -> usize {
        FIRST_ENTRY_VALUE + position * ENTRY_BYTES
    }

    #[inline]
    pub fn position(self, heap: &Heap, key: Value) -> Option<usize> {
        match key.view() {
            View::Int(int) => self.position_of_int(heap, int),
            View::Text(text) => self.position_of_text(heap, text),
            View::Float(float) => self.find(hash_of(heap, key), |other| other.as_float() == Some(float)),
            _ => self.find(hash_of(heap, key), |other| key.is_identical(other)),
        }
    }

    #[inline(always)]
    fn position_of_int(self, heap: &Heap, key: i64) -> Option<usize> {
        let distance = self.distance_from_first(key);
        if distance < self.0.read(CONSECUTIVE + 8) {
            return Some(distance);
        }
        self.find(hash_of(heap, key.into()), |other| other.as_int() == Some(key))
    }

    /// It means nothing unless the first key is an int. There is always room for one.
    #[inline(always)]
    fn distance_from_first(self, key: i64) -> usize {
        key.wrapping_sub(self.0.read(ENTRIES + 8)) as usize
    }

    /// Scripts often test, read and store under one key in a row, so a text's place is remembered.
    #[inline(always)]
    fn position_of_text(self, heap: &Heap, key: Text) -> Option<usize> {
        let (last, dictionary_and_key) = (heap.last_lookup.get(), (self.0.address(), key.object.address()));
        if last.dictionary_and_key == dictionary_and_key {
            return Some(last.position);
        }
        let matches =
            |other: Value| other.as_text().is_some_and(|other| key == other || key.has_same_bytes(other));
        let position = self.find(key.hash(heap), matches)?;
        heap.last_lookup.set(Lookup { dictionary_and_key, position });
        Some(position)
    }

    /// `matches` must not add to this dictionary.
    #[inline(always)]
    pub fn find<'h>(self, hash: u64, mut matches: impl FnMut(Value<'h>) -> bool) -> Option<usize> {
        let hash = hash as u32;
        // SAFETY: the index lives as long as its owner, and only `push` and `swap_remove` borrow it mutably.
        let index = unsafe { &*self.index() };
        // hashbrown's own `find` would call `matches` through a pointer.
        for slot in index.iter_hash(spread(hash)) {
            if slot.hash == hash && matches(self.key(slot.position as usize)) {
                return Some(slot.position as usize);
            }
        }
        None
    }

    /// Adds an entry for a new key. Gives the dictionary to use from now on, which may be a bigger one.
    #[inline]
    pub fn push(mut self, heap: &Heap, hash: u64, key: Value, value: Value) -> Allocated<Self> {
        let position = self.len();
        let used = ENTRIES + position * ENTRY_BYTES;
        if used == self.0.words() * 8 {
            let bigger = Self::allocate(heap, grown_capacity(position + 1))?;
            bigger.write_bytes(8, self.0.bytes(8, used - 8));
            heap.remember_object(bigger);
            self = Self(bigger);
        }
        // SAFETY: as in `find`; nothing below looks at the index again.
        let index = unsafe { &mut *self.index() };
        let rehash = |slot: &Slot| spread(slot.hash);
        if index.len() == index.capacity() {
            index.try_reserve(4, rehash).map_err(|_| Exhausted)?;
            heap.charge_external(self.0.pointer(OWNER + 8), index.allocation_size());
        }
        index.insert_unique(
            spread(hash as u32),
            Slot { hash: hash as u32, position: position as u32 },
            rehash,
        );
        heap.store(self.0, used, key);
        heap.store(self.0, used + 16, value);
        let count = Value::int(position as i64 + 1);
        self.0.write_value(COUNT, count);
        if self.0.read::<usize>(CONSECUTIVE + 8) == position
            && key.as_int().is_some_and(|key| self.distance_from_first(key) == position)
        {
            self.0.write_value(CONSECUTIVE, count);
        }
        Ok(self)
    }

    /// Removes the entry at `position`, and moves the last one there. Both keys must be texts.
    pub fn swap_remove(self, heap: &Heap, position: usize) {
        let last = self.len() - 1;
        let hash = |position| spread(hash_of(heap, self.key(position)) as u32);
        // SAFETY: as in `find`; nothing below looks at the index in another way.
        let index = unsafe { &mut *self.index() };
        let removed = index.find_entry(hash(position), |slot| slot.position as usize == position);
        removed.ok().expect("every entry is in the index").remove();
        if let Some(moved) = index.find_mut(hash(last), |slot| slot.position as usize == last) {
            moved.position = position as u32;
        }
        for field in [ENTRIES, FIRST_ENTRY_VALUE] {
            heap.store(self.0, field + position * ENTRY_BYTES, self.0.value(field + last * ENTRY_BYTES));
            self.0.write_value(field + last * ENTRY_BYTES, Value::NULL);
        }
        self.0.write_value(COUNT, Value::int(last as i64));
        self.0.write_value(REMOVALS, Value::int(self.0.read::<i64>(REMOVALS + 8) + 1));
        self.0.write_value(MEMO, Value::NULL);
        heap.last_lookup.take();
    }
}

/// For compiled code: the position of an int key, or one that no entry has.
///
/// # Safety
/// `storage` must be the address of a dictionary's storage.
#[cfg(feature = "jit")]
pub unsafe extern "C" fn find_int(heap: &Heap, storage: u64, key: i64) -> usize {
    Dictionary(Object::at(storage)).position_of_int(heap, key).unwrap_or(usize::MAX)
}

/// As [`find_int`].
///
/// # Safety
/// Likewise, and `key` must be the address of a text.
#[cfg(feature = "jit")]
pub unsafe extern "C" fn find_text(heap: &Heap, storage: u64, key: u64) -> usize {
    let key = Text::from_object(Object::at(key));
    Dictionary(Object::at(storage)).position_of_text(heap, key).unwrap_or(usize::MAX)
}
