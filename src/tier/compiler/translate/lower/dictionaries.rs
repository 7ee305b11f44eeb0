//! The entries of dictionaries.
//!
//! Under an int or a short text, the first slot of the index is probed in line, which settles most searches. The
//! rest are a pure call, since a key's position depends only on the storage and its counts.

use noon_jit::ir::{Bias, BlockId, Comparison, NodeId, Operation, Region, Regions, Type};

use crate::bytecode::Register;
use crate::heap::direct_calls::{NO_POSITION, add_entry, find_int, find_text, find_value};
use crate::heap::layout::{
    self, DICTIONARY_CONSECUTIVE, DICTIONARY_EXTENT, DICTIONARY_INDEX, DICTIONARY_LENGTH, DICTIONARY_MASK,
    ENTRY_BYTES, FIRST_ENTRY_KEY, FIRST_ENTRY_VALUE, GOLDEN_RATIO, INDEX_SLOTS, SHORT_TEXT, TEXT_HASH,
};
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::unit::Cause;
use crate::vm::Feedback;

use super::super::builder::{GraphBuilder, Predicate};
use super::super::regions::{ENTRIES, KEYS, MAP_SHAPE, MAP_STORAGE, Place, single, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::{AbstractValue, payload_type};
use super::{direct_calls, places, texts};

/// A search while it is being emitted.
struct Search {
    storage: NodeId,
    /// What keeps loads below the check that the map is a dictionary.
    anchor: Option<NodeId>,
    /// Where all paths end, with the position.
    end: BlockId,
    /// The blocks that leave the search to the call.
    undecided: Vec<BlockId>,
}

impl Search {
    fn count(&self, ir: &mut GraphBuilder, offset: usize) -> NodeId {
        ir.load(Type::Int, single(offset, KEYS), self.storage, self.anchor)
    }

    /// Goes on where the check holds.
    fn undecided_unless(&mut self, ir: &mut GraphBuilder, check: Predicate) -> Option<NodeId> {
        self.undecided.push(ir.branch(check, Bias::Predictable));
        Some(ir.anchor())
    }

    /// Goes on where the entry at this position has a key with the tag, and gives that key's payload.
    fn key_at<'h>(&mut self, ir: &mut GraphBuilder, position: NodeId, tag: Tag) -> AbstractValue<'h> {
        let (words, is_entry) = (words_before(ir, position), Some(ir.anchor()));
        let found = ir.load_element(Type::Int, word(FIRST_ENTRY_KEY, KEYS), self.storage, words, is_entry);
        let has_tag = ir.equals(found, tag as i64);
        let anchor = self.undecided_unless(ir, has_tag);
        let payload = word(FIRST_ENTRY_KEY + 8, KEYS);
        AbstractValue::Typed(tag, ir.load_element(payload_type(tag), payload, self.storage, words, anchor))
    }

    /// Ends the paths on which the key is among the consecutive ints.
    fn try_consecutive(&mut self, ir: &mut GraphBuilder, key: NodeId) {
        let count = self.count(ir, DICTIONARY_CONSECUTIVE);
        let has_any = ir.equals(count, 0).being(false);
        let (none, first_is_int) = (ir.branch(has_any, Bias::Predictable), Some(ir.anchor()));
        let first = ir.load(Type::Int, word(FIRST_ENTRY_KEY + 8, KEYS), self.storage, first_is_int);
        let distance = ir.emit(Operation::Subtract, Type::Int, &[key, first]);
        let beyond = ir.branch(Predicate(Comparison::Below.into(), distance, count), Bias::Predictable);
        self.key_at(ir, distance, Tag::Int);
        ir.jump(self.end, &[distance]);
        ir.join(&[none, beyond]);
    }

    /// Goes on where the hash's first slot is for a key that may have this hash, and gives its position.
    fn probe(&mut self, ir: &mut GraphBuilder, hash: NodeId) -> NodeId {
        let (mask, extent) = (self.count(ir, DICTIONARY_MASK), self.count(ir, DICTIONARY_EXTENT));
        let index = ir.load(Type::Reference, word(DICTIONARY_INDEX, KEYS), self.storage, self.anchor);
        let home = ir.emit(Operation::And, Type::Int, &[hash, mask]);
        let offset = ir.emit(Operation::ShiftLeft(2), Type::Int, &[home]);
        let slot = ir.load_element(Type::Int, single(INDEX_SLOTS, KEYS), index, offset, None);
        // If the hashes differ above the mask, or the slot is empty, this is no entry's position.
        let upper = ir.emit(Operation::Xor, Type::Int, &[hash, home]);
        let lower = ir.emit(Operation::Xor, Type::Int, &[slot, upper]);
        let position = ir.with_constant(Operation::Add, lower, -1);
        let is_other = ir.branch(Predicate(Comparison::Below.into(), position, extent), Bias::Predictable);

        let is_candidate = std::mem::replace(&mut ir.block, is_other);
        let (is_empty, missing) = (ir.equals(slot, 0), ir.int(NO_POSITION as i64));
        self.undecided_unless(ir, is_empty);
        ir.jump(self.end, &[missing]);
        ir.join(&[is_candidate]);
        position
    }

    fn probe_for_int(&mut self, ir: &mut GraphBuilder, key: NodeId) {
        self.try_consecutive(ir, key);
        let product = ir.with_constant(Operation::Multiply, key, GOLDEN_RATIO as i64);
        let upper = ir.emit(Operation::ShiftRightUnsigned(32), Type::Int, &[product]);
        let folded = ir.emit(Operation::Xor, Type::Int, &[product, upper]);
        let product = ir.with_constant(Operation::Multiply, folded, GOLDEN_RATIO as i64);
        let hash = ir.emit(Operation::ShiftRightUnsigned(32), Type::Int, &[product]);
        let position = self.probe(ir, hash);
        let found = self.key_at(ir, position, Tag::Int);
        let is_same = Predicate(Comparison::Equal.into(), ir.payload(found), key);
        self.undecided_unless(ir, is_same);
        ir.jump(self.end, &[position]);
    }

    fn probe_for_text<'h>(&mut self, translator: &mut Translator<'h>, key: AbstractValue<'h>) {
        let (ir, known) = (&mut translator.ir, key.as_constant().and_then(|key| key.as_text()));
        let hash = match known.filter(|text| text.byte_count() <= SHORT_TEXT) {
            Some(text) => ir.int(text.hash(translator.vm) as i64),
            None => {
                let text = ir.payload(key);
                let length = ir.text_length(text, false);
                let is_short = ir.compare(Comparison::Below, length, SHORT_TEXT as i64 + 1);
                let anchor = self.undecided_unless(ir, is_short);
                ir.load(Type::Int, single(TEXT_HASH, Region::IMMUTABLE), text, anchor)
            }
        };
        let position = self.probe(ir, hash);
        let found = self.key_at(ir, position, Tag::Text);
        let difference = texts::difference(translator, [key, found]);
        let is_same = translator.ir.equals(difference, 0);
        self.undecided_unless(&mut translator.ir, is_same);
        translator.ir.jump(self.end, &[position]);
    }
}

