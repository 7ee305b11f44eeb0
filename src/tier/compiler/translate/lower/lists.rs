//! Reading, storing and pushing the elements of a list of one kind.
//!
//! A list's storage is only ever loaded below the check of its kind. Reading a stale list can give it a new
//! storage at any time, and this way no code holds the old one.

use noon_jit::ir::{Access, AccessWidth, Comparison, NodeId, Operation, Region, Regions, Type};

use crate::bytecode::Instruction;
use crate::heap::layout::{self, KIND, LOGGED};
use crate::heap::{Elements, Tag, TagSet};
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::helpers;
use crate::vm::Feedback;

use super::super::builder::Predicate;
use super::super::regions::{self, LIST_KIND, LIST_LENGTH, LIST_STORAGE, Place, byte, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::places;

const SAME_KIND: &str = "a list of the kind of elements that it had seen here";
const IN_RANGE: &str = "an index inside the list";

/// A list whose kind has been checked.
#[derive(Clone, Copy)]
pub struct Storage {
    elements: Elements,
    address: NodeId,
}

pub fn holdable(elements: Elements) -> TagSet {
    match elements {
        Elements::Ints | Elements::Range => TagSet::of(Tag::Int),
        Elements::Floats => TagSet::of(Tag::Float),
        Elements::Numbers => TagSet::NUMBER,
        Elements::Bools => TagSet::of(Tag::Bool),
        Elements::Values | Elements::Stale => TagSet::ANY,
    }
}

fn element_access(elements: Elements) -> Access {
    match elements {
        Elements::Ints => word(8, regions::INTS),
        Elements::Bools => byte(8, regions::BOOLS),
        _ => word(8, regions::FLOATS),
    }
}

/// The kinds to read as. Floats can be read as numbers, so one case serves both.
pub fn kinds_read(feedback: Feedback) -> impl Iterator<Item = Elements> {
    use Elements::*;
    let is_covered = move |elements| elements == Floats && feedback.has(Feedback::list(Numbers));
    [Numbers, Floats, Values, Ints, Bools, Range]
        .into_iter()
        .filter(move |&kind| feedback.has(Feedback::list(kind)) && !is_covered(kind))
}

/// The kinds that have been stored into and that can hold the value.
pub fn kinds_stored(feedback: Feedback, value: AbstractValue) -> Vec<Elements> {
    use Elements::*;
    let can_hold = |kind| !(holdable(kind) & value.tags()).is_empty();
    // The case for numbers also stores a float into a list of floats.
    let is_covered =
        |kind| kind == Floats && feedback.has(Feedback::list(Numbers)) && value.tags() == holdable(Floats);
    [Ints, Floats, Numbers, Bools, Values]
        .into_iter()
        .filter(|&kind| feedback.has(Feedback::list(kind)) && can_hold(kind) && !is_covered(kind))
        .collect()
}

/// The list's kind, to be compared with `elements`. At twice the width it takes in the mark of logging.
fn kind_of(translator: &mut Translator, list: NodeId, elements: Elements, width: AccessWidth) -> NodeId {
    let region = match elements {
        Elements::Ints => regions::KIND_AS_INTS,
        Elements::Floats => regions::KIND_AS_FLOATS,
        _ => LIST_KIND,
    };
    translator.ir.load(Type::Int, Access { width, ..byte(KIND, region) }, list, None)
}

/// Whether the instruction turns the lists of ints that it meets into `Numbers`. Rows that start as zeros
/// then cost one conversion each, instead of a second case for ever.
fn makes_transitions(translator: &Translator) -> bool {
    let feedback = translator.feedback();
    let numeric =
        Feedback::list(Elements::Ints) | Feedback::list(Elements::Floats) | Feedback::list(Elements::Numbers);
    feedback.has(Feedback::list(Elements::Numbers))
        && feedback.is_within(numeric | Feedback::BOXED | Feedback::REPLACED)
        && !matches!(translator.site().slot.instruction, Instruction::Call { .. })
        && !translator.falls_back(Fallback::KeepKinds)
        && !translator.falls_back(Fallback::Generalise)
}

/// The kinds that need cases of their own.
pub fn kinds_left(translator: &Translator, kinds: impl IntoIterator<Item = Elements>) -> Vec<Elements> {
    if makes_transitions(translator) { vec![Elements::Numbers] } else { kinds.into_iter().collect() }
}

fn has_floats_or_numbers(translator: &mut Translator, kind: NodeId) -> Predicate {
    let above_floats = translator.ir.with_constant(Operation::Add, kind, -(Elements::Floats as i64));
    translator.ir.compare(Comparison::Below, above_floats, 2)
}

fn storage_after(
    translator: &mut Translator,
    list: NodeId,
    elements: Elements,
    has_kind: Predicate,
) -> Reachable<Storage> {
    let anchor = if makes_transitions(translator) {
        // Only the check for exactly `Numbers` has a list of floats converted.
        let is_exact = has_kind.0.comparison == Comparison::Equal;
        let of_floats = if is_exact { regions::KIND_AS_FLOATS.into() } else { Regions::NONE };
        Some(translator.transition(has_kind, list, of_floats | regions::KIND_AS_INTS))
    } else {
        translator.expect(has_kind, SAME_KIND)?
    };
    Some(Storage {
        elements,
        address: translator.ir.load(Type::Reference, word(layout::LIST_STORAGE, LIST_STORAGE), list, anchor),
    })
}

pub fn storage_to_read(translator: &mut Translator, list: NodeId, elements: Elements) -> Reachable<Storage> {
    let kind = kind_of(translator, list, elements, AccessWidth::Byte);
    let has_kind = if elements == Elements::Numbers {
        has_floats_or_numbers(translator, kind)
    } else {
        translator.ir.equals(kind, elements as i64)
    };
    storage_after(translator, list, elements, has_kind)
}

fn value_place(translator: &mut Translator, storage: Storage, index: NodeId) -> Place {
    let words = translator.ir.emit(Operation::ShiftLeft(1), Type::Int, &[index]);
    Place { index: Some(words), ..Place::at(storage.address, 8, regions::ELEMENTS) }
}

/// An element of a list of values, to be read.
pub fn element_place(
    translator: &mut Translator,
    storage: Storage,
    index: NodeId,
    in_range: Option<NodeId>,
) -> Place {
    let anchor = both_anchors(translator, storage.address, in_range);
    value_place(translator, storage, index).after(anchor)
}

/// `in_range` keeps the load below the check of the index, and the storage's address below that of the kind.
pub fn read_element<'h>(
    translator: &mut Translator<'h>,
    storage: Storage,
    index: NodeId,
    in_range: Option<NodeId>,
) -> Reachable<AbstractValue<'h>> {
    let Storage { elements, address } = storage;
    let both = both_anchors(translator, address, in_range);
    let mut load =
        |result| translator.ir.load_element(result, element_access(elements), address, index, both);
    Some(match elements {
        Elements::Ints => AbstractValue::Typed(Tag::Int, load(Type::Int)),
        Elements::Floats => AbstractValue::Typed(Tag::Float, load(Type::Float)),
        Elements::Numbers => AbstractValue::Boxed(load(Type::Float)),
        Elements::Bools => AbstractValue::Typed(Tag::Bool, load(Type::Int)),
        Elements::Range => {
            let start = translator.ir.load(Type::Int, word(8, Region::IMMUTABLE), address, both);
            AbstractValue::Typed(Tag::Int, translator.ir.emit(Operation::Add, Type::Int, &[start, index]))
        }
        Elements::Values | Elements::Stale => {
            let place = element_place(translator, storage, index, in_range);
            places::load_profiled(translator, place)?
        }
    })
}

