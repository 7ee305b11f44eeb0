//! Checks of an argument's type, which signal `TypeMismatch`.

use crate::heap::Value;
use crate::vm::{Fallible, Outcome, Vm};

use super::Type;
use super::signal::mismatch;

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

#[inline]
pub fn expect_float(vm: &Vm, value: Value) -> Fallible<f64> {
    value.as_float().ok_or_else(|| mismatch(vm, Type::Float, value))
}

#[inline]
pub fn expect_unsigned(vm: &Vm, value: Value) -> Fallible<u32> {
    Ok(Type::Unsigned.expect(vm, value)?.bits() as u32)
}

#[inline]
pub fn expect_boolean(vm: &Vm, value: Value) -> Fallible<bool> {
    value.as_bool().ok_or_else(|| mismatch(vm, Type::Boolean, value))
}
