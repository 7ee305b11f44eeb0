//! The nodes of a [tree](super::tree), and what can be read from them without comparing keys. Keys may be maps
//! and sets themselves, so their order is built on this.

use crate::heap::{Record, Value};

pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;
pub const KEY: usize = 2;
pub const VALUE: usize = 3;
pub const SIZE: usize = 4;

pub type Entry<'h> = (Value<'h>, Value<'h>);

/// The number of entries at and below a node.
#[inline]
pub fn size(node: Option<Record>) -> usize {
    node.map_or(0, |node| node.get(SIZE).bits() as usize)
}

/// The entries at and below a node, in the order of their keys.
pub fn entries(mut next: Option<Record<'_>>) -> impl Iterator<Item = Entry<'_>> {
    let mut ancestors = Vec::new();
    std::iter::from_fn(move || {
        while let Some(node) = next {
            ancestors.push(node);
            next = node.get(LEFT).as_record();
        }
        let node = ancestors.pop()?;
        next = node.get(RIGHT).as_record();
        Some((node.get(KEY), node.get(VALUE)))
    })
}