fn words_before(ir: &mut GraphBuilder, position: NodeId) -> NodeId {
    ir.with_constant(Operation::Multiply, position, ENTRY_BYTES as i64 / 8)
}

/// Goes on only if the container is a dictionary. Gives its storage, and what keeps loads below that check.
fn require_dictionary<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
) -> Reachable<(NodeId, Option<NodeId>)> {
    let map = translator.require(container, Tag::Map)?;
    let shape = translator.ir.load(Type::Int, word(layout::MAP_SHAPE, MAP_SHAPE), map, None);
    let is_dictionary = translator.ir.equals(shape, translator.vm.dictionary_shape().address() as i64);
    let anchor = translator.expect(is_dictionary, "a map with computed keys")?;
    Some((translator.ir.load(Type::Reference, word(layout::MAP_STORAGE, MAP_STORAGE), map, None), anchor))
}

/// Gives the dictionary's storage, and the key's position or `NO_POSITION`.
fn search<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
) -> Reachable<(NodeId, NodeId)> {
    let ((storage, anchor), heap) =
        (require_dictionary(translator, container)?, direct_calls::heap(translator));
    let ir = &mut translator.ir;
    let (tag, payload) = ir.words(key);
    let call = |ir: &mut GraphBuilder, find: *const (), arguments: &[NodeId]| {
        let counts = ir.load(Type::Int, word(DICTIONARY_EXTENT, KEYS), storage, anchor);
        ir.emit(Operation::PureCall(find as usize), Type::Int, &[arguments, &[counts]].concat())
    };
    let Some(only @ (Tag::Int | Tag::Text)) = key.tags().single() else {
        return Some((storage, call(ir, find_value as *const (), &[storage, tag, payload, heap])));
    };
    let find = if only == Tag::Int { find_int as *const () } else { find_text as *const () };
    let mut search = Search { storage, anchor, end: ir.graph.new_block(), undecided: Vec::new() };
    if only == Tag::Int {
        search.probe_for_int(ir, payload);
    } else {
        search.probe_for_text(translator, key);
    }
    let ir = &mut translator.ir;
    ir.join(&search.undecided);
    ir.make_cold();
    let position = call(ir, find, &[storage, payload, heap]);
    ir.jump(search.end, &[position]);
    ir.graph.order.push(search.end);
    ir.block = search.end;
    Some((storage, ir.graph.add_parameter(search.end, Type::Int)))
}

