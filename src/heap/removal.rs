//! Removing entries from maps, and the gaps that this leaves among their positions.
//!
//! A position holds until the map next gains or loses a key. If the gaps are closed then, the memo is dropped.

use super::dictionary::Dictionary;
use super::map::MAP_STORAGE;
use super::{Allocated, Heap, Map, Value};

impl<'h> Map<'h> {
    /// Removes a key in amortised constant time, and gives its value if it was there. The other entries keep
    /// their order. The map must not be a module.
    pub fn remove(self, heap: &'h Heap, key: Value) -> Allocated<Option<Value<'h>>> {
        self.position(heap, key).map(|position| self.remove_at(heap, position)).transpose()
    }

    /// Likewise for the entry at `position`, which must exist.
    pub fn remove_at(self, heap: &'h Heap, position: usize) -> Allocated<Value<'h>> {
        assert!(!self.shape(heap).is_of_module());
        let (_, value) = self.entry(heap, position);
        let dictionary = self.dictionary(heap).map_or_else(|| self.become_dictionary(heap), Ok)?;
        let rest = dictionary.remove(heap, position);
        if rest.0 != dictionary.0 {
            heap.store_pointer(self.object, MAP_STORAGE, rest.0);
        }
        Ok(value)
    }

    /// The positions of the entries, in order.
    #[inline]
    pub fn positions(self, heap: &'h Heap) -> impl ExactSizeIterator<Item = usize> {
        let (with_gaps, mut next) = (self.dictionary(heap).filter(|own| own.extent() > own.len()), 0);
        (0..self.len(heap)).map(move |_| {
            while with_gaps.is_some_and(|dictionary| dictionary.is_hole(next)) {
                next += 1;
            }
            next += 1;
            next - 1
        })
    }

    /// Every entry and every gap has a position below this.
    #[inline]
    pub fn extent(self, heap: &'h Heap) -> usize {
        self.dictionary(heap).map_or_else(|| self.len(heap), Dictionary::extent)
    }

    #[inline(always)]
    pub fn has_position(self, heap: &'h Heap, position: usize) -> bool {
        position < self.extent(heap) && !self.dictionary(heap).is_some_and(|own| own.is_hole(position))
    }

    /// The positions of the gaps, the latest first.
    pub fn gaps(self, heap: &'h Heap) -> impl Iterator<Item = usize> {
        self.dictionary(heap).into_iter().flat_map(Dictionary::holes)
    }

    /// The key that the entry or the gap at `position` was added under.
    #[inline]
    pub fn original_key(self, heap: &'h Heap, position: usize) -> Value<'h> {
        assert!(position < self.extent(heap));
        self.dictionary(heap).map_or_else(|| self.entry(heap, position).0, |own| own.original_key(position))
    }
}
