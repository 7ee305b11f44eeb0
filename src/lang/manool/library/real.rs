//! What Float and F32 have in common, so that their operations and those of the complex types are written once.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};
use std::str::FromStr;

use crate::c_math::{self as c, Complex};
use crate::heap::Value;

use super::{Operation, Type, class};

pub trait Real:
    Copy
    + PartialOrd
    + Into<f64>
    + FromStr
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Rem<Output = Self>
    + Neg<Output = Self>
{
    const TYPE: Type;
    const COMPLEX_CLASS: u8;
    /// The bits of the significand.
    const PRECISION: i64;
    /// The smallest number above zero is two to this power.
    const LEAST_EXPONENT: i64;

    /// Of a value that has this type.
    fn of(value: Value) -> Self;
    fn value(self) -> Value<'static>;
    fn rounded(number: f64) -> Self;
    /// `self + first * second`, rounded once.
    fn fused(self, first: Self, second: Self) -> Self;
    fn function(operation: Operation) -> Option<fn(Self) -> Self>;
    fn function_of_two(operation: Operation) -> Option<fn(Self, Self) -> Self>;
    fn bessel(self, is_first_kind: bool, order: i32) -> Self;
    fn complex_function(operation: Operation) -> Option<extern "C" fn(Complex<Self>) -> Complex<Self>>;
}

/// The methods that differ only in the names of C's functions.
macro_rules! functions {
    ($($real:ident = $real_function:ident)*; $jn:ident $yn:ident; $($complex:ident = $complex_function:ident)*) => {
        fn fused(self, first: Self, second: Self) -> Self {
            first.mul_add(second, self)
        }

        fn function(operation: Operation) -> Option<fn(Self) -> Self> {
            use Operation::*;
            Some(match operation {
                Not | Neg => |x| -x,
                Abs => Self::abs,
                Sign => |x| if x == 0.0 { x } else { x.signum() },
                Sqr => |x| x * x,
                Sqrt => Self::sqrt,
                Cbrt => Self::cbrt,
                Exp => Self::exp,
                Expm1 => Self::exp_m1,
                Log => Self::ln,
                Log2 => Self::log2,
                Log10 => Self::log10,
                Log1p => Self::ln_1p,
                Sin => Self::sin,
                Cos => Self::cos,
                Tan => Self::tan,
                Asin => Self::asin,
                Acos => Self::acos,
                Atan => Self::atan,
                Sinh => Self::sinh,
                Cosh => Self::cosh,
                Tanh => Self::tanh,
                Trunc => Self::trunc,
                Floor => Self::floor,
                Ceil => Self::ceil,
                Round => Self::round,
                $($real => |x| c::$real_function(x),)*
                _ => return None,
            })
        }

        fn function_of_two(operation: Operation) -> Option<fn(Self, Self) -> Self> {
            use Operation::*;
            Some(match operation {
                Hypot => Self::hypot,
                Pow => Self::powf,
                Sign => Self::copysign,
                Atan => Self::atan2,
                _ => return None,
            })
        }

        fn bessel(self, is_first_kind: bool, order: i32) -> Self {
            if is_first_kind { c::$jn(order, self) } else { c::$yn(order, self) }
        }

        fn complex_function(operation: Operation) -> Option<extern "C" fn(Complex<Self>) -> Complex<Self>> {
            match operation {
                $(Operation::$complex => Some(c::$complex_function),)*
                _ => None,
            }
        }
    };
}

impl Real for f64 {
    const TYPE: Type = Type::Float;
    const COMPLEX_CLASS: u8 = class::Z64;
    const PRECISION: i64 = 53;
    const LEAST_EXPONENT: i64 = -1074;

    fn of(value: Value) -> Self {
        Self::from_bits(value.bits())
    }

    fn value(self) -> Value<'static> {
        self.into()
    }

    fn rounded(number: f64) -> Self {
        number
    }

    functions! {
        Asinh = asinh Acosh = acosh Atanh = atanh Erf = erf Erfc = erfc Gamma = tgamma Lgamma = log_gamma;
        jn yn;
        Exp = cexp Sqrt = csqrt Log = clog Sin = csin Cos = ccos Tan = ctan Sinh = csinh Cosh = ccosh
        Tanh = ctanh Asin = casin Acos = cacos Atan = catan Asinh = casinh Acosh = cacosh Atanh = catanh
    }
}

impl Real for f32 {
    const TYPE: Type = Type::F32;
    const COMPLEX_CLASS: u8 = class::Z32;
    const PRECISION: i64 = 24;
    const LEAST_EXPONENT: i64 = -149;

    fn of(value: Value) -> Self {
        Self::from_bits(value.bits() as u32)
    }

    fn value(self) -> Value<'static> {
        single(self)
    }

    fn rounded(number: f64) -> Self {
        number as Self
    }

    functions! {
        Asinh = asinhf Acosh = acoshf Atanh = atanhf Erf = erff Erfc = erfcf Gamma = tgammaf Lgamma = log_gammaf;
        jnf ynf;
        Exp = cexpf Sqrt = csqrtf Log = clogf Sin = csinf Cos = ccosf Tan = ctanf Sinh = csinhf Cosh = ccoshf
        Tanh = ctanhf Asin = casinf Acos = cacosf Atan = catanf Asinh = casinhf Acosh = cacoshf Atanh = catanhf
    }
}

/// An F32 is an atom that holds its bits, so none is allocated.
pub const fn single(number: f32) -> Value<'static> {
    Value::atom(class::F32, number.to_bits())
}

/// The exact value of a Float or an F32.
pub fn widened(value: Value) -> f64 {
    value.as_float().unwrap_or_else(|| f32::of(value).into())
}
