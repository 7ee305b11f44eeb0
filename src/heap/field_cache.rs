//! The megamorphic cache: where the field with some key lies in the maps of some shape.
//!
//! Compiled code uses it where a site has seen too many shapes, or where the key is not a constant.

use std::cell::Cell;

use super::handle::Text;
use super::object::Object;
use super::shape::FieldLocation;
use super::{Heap, Shape, Value};

const ENTRY_COUNT: usize = 2048;

/// Words, which compiled code reads: a shape, an interned key, 1 if the field is outside the map, and the field's
/// offset in words.
pub type FieldCache = Box<[[Cell<usize>; 4]]>;

/// The entry for a shape and a key starts this many words into the cache: `(shape ^ key << 1) >> 2 & MASK`.
pub const FIELD_CACHE_MASK: usize = (ENTRY_COUNT - 1) * 4;

impl Heap {
    fn indexed_shape(&self, key: Value) -> &Cell<usize> {
        &self.indexed_shapes[key.bits() as usize / 16 % self.indexed_shapes.len()]
    }

    pub fn note_indexed_shape(&self, shape: &Shape, key: Value) {
        self.indexed_shape(key).set(shape.address());
    }

    /// A shape that has been indexed with this key, and the position of the key in it.
    pub fn likely_field(&self, key: Value) -> Option<(&Shape, usize)> {
        let (name, address) =
            (key.as_text().filter(|name| name.is_interned())?, self.indexed_shape(key).get());
        let shape = (address != 0).then(|| self.shape_at(address))?;
        Some((shape, shape.position(name)?))
    }

    pub fn field_cache(&self) -> &FieldCache {
        self.field_cache.get_or_init(|| vec![Default::default(); ENTRY_COUNT].into())
    }
}

/// Fills the entry for the shape and the key. Gives 0 if the key is not interned or the shape lacks it, else 1.
///
/// # Safety
/// `shape` must be the address of a shape, and `key` that of a text.
pub unsafe extern "C" fn cache_field(heap: &Heap, shape: usize, key: usize) -> u64 {
    let (name, fields) = (Text::from_object(Object::at(key as u64)), heap.shape_at(shape));
    let Some(position) = name.is_interned().then(|| fields.position(name)).flatten() else { return 0 };
    let (is_outside, offset) = match fields.location(position) {
        FieldLocation::Inside(offset) => (0, offset),
        FieldLocation::Outside(offset) => (1, offset),
    };
    let entry = &heap.field_cache()[((shape ^ key << 1) >> 2 & FIELD_CACHE_MASK) / 4];
    entry.iter().zip([shape, key, is_outside, offset as usize / 8]).for_each(|(cell, word)| cell.set(word));
    1
}
