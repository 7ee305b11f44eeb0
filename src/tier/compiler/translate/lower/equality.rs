//! Equality by content, of texts and of lists.

use noon_jit::ir::{CallTarget, Comparison, NodeId, Operation, Regions, Type};

use crate::heap::direct_calls::{lists_are_equal, texts_are_equal};
use crate::heap::layout::SHORT_TEXT;
use crate::heap::{Elements, Tag, TagSet, Text};

use super::super::builder::Predicate;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::{lists, texts};

#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    /// One of the two is short.
    ShortTexts,
    Texts,
    /// Lists of ints whose first elements differ, as those of most points do.
    DifferentInts,
    Lists,
}

/// Gives the check that the two are equal.
pub fn are_equal<'h>(
    translator: &mut Translator<'h>,
    case: Case,
    [left, right]: [AbstractValue<'h>; 2],
) -> Reachable<Predicate> {
    let tags = TagSet::of(if matches!(case, Case::ShortTexts | Case::Texts) { Tag::Text } else { Tag::List });
    let operands = [translator.require_tags(left, tags)?, translator.require_tags(right, tags)?];
    let payloads = operands.map(|operand| translator.ir.payload(operand));
    let answer = match case {
        Case::ShortTexts => return short_texts(translator, operands),
        Case::Texts => translator.ir.emit(
            Operation::PureCall(texts_are_equal as *const () as usize),
            Type::Int,
            &payloads,
        ),
        Case::DifferentInts => {
            let [left, right] = [first_int(translator, operands[0])?, first_int(translator, operands[1])?];
            translator.expect(Predicate(!Comparison::Equal, left, right), "lists that differ")?;
            translator.ir.int(0)
        }
        Case::Lists => {
            let target = CallTarget::Native(lists_are_equal as *const () as usize);
            let answer =
                translator.ir.emit(Operation::Call { target, writes: Regions::NONE }, Type::Int, &payloads);
            let is_known = translator.ir.compare(Comparison::Below, answer, 2);
            translator.expect(is_known, "short lists that hold no others").map(|_| answer)?
        }
    };
    Some(translator.ir.equals(answer, 0).being(false))
}

fn first_int<'h>(translator: &mut Translator<'h>, list: AbstractValue<'h>) -> Reachable<NodeId> {
    let (list, first) = (translator.ir.payload(list), translator.ir.int(0));
    let (storage, length) =
        (lists::storage_to_read(translator, list, Elements::Ints)?, translator.ir.length_of(list));
    let in_range = lists::check_index(translator, first, length)?;
    let element = lists::read_element(translator, storage, first, in_range)?;
    Some(translator.ir.payload(element))
}

fn short_texts<'h>(
    translator: &mut Translator<'h>,
    operands: [AbstractValue<'h>; 2],
) -> Reachable<Predicate> {
    let known = operands.map(|operand| {
        operand.as_constant().and_then(|text| text.as_text()).filter(|text| text.byte_count() <= SHORT_TEXT)
    });
    let [left, right] = operands.map(|operand| translator.ir.payload(operand));
    let is_character = |text: &Text| matches!(text.bytes(), [byte] if byte.is_ascii());
    if known.iter().flatten().any(is_character) {
        // Each ASCII character has only one text.
        let [left_code, right_code] = [0, 1].map(|side| match known[side].filter(is_character) {
            Some(text) => Some(translator.ir.int(text.bytes()[0].into())),
            None => texts::code_behind(translator, [left, right][side]),
        });
        let (left, right) = left_code.zip(right_code).unwrap_or((left, right));
        return Some(Predicate(Comparison::Equal.into(), left, right));
    } else if let [Some(left), Some(right)] = [left, right].map(|text| texts::code_behind(translator, text)) {
        return Some(Predicate(Comparison::Equal.into(), left, right));
    } else if known == [None; 2] {
        let length = translator.ir.text_length(left, false);
        let is_short = translator.ir.compare(Comparison::Below, length, SHORT_TEXT as i64 + 1);
        translator.expect(is_short, "a short string")?;
    }
    let difference = texts::difference(translator, operands);
    Some(translator.ir.equals(difference, 0))
}
