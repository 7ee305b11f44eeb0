//! Floats and F32s. They are always finite: where IEEE arithmetic gives an infinity or NaN, MANOOL signals.

use crate::heap::Value;
use crate::vm::{Fallible, Outcome, Vm};

use super::expect::expect_integer;
use super::real::Real;
use super::{Message, Operation, Signal, hexadecimal, integer, string};

pub fn operate<'h, T: Real>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let x = T::of(receiver);
    let exact: f64 = x.into();
    let other = || expect::<T>(vm, message.argument()?);
    let logarithm = |x: T| finite(vm, apply(Log, x), x.into() == 0.0);
    let divide = |x: T, y: T| finite(vm, x / y, y.into() == 0.0);
    // In a formula that is checked only at its end, NaN comes from an overflow on the way.
    let arithmetic = |result: T| if result.into().is_nan() { T::rounded(f64::INFINITY) } else { result };
    let is_pole = match operation {
        Log | Log2 | Log10 | Log1p | Atanh => true,
        Pow | Yn => exact == 0.0,
        Gamma | Lgamma => exact <= 0.0 && exact.fract() == 0.0,
        _ => false,
    };
    let result = match operation {
        Plus => arithmetic(x + other()?),
        Minus => arithmetic(x - other()?),
        Times => arithmetic(x * other()?),
        Over => divide(x, other()?)?,
        Rem => x % other()?,
        Log if !rest.is_empty() => {
            let y = other()?;
            let base = logarithm(x)?;
            divide(logarithm(y)?, base)?
        }
        Fma => {
            let [y, z] = message.arguments()?;
            x.fused(expect(vm, y)?, expect(vm, z)?)
        }
        Int => {
            let [] = message.arguments()?;
            return Ok(integer::checked(vm, exact as i64)?.into());
        }
        Gamma if is_pole => message.arguments().map(|[]| T::rounded(f64::INFINITY))?,
        Jn | Yn => bessel(vm, x, operation == Jn, expect_integer(vm, message.argument()?)?)?,
        _ => match (T::function(operation), T::function_of_two(operation)) {
            (Some(function), _) if rest.is_empty() => function(x),
            (_, Some(function)) => function(x, other()?),
            (Some(_), None) => return Err(message.wrong_count()),
            (None, None) => return message.unrecognized(),
        },
    };
    Ok(finite(vm, result, is_pole)?.value())
}

/// An operation of one operand, unchecked.
pub fn apply<T: Real>(operation: Operation, x: T) -> T {
    T::function(operation).expect("floats have this operation")(x)
}

fn bessel<T: Real>(vm: &Vm, x: T, is_first_kind: bool, order: i64) -> Fallible<T> {
    let Ok(order) = i32::try_from(order) else {
        return Signal::LimitExceeded.raise(vm, "the order does not fit in 32 bits");
    };
    // C takes a step for each order, even to find that the result underflows. A smaller order of the same
    // parity gives the same zero, or the same infinity.
    let enough = (2.0 * x.into().abs() + 4000.0).min(f64::from(i32::MAX - 1)) as i32 & !1;
    let order =
        if order.unsigned_abs() > enough as u32 { enough * order.signum() + order % 2 } else { order };
    Ok(x.bessel(is_first_kind, order))
}

#[inline]
pub fn expect<T: Real>(vm: &Vm, value: Value) -> Fallible<T> {
    T::TYPE.expect(vm, value).map(T::of)
}

/// At a pole, an infinity is a division by zero and not an overflow.
pub fn finite<T: Real>(vm: &Vm, result: T, is_pole: bool) -> Fallible<T> {
    if result.into().is_finite() {
        Ok(result)
    } else if result.into().is_nan() {
        Signal::Undefined.raise(vm, "the result is not a number")
    } else if is_pole {
        Signal::DivisionByZero.raise(vm, "the result is infinite")
    } else {
        Signal::Overflow.raise(vm, format_args!("the result does not fit in {}", T::TYPE))
    }
}

/// `F64[value]` or `F32[value]`.
pub fn convert<'h, T: Real>(vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
    Ok(match value.as_int() {
        Some(integer) => T::rounded(integer as f64),
        None => finite(vm, parse::<T>(vm, string::expect(vm, value)?.bytes())?, false)?,
    }
    .value())
}

/// A number that is too large gives an infinity.
pub fn parse<T: Real>(vm: &Vm, spelling: &[u8]) -> Fallible<T> {
    let number = match spelling {
        [b'-', b'0', b'x' | b'X', digits @ ..] => hexadecimal::parse::<T>(digits).map(|magnitude| -magnitude),
        [b'+', b'0', b'x' | b'X', digits @ ..] | [b'0', b'x' | b'X', digits @ ..] => {
            hexadecimal::parse(digits)
        }
        _ => as_numeral(spelling).and_then(|numeral| numeral.parse().ok()),
    };
    number
        .ok_or_else(|| Signal::SyntaxError.fault(vm, format_args!("this string does not spell {}", T::TYPE)))
}

/// The text, unless it has a letter that no decimal numeral has. Parsers also read `inf` and `nan`.
pub fn as_numeral(spelling: &[u8]) -> Option<&str> {
    let is_numeral = spelling.iter().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(byte));
    str::from_utf8(spelling).ok().filter(|_| is_numeral)
}
