//! Equality, and the total order that sets and maps keep.

use std::cell::Cell;
use std::cmp::Ordering;

use crate::heap::{Map, Record, Value, View};
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Function, Native, Vm};

use super::symbol::spelling_order;
use super::types::slots;
use super::{Linear, Signature, Symbol, Type, nodes, string};

pub fn are_equal<'h>(vm: &'h Vm, left: Value<'h>, right: Value<'h>) -> Fallible<bool> {
    Ok(Comparison::new(vm, true).values(left, right)?.is_eq())
}

#[inline]
pub fn compare<'h>(vm: &'h Vm, left: Value<'h>, right: Value<'h>) -> Fallible<Ordering> {
    match (left.as_int(), right.as_int()) {
        (Some(left), Some(right)) => Ok(left.cmp(&right)),
        _ => Comparison::new(vm, false).values(left, right),
    }
}

struct Comparison<'h> {
    vm: &'h Vm,
    walk: Walk<'h>,
    /// For `==`: the two zeros are equal, and it does not matter which side is the greater.
    is_for_equality: bool,
}

#[derive(Default)]
struct SerialNumbers(Cell<i64>);

impl<'h> Comparison<'h> {
    fn new(vm: &'h Vm, is_for_equality: bool) -> Self {
        Self { vm, walk: Walk::new(vm, "compare"), is_for_equality }
    }

    fn values(&self, left: Value<'h>, right: Value<'h>) -> Fallible<Ordering> {
        let (vm, common) = (self.vm, Type::of(left));
        if left.is_identical(right) || common != Type::of(right) {
            return Ok(common.cmp(&Type::of(right)));
        }
        let sides = [left, right];
        Ok(match common {
            Type::Nil | Type::Boolean | Type::Integer | Type::Unsigned | Type::Stream => {
                left.bits().cast_signed().cmp(&right.bits().cast_signed())
            }
            Type::Float => {
                let [left, right] = sides.map(|side| f64::from_bits(side.bits()));
                if self.is_for_equality && left == right { Ordering::Equal } else { left.total_cmp(&right) }
            }
            Type::String => {
                vm.check_stop()?;
                string::expect(vm, left)?.bytes().cmp(string::expect(vm, right)?.bytes())
            }
            Type::Array | Type::Sequence => {
                let lists = sides.map(Linear::list_of);
                self.rows(lists.map(|list| list.len()), lists.map(|list| list.iter(vm)))?
            }
            Type::Set | Type::Map => {
                let roots = sides.map(|side| slots(side).get(0).as_record());
                let rows = roots.map(|root| nodes::entries(root).flat_map(|(key, value)| [key, value]));
                self.rows(roots.map(nodes::size), rows)?
            }
            Type::Record => self.records(sides.map(|side| side.as_map().expect("a record is a map")))?,
            Type::Range | Type::RevRange => self.rows([2; 2], sides.map(|side| slots(side).iter()))?,
            _ if self.is_for_equality => Ordering::Less,
            Type::Symbol => {
                vm.check_stop()?;
                let [left, right] = sides.map(|side| Symbol::of(side).expect("the type is known").text(vm));
                spelling_order(left?).cmp(&spelling_order(right?))
            }
            Type::View | Type::Form | Type::Procedure => self.identity(left).cmp(&self.identity(right)),
        })
    }

    /// Element by element, a prefix first.
    fn rows(
        &self,
        lengths: [usize; 2],
        [left, right]: [impl Iterator<Item = Value<'h>>; 2],
    ) -> Fallible<Ordering> {
        let by_length = lengths[0].cmp(&lengths[1]);
        if self.is_for_equality && by_length.is_ne() {
            return Ok(by_length);
        }
        for (left, right) in left.zip(right) {
            let order = self.walk.descend(|| self.values(left, right))?;
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(by_length)
    }

    /// A record's fields are in the order of their keys already.
    fn records(&self, sides: [Map<'h>; 2]) -> Fallible<Ordering> {
        let [left, right] =
            sides.map(|side| side.iter(self.vm).map(|(key, _)| key.as_text().map(spelling_order)));
        match left.cmp(right) {
            Ordering::Equal => {
                self.rows([0; 2], sides.map(|side| side.iter(self.vm).map(|(_, value)| value)))
            }
            order => Ok(order),
        }
    }

    /// A key that differs for different objects, and is the same in every tier and after every collection.
    fn identity(&self, value: Value<'h>) -> (Option<&'h str>, usize, i64) {
        match value.view() {
            View::Record(record) => (None, 0, self.serial_number(record)),
            View::Closure(closure) if Signature::of(closure).has_captures() => {
                (None, 0, self.serial_number(slots(closure.capture(0))))
            }
            View::Closure(closure) => (None, Function::of(closure).index, 0),
            _ => (Native::from_value(value).map(|native| native.name), 0, 0),
        }
    }

    fn serial_number(&self, record: Record<'h>) -> i64 {
        let slot = record.len() - 1;
        record.get(slot).as_int().unwrap_or_else(|| {
            let last = &self.vm.state::<SerialNumbers>().0;
            last.set(last.get() + 1);
            record.set(self.vm, slot, last.get().into());
            last.get()
        })
    }
}
