//! The hash index of a dictionary: open addressing with linear probing, never more than half full.
//!
//! It is a plain object in the heap, so it costs little to make, and compiled code can probe it. A slot is 32
//! bits: zero, or an entry's position plus one in the bits of the mask, and the rest of its hash above them.
//! After the slots comes each entry's whole hash, so that growing need not ask a language to hash again.

use super::object::{Body, Object};
use super::{Allocated, Exhausted, Heap};

pub const INDEX_SLOTS: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct HashIndex {
    pub object: Object,
    /// The number of slots, less one.
    pub mask: u32,
}

impl HashIndex {
    #[inline]
    pub fn new(heap: &Heap, capacity: usize) -> Allocated<Self> {
        let slots = u32::try_from((2 * capacity).next_power_of_two()).map_err(|_| Exhausted)?;
        let object = heap.allocate_zeroed(Body::Raw, 0, 1 + (slots as usize + capacity).div_ceil(2))?;
        Ok(Self { object, mask: slots - 1 })
    }

    #[inline(always)]
    fn slot(self, place: u32) -> u32 {
        self.object.read(INDEX_SLOTS + 4 * (place & self.mask) as usize)
    }

    #[inline(always)]
    fn set_slot(self, place: u32, slot: u32) {
        self.object.write(INDEX_SLOTS + 4 * (place & self.mask) as usize, slot);
    }

    #[inline(always)]
    fn position_in(self, slot: u32) -> usize {
        (slot & self.mask) as usize - 1
    }

    #[inline(always)]
    fn hash_offset(self, position: usize) -> usize {
        INDEX_SLOTS + 4 * (self.mask as usize + 1 + position)
    }

    #[inline(always)]
    pub fn hash(self, position: usize) -> u32 {
        self.object.read(self.hash_offset(position))
    }

    #[inline(always)]
    pub fn set_hash(self, position: usize, hash: u32) {
        self.object.write(self.hash_offset(position), hash);
    }

    /// The first position that may have this hash, and that `matches`.
    #[inline(always)]
    pub fn find(self, hash: u32, mut matches: impl FnMut(usize) -> bool) -> Option<usize> {
        let mut place = hash;
        loop {
            let slot = self.slot(place);
            if slot == 0 {
                return None;
            } else if slot ^ hash <= self.mask && matches(self.position_in(slot)) {
                return Some(self.position_in(slot));
            }
            place = place.wrapping_add(1);
        }
    }

    /// Enters a position whose hash has been set.
    #[inline(always)]
    pub fn insert(self, position: usize) {
        let hash = self.hash(position);
        let mut place = hash;
        while self.slot(place) != 0 {
            place = place.wrapping_add(1);
        }
        self.set_slot(place, hash & !self.mask | (position as u32 + 1));
    }

    /// Takes out a position that was entered. Later slots move back into the gap, so no tombstone is left.
    pub fn remove(self, position: usize) {
        let mut gap = self.hash(position);
        while self.position_in(self.slot(gap)) != position {
            gap = gap.wrapping_add(1);
        }
        let mut place = gap.wrapping_add(1);
        while let slot @ 1.. = self.slot(place) {
            let behind = |other: u32| place.wrapping_sub(other) & self.mask;
            if behind(self.hash(self.position_in(slot))) >= behind(gap) {
                self.set_slot(gap, slot);
                gap = place;
            }
            place = place.wrapping_add(1);
        }
        self.set_slot(gap, 0);
    }
}
