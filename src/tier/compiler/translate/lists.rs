//! Reading, storing and pushing the elements of a list of one kind.
//!
//! A list's storage is only ever loaded below the check of its kind. Reading a stale list can give it a new
//! storage at any time, and this way no code holds the old one.

use noon_jit::ir::{self, Access, Comparison, Operation, Region, Regions, Type, Width};

use crate::bytecode::Instruction;
use crate::heap::layout::{self, KIND, LOGGED};
use crate::heap::{Elements, Tag, TagSet};
use crate::vm::Seen;

use super::super::doubts::Lesson;
use super::super::helpers;
use super::super::unit::Cause;
use super::known::{Check, Known};
use super::memory::{self, LIST_KIND, LIST_LENGTH, LIST_STORAGE, Place, byte, word};
use super::{Going, Translator};

const SAME_KIND: &str = "a list of the kind of elements that it had seen here";
const IN_RANGE: &str = "an index inside the list";

/// A list whose kind has been checked.
#[derive(Clone, Copy)]
pub struct Storage {
    elements: Elements,
    address: ir::Value,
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
        Elements::Ints => word(8, memory::INTS),
        Elements::Bools => byte(8, memory::BOOLS),
        _ => word(8, memory::FLOATS),
    }
}

/// The kinds to read as. Floats can be read as numbers, so one case serves both.
pub fn kinds_read(seen: Seen) -> impl Iterator<Item = Elements> {
    use Elements::*;
    let is_covered = move |elements| elements == Floats && seen.has(Seen::list(Numbers));
    [Numbers, Floats, Values, Ints, Bools, Range]
        .into_iter()
        .filter(move |&kind| seen.has(Seen::list(kind)) && !is_covered(kind))
}

/// The kinds that have been stored into and that can hold the value.
pub fn kinds_stored(seen: Seen, value: Known) -> Vec<Elements> {
    use Elements::*;
    let can_hold = |kind| !(holdable(kind) & value.tags()).is_empty();
    // The case for numbers also stores a float into a list of floats.
    let is_covered =
        |kind| kind == Floats && seen.has(Seen::list(Numbers)) && value.tags() == holdable(Floats);
    [Ints, Floats, Numbers, Bools, Values]
        .into_iter()
        .filter(|&kind| seen.has(Seen::list(kind)) && can_hold(kind) && !is_covered(kind))
        .collect()
}

impl<'h> Translator<'h> {
    pub fn length_of(&mut self, list: ir::Value) -> ir::Value {
        self.load(Type::Int, word(layout::LIST_LENGTH, LIST_LENGTH), list, None)
    }

    /// The list's kind, to be compared with `elements`. At twice the width it takes in the mark of logging.
    fn kind_of(&mut self, list: ir::Value, elements: Elements, width: Width) -> ir::Value {
        let region = match elements {
            Elements::Ints => memory::KIND_AS_INTS,
            Elements::Floats => memory::KIND_AS_FLOATS,
            _ => LIST_KIND,
        };
        self.load(Type::Int, Access { width, ..byte(KIND, region) }, list, None)
    }

    /// Whether the instruction turns the lists of ints that it meets into `Numbers`. Rows that start as zeros
    /// then cost one conversion each, instead of a second case for ever.
    fn mends(&self) -> bool {
        let seen = self.site().slot.seen();
        let numeric =
            Seen::list(Elements::Ints) | Seen::list(Elements::Floats) | Seen::list(Elements::Numbers);
        seen.has(Seen::list(Elements::Numbers))
            && seen.is_within(numeric | Seen::BOXED | Seen::REPLACED)
            && !matches!(self.site().slot.instruction, Instruction::Call { .. })
            && !self.has_learnt(Lesson::KeepKinds)
            && !self.has_learnt(Lesson::Generalise)
    }

    /// The kinds that need cases of their own.
    pub fn kinds_left(&self, kinds: impl IntoIterator<Item = Elements>) -> Vec<Elements> {
        if self.mends() { vec![Elements::Numbers] } else { kinds.into_iter().collect() }
    }

    fn has_floats_or_numbers(&mut self, kind: ir::Value) -> Check {
        let above_floats = self.with_constant(Operation::Add, kind, -(Elements::Floats as i64));
        self.compare(Comparison::Below, above_floats, 2)
    }

