//! The lengths of texts, and their characters where those are ASCII.

use noon_jit::ir::{Comparison, NodeId, Region, Type};

use crate::heap::Tag;
use crate::heap::layout::{TEXT_BUFFER, TEXT_BYTES};

use super::super::builder::Predicate;
use super::super::regions::{byte, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;

const ASCII: &str = "a string of ASCII characters";

pub fn character<'h>(
    translator: &mut Translator<'h>,
    text: AbstractValue<'h>,
    key: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let (text, index) = (translator.require(text, Tag::Text)?, translator.require(key, Tag::Int)?);
    let (bytes, characters) = (translator.ir.text_length(text, false), translator.ir.text_length(text, true));
    translator.expect(Predicate(Comparison::Equal.into(), bytes, characters), ASCII)?;
    let ((code, is_ascii), table) =
        (ascii_code(translator, text, index)?, translator.ir.int(translator.vm.ascii_table() as i64));
    Some(AbstractValue::Typed(
        Tag::Text,
        translator.ir.load_element(Type::Reference, word(0, Region::IMMUTABLE), table, code, is_ascii),
    ))
}

pub fn first_code_point<'h>(
    translator: &mut Translator<'h>,
    text: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let (text, first) = (translator.ir.payload(text), translator.ir.int(0));
    Some(AbstractValue::Typed(Tag::Int, ascii_code(translator, text, first)?.0))
}

/// The byte at an offset, and what keeps loads below the check that it is ASCII.
fn ascii_code(
    translator: &mut Translator,
    text: NodeId,
    offset: NodeId,
) -> Reachable<(NodeId, Option<NodeId>)> {
    let bytes = translator.ir.text_length(text, false);
    let in_range = translator
        .expect(Predicate(Comparison::Below.into(), offset, bytes), "an index inside the string")?;
    let buffer = translator.ir.load(Type::Reference, word(TEXT_BUFFER, Region::IMMUTABLE), text, None);
    let code =
        translator.ir.load_element(Type::Int, byte(TEXT_BYTES, Region::IMMUTABLE), buffer, offset, in_range);
    let is_ascii = translator.ir.compare(Comparison::Below, code, 128);
    Some((code, translator.expect(is_ascii, ASCII)?))
}
