//! A call of an operation, as the code for each type receives it.

use crate::heap::Value;
use crate::vm::{Fallible, Fault, Outcome, Vm};

use super::Operation;
use super::signal::{unrecognized, wrong_count};

/// One call of an operation.
#[derive(Clone, Copy)]
pub struct Message<'h, 'a> {
    pub vm: &'h Vm,
    pub operation: Operation,
    pub receiver: Value<'h>,
    /// The other arguments.
    pub rest: &'a [Value<'h>],
}

impl<'h> Message<'h, '_> {
    /// The other arguments, if there are exactly `N`.
    #[inline]
    pub fn arguments<const N: usize>(&self) -> Fallible<[Value<'h>; N]> {
        self.rest.try_into().map_err(|_| self.wrong_count())
    }

    #[inline]
    pub fn argument(&self) -> Outcome<'h> {
        self.arguments().map(|[argument]| argument)
    }

    /// The result, if there are no other arguments.
    #[inline]
    pub fn answer(&self, result: impl Into<Value<'h>>) -> Outcome<'h> {
        self.arguments().map(|[]| result.into())
    }

    pub fn wrong_count(&self) -> Fault {
        wrong_count(self.vm, self.operation.spelling())
    }

    pub fn unrecognized(&self) -> Outcome<'h> {
        Err(unrecognized(self.vm, self.operation.spelling(), self.receiver))
    }
}
