//! Equality, and the total order that sets and maps keep. Where an object's method decides, the prelude takes over.

use std::cmp::Ordering;

use crate::heap::{Map, Value, View};
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Function, Native, Vm};

use super::identity::serial_number;
use super::symbol::spelling_order;
use super::types::slots;
use super::{
    Linear, Operation, Signature, Symbol, Type, decimal, nodes, object, prelude, real, record, string,
};

/// `operation` is `==` or `<>`, and so is the answer.
pub fn equate<'h>(vm: &'h Vm, operation: Operation, left: Value<'h>, right: Value<'h>) -> Fallible<bool> {
    Ok(Comparison::new(vm, operation).values(left, right)?.is_eq() == (operation == Operation::Equal))
}

#[inline]
pub fn compare<'h>(vm: &'h Vm, left: Value<'h>, right: Value<'h>) -> Fallible<Ordering> {
    match (left.view(), right.view()) {
        (View::Int(left), View::Int(right)) => Ok(left.cmp(&right)),
        (View::Text(left), View::Text(right)) => vm.check_stop().map(|()| left.bytes().cmp(right.bytes())),
        _ => Comparison::new(vm, Operation::Order).values(left, right),
    }
}

/// The order of the values' types, where each set of attributes makes a type.
pub fn of_types<'h>(vm: &'h Vm, left: Value<'h>, right: Value<'h>) -> Ordering {
    match object::attributes(left).zip(object::attributes(right)) {
        Some(sides) => record::compare_keys(vm, sides.into()),
        None => Type::of(left).cmp(&Type::of(right)),
    }
}

struct Comparison<'h> {
    vm: &'h Vm,
    walk: Walk<'h>,
    operation: Operation,
    /// The two zeros are equal, and it does not matter which side is the greater.
    is_for_equality: bool,
}

impl<'h> Comparison<'h> {
    fn new(vm: &'h Vm, operation: Operation) -> Self {
        Self { vm, walk: Walk::new(vm, "compare"), operation, is_for_equality: operation != Operation::Order }
    }

    fn values(&self, left: Value<'h>, right: Value<'h>) -> Fallible<Ordering> {
        let (vm, common) = (self.vm, Type::of(left));
        if common == Type::Object && object::method(vm, left, self.operation)?.is_some() {
            return Err(prelude::method_needed(vm));
        }
        if left.is_identical(right) || common != Type::of(right) {
            return Ok(common.cmp(&Type::of(right)));
        }
        let sides = [left, right];
        Ok(match common {
            Type::Nil | Type::Boolean | Type::Integer | Type::Unsigned => {
                left.bits().cast_signed().cmp(&right.bits().cast_signed())
            }
            Type::Float | Type::F32 => {
                let [left, right] = sides.map(real::widened);
                if self.is_for_equality && left == right { Ordering::Equal } else { left.total_cmp(&right) }
            }
            Type::D64 | Type::C64 | Type::D128 | Type::C128 => {
                decimal::compare(left, right, self.is_for_equality)
            }
            Type::String => {
                vm.check_stop()?;
                string::expect(vm, left)?.bytes().cmp(string::expect(vm, right)?.bytes())
            }
            Type::Array | Type::Sequence => {
                let lists = sides.map(Linear::of);
                self.rows(lists.map(|list| list.len()), lists.map(|list| list.iter(vm)))?
            }
            Type::Set | Type::Map => {
                let roots = sides.map(|side| slots(side).get(0).as_record());
                let rows = roots.map(|root| nodes::entries(root).flat_map(|(key, value)| [key, value]));
                self.rows(roots.map(nodes::size), rows)?
            }
            Type::Record => self.records(sides.map(|side| side.as_map().expect("a record is a map")))?,
            Type::Range | Type::RevRange | Type::Z64 | Type::Z32 => {
                self.rows([2; 2], sides.map(|side| slots(side).iter()))?
            }
            _ if self.is_for_equality => Ordering::Less,
            Type::Symbol => {
                vm.check_stop()?;
                let [left, right] = sides.map(|side| Symbol::of(side).expect("the type is known").text(vm));
                spelling_order(left?).cmp(&spelling_order(right?))
            }
            _ => of_types(vm, left, right).then_with(|| self.identity(left).cmp(&self.identity(right))),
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

    fn records(&self, sides: [Map<'h>; 2]) -> Fallible<Ordering> {
        match record::compare_keys(self.vm, sides) {
            Ordering::Equal => {
                self.rows([0; 2], sides.map(|side| side.iter(self.vm).map(|(_, value)| value)))
            }
            order => Ok(order),
        }
    }

    /// A key that differs for different objects, and is the same in every tier and after every collection.
    fn identity(&self, value: Value<'h>) -> (Option<&'h str>, usize, i64) {
        match value.view() {
            View::Atom(standard_stream) => (None, 1 + standard_stream.index as usize, 0),
            View::Record(record) => (None, 0, serial_number(self.vm, record)),
            View::Closure(closure) if Signature::of(closure).has_captures() => {
                (None, 0, serial_number(self.vm, slots(closure.capture(0))))
            }
            View::Closure(closure) => (None, Function::of(closure).index, 0),
            _ => (Native::from_value(value).map(|native| native.name), 0, 0),
        }
    }
}
