//! Making lists in line: literals, in the narrowest kind that their elements allow, and ranges.

use noon_jit::ir::{self, Comparison, Operation, Regions, Type};

use crate::bytecode::{Register, Window};
use crate::heap::layout::Body;
use crate::heap::{Elements, Tag};
use crate::vm::Seen;

use super::super::helpers;
use super::super::unit::Cause;
use super::known::{Check, Known};
use super::lists::holdable;
use super::{Going, Translator};

impl<'h> Translator<'h> {
    pub fn make_list(&mut self, to: Register, items: Window) -> Going {
        use Elements::*;
        let (items, seen) = (self.read_all(items), self.site().slot.seen());
        let all_have = |kind| items.iter().all(|item| item.tags().is_within(holdable(kind)));
        let all_may_have = |kind| items.iter().all(|item| !(item.tags() & holdable(kind)).is_empty());
        let mut cases: Vec<_> =
            [Ints, Floats, Bools].into_iter().filter(|&kind| all_have(kind)).take(1).collect();
        if cases.is_empty() {
            cases.extend(
                [Ints, Floats, Bools, Numbers]
                    .into_iter()
                    .filter(|&kind| seen.has(Seen::list(kind)) && all_may_have(kind)),
            );
            cases.extend((cases.is_empty() || seen.has(Seen::list(Values))).then_some(Values));
        }
        let case = |translator: &mut Self, elements| {
            let held =
                items.iter().map(|&item| translator.as_element(elements, item)).collect::<Going<Vec<_>>>()?;
            let storage = translator.allocate_elements(elements, &held)?;
            let length = translator.int(held.len() as i64);
            let list = translator.allocate(Body::Handle, elements as u8, &[length, storage]);
            translator.write(to, Known::Typed(Tag::List, list))
        };
        self.dispatch(&[], &cases, items.len() > 64, case, |translator| {
            let call_site = translator.pass_values(&items);
            let list = translator.helper_at(call_site, helpers::make_list, Regions::NONE, &[])?;
            let list = translator.trust(list, Tag::List)?;
            translator.write(to, Known::Typed(Tag::List, list))
        })
    }

    fn allocate_elements(&mut self, elements: Elements, held: &[Known<'h>]) -> Going<ir::Value> {
        if held.is_empty() {
            return Some(self.int(self.vm.empty_storage_address() as i64));
        } else if held.len() > 64 {
            return self.miss(Cause::Routine);
        } else if elements == Elements::Values {
            return self.allocate_values(Body::Values, elements as u8, None, held);
        }
        let mut words: Vec<_> = held
            .iter()
            .map(|&item| if let Known::Number(number) = item { number } else { self.payload(item) })
            .collect();
        if elements == Elements::Bools {
            words = words.chunks(8).map(|bytes| self.pack_bytes(bytes)).collect();
        }
        Some(self.allocate(Body::Raw, elements as u8, &words))
    }

    fn pack_bytes(&mut self, bytes: &[ir::Value]) -> ir::Value {
        let packed = bytes.iter().rev().copied().reduce(|higher, byte| {
            let raised = self.emit(Operation::ShiftLeft(8), Type::Int, &[higher]);
            self.emit(Operation::Or, Type::Int, &[raised, byte])
        });
        packed.expect("a chunk is not empty")
    }

    pub fn make_range(&mut self, start: ir::Value, end: ir::Value) -> Going<Known<'h>> {
        let (difference, zero) = (self.emit(Operation::Subtract, Type::Int, &[end, start]), self.int(0));
        let length = self.select(Check(Comparison::Less.into(), start, end), difference, zero);
        self.expect(Check(!Comparison::Less, length, zero), "a range of fewer than 2^63 ints")?;
        let storage = self.allocate(Body::Raw, Elements::Range as u8, &[start]);
        Some(Known::Typed(Tag::List, self.allocate(Body::Handle, Elements::Range as u8, &[length, storage])))
    }
}
