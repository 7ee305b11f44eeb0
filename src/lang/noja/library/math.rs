//! The `math` module. Its functions take floats only.

use std::f64::consts::{E, PI};

use super::call::Call;
use super::{Module, Number};
use crate::lang::common::math;
use crate::vm::{Intrinsic, Outcome};

macro_rules! of_one_float {
    ($function:ident) => {
        native!(concat!("math.", stringify!($function)), |call| Ok(math::$function(call.float(0)?).into()))
            .intrinsic(Intrinsic::Math { function: math::$function, ints: false })
    };
}

macro_rules! of_two_floats {
    ($function:ident, $intrinsic:ident) => {
        native!(concat!("math.", stringify!($function)), |call| {
            Ok(math::$function(call.float(0)?, call.float(1)?).into())
        })
        .intrinsic(Intrinsic::$intrinsic { function: math::$function, ints: false })
    };
}

pub static MODULE: Module = Module {
    name: "math",
    constants: &[("math.PI", Number::Float(PI)), ("math.E", Number::Float(E))],
    functions: &[
        native!("math.floor", |call| round(call, math::floor)).intrinsic(Intrinsic::Floor { ints: false }),
        native!("math.ceil", |call| round(call, math::ceil)).intrinsic(Intrinsic::Ceiling { ints: false }),
        native!("math.sqrt", |call| Ok(call.float(0)?.sqrt().into()))
            .intrinsic(Intrinsic::SquareRoot { ints: false }),
        of_one_float!(sin),
        of_one_float!(cos),
        of_one_float!(tan),
        of_one_float!(asin),
        of_one_float!(acos),
        of_one_float!(atan),
        of_one_float!(exp),
        of_one_float!(log),
        of_one_float!(log10),
        of_two_floats!(pow, Power),
        of_two_floats!(atan2, Math2),
    ],
};

#[inline]
fn round<'h>(call: Call<'_, 'h>, to_int: fn(f64) -> Option<i64>) -> Outcome<'h> {
    let float = call.float(0)?;
    let refused = || call.refuse(0, "within the range of an int", &format!("{float:e}").to_lowercase());
    Ok(to_int(float).ok_or_else(refused)?.into())
}
