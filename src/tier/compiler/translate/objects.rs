//! Records, closures and bundles of results: objects of fixed size, allocated in line.

use noon_jit::ir::{self, Comparison, Operation, Region, Type, Width};

use crate::bytecode::{Register, Window};
use crate::heap::layout::{Body, CLOSURE_CAPTURES, Header, WORDS};
use crate::heap::{Tag, TagSet};
use crate::vm::Function;

use super::super::unit::Cause;
use super::known::Known;
use super::memory::{IMMUTABLE, Place, slot_region, word};
use super::{Going, Translator};

/// Larger objects are rare, and some would not fit in the nursery.
const MOST_VALUES: usize = 512;

#[derive(Clone)]
pub struct Contents<'h> {
    pub function: Option<&'h Function>,
    pub values: Vec<Known<'h>>,
}

impl<'h> Translator<'h> {
    pub fn allocate(&mut self, body: Body, kind: u8, contents: &[ir::Value]) -> ir::Value {
        // An object needs a second word, for its new address when it moves.
        let length = 1 + contents.len().max(1);
        let mut words = vec![self.int(Header::new(body, kind, length as u32).to_bits() as i64)];
        words.extend(contents);
        words.resize(length, self.int(0));
        self.emit(Operation::Allocate, Type::Reference, &words)
    }

    /// An object with `first` and then the values.
    pub fn allocate_values(
        &mut self,
        body: Body,
        kind: u8,
        first: Option<ir::Value>,
        values: &[Known<'h>],
    ) -> Going<ir::Value> {
        if values.len() > MOST_VALUES {
            return self.leave(Cause::Routine);
        }
        let words: Vec<_> = first
            .into_iter()
            .chain(values.iter().flat_map(|&value| <[_; 2]>::from(self.parts(value))))
            .collect();
        Some(self.allocate(body, kind, &words))
    }

    pub fn contents_of(&self, value: Known<'h>) -> Option<&Contents<'h>> {
        if let Known::Typed(_, object) = value { self.contents.get(&object) } else { None }
    }

    pub fn make_closure(&mut self, to: Register, function: &'h Function, captures: Window) -> Going {
        let (values, address) = (self.read_all(captures), self.int(function.address() as i64));
        let closure = self.allocate_values(Body::Closure, 0, Some(address), &values)?;
        self.contents.insert(closure, Contents { function: Some(function), values });
        self.write(to, Known::Typed(Tag::Closure, closure))
    }

    pub fn get_capture(&mut self, to: Register, closure: Known<'h>, slot: usize) -> Going {
        let value = if let Some(closure) = closure.as_constant().and_then(|constant| constant.as_closure()) {
            Known::constant(closure.capture(slot))
        } else if let Some(contents) = self.contents_of(closure) {
            contents.values[slot]
        } else {
            let (closure, anchor) = (self.trust(closure, Tag::Closure)?, self.activation.closure_anchor);
            self.load_profiled(Place::at(closure, CLOSURE_CAPTURES + 16 * slot, IMMUTABLE).after(anchor))?
        };
        self.write(to, value)
    }

    pub fn make_record(&mut self, to: Register, class: u8, slots: Window) -> Going {
        let record = self.allocate_values(Body::Values, class, None, &self.read_all(slots))?;
        self.write(to, Known::Typed(Tag::Record, record))
    }

    pub fn words_of(&mut self, object: ir::Value) -> ir::Value {
        self.load(
            Type::Int,
            ir::Access { width: Width::Single, ..word(WORDS, Region::IMMUTABLE) },
            object,
            None,
        )
    }

    /// Checks that an object of values has room for this slot.
    pub fn expect_slot(&mut self, object: ir::Value, slot: usize) -> Going<Option<ir::Value>> {
        let words = self.words_of(object);
        let has_slot = self.compare(Comparison::Less, words, 3 + 2 * slot as i64).being(false);
        self.expect(has_slot, "an object with this slot")
    }

    fn slot_of(&mut self, record: Known<'h>, slot: usize) -> Going<Place> {
        let record = self.trust(record, Tag::Record)?;
        // The slot may be there only because of a test of the class, so its load is hoisted only with this check.
        let anchor = self.expect_slot(record, slot)?;
        Some(Place::at(record, 8 + 16 * slot, slot_region(slot)).after(anchor))
    }

    pub fn get_slot(&mut self, to: Register, record: Known<'h>, slot: usize) -> Going {
        let place = self.slot_of(record, slot)?;
        let value = self.load_profiled(place)?;
        self.write(to, value)
    }

    pub fn set_slot(&mut self, record: Known<'h>, slot: usize, value: Known<'h>) -> Going {
        let place = self.slot_of(record, slot)?;
        self.replace_value(place, value)
    }

    pub fn make_results(&mut self, to: Register, values: Window) -> Going {
        let values = self.read_all(values);
        let bundle = self.allocate_values(Body::Values, 0, None, &values)?;
        self.contents.insert(bundle, Contents { function: None, values });
        self.write(to, Known::Typed(Tag::Results, bundle))
    }

    /// One result of a call, where that is known without a test.
    pub fn known_result(&self, results: Known<'h>, slot: usize) -> Option<Known<'h>> {
        if !results.tags().has(Tag::Results) {
            return Some(if slot == 0 { results } else { Known::NULL });
        }
        Some(self.contents_of(results)?.values.get(slot).copied().unwrap_or(Known::NULL))
    }

    pub fn pick(&mut self, to: Register, results: Known<'h>, slot: usize) -> Going {
        if let Some(value) = self.known_result(results, slot) {
            return self.write(to, value);
        }
        self.pick_unknown(to, results, slot, |translator, value| translator.narrow(value))
    }

    /// Tests for a bundle, and passes each way's value through `narrow`.
    pub fn pick_unknown(
        &mut self,
        to: Register,
        results: Known<'h>,
        slot: usize,
        narrow: impl Fn(&mut Self, Known<'h>) -> Going<Known<'h>>,
    ) -> Going {
        let deliver = |translator: &mut Self, value| {
            let value = narrow(translator, value)?;
            translator.write(to, value)
        };
        self.attempt(|translator| {
            let bundle = translator.require(results, Tag::Results)?;
            let anchor = translator.expect_slot(bundle, slot)?;
            let value = translator.load_value(
                Place::at(bundle, 8 + 16 * slot, IMMUTABLE).after(anchor),
                TagSet::ANY,
                None,
            );
            deliver(translator, value)
        })?;
        if slot == 0 {
            self.attempt(|translator| {
                let only = translator.require_tags(results, TagSet::ANY - TagSet::of(Tag::Results))?;
                deliver(translator, only)
            })?;
        }
        deliver(self, Known::NULL)
    }
}
