//! Floats. They are always finite: where IEEE arithmetic gives an infinity or NaN, MANOOL signals.

use crate::c_math::{acosh, asinh, atanh};
use crate::heap::Value;
use crate::vm::{Fault, Outcome, Vm};

use super::expect::expect_float;
use super::signal::not_supported;
use super::{Message, Operation, Signal, integer, string};

pub fn operate<'h>(message: &Message<'h, '_>, x: f64) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, rest, .. } = *message;
    let other = || expect_float(vm, message.argument()?);
    let logarithm = |x: f64| finite(vm, x.ln(), x == 0.0);
    let divide = |x: f64, y: f64| finite(vm, x / y, y == 0.0);
    // In a formula that is checked only at its end, NaN comes from an overflow on the way.
    let arithmetic = |result: f64| if result.is_nan() { f64::INFINITY } else { result };
    let result = match operation {
        Plus => arithmetic(x + other()?),
        Minus => arithmetic(x - other()?),
        Times => arithmetic(x * other()?),
        Over => return Ok(divide(x, other()?)?.into()),
        Rem => x % other()?,
        Hypot => x.hypot(other()?),
        Pow => x.powf(other()?),
        Sign if !rest.is_empty() => x.copysign(other()?),
        Atan if !rest.is_empty() => x.atan2(other()?),
        Log if !rest.is_empty() => {
            let y = other()?;
            let base = logarithm(x)?;
            return Ok(divide(logarithm(y)?, base)?.into());
        }
        Fma => {
            let [y, z] = message.arguments()?;
            expect_float(vm, y)?.mul_add(expect_float(vm, z)?, x)
        }
        Int => {
            let [] = message.arguments()?;
            let fits = x.abs() <= integer::LARGEST as f64;
            return Ok(integer::checked(vm, if fits { x as i64 } else { i64::MAX })?.into());
        }
        Erf | Erfc | Gamma | Lgamma | Jn | Yn => return Err(Fault::new(not_supported(operation.spelling()))),
        _ => match function(operation) {
            Some(function) => message.arguments().map(|[]| function(x))?,
            None => return message.unrecognized(),
        },
    };
    let is_pole = matches!(operation, Log | Log2 | Log10 | Log1p | Atanh) || (operation == Pow && x == 0.0);
    Ok(finite(vm, result, is_pole)?.into())
}

fn function(operation: Operation) -> Option<fn(f64) -> f64> {
    use Operation::*;
    Some(match operation {
        Not | Neg => |x| -x,
        Abs => f64::abs,
        Sign => |x| if x == 0.0 { x } else { x.signum() },
        Sqr => |x| x * x,
        Sqrt => f64::sqrt,
        Cbrt => f64::cbrt,
        Exp => f64::exp,
        Expm1 => f64::exp_m1,
        Log => f64::ln,
        Log2 => f64::log2,
        Log10 => f64::log10,
        Log1p => f64::ln_1p,
        Sin => f64::sin,
        Cos => f64::cos,
        Tan => f64::tan,
        Asin => f64::asin,
        Acos => f64::acos,
        Atan => f64::atan,
        Sinh => f64::sinh,
        Cosh => f64::cosh,
        Tanh => f64::tanh,
        Asinh => |x| asinh(x),
        Acosh => |x| acosh(x),
        Atanh => |x| atanh(x),
        Trunc => f64::trunc,
        Floor => f64::floor,
        Ceil => f64::ceil,
        Round => f64::round,
        _ => return None,
    })
}

/// At a pole, an infinity is a division by zero and not an overflow.
fn finite(vm: &Vm, result: f64, is_pole: bool) -> Result<f64, Fault> {
    if result.is_finite() {
        Ok(result)
    } else if result.is_nan() {
        Signal::Undefined.raise(vm, "the result is not a number")
    } else if is_pole {
        Signal::DivisionByZero.raise(vm, "the result is infinite")
    } else {
        Signal::Overflow.raise(vm, "the result does not fit in a Float")
    }
}

/// `F64[value]`.
pub fn convert<'h>(vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
    if let Some(integer) = value.as_int() {
        return Ok((integer as f64).into());
    }
    let spelling = string::expect(vm, value)?.to_str();
    if matches!(spelling.trim_start_matches(['+', '-']).get(..2), Some("0x" | "0X")) {
        return Err(Fault::new(not_supported("a hex string for F64")));
    }
    // Rust reads the same numerals, but also `inf` and `nan`.
    let is_numeral = spelling.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    match spelling.parse() {
        Ok(float) if is_numeral => Ok(finite(vm, float, false)?.into()),
        _ => Signal::SyntaxError.raise(vm, "this string does not spell a Float"),
    }
}