    fn storage_after(&mut self, list: ir::Value, elements: Elements, has_kind: Check) -> Going<Storage> {
        let anchor = if self.mends() {
            let state = self.state();
            let (guard, function) =
                (self.guard(has_kind, state, Cause::NotNumbers), &mut self.output.function);
            function[guard].inputs.push(list);
            // Only the check for exactly `Numbers` has a list of floats mended.
            let is_exact = has_kind.0.comparison == Comparison::Equal;
            function.mended = function.mended
                | memory::KIND_AS_INTS
                | if is_exact { memory::KIND_AS_FLOATS } else { memory::KIND_AS_INTS };
            Some(guard)
        } else {
            self.expect(has_kind, SAME_KIND)?
        };
        Some(Storage {
            elements,
            address: self.load(Type::Reference, word(layout::LIST_STORAGE, LIST_STORAGE), list, anchor),
        })
    }

    pub fn storage_to_read(&mut self, list: ir::Value, elements: Elements) -> Going<Storage> {
        let kind = self.kind_of(list, elements, Width::Byte);
        let has_kind = if elements == Elements::Numbers {
            self.has_floats_or_numbers(kind)
        } else {
            self.equals(kind, elements as i64)
        };
        self.storage_after(list, elements, has_kind)
    }

    fn value_place(&mut self, storage: Storage, index: ir::Value) -> Place {
        let words = self.emit(Operation::ShiftLeft(1), Type::Int, &[index]);
        Place { index: Some(words), ..Place::at(storage.address, 8, memory::ELEMENTS) }
    }

    /// An element of a list of values, to be read.
    pub fn element_place(
        &mut self,
        storage: Storage,
        index: ir::Value,
        in_range: Option<ir::Value>,
    ) -> Place {
        let anchor = self.both_anchors(storage.address, in_range);
        self.value_place(storage, index).after(anchor)
    }

