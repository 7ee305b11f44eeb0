//! Arrays, sequences, strings and forms: the composites whose keys are positions.

use crate::heap::{Elements, List, Text, Value};
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Outcome, Vm};

use super::types::{shared, slots, unsigned};
use super::{Message, Operation, Range, Type, class, string, view};

#[derive(Clone, Copy)]
pub struct Linear<'h> {
    pub value: Value<'h>,
    pub kind: Type,
    pub store: Store<'h>,
}

#[derive(Clone, Copy)]
pub enum Store<'h> {
    Text(Text<'h>),
    List(List<'h>),
}

impl<'h> Linear<'h> {
    /// The value must have one of the four types.
    #[inline]
    pub fn of(value: Value<'h>) -> Self {
        let store = value.as_text().map_or_else(|| Store::List(Self::list_of(value)), Store::Text);
        Self { value, kind: Type::of(value), store }
    }

    /// The list under a value that is not a text.
    #[inline]
    pub fn list_of(value: Value<'h>) -> List<'h> {
        value.as_list().or_else(|| slots(value).get(0).as_list()).expect("the first slot holds the elements")
    }

    pub fn len(self) -> usize {
        match self.store {
            Store::Text(text) => text.bytes().len(),
            Store::List(list) => list.len(),
        }
    }

    /// The element at a position, which must exist.
    #[inline]
    pub fn get(self, vm: &'h Vm, position: usize) -> Value<'h> {
        match self.store {
            Store::Text(text) => unsigned(text.bytes()[position].into()),
            Store::List(list) => {
                let element = Value::from(list.get(vm, position));
                if self.kind == Type::String { unsigned(element.bits() as u32) } else { element }
            }
        }
    }

    pub fn slice(self, vm: &'h Vm, range: Range) -> Outcome<'h> {
        let range = range.within(vm, self.len())?;
        if self.kind == Type::String {
            return string::slice(vm, self, range);
        }
        let list = vm.list(&[])?;
        self.copy_into(vm, list, range)?;
        wrap(vm, self.kind, list)
    }

    /// This with the slice at `range` replaced by the elements of `other`.
    pub fn splice(self, vm: &'h Vm, range: Range, other: Value<'h>) -> Outcome<'h> {
        let other = Self::of(self.kind.expect(vm, other)?);
        let Range { low, high, is_reversed } = range.within(vm, self.len())?;
        let pieces = [
            (self, Range::up_to(low as usize)),
            (other, Range { is_reversed, ..Range::up_to(other.len()) }),
            (self, Range { low: high, ..Range::up_to(self.len()) }),
        ];
        if self.kind == Type::String {
            return string::join(vm, &pieces);
        }
        let list = vm.list(&[])?;
        pieces.into_iter().try_for_each(|(piece, range)| piece.copy_into(vm, list, range))?;
        wrap(vm, self.kind, list)
    }

    /// An Array or a Sequence with the same elements that has no other owner: this one, if it can be.
    pub fn owned(self, vm: &'h Vm) -> Outcome<'h> {
        if !self.value.is_shared() {
            return Ok(self.value);
        }
        let list = Self::list_of(self.value).shallow_copy(vm)?;
        if list.elements() == Elements::Values {
            list.iter(vm).for_each(Value::mark_shared);
        }
        wrap(vm, self.kind, list)
    }

    fn copy_into(self, vm: &'h Vm, list: List<'h>, range: Range) -> Fallible<()> {
        let walk = Walk::new(vm, "copy");
        range.positions().try_for_each(|position| {
            walk.step()?;
            Ok(list.push(vm, shared(self.get(vm, position)))?)
        })
    }
}

/// A Sequence of the list if `kind` is that, and otherwise an Array.
pub fn wrap<'h>(vm: &'h Vm, kind: Type, list: List<'h>) -> Outcome<'h> {
    Ok(if kind == Type::Sequence { vm.record(class::SEQUENCE, &[list.into()])?.into() } else { list.into() })
}

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let linear = Linear::of(receiver);
    match (operation, linear.kind) {
        (Size, _) => message.answer(linear.len() as i64),
        (Keys, _) => view::selection(message, linear.len())?.value(vm),
        (Elems, Type::Form) => linear.slice(vm, view::selection(message, linear.len())?),
        (Elems, kind) if kind == Type::Sequence || !rest.is_empty() => {
            view::of_message(message, linear.len(), false)
        }
        (Elems | Contents, Type::Array | Type::String) => message.answer(shared(receiver)),
        (Plus, Type::String) => string::append(vm, linear, string::expect(vm, message.argument()?)?.bytes()),
        (Or, Type::String) => string::append(vm, linear, &[string::expect_byte(vm, message.argument()?)?]),
        (Plus, Type::Array | Type::Sequence) => {
            let other = Linear::of(linear.kind.expect(vm, message.argument()?)?);
            let result = linear.owned(vm)?;
            other.copy_into(vm, Linear::list_of(result), Range::up_to(other.len()))?;
            Ok(result)
        }
        (Or, Type::Array | Type::Sequence) => {
            let (element, result) = (message.argument()?, linear.owned(vm)?);
            Linear::list_of(result).push(vm, element)?;
            Ok(result)
        }
        _ => message.unrecognized(),
    }
}