/// An anchor below both the check of the index and that of the kind. The storage's own address is not
/// enough, since it may be found equal to one that was loaded under another kind.
fn both_anchors(translator: &mut Translator, storage: NodeId, in_range: Option<NodeId>) -> Option<NodeId> {
    let of_kind = translator.ir.graph[storage].anchor;
    let (Some(first), Some(second)) = (of_kind, in_range) else { return of_kind.or(in_range) };
    Some(translator.ir.emit(Operation::BothAnchors, Type::Nothing, &[first, second]))
}

pub fn check_index(translator: &mut Translator, index: NodeId, length: NodeId) -> Reachable<Option<NodeId>> {
    translator.expect(Predicate(Comparison::Below.into(), index, length), IN_RANGE)
}

/// The value as such a list holds it.
pub fn as_element<'h>(
    translator: &mut Translator<'h>,
    elements: Elements,
    value: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let value = translator.require_tags(value, holdable(elements))?;
    if elements == Elements::Numbers && value.tags() != holdable(Elements::Floats) {
        translator.boxed(value).map(AbstractValue::Boxed)
    } else {
        Some(value)
    }
}

fn can_hold<'h>(
    translator: &mut Translator<'h>,
    kind: NodeId,
    elements: Elements,
    element: AbstractValue<'h>,
) -> Predicate {
    let is_either = elements == Elements::Numbers && !matches!(element, AbstractValue::Boxed(_));
    if is_either {
        has_floats_or_numbers(translator, kind)
    } else {
        translator.ir.equals(kind, elements as i64)
    }
}

fn write_element<'h>(
    translator: &mut Translator<'h>,
    storage: Storage,
    index: NodeId,
    element: AbstractValue<'h>,
) {
    if storage.elements == Elements::Values {
        let place = value_place(translator, storage, index);
        translator.ir.store_value(place, element, true);
        return places::barrier(translator, place, element);
    }
    let payload =
        if let AbstractValue::Boxed(number) = element { number } else { translator.ir.payload(element) };
    translator.ir.store_element(element_access(storage.elements), payload, storage.address, Some(index));
}

