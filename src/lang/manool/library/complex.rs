//! Z64 and Z32: records of two Floats or two F32s. The functions are C's.

use std::f64::consts::LN_10;

use crate::c_math::Complex;
use crate::heap::Value;
use crate::vm::{Fallible, Outcome, Vm};

use super::real::Real;
use super::signal::wrong_count;
use super::types::slots;
use super::{Message, Operation, Signal, Type, float, string};

pub fn operate<'h, T: Real>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let z @ Complex { re, im } = parts::<T>(receiver);
    let other = || Type::of(receiver).expect(vm, message.argument()?).map(parts::<T>);
    let alone = |result| message.arguments().map(|[]| result);
    let real = |function, x, y| {
        let [] = message.arguments()?;
        let function = T::function_of_two(function).expect("floats have this operation");
        Ok(float::finite(vm, function(x, y), false)?.value())
    };
    let result = match operation {
        Re => return message.answer(re.value()),
        Im => return message.answer(im.value()),
        Abs => return real(Hypot, re, im),
        Arg => return real(Atan, im, re),
        Plus => other().map(|w| Complex { re: re + w.re, im: im + w.im })?,
        Minus => other().map(|w| Complex { re: re - w.re, im: im - w.im })?,
        Times => multiply(z, other()?),
        Over => divide(vm, z, other()?)?,
        Not | Neg => alone(Complex { re: -re, im: -im })?,
        Conj => alone(Complex { re, im: -im })?,
        Log if !rest.is_empty() => {
            let w = other()?;
            let base = function(vm, Log, z)?;
            divide(vm, function(vm, Log, w)?, base)?
        }
        Log10 => {
            let (natural, ten) = (function(vm, Log, alone(z)?)?, T::rounded(LN_10));
            Complex { re: natural.re / ten, im: natural.im / ten }
        }
        Pow => power(vm, z, other()?)?,
        _ if T::complex_function(operation).is_some() => function(vm, operation, alone(z)?)?,
        _ => return message.unrecognized(),
    };
    value(vm, finite(vm, result, false)?)
}

fn parts<T: Real>(value: Value) -> Complex<T> {
    Complex { re: T::of(slots(value).get(0)), im: T::of(slots(value).get(1)) }
}

fn value<T: Real>(vm: &Vm, z: Complex<T>) -> Outcome<'_> {
    Ok(vm.record(T::COMPLEX_CLASS, &[z.re.value(), z.im.value()])?.into())
}

fn is_zero<T: Real>(z: Complex<T>) -> bool {
    z.re.into() == 0.0 && z.im.into() == 0.0
}

/// NaN can only come from an infinity on the way.
fn finite<T: Real>(vm: &Vm, z: Complex<T>, is_pole: bool) -> Fallible<Complex<T>> {
    if z.re.into().is_finite() && z.im.into().is_finite() {
        return Ok(z);
    }
    float::finite(vm, T::rounded(f64::INFINITY), is_pole).map(|_| z)
}

fn function<T: Real>(vm: &Vm, operation: Operation, z: Complex<T>) -> Fallible<Complex<T>> {
    let function = T::complex_function(operation).expect("C has this function");
    finite(vm, function(z), matches!(operation, Operation::Log | Operation::Atan | Operation::Atanh))
}

fn multiply<T: Real>(z: Complex<T>, w: Complex<T>) -> Complex<T> {
    Complex { re: z.re * w.re - z.im * w.im, im: z.re * w.im + z.im * w.re }
}

/// Robert Smith's method, in doubles. The lowering has its usual case as bytecode, and the two must agree.
fn divide<T: Real>(vm: &Vm, z: Complex<T>, w: Complex<T>) -> Fallible<Complex<T>> {
    if is_zero(w) {
        let signal = if is_zero(z) { Signal::Undefined } else { Signal::DivisionByZero };
        return signal.raise(vm, "the divisor is 0");
    }
    let scaled = |scale: f64| {
        let [a, b, c, d] = [z.re, z.im, w.re, w.im].map(|part| part.into() * scale);
        let (denominator, re, im) = if c.abs() < d.abs() {
            (c * (c / d) + d, a * (c / d) + b, b * (c / d) - a)
        } else {
            (d * (d / c) + c, b * (d / c) + a, b - a * (d / c))
        };
        let has_overflowed = ![denominator, re, im].iter().all(|sum| sum.is_finite());
        (Complex { re: T::rounded(re / denominator), im: T::rounded(im / denominator) }, has_overflowed)
    };
    let (quotient, has_overflowed) = scaled(1.0);
    Ok(if has_overflowed { scaled(0.5).0 } else { quotient })
}

fn power<T: Real>(vm: &Vm, base: Complex<T>, exponent: Complex<T>) -> Fallible<Complex<T>> {
    let whole = |re| Complex { re: T::rounded(re), im: T::rounded(0.0) };
    match exponent.re.into() {
        _ if !is_zero(base) => {
            function(vm, Operation::Exp, multiply(exponent, function(vm, Operation::Log, base)?))
        }
        re if re < 0.0 => Signal::DivisionByZero.raise(vm, "0 has no negative power"),
        re => Ok(whole(if re == 0.0 { 1.0 } else { 0.0 })),
    }
}

/// `Z64[...]` or `Z32[...]`.
pub fn convert<'h, T: Real>(vm: &'h Vm, name: &str, arguments: &[Value<'h>]) -> Outcome<'h> {
    let zero = T::rounded(0.0);
    let (re, im) = match *arguments {
        [re, im] => (float::expect(vm, re)?, float::expect(vm, im)?),
        [re] if let Some(integer) = re.as_int() => (T::rounded(integer as f64), zero),
        [re] if Type::of(re) == T::TYPE => (T::of(re), zero),
        [spelling] => {
            let spelling = string::expect(vm, spelling)?.bytes();
            match spelling.iter().position(|&byte| byte == b',') {
                Some(comma) => {
                    (float::parse(vm, &spelling[..comma])?, float::parse(vm, &spelling[comma + 1..])?)
                }
                None => (float::parse(vm, spelling)?, zero),
            }
        }
        _ => return Err(wrong_count(vm, name)),
    };
    value(vm, finite(vm, Complex { re, im }, false)?)
}
