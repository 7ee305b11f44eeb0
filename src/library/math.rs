//! `noon.math`. Float functions have the C convention, so that compiled code calls the very same ones.

use std::f64::consts;

use super::table::{Argument, Call, Read, Refusal};
use crate::bytecode::Operator;
use crate::c_math as c;
use crate::heap::Value;
use crate::lang::common::math as shared;
use crate::vm::{Fallible, Intrinsic, Primitive, Vm};

module! {
    /// Functions of numbers. Those that C has behave as there: outside their domain they give NaN or an infinity.
    math(call);

    /// Half a turn in radians.
    PI => consts::PI;
    /// A whole turn in radians.
    TAU => consts::TAU;
    /// The base of natural logarithms.
    E => consts::E;
    /// Infinity.
    INF => f64::INFINITY;
    /// Not a number.
    NAN => f64::NAN;
    /// The gap between 1 and the next float.
    EPSILON => f64::EPSILON;

    /// The square root.
    sqrt(x: f64) [intrinsic(Intrinsic::SquareRoot { ints: true })] => x.sqrt();
    /// The cube root.
    cbrt(x: f64) [intrinsic(of_one(c::cbrt))] => c::cbrt(x);
    /// E to the power `x`.
    exp(x: f64) [intrinsic(of_one(shared::exp))] => shared::exp(x);
    /// `exp(x) - 1`, accurate near 0.
    expm1(x: f64) [intrinsic(of_one(c::expm1))] => c::expm1(x);
    /// The natural logarithm.
    log(x: f64) [intrinsic(of_one(shared::log))] => shared::log(x);
    /// `log(1 + x)`, accurate near 0.
    log1p(x: f64) [intrinsic(of_one(c::log1p))] => c::log1p(x);
    /// The logarithm to base 2.
    log2(x: f64) [intrinsic(of_one(c::log2))] => c::log2(x);
    /// The logarithm to base 10.
    log10(x: f64) [intrinsic(of_one(shared::log10))] => shared::log10(x);
    /// `x` to the power `y`, as a float.
    pow(x: f64, y: f64) [intrinsic(Intrinsic::Power { function: shared::pow, ints: true })] => shared::pow(x, y);
    /// `sqrt(x * x + y * y)`, without overflow on the way.
    hypot(x: f64, y: f64) [intrinsic(of_two(c::hypot))] => c::hypot(x, y);
    /// The sine of an angle in radians.
    sin(x: f64) [intrinsic(of_one(shared::sin))] => shared::sin(x);
    /// The cosine.
    cos(x: f64) [intrinsic(of_one(shared::cos))] => shared::cos(x);
    /// The tangent.
    tan(x: f64) [intrinsic(of_one(shared::tan))] => shared::tan(x);
    /// The inverse sine.
    asin(x: f64) [intrinsic(of_one(shared::asin))] => shared::asin(x);
    /// The inverse cosine.
    acos(x: f64) [intrinsic(of_one(shared::acos))] => shared::acos(x);
    /// The inverse tangent.
    atan(x: f64) [intrinsic(of_one(shared::atan))] => shared::atan(x);
    /// The angle of the point (`x`, `y`), from -PI to PI.
    atan2(y: f64, x: f64) [intrinsic(of_two(shared::atan2))] => shared::atan2(y, x);
    /// The hyperbolic sine.
    sinh(x: f64) [intrinsic(of_one(c::sinh))] => c::sinh(x);
    /// The hyperbolic cosine.
    cosh(x: f64) [intrinsic(of_one(c::cosh))] => c::cosh(x);
    /// The hyperbolic tangent.
    tanh(x: f64) [intrinsic(of_one(c::tanh))] => c::tanh(x);
    /// The inverse hyperbolic sine.
    asinh(x: f64) [intrinsic(of_one(c::asinh))] => c::asinh(x);
    /// The inverse hyperbolic cosine.
    acosh(x: f64) [intrinsic(of_one(c::acosh))] => c::acosh(x);
    /// The inverse hyperbolic tangent.
    atanh(x: f64) [intrinsic(of_one(c::atanh))] => c::atanh(x);
    /// The error function.
    erf(x: f64) [intrinsic(of_one(c::erf))] => c::erf(x);
    /// `1 - erf(x)`, accurate for large `x`.
    erfc(x: f64) [intrinsic(of_one(c::erfc))] => c::erfc(x);
    /// The gamma function: `gamma(n + 1)` is the factorial of `n`.
    gamma(x: f64) [intrinsic(of_one(c::tgamma))] => c::tgamma(x);
    /// The logarithm of the magnitude of `gamma(x)`.
    lgamma(x: f64) [intrinsic(of_one(lgamma))] => lgamma(x);
    /// The remainder of `x / y`, with the sign of `x`.
    fmod(x: f64, y: f64) [intrinsic(of_two(shared::remainder))] => shared::remainder(x, y);
    /// The magnitude of `x` with the sign of `y`.
    copysign(x: f64, y: f64) [primitive(Primitive::CopySign)] => x.copysign(y);

    /// Rounds down to an int.
    floor(x: Number) [intrinsic(Intrinsic::Floor { ints: true })] => to_int(call, x, f64::floor)?;
    /// Rounds up to an int.
    ceil(x: Number) [intrinsic(Intrinsic::Ceiling { ints: true })] => to_int(call, x, f64::ceil)?;
    /// Rounds toward zero to an int.
    trunc(x: Number) [intrinsic(Intrinsic::Truncate)] => to_int(call, x, f64::trunc)?;
    /// The nearest int; halves go away from zero.
    round(x: Number) [primitive(Primitive::Round)] => to_int(call, x, f64::round)?;
    /// The int -1, 0 or 1.
    sign(x: f64) [primitive(Primitive::Sign)] => sign(call, x)?;
    /// The number as a float.
    float(x: f64) [intrinsic(Intrinsic::ToFloat)] => x;
    /// The magnitude. An int stays an int.
    abs(x: Number) [intrinsic(Intrinsic::Absolute)] => absolute(x.0);
    /// `b` if it is less than `a`, else `a`.
    min(a: Number, b: Number) [intrinsic(Intrinsic::Minimum { swapped: false })] => if b.is_below(a) { b.0 } else { a.0 };
    /// `b` if it is greater than `a`, else `a`.
    max(a: Number, b: Number) [intrinsic(Intrinsic::Maximum { swapped: false })] => if a.is_below(b) { b.0 } else { a.0 };
    /// `low` if `x` is below it, `high` if `x` is above it, else `x`.
    clamp(x: Number, low: Number, high: Number) [primitive(Primitive::Clamp)] => clamp(call, x, low, high)?.0;
    /// Whether it is NaN.
    isNan(x: f64) [primitive(Primitive::IsNan)] => x.is_nan();
    /// Whether it is neither NaN nor infinite.
    isFinite(x: f64) [primitive(Primitive::IsFinite)] => x.is_finite();

    /// The quotient of two ints, rounded down.
    div(a: i64, b: i64) [primitive(Primitive::FloorDivide)] => divide(call, a, b)?.0;
    /// The remainder that goes with `div`, which has the sign of `b`.
    mod(a: i64, b: i64) [primitive(Primitive::FloorRemainder)] => divide(call, a, b)?.1;
    /// The greatest common divisor.
    gcd(a: i64, b: i64) [primitive(Primitive::Natural2(gcd))] => checked_gcd(call, a, b)?;
    /// `mod(a * b, m)`, without overflow.
    mulMod(a: i64, b: i64, m: Modulus) [primitive(Primitive::Natural3(multiply_modulo))] => multiply_modulo(a, b, m.0);
    /// `a` to the power `e`, modulo `m`, without overflow.
    powMod(a: i64, e: usize, m: Modulus) [primitive(Primitive::Natural3(power_modulo))] => power_modulo(a, e as i64, m.0);
}

