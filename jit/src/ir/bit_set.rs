//! A dense set of values.

use crate::bits::ones;

use super::graph::NodeId;

#[derive(Clone, Default, PartialEq, Eq)]
pub struct BitSet(Vec<u64>);

impl BitSet {
    pub fn new(capacity: usize) -> Self {
        Self(vec![0; capacity.div_ceil(64)])
    }

    pub fn contains(&self, value: NodeId) -> bool {
        self.0[value.index() / 64] >> (value.index() % 64) & 1 != 0
    }

    /// Tells whether the value is new to the set.
    pub fn insert(&mut self, value: NodeId) -> bool {
        let is_new = !self.contains(value);
        self.0[value.index() / 64] |= 1 << (value.index() % 64);
        is_new
    }

    /// Tells whether the value was in the set.
    pub fn remove(&mut self, value: NodeId) -> bool {
        let was_there = self.contains(value);
        self.0[value.index() / 64] &= !(1 << (value.index() % 64));
        was_there
    }

    pub fn add_all(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }

    pub fn keep_only(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own &= other);
    }

    pub fn iter(&self) -> impl Iterator<Item = NodeId> {
        let words = self.0.iter().enumerate();
        words.flat_map(|(index, &word)| ones(word).map(move |bit| NodeId((index * 64 + bit) as u32)))
    }
}
