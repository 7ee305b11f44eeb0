//! Finding the entry of a dictionary under an int or a text.
//!
//! A key's position depends only on the storage, on how many entries it has, and on how many were removed. The
//! search is therefore a pure call, and `counts[key] = counts[key] + 1` makes it once.

use noon_jit::ir::{Callee, Comparison, Operation, Regions, Type};

use crate::heap::layout::{
    self, ENTRY_BYTES, ENTRY_COUNT, FIRST_ENTRY_VALUE, REMOVAL_COUNT, find_int, find_text,
};
use crate::heap::{Heap, Tag};

use super::known::{Check, Known};
use super::memory::{ENTRIES, MAP_SHAPE, MAP_STORAGE, Place, word};
use super::{Going, Translator};

impl<'h> Translator<'h> {
    /// Goes on only if the container is a dictionary that has the key, and the key this tag.
    pub fn entry_place(&mut self, container: Known<'h>, key: Known<'h>, tag: Tag) -> Going<Place> {
        let (map, key) = (self.require(container, Tag::Map)?, self.require(key, tag)?);
        let shape = self.load(Type::Int, word(layout::MAP_SHAPE, MAP_SHAPE), map, None);
        let is_dictionary = self.equals(shape, self.vm.dictionary_shape().address() as i64);
        let anchor = self.expect(is_dictionary, "a map with computed keys")?;
        let storage = self.load(Type::Reference, word(layout::MAP_STORAGE, MAP_STORAGE), map, None);
        let count = self.load(Type::Int, word(ENTRY_COUNT, MAP_SHAPE), storage, anchor);
        let removals = self.load(Type::Int, word(REMOVAL_COUNT, MAP_SHAPE), storage, anchor);

        let find = if tag == Tag::Int { find_int as *const () } else { find_text as *const () };
        let search = Operation::Call { callee: Callee::Pure(find as usize), writes: Regions::NONE };
        let heap = self.int(std::ptr::from_ref::<Heap>(self.vm) as i64);
        let position = self.emit(search, Type::Int, &[heap, storage, key, count, removals]);
        let is_there =
            self.expect(Check(Comparison::Below.into(), position, count), "a key that the map has")?;
        let words = self.with_constant(Operation::Multiply, position, ENTRY_BYTES as i64 / 8);
        Some(Place { index: Some(words), ..Place::at(storage, FIRST_ENTRY_VALUE, ENTRIES).after(is_there) })
    }
}
