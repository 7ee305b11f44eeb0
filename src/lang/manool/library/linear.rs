//! Arrays, sequences, strings and forms: the composites whose keys are positions.

use crate::heap::{Elements, List, Text, Value};
use crate::lang::common::lists::push_all;
use crate::vm::{Fallible, Outcome, Vm};

use super::types::{shared, slots, unsigned};
use super::{Range, Type, class};

/// The slot of a Sequence that tells how many places at the front of its list are free.
pub const START: u16 = 1;

#[derive(Clone, Copy)]
pub struct Linear<'h> {
    pub value: Value<'h>,
    pub kind: Type,
    pub store: Store<'h>,
    /// Where the first element lies in the store.
    pub start: usize,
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
        let kind = Type::of(value);
        let start = if kind == Type::Sequence { slots(value).get(START.into()).bits() as usize } else { 0 };
        Self { value, kind, store, start }
    }

    /// The list under a value that is not a text.
    #[inline]
    pub fn list_of(value: Value<'h>) -> List<'h> {
        value.as_list().or_else(|| slots(value).get(0).as_list()).expect("the first slot holds the elements")
    }

    pub fn len(self) -> usize {
        match self.store {
            Store::Text(text) => text.bytes().len(),
            Store::List(list) => list.len() - self.start,
        }
    }

    /// The element at a position, which must exist.
    #[inline]
    pub fn get(self, vm: &'h Vm, position: usize) -> Value<'h> {
        match self.store {
            Store::Text(text) => unsigned(text.bytes()[position].into()),
            Store::List(list) => {
                let element = Value::from(list.get(vm, self.start + position));
                if self.kind == Type::String { unsigned(element.bits() as u32) } else { element }
            }
        }
    }

    pub fn iter(self, vm: &'h Vm) -> impl ExactSizeIterator<Item = Value<'h>> {
        (0..self.len()).map(move |position| self.get(vm, position))
    }

    /// An Array or a Sequence with the same elements that has no other owner: this one, if it can be.
    pub fn owned(self, vm: &'h Vm) -> Fallible<Self> {
        if !self.value.is_shared() {
            return Ok(self);
        }
        let list = Self::list_of(self.value).shallow_copy(vm)?;
        if list.elements() == Elements::Values {
            list.iter(vm).try_for_each(|element| vm.check_stop().map(|()| element.mark_shared()))?;
        }
        Ok(Self::of(wrap(vm, self.kind, list)?).starting_at(vm, self.start))
    }

    fn starting_at(self, vm: &'h Vm, start: usize) -> Self {
        if start != self.start {
            slots(self.value).set(vm, START.into(), Value::int(start as i64));
        }
        Self { start, ..self }
    }

    pub fn copy_into(self, vm: &'h Vm, list: List<'h>, range: Range) -> Fallible<()> {
        push_all(vm, list, range.positions().map(|position| shared(self.get(vm, position))))
    }

    /// Cuts an Array or a Sequence that is given up down to a slice, if that costs less than copying the slice.
    pub fn try_narrow(self, vm: &'h Vm, range: Range) -> Fallible<bool> {
        let Store::List(list) = self.store else { return Ok(false) };
        let (start, end) = (self.start + range.low as usize, self.start + range.high as usize);
        let can_start_there = self.kind == Type::Sequence || (self.kind == Type::Array && start == 0);
        // A slice that leaves most of the list unused is copied, which lets go of the rest.
        if self.value.is_shared() || range.is_reversed || !can_start_there || 3 * range.len() < list.len() {
            return Ok(false);
        }
        list.truncate(vm, end)?;
        if list.elements() == Elements::Values {
            (self.start..start).try_for_each(|index| list.set(vm, index, Value::NULL))?;
        }
        self.starting_at(vm, start);
        Ok(true)
    }

    /// A Sequence that is given up, with the elements of another before its own.
    pub fn prepend(self, vm: &'h Vm, front: Self) -> Outcome<'h> {
        let mut sequence = self;
        if self.value.is_shared() || self.start < front.len() {
            // As many free places as there are elements pay for this copy. They hold what keeps the list compact.
            let gap = front.len() + self.len();
            let filler = front.iter(vm).next().filter(|element| !element.tag().is_reference());
            let list = vm.filled_list(gap, filler.into())?;
            self.copy_into(vm, list, Range::up_to(self.len()))?;
            sequence = Self::of(wrap(vm, Type::Sequence, list)?).starting_at(vm, gap);
        }
        let (list, start) = (Self::list_of(sequence.value), sequence.start - front.len());
        for (index, element) in (start..).zip(front.iter(vm)) {
            vm.check_stop()?;
            list.set(vm, index, shared(element))?;
        }
        Ok(sequence.starting_at(vm, start).value)
    }
}

/// A Sequence of the list if `kind` is that, and otherwise an Array.
pub fn wrap<'h>(vm: &'h Vm, kind: Type, list: List<'h>) -> Outcome<'h> {
    if kind != Type::Sequence {
        return Ok(list.into());
    }
    Ok(vm.record(class::SEQUENCE, &[list.into(), Value::int(0)])?.into())
}