/// Goes on only if the search has found the key, and gives the place of its value.
fn found_place(translator: &mut Translator, (storage, position): (NodeId, NodeId)) -> Reachable<Place> {
    let is_there = translator.ir.equals(position, NO_POSITION as i64).being(false);
    let anchor = translator.expect(is_there, "a key that the map has")?;
    let words = words_before(&mut translator.ir, position);
    Some(Place { index: Some(words), ..Place::at(storage, FIRST_ENTRY_VALUE, ENTRIES).after(anchor) })
}

/// Translates `found` for a key that is there, and `absent` for one that is not, if that has happened here.
fn access<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
    found: impl FnOnce(&mut Translator<'h>, Place) -> Reachable,
    absent: impl FnOnce(&mut Translator<'h>) -> Reachable,
) -> Reachable {
    let search = search(translator, container, key)?;
    let if_found = |translator: &mut Translator<'h>| {
        found_place(translator, search).and_then(|place| found(translator, place))
    };
    if !translator.feedback().has(Feedback::ABSENT) {
        return if_found(translator);
    }
    translator.attempt(if_found)?;
    absent(translator)
}

/// Goes on only if the container is a dictionary, and the key has one of the tags.
pub fn get<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
    tags: TagSet,
) -> Reachable {
    let key = translator.require_tags(key, tags)?;
    let found = |translator: &mut Translator<'h>, place| {
        let value = places::load_profiled(translator, place)?;
        translator.write(to, value)
    };
    access(translator, container, key, found, |translator| translator.write(to, AbstractValue::NULL))
}

/// As `get`. What is compared by content is never among the tags.
pub fn set<'h>(
    translator: &mut Translator<'h>,
    [container, key, value]: [AbstractValue<'h>; 3],
    tags: TagSet,
) -> Reachable {
    let key = translator.require_tags(key, tags)?;
    let found = |translator: &mut Translator<'h>, place| {
        translator.ir.store_value(place, value, true);
        places::barrier(translator, place, value);
        Some(())
    };
    access(translator, container, key, found, |translator| {
        if key.tags() != TagSet::of(Tag::Text) && !translator.function().rules.shortcuts().takes_any_key {
            return translator.miss(Cause::Guess("a key that the map has"));
        }
        let map = translator.require(container, Tag::Map)?;
        let ((key_tag, key), (tag, value)) = (translator.ir.words(key), translator.ir.words(value));
        let writes = Regions::from(KEYS) | MAP_STORAGE | ENTRIES.tag | ENTRIES.payload;
        direct_calls::allocating(
            translator,
            add_entry as *const (),
            writes,
            Type::Int,
            &[map, key_tag, key, tag, value],
        );
        Some(())
    })
}

/// Tries `access` with the field's name as a key, if the site has met a dictionary.
pub fn attempt_by_name<'h>(
    translator: &mut Translator<'h>,
    field: u32,
    access: impl FnOnce(&mut Translator<'h>, AbstractValue<'h>) -> Reachable,
) -> Reachable {
    if !translator.feedback().has(Feedback::NAME_KEY) {
        return Some(());
    }
    let name = AbstractValue::constant(translator.function().field(field).name.into());
    translator.attempt(|translator| access(translator, name))
}

pub fn length<'h>(translator: &mut Translator<'h>, map: AbstractValue<'h>) -> Reachable<NodeId> {
    let (storage, anchor) = require_dictionary(translator, map)?;
    Some(translator.ir.load(Type::Int, single(DICTIONARY_LENGTH, KEYS), storage, anchor))
}