    /// `in_range` keeps the load below the check of the index, and the storage's address below that of the kind.
    pub fn read_element(
        &mut self,
        storage: Storage,
        index: ir::Value,
        in_range: Option<ir::Value>,
    ) -> Going<Known<'h>> {
        let Storage { elements, address } = storage;
        let both = self.both_anchors(address, in_range);
        let mut load = |result| self.load_element(result, element_access(elements), address, index, both);
        Some(match elements {
            Elements::Ints => Known::Typed(Tag::Int, load(Type::Int)),
            Elements::Floats => Known::Typed(Tag::Float, load(Type::Float)),
            Elements::Numbers => Known::Number(load(Type::Float)),
            Elements::Bools => Known::Typed(Tag::Bool, load(Type::Int)),
            Elements::Range => {
                let start = self.load(Type::Int, word(8, Region::IMMUTABLE), address, both);
                Known::Typed(Tag::Int, self.emit(Operation::Add, Type::Int, &[start, index]))
            }
            Elements::Values | Elements::Stale => {
                let place = self.element_place(storage, index, in_range);
                self.load_profiled(place)?
            }
        })
    }

    /// An anchor below both the check of the index and that of the kind. The storage's own address is not
    /// enough, since it may be found equal to one that was loaded under another kind.
    fn both_anchors(&mut self, storage: ir::Value, in_range: Option<ir::Value>) -> Option<ir::Value> {
        let of_kind = self.output.function[storage].anchor;
        let (Some(first), Some(second)) = (of_kind, in_range) else { return of_kind.or(in_range) };
        Some(self.emit(Operation::BothAnchors, Type::Nothing, &[first, second]))
    }

    pub fn check_index(&mut self, index: ir::Value, length: ir::Value) -> Going<Option<ir::Value>> {
        self.expect(Check(Comparison::Below.into(), index, length), IN_RANGE)
    }

    /// The value as such a list holds it.
    pub fn as_element(&mut self, elements: Elements, value: Known<'h>) -> Going<Known<'h>> {
        let value = self.require_tags(value, holdable(elements))?;
        if elements == Elements::Numbers && value.tags() != holdable(Elements::Floats) {
            self.boxed(value).map(Known::Number)
        } else {
            Some(value)
        }
    }

    fn can_hold(&mut self, kind: ir::Value, elements: Elements, element: Known<'h>) -> Check {
        let is_either = elements == Elements::Numbers && !matches!(element, Known::Number(_));
        if is_either { self.has_floats_or_numbers(kind) } else { self.equals(kind, elements as i64) }
    }

    fn write_element(&mut self, storage: Storage, index: ir::Value, element: Known<'h>) {
        if storage.elements == Elements::Values {
            let place = self.value_place(storage, index);
            self.store_value(place, element, true);
            return self.barrier(place, element);
        }
        let payload = if let Known::Number(number) = element { number } else { self.payload(element) };
        self.store_element(element_access(storage.elements), payload, storage.address, Some(index));
    }

    pub fn set_element(
        &mut self,
        elements: Elements,
        container: Known<'h>,
        key: Known<'h>,
        value: Known<'h>,
    ) -> Going {
        let seen = self.site().slot.seen();
        let (list, index) = (self.require(container, Tag::List)?, self.require(key, Tag::Int)?);
        let (element, length) = (self.as_element(elements, value)?, self.length_of(list));
        self.check_index(index, length)?;
        let typed_list = Known::Typed(Tag::List, list);
        if elements == Elements::Numbers && seen.has(Seen::BOXED) && !self.mends() {
            let kind = self.kind_of(list, elements, Width::Byte);
            let is_ready = self.can_hold(kind, elements, element);
            let widened = memory::LIST_HEADER | memory::FLOATS;
            self.unless(&[is_ready], |translator| {
                translator.helper(helpers::widen, widened, &[typed_list, element]).map(drop)
            });
        }
        // Where no store has been logged, one load tests the kind and that the list is not logged.
        let is_logged_here = seen.has(Seen::LOGGED);
        let width = if is_logged_here { Width::Byte } else { Width::Half };
        let kind = self.kind_of(list, elements, width);
        let has_kind = self.can_hold(kind, elements, element);
        let storage = self.storage_after(list, elements, has_kind)?;
        if is_logged_here {
            let logged = self.load(Type::Int, byte(LOGGED, Region::VOLATILE), list, None);
            let (is_free, index) = (self.equals(logged, 0), Known::Typed(Tag::Int, index));
            self.unless(&[is_free], |translator| {
                translator.helper(helpers::log_store, Regions::NONE, &[typed_list, index]).map(drop)
            });
        }
        self.write_element(storage, index, element);
        Some(())
    }

    pub fn push_instruction(&mut self, list: Known<'h>, value: Known<'h>) -> Going {
        let list = Known::Typed(Tag::List, self.trust(list, Tag::List)?);
        let (cases, case) =
            (kinds_stored(self.site().slot.seen(), value), |translator: &mut Self, elements| {
                translator.push(elements, list, value)
            });
        let is_slow = cases.is_empty() && !self.site().slot.seen().is_empty();
        self.dispatch(&[list, value], &cases, is_slow, case, |translator| {
            translator.helper(helpers::set, memory::LISTS, &[list, value]).map(drop)
        })
    }

    pub fn push(&mut self, elements: Elements, container: Known<'h>, value: Known<'h>) -> Going {
        let (list, element) = (self.require(container, Tag::List)?, self.as_element(elements, value)?);
        let (kind, length) = (self.kind_of(list, elements, Width::Byte), self.length_of(list));
        let storage = self.load(Type::Reference, word(layout::LIST_STORAGE, Region::VOLATILE), list, None);
        let words = self.words_of(storage);
        let bytes = self.with_constant(Operation::Multiply, length, elements.width() as i64);
        let full_words = self.emit(Operation::ShiftRight(3), Type::Int, &[bytes]);
        let needed = self.with_constant(Operation::Add, full_words, 1 + elements.width() as i64 / 16);
        let is_ready =
            [self.can_hold(kind, elements, element), Check(Comparison::Less.into(), needed, words)];
        let operands = [Known::Typed(Tag::List, list), element];
        let moved = memory::LIST_HEADER | memory::FLOATS;
        self.unless(&is_ready, |translator| {
            translator.helper(helpers::make_room, moved, &operands).map(drop)
        });

        let kind = self.kind_of(list, elements, Width::Byte);
        let has_kind = self.can_hold(kind, elements, element);
        let storage = self.storage_after(list, elements, has_kind)?;
        self.write_element(storage, length, element);
        let longer = self.with_constant(Operation::Add, length, 1);
        self.store(word(layout::LIST_LENGTH, LIST_LENGTH), longer, list);
        Some(())
    }
}
