//! Records, closures and bundles of results: objects of fixed size, allocated in line.

use noon_jit::ir::{Comparison, NodeId};

use crate::bytecode::{Register, Window};
use crate::heap::layout::{Body, CLOSURE_CAPTURES};
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::unit::Cause;
use crate::vm::Function;

use super::super::regions::{IMMUTABLE, Place, slot_region};
use super::super::translator::{Reachable, Translator};
use super::super::value::{AbstractValue, Contents};
use super::places;

/// Larger objects are rare, and some would not fit in the nursery.
const MOST_VALUES: usize = 512;

/// An object with `first` and then the values.
pub fn allocate_values<'h>(
    translator: &mut Translator<'h>,
    body: Body,
    kind: u8,
    first: Option<NodeId>,
    values: &[AbstractValue<'h>],
) -> Reachable<NodeId> {
    if values.len() > MOST_VALUES {
        return translator.deoptimise(Cause::Routine);
    }
    let words: Vec<_> = first
        .into_iter()
        .chain(values.iter().flat_map(|&value| <[_; 2]>::from(translator.ir.parts(value))))
        .collect();
    Some(translator.ir.allocate(body, kind, &words))
}

pub fn contents_of<'t, 'h>(
    translator: &'t Translator<'h>,
    value: AbstractValue<'h>,
) -> Option<&'t Contents<'h>> {
    if let AbstractValue::Typed(_, object) = value { translator.contents.get(&object) } else { None }
}

pub fn make_closure<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    function: &'h Function,
    captures: Window,
) -> Reachable {
    let (values, address) = (translator.read_all(captures), translator.ir.int(function.address() as i64));
    let closure = allocate_values(translator, Body::Closure, 0, Some(address), &values)?;
    translator.contents.insert(closure, Contents { function: Some(function), values });
    translator.write(to, AbstractValue::Typed(Tag::Closure, closure))
}

pub fn get_capture<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    closure: AbstractValue<'h>,
    slot: usize,
) -> Reachable {
    let value = if let Some(closure) = closure.as_constant().and_then(|constant| constant.as_closure()) {
        AbstractValue::constant(closure.capture(slot))
    } else if let Some(contents) = contents_of(translator, closure) {
        contents.values[slot]
    } else {
        let (closure, anchor) = (translator.trust(closure, Tag::Closure)?, translator.closure_anchor());
        places::load_profiled(
            translator,
            Place::at(closure, CLOSURE_CAPTURES + 16 * slot, IMMUTABLE).after(anchor),
        )?
    };
    translator.write(to, value)
}

pub fn make_record(translator: &mut Translator, to: Register, class: u8, slots: Window) -> Reachable {
    let record = allocate_values(translator, Body::Values, class, None, &translator.read_all(slots))?;
    translator.write(to, AbstractValue::Typed(Tag::Record, record))
}

/// Checks that an object of values has room for this slot.
pub fn expect_slot(translator: &mut Translator, object: NodeId, slot: usize) -> Reachable<Option<NodeId>> {
    let words = translator.ir.words_of(object);
    let has_slot = translator.ir.compare(Comparison::Less, words, 3 + 2 * slot as i64).being(false);
    translator.expect(has_slot, "an object with this slot")
}

fn slot_of<'h>(translator: &mut Translator<'h>, record: AbstractValue<'h>, slot: usize) -> Reachable<Place> {
    let record = translator.trust(record, Tag::Record)?;
    // The slot may be there only because of a test of the class, so its load is hoisted only with this check.
    let anchor = expect_slot(translator, record, slot)?;
    Some(Place::at(record, 8 + 16 * slot, slot_region(slot)).after(anchor))
}

pub fn get_slot<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    record: AbstractValue<'h>,
    slot: usize,
) -> Reachable {
    let place = slot_of(translator, record, slot)?;
    let value = places::load_profiled(translator, place)?;
    translator.write(to, value)
}

pub fn set_slot<'h>(
    translator: &mut Translator<'h>,
    record: AbstractValue<'h>,
    slot: usize,
    value: AbstractValue<'h>,
) -> Reachable {
    let place = slot_of(translator, record, slot)?;
    places::replace_value(translator, place, value)
}

pub fn make_results(translator: &mut Translator, to: Register, values: Window) -> Reachable {
    let values = translator.read_all(values);
    let bundle = allocate_values(translator, Body::Values, 0, None, &values)?;
    translator.contents.insert(bundle, Contents { function: None, values });
    translator.write(to, AbstractValue::Typed(Tag::Results, bundle))
}

/// One result of a call, where that is known without a test.
pub fn known_result<'h>(
    translator: &Translator<'h>,
    results: AbstractValue<'h>,
    slot: usize,
) -> Option<AbstractValue<'h>> {
    if !results.tags().has(Tag::Results) {
        return Some(if slot == 0 { results } else { AbstractValue::NULL });
    }
    Some(contents_of(translator, results)?.values.get(slot).copied().unwrap_or(AbstractValue::NULL))
}

pub fn pick<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    results: AbstractValue<'h>,
    slot: usize,
) -> Reachable {
    if let Some(value) = known_result(translator, results, slot) {
        return translator.write(to, value);
    }
    pick_unknown(translator, to, results, slot, |translator, value| places::narrow(translator, value))
}

/// Tests for a bundle, and passes each way's value through `narrow`.
pub fn pick_unknown<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    results: AbstractValue<'h>,
    slot: usize,
    narrow: impl Fn(&mut Translator<'h>, AbstractValue<'h>) -> Reachable<AbstractValue<'h>>,
) -> Reachable {
    let deliver = |translator: &mut Translator<'h>, value| {
        let value = narrow(translator, value)?;
        translator.write(to, value)
    };
    translator.attempt(|translator| {
        let bundle = translator.require(results, Tag::Results)?;
        let anchor = expect_slot(translator, bundle, slot)?;
        let value = translator.ir.load_value(
            Place::at(bundle, 8 + 16 * slot, IMMUTABLE).after(anchor),
            TagSet::ANY,
            None,
        );
        deliver(translator, value)
    })?;
    if slot == 0 {
        translator.attempt(|translator| {
            let only = translator.require_tags(results, TagSet::ANY - TagSet::of(Tag::Results))?;
            deliver(translator, only)
        })?;
    }
    deliver(translator, AbstractValue::NULL)
}
