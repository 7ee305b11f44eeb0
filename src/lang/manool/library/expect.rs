//! Checks of the number and the types of arguments.

use crate::heap::Value;
use crate::vm::{Fallible, Outcome, Vm};

use super::signal::{mismatch, wrong_count};
use super::{Signal, Type};

/// A procedure of one argument.
macro_rules! unary {
    ($name:literal, $function:expr) => {
        Native::new($name, |vm, arguments| {
            let [argument] = super::expect::exactly(vm, $name, arguments)?;
            let function: for<'h> fn(&'h crate::vm::Vm, crate::heap::Value<'h>) -> crate::vm::Outcome<'h> =
                $function;
            function(vm, argument)
        })
    };
}

pub(super) use unary;

pub fn exactly<'h, const N: usize>(vm: &Vm, name: &str, arguments: &[Value<'h>]) -> Fallible<[Value<'h>; N]> {
    arguments.try_into().map_err(|_| wrong_count(vm, name))
}

impl Type {
    /// The value, if it has this type.
    #[inline]
    pub fn expect<'h>(self, vm: &Vm, value: Value<'h>) -> Outcome<'h> {
        if Self::of(value) == self { Ok(value) } else { Err(mismatch(vm, self, value)) }
    }
}

#[inline]
pub fn expect_integer(vm: &Vm, value: Value) -> Fallible<i64> {
    value.as_int().ok_or_else(|| mismatch(vm, Type::Integer, value))
}

/// An Integer that must not be negative.
pub fn expect_count(vm: &Vm, value: Value) -> Fallible<usize> {
    usize::try_from(expect_integer(vm, value)?)
        .or_else(|_| Signal::ConstraintViolation.raise(vm, "the count is negative"))
}

#[inline]
pub fn expect_unsigned(vm: &Vm, value: Value) -> Fallible<u32> {
    Ok(Type::Unsigned.expect(vm, value)?.bits() as u32)
}

#[inline]
pub fn expect_boolean(vm: &Vm, value: Value) -> Fallible<bool> {
    value.as_bool().ok_or_else(|| mismatch(vm, Type::Boolean, value))
}
