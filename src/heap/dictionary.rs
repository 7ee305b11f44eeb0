//! The storage of a map without a shape: entries in insertion order, and a hashbrown index over them.

use std::cell::UnsafeCell;

use hashbrown::HashTable;

use super::list::grown_capacity;
use super::object::{Body, Object};
use super::{Allocated, Exhausted, Heap, Tag, Value, View};

/// Offset of the value that keeps the index alive.
const OWNER: usize = 8;
/// Offset of the index's address, stored as an int, which saves the lookup two loads.
const INDEX: usize = 24;
const ENTRIES: usize = 40;
const ENTRY_BYTES: usize = 32;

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

#[inline(always)]
fn is_same_key(left: Value, right: Value) -> bool {
    if let Some(float) = left.as_float() {
        return right.as_float() == Some(float);
    }
    left.is_identical(right) || left.as_text().zip(right.as_text()).is_some_and(|(a, b)| a.has_same_bytes(b))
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
        let object = Self::allocate(heap, capacity)?;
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
        // SAFETY: the index lives as long as its owner, and only `push` borrows it mutably, briefly.
        unsafe { (*self.index()).len() }
    }

    #[inline(always)]
    pub fn key<'h>(self, position: usize) -> Value<'h> {
        self.0.value(ENTRIES + position * ENTRY_BYTES)
    }

    #[inline(always)]
    pub fn value_offset(position: usize) -> usize {
        ENTRIES + position * ENTRY_BYTES + 16
    }

    /// Scripts often test, read and store under one key in a row, so a text's place is remembered.
    #[inline(always)]
    pub fn position(self, heap: &Heap, key: Value) -> Option<usize> {
        let find = || self.find(hash_of(heap, key), |other| is_same_key(key, other));
        let (last, dictionary_and_key) = (heap.last_lookup.get(), (self.0.address(), key.bits()));
        match key.tag() {
            Tag::Text if last.dictionary_and_key == dictionary_and_key => Some(last.position),
            Tag::Text => {
                find().inspect(|&position| heap.last_lookup.set(Lookup { dictionary_and_key, position }))
            }
            _ => find(),
        }
    }

    /// `matches` must not add to this dictionary.
    #[inline(always)]
    pub fn find<'h>(self, hash: u64, mut matches: impl FnMut(Value<'h>) -> bool) -> Option<usize> {
        let hash = hash as u32;
        // SAFETY: as in `len`.
        let index = unsafe { &*self.index() };
        let slot =
            index.find(spread(hash), |slot| slot.hash == hash && matches(self.key(slot.position as usize)));
        slot.map(|slot| slot.position as usize)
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
        // SAFETY: as in `len`; nothing below looks at the index again.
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
        Ok(self)
    }
}
