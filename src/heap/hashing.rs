//! The hashes of keys. An object's address changes when it moves, so one that is found by identity is given a
//! hash when it is first asked for one, and a weak table keeps that by its address.

use hashbrown::HashMap;

use super::object::{OLD, Object};
use super::{Heap, Tracer, Value, View};

/// 2^64 divided by the golden ratio. The high half of a product with it depends on every bit of the factor.
pub const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Compiled code does the same for an int.
#[inline(always)]
pub fn hash_of_bits(bits: u64) -> u64 {
    let product = bits.wrapping_mul(GOLDEN_RATIO);
    (product ^ product >> 32).wrapping_mul(GOLDEN_RATIO) >> 32
}

/// The 32-bit hash of a key that is compared as [`Map::get`](super::Map::get) does.
#[inline(always)]
pub fn hash_of(heap: &Heap, key: Value) -> u64 {
    match (key.view(), key.object()) {
        (View::Text(text), _) => text.hash(heap),
        (_, Some(object)) => heap.identity_hashes.borrow_mut().of(object),
        // A NaN is never found again, so each has a hash of its own, and they do not pile up.
        (View::Float(float), _) if float.is_nan() => heap.identity_hashes.borrow_mut().fresh(),
        // Adding zero turns -0.0 into 0.0.
        (View::Float(float), _) => hash_of_bits((float + 0.0).to_bits()),
        _ => hash_of_bits(key.bits()),
    }
}

#[derive(Default)]
pub struct IdentityHashes {
    /// Apart, so that a minor collection need not look at the old.
    young: HashMap<u64, u32>,
    old: HashMap<u64, u32>,
    count: u64,
}

impl IdentityHashes {
    fn fresh(&mut self) -> u64 {
        self.count += 1;
        hash_of_bits(self.count)
    }

    #[inline]
    fn table_of(&mut self, object: Object) -> &mut HashMap<u64, u32> {
        if object.has_flag(OLD) { &mut self.old } else { &mut self.young }
    }

    #[inline]
    fn of(&mut self, object: Object) -> u64 {
        if let Some(&hash) = self.table_of(object).get(&object.address()) {
            return hash.into();
        }
        let hash = self.fresh();
        self.table_of(object).insert(object.address(), hash as u32);
        hash
    }

    /// For when all young objects have become old where they lie.
    pub fn promote(&mut self) {
        self.old.extend(std::mem::take(&mut self.young));
    }

    /// Follows the objects that the collection has moved, and forgets those that it did not reach.
    pub fn sweep(&mut self, tracer: &Tracer) {
        let old = if tracer.is_major() { std::mem::take(&mut self.old) } else { HashMap::default() };
        for (address, hash) in std::mem::take(&mut self.young).into_iter().chain(old) {
            if let Some(survivor) = tracer.survivor(Object::at(address)) {
                self.table_of(survivor).insert(survivor.address(), hash);
            }
        }
    }
}