const fn of_one(function: extern "C" fn(f64) -> f64) -> Intrinsic {
    Intrinsic::Math { function, ints: true }
}

const fn of_two(function: extern "C" fn(f64, f64) -> f64) -> Intrinsic {
    Intrinsic::Math2 { function, ints: true }
}

/// An int or a float, unconverted.
#[derive(Clone, Copy)]
pub struct Number<'h>(pub Value<'h>);

impl<'h> Argument<'h> for Number<'h> {
    const EXPECTED: &'static str = f64::EXPECTED;

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        f64::read(vm, value).map(|_| Self(value))
    }
}

impl Number<'_> {
    pub fn float(self) -> f64 {
        self.0.as_number().unwrap_or_default()
    }

    /// As the languages' `<`.
    fn is_below(self, other: Self) -> bool {
        Operator::Less.apply(self.0, other.0).and_then(Value::as_bool) == Some(true)
    }
}

struct Modulus(i64);

impl Argument<'_> for Modulus {
    const EXPECTED: &'static str = "an int of 1 or more";

    fn read(_: &Vm, value: Value) -> Read<Self> {
        value.as_int().filter(|&int| int > 0).map(Self).ok_or(Refusal::Mismatch)
    }
}

/// C's own `lgamma` stores the sign in a global, for which threads would race.
extern "C" fn lgamma(x: f64) -> f64 {
    c::lgamma_r(x, &mut 0)
}

