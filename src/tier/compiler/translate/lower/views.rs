//! The bytes of views. Views overlap and built-ins fill them, so every byte is read afresh.

use noon_jit::ir::{Comparison, NodeId, Operation, Region, Type};

use crate::heap::Tag;
use crate::heap::layout::{BYTES_DATA, KIND, VIEW_BYTES, VIEW_LENGTH, VIEW_START};

use super::super::builder::Predicate;
use super::super::regions::{byte, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;

/// A record that is a view below `anchor`.
struct View {
    record: NodeId,
    anchor: Option<NodeId>,
}

impl View {
    fn require<'h>(translator: &mut Translator<'h>, value: AbstractValue<'h>, class: u8) -> Reachable<Self> {
        let record = translator.require(value, Tag::Record)?;
        let found = translator.ir.load(Type::Int, byte(KIND, Region::IMMUTABLE), record, None);
        let is_view = translator.ir.equals(found, class.into());
        Some(Self { record, anchor: translator.expect(is_view, "a buffer")? })
    }

    fn slot(&self, translator: &mut Translator, slot: usize, result: Type) -> NodeId {
        translator.ir.load(result, word(16 + 16 * slot, Region::IMMUTABLE), self.record, self.anchor)
    }
}

pub fn length<'h>(translator: &mut Translator<'h>, view: AbstractValue<'h>, class: u8) -> Reachable<NodeId> {
    Some(View::require(translator, view, class)?.slot(translator, VIEW_LENGTH, Type::Int))
}

/// The bytes, the offset in them, and what keeps an access below the check of the index.
fn locate<'h>(
    translator: &mut Translator<'h>,
    view: AbstractValue<'h>,
    key: AbstractValue<'h>,
) -> Reachable<(NodeId, NodeId, Option<NodeId>)> {
    let class = translator.function().rules.shortcuts().view_class.expect("only then is a view noted");
    let (view, index) = (View::require(translator, view, class)?, translator.require(key, Tag::Int)?);
    let length = view.slot(translator, VIEW_LENGTH, Type::Int);
    let in_range = translator
        .expect(Predicate(Comparison::Below.into(), index, length), "an index inside the buffer")?;
    let (bytes, start) =
        (view.slot(translator, VIEW_BYTES, Type::Reference), view.slot(translator, VIEW_START, Type::Int));
    Some((bytes, translator.ir.emit(Operation::Add, Type::Int, &[start, index]), in_range))
}

pub fn get<'h>(
    translator: &mut Translator<'h>,
    view: AbstractValue<'h>,
    key: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let (bytes, offset, in_range) = locate(translator, view, key)?;
    let access = byte(BYTES_DATA, Region::VOLATILE);
    Some(AbstractValue::Typed(
        Tag::Int,
        translator.ir.load_element(Type::Int, access, bytes, offset, in_range),
    ))
}

pub fn set<'h>(
    translator: &mut Translator<'h>,
    view: AbstractValue<'h>,
    key: AbstractValue<'h>,
    value: AbstractValue<'h>,
) -> Reachable {
    let ((bytes, offset, _), int) = (locate(translator, view, key)?, translator.require(value, Tag::Int)?);
    let is_byte = translator.ir.compare(Comparison::Below, int, 256);
    translator.expect(is_byte, "an int from 0 to 255")?;
    translator.ir.store_element(byte(BYTES_DATA, Region::VOLATILE), int, bytes, Some(offset));
    Some(())
}
