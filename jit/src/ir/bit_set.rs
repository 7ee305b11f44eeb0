//! A set of values. It keeps only the words that have a bit set, since each block has its own sets and few of a
//! large graph's values are live in any one.

use crate::bits::ones;

use super::graph::NodeId;

/// Each word with its index, in ascending order.
#[derive(Clone, Default)]
pub struct BitSet(Vec<(u32, u64)>);

impl BitSet {
    /// Where the word with this index is, or else belongs.
    #[inline]
    fn find(&self, index: u32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&index, |&(own, _)| own)
    }

    #[inline]
    fn word(&self, index: u32) -> u64 {
        self.find(index).map_or(0, |position| self.0[position].1)
    }

    #[inline]
    fn word_mut(&mut self, index: u32) -> &mut u64 {
        let position = self.find(index).unwrap_or_else(|position| {
            self.0.insert(position, (index, 0));
            position
        });
        &mut self.0[position].1
    }

    #[inline]
    pub fn contains(&self, value: NodeId) -> bool {
        self.word(value.0 / 64) >> (value.0 % 64) & 1 != 0
    }

    /// Tells whether the value is new to the set.
    #[inline]
    pub fn insert(&mut self, value: NodeId) -> bool {
        let (word, bit) = (self.word_mut(value.0 / 64), 1 << (value.0 % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    /// Tells whether the value was in the set.
    #[inline]
    pub fn remove(&mut self, value: NodeId) -> bool {
        let (Ok(position), bit) = (self.find(value.0 / 64), 1 << (value.0 % 64)) else { return false };
        let old = self.0[position].1;
        self.0[position].1 &= !bit;
        if old == bit {
            self.0.remove(position);
        }
        old & bit != 0
    }

    pub fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|&(index, word)| *self.word_mut(index) |= word);
    }

    pub fn keep_only(&mut self, other: &Self) {
        self.0.retain_mut(|(index, word)| {
            *word &= other.word(*index);
            *word != 0
        });
    }

    pub fn iter(&self) -> impl Iterator<Item = NodeId> {
        self.0.iter().flat_map(|&(index, word)| ones(word).map(move |bit| NodeId(index * 64 + bit as u32)))
    }
}
