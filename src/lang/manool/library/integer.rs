//! Integers, which have 48 bits and signal when they overflow, and Unsigneds, which have 32 and wrap.

use crate::bytecode::Operator;
use crate::heap::Value;
use crate::vm::{Fallible, Outcome, Vm};

use super::expect::{expect_integer, expect_unsigned};
use super::types::unsigned;
use super::{Message, Operation, Signal, Type, string};

pub const LARGEST: i64 = Operator::LARGEST_CHECKED_INT;

pub fn checked(vm: &Vm, integer: i64) -> Fallible<i64> {
    if (-LARGEST..=LARGEST).contains(&integer) {
        Ok(integer)
    } else {
        Signal::Overflow.raise(vm, "the result does not fit in an Integer")
    }
}

pub fn operate<'h>(message: &Message<'h, '_>, left: i64) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, .. } = *message;
    let right = match operation {
        Not | Neg => return message.answer(-left),
        Abs => return message.answer(left.abs()),
        Plus | Minus | Times | Over | Div | Rem | Mod => expect_integer(vm, message.argument()?)?,
        _ => return message.unrecognized(),
    };
    let rounds_down = || left % right != 0 && (left < 0) != (right < 0);
    let result = match operation {
        Plus => left + right,
        Minus => left - right,
        Times => left.saturating_mul(right),
        Over | Div if right == 0 && left != 0 => return Signal::DivisionByZero.raise(vm, "the divisor is 0"),
        _ if right == 0 => return Signal::Undefined.raise(vm, "the divisor is 0"),
        Over => left / right,
        Div => left / right - i64::from(rounds_down()),
        Mod if rounds_down() => left % right + right,
        _ => left % right,
    };
    Ok(checked(vm, result)?.into())
}

pub fn operate_unsigned<'h>(message: &Message<'h, '_>, left: u32) -> Outcome<'h> {
    use Operation::*;
    let vm = message.vm;
    let right = || expect_unsigned(vm, message.argument()?);
    let alone = || message.arguments().map(|[]| left);
    let nonzero = |number| match number {
        0 => Signal::ConstraintViolation.raise(vm, "this is not defined for 0"),
        _ => Ok(number),
    };
    Ok(unsigned(match message.operation {
        Int => return message.answer(i64::from(left)),
        Plus => left.wrapping_add(right()?),
        Minus => left.wrapping_sub(right()?),
        Times => left.wrapping_mul(right()?),
        Over | Div => left / nonzero(right()?)?,
        Rem | Mod => left % nonzero(right()?)?,
        And => left & right()?,
        Or => left | right()?,
        Xor => left ^ right()?,
        Shl => left.unbounded_shl(right()?),
        Shr => left.unbounded_shr(right()?),
        Ashr => left.cast_signed().checked_shr(right()?).unwrap_or(0).cast_unsigned(),
        Rotl => left.rotate_left(right()?),
        Rotr => left.rotate_right(right()?),
        Neg => alone()?.wrapping_neg(),
        Abs => alone()?,
        Not => !alone()?,
        C1s => alone()?.count_ones(),
        Ctz => nonzero(alone()?)?.trailing_zeros(),
        Clz => nonzero(alone()?)?.leading_zeros(),
        Log2 => nonzero(alone()?)?.ilog2(),
        _ => return message.unrecognized(),
    }))
}

/// `I48[value]`.
pub fn convert<'h>(vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
    if Type::of(value) == Type::Integer {
        return Ok(value);
    }
    let integer = match string::expect(vm, value)?.bytes() {
        [b'-', digits @ ..] => -magnitude(vm, digits)?,
        [b'+', digits @ ..] | digits => magnitude(vm, digits)?,
    };
    Ok(checked(vm, integer)?.into())
}

/// `U32[value]`.
pub fn convert_unsigned<'h>(vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
    if let Some(integer) = value.as_int() {
        return Ok(unsigned(integer as u32));
    }
    u32::try_from(magnitude(vm, string::expect(vm, value)?.bytes())?)
        .map(unsigned)
        .map_err(|_| Signal::ConstraintViolation.fault(vm, "this number is above `MaxU32`"))
}

/// Reads decimal, hexadecimal or octal digits, as C spells them. It saturates.
fn magnitude(vm: &Vm, spelling: &[u8]) -> Fallible<i64> {
    let (radix, digits) = match spelling {
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', ..] => (8, spelling),
        _ => (10, spelling),
    };
    let number = digits.iter().try_fold(0_i64, |number, &digit| {
        Some(number.saturating_mul(radix.into()).saturating_add(char::from(digit).to_digit(radix)?.into()))
    });
    let number = number.filter(|_| !digits.is_empty());
    number.ok_or_else(|| Signal::SyntaxError.fault(vm, "this string does not spell a whole number"))
}
