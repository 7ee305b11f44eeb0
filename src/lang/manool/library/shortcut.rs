//! The operations on Floats and F32s that the lowering can call as intrinsics.

use std::ops::RangeInclusive;

use crate::lang::common::math;
use crate::vm::{Intrinsic, Native, SingleOperation};

use super::real::Real;
use super::{Operation, class, integer};

/// An operation on one Float that compiled code does itself, within a domain where it cannot signal.
pub struct Shortcut {
    operation: Operation,
    pub domain: RangeInclusive<f64>,
    pub native: Native,
}

macro_rules! shortcuts {
    ($($operation:ident: $domain:expr, $intrinsic:expr;)*) => {
        &[$(Shortcut {
            operation: Operation::$operation,
            domain: $domain,
            native: Native::new(stringify!($operation), |vm, arguments| Operation::$operation.call(vm, arguments))
                .intrinsic($intrinsic),
        }),*]
    };
}

const fn pure(function: extern "C" fn(f64) -> f64) -> Intrinsic {
    Intrinsic::Math { function, ints: false }
}

extern "C" fn floor(x: f64) -> f64 {
    x.floor()
}

static SHORTCUTS: &[Shortcut] = shortcuts! {
    Sqrt: 0.0..=f64::MAX, Intrinsic::SquareRoot { ints: false };
    Int: -integer::LARGEST as f64..=integer::LARGEST as f64, Intrinsic::Truncate;
    Floor: f64::MIN..=f64::MAX, pure(floor);
    Sin: f64::MIN..=f64::MAX, pure(math::sin);
    Cos: f64::MIN..=f64::MAX, pure(math::cos);
    Atan: f64::MIN..=f64::MAX, pure(math::atan);
    Exp: f64::MIN..=709.0, pure(math::exp);
    Log: f64::MIN_POSITIVE..=f64::MAX, pure(math::log);
};

impl Shortcut {
    pub fn of(operation: Operation) -> Option<&'static Self> {
        SHORTCUTS.iter().find(|shortcut| shortcut.operation == operation)
    }
}

macro_rules! on_singles {
    ($($operation:ident = $single:ident)*) => {
        &[$((
            Operation::$operation,
            Native::new(Operation::$operation.spelling(), |vm, arguments| Operation::$operation.call(vm, arguments))
                .intrinsic(Intrinsic::Single { class: class::F32, operation: SingleOperation::$single }),
        )),*]
    };
}

static ON_ATOMS: &[(Operation, Native)] = on_singles! {
    Plus = Add Minus = Subtract Times = Multiply Over = Divide Neg = Negate Not = Negate Abs = Absolute
    Sqrt = SquareRoot Less = Less AtMost = LessOrEqual Greater = Greater AtLeast = GreaterOrEqual Equal = Equal
    NotEqual = NotEqual Sqr = Square Int = Truncate
};

/// The operation for a receiver that is an atom, if compiled code does it itself for an F32.
pub fn on_atom(operation: Operation) -> Option<&'static Native> {
    ON_ATOMS.iter().find(|(own, _)| *own == operation).map(|(_, native)| native)
}

extern "C" fn hypot(x: f64, y: f64) -> f64 {
    x.hypot(y)
}

/// Of two Floats, unchecked.
pub static HYPOTENUSE: Native =
    Native::new("Abs", |_, sides| Ok(hypot(f64::of(sides[0]), f64::of(sides[1])).into()))
        .intrinsic(Intrinsic::Math2 { function: hypot, ints: false });
