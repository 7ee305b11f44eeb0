//! Ranges of Integers, ascending or descending. They also select the slices of other composites.

use crate::heap::Value;
use crate::vm::{Fallible, Outcome, Vm};

use super::expect::expect_integer;
use super::{Signal, Type, class};

#[derive(Clone, Copy)]
pub struct Range {
    pub low: i64,
    pub high: i64,
    pub is_reversed: bool,
}

impl Range {
    pub fn new(vm: &Vm, low: i64, high: i64, is_reversed: bool) -> Fallible<Self> {
        if low > high {
            let reason = format_args!("a range cannot run from {low} down to {high}");
            return Signal::ConstraintViolation.raise(vm, reason);
        }
        Ok(Self { low, high, is_reversed })
    }

    /// All the positions of a container.
    pub fn up_to(length: usize) -> Self {
        Self { low: 0, high: length as i64, is_reversed: false }
    }

    pub fn of(value: Value) -> Option<Self> {
        let record = value.as_record().filter(|_| matches!(Type::of(value), Type::Range | Type::RevRange))?;
        let is_reversed = record.class() == class::REVERSED_RANGE;
        Some(Self { low: record.get(0).as_int()?, high: record.get(1).as_int()?, is_reversed })
    }

    pub fn value(self, vm: &Vm) -> Outcome<'_> {
        let class = if self.is_reversed { class::REVERSED_RANGE } else { class::RANGE };
        Ok(vm.record(class, &[self.low.into(), self.high.into()])?.into())
    }

    pub fn len(self) -> usize {
        (self.high - self.low) as usize
    }

    /// The number at a position, which must exist.
    pub fn at(self, position: usize) -> i64 {
        if self.is_reversed { self.high - 1 - position as i64 } else { self.low + position as i64 }
    }

    /// The numbers of a range that lies within a container.
    pub fn positions(self) -> impl ExactSizeIterator<Item = usize> {
        (0..self.len()).map(move |position| self.at(position) as usize)
    }

    /// This range, if it selects a slice of so many elements.
    pub fn within(self, vm: &Vm, length: usize) -> Fallible<Self> {
        let Self { low, high, .. } = self;
        if low < 0 || high > length as i64 {
            let reason = format_args!("the range from {low} to {high} does not fit a size of {length}");
            return Signal::IndexOutOfRange.raise(vm, reason);
        }
        Ok(self)
    }
}

/// The position that an index selects among so many elements.
#[inline]
pub fn position(vm: &Vm, index: Value, length: usize) -> Fallible<usize> {
    let index = expect_integer(vm, index)?;
    usize::try_from(index).ok().filter(|&position| position < length).ok_or_else(|| {
        Signal::IndexOutOfRange.fault(vm, format_args!("the index is {index}, but the size is {length}"))
    })
}
