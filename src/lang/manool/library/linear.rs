//! Arrays, sequences, strings and forms: the composites whose keys are positions.

use crate::heap::{Elements, List, Text, Value};
use crate::lang::common::lists::push_all;
use crate::vm::{Fallible, Outcome, Vm};

use super::types::{shared, slots, unsigned};
use super::{Range, Type, class};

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

    /// An Array or a Sequence with the same elements that has no other owner: this one, if it can be.
    pub fn owned(self, vm: &'h Vm) -> Outcome<'h> {
        if !self.value.is_shared() {
            return Ok(self.value);
        }
        let list = Self::list_of(self.value).shallow_copy(vm)?;
        if list.elements() == Elements::Values {
            list.iter(vm).try_for_each(|element| vm.check_stop().map(|()| element.mark_shared()))?;
        }
        wrap(vm, self.kind, list)
    }

    pub fn copy_into(self, vm: &'h Vm, list: List<'h>, range: Range) -> Fallible<()> {
        push_all(vm, list, range.positions().map(|position| shared(self.get(vm, position))))
    }
}

/// A Sequence of the list if `kind` is that, and otherwise an Array.
pub fn wrap<'h>(vm: &'h Vm, kind: Type, list: List<'h>) -> Outcome<'h> {
    Ok(if kind == Type::Sequence { vm.record(class::SEQUENCE, &[list.into()])?.into() } else { list.into() })
}
