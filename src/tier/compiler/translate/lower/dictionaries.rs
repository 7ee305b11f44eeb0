//! Finding the entry of a dictionary under an int or a text.
//!
//! A key's position depends only on the storage, on how many entries it has, and on how many were removed. The
//! search is therefore a pure call, and `counts[key] = counts[key] + 1` makes it once.

use noon_jit::ir::{Comparison, Operation, Type};

use crate::heap::layout::{
    self, ENTRY_BYTES, ENTRY_COUNT, FIRST_ENTRY_VALUE, REMOVAL_COUNT, find_int, find_text,
};
use crate::heap::{Heap, Tag};

use super::super::builder::Predicate;
use super::super::regions::{ENTRIES, MAP_SHAPE, MAP_STORAGE, Place, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;

/// Goes on only if the container is a dictionary that has the key, and the key this tag.
pub fn entry_place<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
    tag: Tag,
) -> Reachable<Place> {
    let (map, key) = (translator.require(container, Tag::Map)?, translator.require(key, tag)?);
    let shape = translator.ir.load(Type::Int, word(layout::MAP_SHAPE, MAP_SHAPE), map, None);
    let is_dictionary = translator.ir.equals(shape, translator.vm.dictionary_shape().address() as i64);
    let anchor = translator.expect(is_dictionary, "a map with computed keys")?;
    let storage = translator.ir.load(Type::Reference, word(layout::MAP_STORAGE, MAP_STORAGE), map, None);
    let count = translator.ir.load(Type::Int, word(ENTRY_COUNT, MAP_SHAPE), storage, anchor);
    let removals = translator.ir.load(Type::Int, word(REMOVAL_COUNT, MAP_SHAPE), storage, anchor);

    let find = if tag == Tag::Int { find_int as *const () } else { find_text as *const () };
    let search = Operation::PureCall(find as usize);
    let heap = translator.ir.int(std::ptr::from_ref::<Heap>(translator.vm) as i64);
    let position = translator.ir.emit(search, Type::Int, &[heap, storage, key, count, removals]);
    let is_there =
        translator.expect(Predicate(Comparison::Below.into(), position, count), "a key that the map has")?;
    let words = translator.ir.with_constant(Operation::Multiply, position, ENTRY_BYTES as i64 / 8);
    Some(Place { index: Some(words), ..Place::at(storage, FIRST_ENTRY_VALUE, ENTRIES).after(is_there) })
}
