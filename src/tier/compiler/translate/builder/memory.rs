//! Loads, stores and allocations.

use noon_jit::ir::{Access, AccessWidth, NodeId, Operation, Region, Type};

use crate::heap::TagSet;
use crate::heap::layout::{self, Body, Header, TEXT_LENGTHS, WORDS};

use super::super::regions::{LIST_LENGTH, Place, word};
use super::super::value::{AbstractValue, payload_type};
use super::GraphBuilder;

impl GraphBuilder {
    pub fn length_of(&mut self, list: NodeId) -> NodeId {
        self.load(Type::Int, word(layout::LIST_LENGTH, LIST_LENGTH), list, None)
    }

    pub fn text_length(&mut self, text: NodeId, in_characters: bool) -> NodeId {
        let offset = TEXT_LENGTHS + if in_characters { 4 } else { 0 };
        self.load(
            Type::Int,
            Access { width: AccessWidth::Single, ..word(offset, Region::IMMUTABLE) },
            text,
            None,
        )
    }

    pub fn allocate(&mut self, body: Body, kind: u8, contents: &[NodeId]) -> NodeId {
        // An object needs a second word, for its new address when it moves.
        let length = 1 + contents.len().max(1);
        let mut words = vec![self.int(Header::new(body, kind, length as u32).to_bits() as i64)];
        words.extend(contents);
        words.resize(length, self.int(0));
        self.emit(Operation::Allocate, Type::Reference, &words)
    }

    pub fn words_of(&mut self, object: NodeId) -> NodeId {
        self.load(
            Type::Int,
            Access { width: AccessWidth::Single, ..word(WORDS, Region::IMMUTABLE) },
            object,
            None,
        )
    }

    pub fn load(&mut self, result: Type, access: Access, base: NodeId, anchor: Option<NodeId>) -> NodeId {
        let value = self.emit(Operation::Load(access), result, &[base]);
        self.graph[value].anchor = anchor;
        value
    }

    pub fn load_element(
        &mut self,
        result: Type,
        access: Access,
        base: NodeId,
        index: NodeId,
        anchor: Option<NodeId>,
    ) -> NodeId {
        let value = self.load(result, access, base, anchor);
        self.graph[value].inputs.push(index);
        value
    }

    pub fn store(&mut self, access: Access, value: NodeId, base: NodeId) -> NodeId {
        self.emit(Operation::Store(access), Type::Nothing, &[value, base])
    }

    pub fn store_element(&mut self, access: Access, value: NodeId, base: NodeId, index: Option<NodeId>) {
        let store = self.store(access, value, base);
        self.graph[store].inputs.extend(index);
    }

    /// Adds to a word outside the heap, and gives the sum.
    pub fn add_to_counter(&mut self, address: usize, amount: i64) -> NodeId {
        let (counter, access) = (self.int(address as i64), word(0, Region::VOLATILE));
        let count = self.load(Type::Int, access, counter, None);
        let sum = self.with_constant(Operation::Add, count, amount);
        self.store(access, sum, counter);
        sum
    }

    fn load_part(&mut self, result: Type, access: Access, place: Place) -> NodeId {
        let value = self.load(result, access, place.base, place.anchor);
        self.graph[value].inputs.extend(place.index);
        value
    }

    pub fn load_tag(&mut self, place: Place) -> NodeId {
        self.load_part(Type::Int, word(place.offset, place.regions.tag), place)
    }

    /// A value that is known, below `anchor`, to have one of `tags`.
    pub fn load_value<'h>(
        &mut self,
        place: Place,
        tags: TagSet,
        anchor: Option<NodeId>,
    ) -> AbstractValue<'h> {
        let payload_access = word(place.offset + 8, place.regions.payload);
        if let Some(tag) = tags.single() {
            return AbstractValue::typed(
                tag,
                self.load_part(payload_type(tag), payload_access, place.after(anchor.or(place.anchor))),
            );
        }
        if tags == TagSet::NUMBER {
            let (tag, payload) = (self.load_tag(place), self.load_part(Type::Float, payload_access, place));
            return AbstractValue::Tagged { tag, payload, tags };
        }
        let (tag, payload) = (self.load_tag(place), self.load_part(Type::Payload, payload_access, place));
        self.graph[payload].tag = Some(tag);
        AbstractValue::Tagged { tag, payload, tags }
    }

    pub fn store_value<'h>(&mut self, place: Place, value: AbstractValue<'h>, with_tag: bool) {
        let (tag, payload) = self.parts(value);
        if with_tag {
            self.store_element(word(place.offset, place.regions.tag), tag, place.base, place.index);
        }
        self.store_element(word(place.offset + 8, place.regions.payload), payload, place.base, place.index);
    }

    pub fn pack_bytes(&mut self, bytes: &[NodeId]) -> NodeId {
        let packed = bytes.iter().rev().copied().reduce(|higher, byte| {
            let raised = self.emit(Operation::ShiftLeft(8), Type::Int, &[higher]);
            self.emit(Operation::Or, Type::Int, &[raised, byte])
        });
        packed.expect("a chunk is not empty")
    }
}