fn to_int(call: Call, x: Number, round: fn(f64) -> f64) -> Fallible<i64> {
    let int = x.0.as_int().or_else(|| shared::truncate(round(x.float())));
    call.require(int.is_some(), "x", "within the range of an int").map(|()| int.unwrap_or_default())
}

fn sign(call: Call, x: f64) -> Fallible<i64> {
    call.require(!x.is_nan(), "x", "a number with a sign")?;
    Ok(i64::from(x > 0.0) - i64::from(x < 0.0))
}

fn absolute(number: Value) -> Value {
    number.as_int().map_or_else(|| Number(number).float().abs().into(), |int| int.wrapping_abs().into())
}

fn clamp<'h>(call: Call, x: Number<'h>, low: Number<'h>, high: Number<'h>) -> Fallible<Number<'h>> {
    call.require(!high.is_below(low), "high", "at least `low`")?;
    let raised = if x.is_below(low) { low } else { x };
    Ok(if high.is_below(raised) { high } else { raised })
}

fn divide(call: Call, a: i64, b: i64) -> Fallible<(i64, i64)> {
    if b == 0 {
        return Err(call.error("division by zero"));
    }
    let (quotient, remainder) = (a.wrapping_div(b), a.wrapping_rem(b));
    Ok(if remainder != 0 && (remainder ^ b) < 0 {
        (quotient - 1, remainder + b)
    } else {
        (quotient, remainder)
    })
}

/// Stein's algorithm. The one result that no int holds comes out negative.
extern "C" fn gcd(a: i64, b: i64) -> i64 {
    let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
    if a == 0 || b == 0 {
        return (a | b) as i64;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    (a << twos) as i64
}

fn checked_gcd(call: Call, a: i64, b: i64) -> Fallible<i64> {
    Some(gcd(a, b)).filter(|&divisor| divisor >= 0).ok_or_else(|| call.error("2^63 is too large for an int"))
}

/// Negative if there is no answer.
extern "C" fn multiply_modulo(a: i64, b: i64, modulus: i64) -> i64 {
    match a.checked_mul(b) {
        _ if modulus < 1 => -1,
        Some(product) => product.rem_euclid(modulus),
        None => (i128::from(a) * i128::from(b)).rem_euclid(modulus.into()) as i64,
    }
}

/// Negative if there is no answer.
extern "C" fn power_modulo(mut base: i64, mut exponent: i64, modulus: i64) -> i64 {
    if modulus < 1 || exponent < 0 {
        return -1;
    }
    let mut power = 1 % modulus;
    while exponent > 0 {
        if exponent & 1 == 1 {
            power = multiply_modulo(power, base, modulus);
        }
        (base, exponent) = (multiply_modulo(base, base, modulus), exponent >> 1);
    }
    power
}