pub fn set_element<'h>(
    translator: &mut Translator<'h>,
    elements: Elements,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
    value: AbstractValue<'h>,
) -> Reachable {
    let feedback = translator.feedback();
    let (list, index) = (translator.require(container, Tag::List)?, translator.require(key, Tag::Int)?);
    let (element, length) = (as_element(translator, elements, value)?, translator.ir.length_of(list));
    check_index(translator, index, length)?;
    let typed_list = AbstractValue::Typed(Tag::List, list);
    if elements == Elements::Numbers && feedback.has(Feedback::BOXED) && !makes_transitions(translator) {
        let kind = kind_of(translator, list, elements, AccessWidth::Byte);
        let is_ready = can_hold(translator, kind, elements, element);
        let widened = regions::LIST_HEADER | regions::FLOATS;
        translator.unless(&[is_ready], |translator| {
            translator.helper(helpers::widen, widened, &[typed_list, element]).map(drop)
        });
    }
    // Where no store has been logged, one load tests the kind and that the list is not logged.
    let is_logged_here = feedback.has(Feedback::LOGGED);
    let width = if is_logged_here { AccessWidth::Byte } else { AccessWidth::Half };
    let kind = kind_of(translator, list, elements, width);
    let has_kind = can_hold(translator, kind, elements, element);
    let storage = storage_after(translator, list, elements, has_kind)?;
    if is_logged_here {
        let logged = translator.ir.load(Type::Int, byte(LOGGED, Region::VOLATILE), list, None);
        let (is_free, index) = (translator.ir.equals(logged, 0), AbstractValue::Typed(Tag::Int, index));
        translator.unless(&[is_free], |translator| {
            translator.helper(helpers::log_store, Regions::NONE, &[typed_list, index]).map(drop)
        });
    }
    write_element(translator, storage, index, element);
    Some(())
}

pub fn push_instruction<'h>(
    translator: &mut Translator<'h>,
    list: AbstractValue<'h>,
    value: AbstractValue<'h>,
) -> Reachable {
    let list = AbstractValue::Typed(Tag::List, translator.trust(list, Tag::List)?);
    let (cases, case) =
        (kinds_stored(translator.feedback(), value), |translator: &mut Translator<'h>, elements| {
            push(translator, elements, list, value)
        });
    let is_slow = cases.is_empty() && !translator.feedback().is_empty();
    translator.dispatch(&[list, value], &cases, is_slow, case, |translator| {
        translator.helper(helpers::set, regions::LISTS, &[list, value]).map(drop)
    })
}

pub fn push<'h>(
    translator: &mut Translator<'h>,
    elements: Elements,
    container: AbstractValue<'h>,
    value: AbstractValue<'h>,
) -> Reachable {
    let (list, element) =
        (translator.require(container, Tag::List)?, as_element(translator, elements, value)?);
    let (kind, length) =
        (kind_of(translator, list, elements, AccessWidth::Byte), translator.ir.length_of(list));
    let storage =
        translator.ir.load(Type::Reference, word(layout::LIST_STORAGE, Region::VOLATILE), list, None);
    let words = translator.ir.words_of(storage);
    let bytes = translator.ir.with_constant(Operation::Multiply, length, elements.width() as i64);
    let full_words = translator.ir.emit(Operation::ShiftRight(3), Type::Int, &[bytes]);
    let needed = translator.ir.with_constant(Operation::Add, full_words, 1 + elements.width() as i64 / 16);
    let is_ready =
        [can_hold(translator, kind, elements, element), Predicate(Comparison::Less.into(), needed, words)];
    let operands = [AbstractValue::Typed(Tag::List, list), element];
    let moved = regions::LIST_HEADER | regions::FLOATS;
    translator
        .unless(&is_ready, |translator| translator.helper(helpers::make_room, moved, &operands).map(drop));

    let kind = kind_of(translator, list, elements, AccessWidth::Byte);
    let has_kind = can_hold(translator, kind, elements, element);
    let storage = storage_after(translator, list, elements, has_kind)?;
    write_element(translator, storage, length, element);
    let longer = translator.ir.with_constant(Operation::Add, length, 1);
    translator.ir.store(word(layout::LIST_LENGTH, LIST_LENGTH), longer, list);
    Some(())
}

pub fn pop<'h>(
    translator: &mut Translator<'h>,
    elements: Elements,
    container: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let list = translator.require(container, Tag::List)?;
    let kind = kind_of(translator, list, elements, AccessWidth::Half);
    let has_kind = if elements == Elements::Numbers {
        has_floats_or_numbers(translator, kind)
    } else {
        translator.ir.equals(kind, elements as i64)
    };
    let (storage, length) =
        (storage_after(translator, list, elements, has_kind)?, translator.ir.length_of(list));
    let has_element = translator.ir.equals(length, 0).being(false);
    let in_range = translator.expect(has_element, "a list with an element")?;
    let last = translator.ir.with_constant(Operation::Add, length, -1);
    let element = read_element(translator, storage, last, in_range)?;
    // The collector scans the whole storage.
    if elements == Elements::Values {
        write_element(translator, storage, last, AbstractValue::NULL);
    }
    translator.ir.store(word(layout::LIST_LENGTH, LIST_LENGTH), last, list);
    Some(element)
}
