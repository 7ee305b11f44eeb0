//! The extensions that give numbers.

use super::argument;
use crate::bytecode::Operator;
use crate::heap::{Value, View};
use crate::lang::common::math;
use crate::lang::noumenon::strict::built_in;
use crate::vm::{Intrinsic, Native, Outcome, Vm};

/// A function of floats, under its name in `math`.
macro_rules! float_function {
    ($name:ident, $intrinsic:ident, $($position:literal),+) => {
        built_in!(stringify!($name), |_, arguments| {
            let result = || Some(math::$name($(argument(arguments, $position).as_number()?),+));
            Ok(result().into())
        })
        .intrinsic(Intrinsic::$intrinsic { function: math::$name, ints: true })
    };
}

pub static FUNCTIONS: [Native; 18] = [
    built_in!("sqrt", |_, arguments| Ok(argument(arguments, 0).as_number().map(f64::sqrt).into()))
        .intrinsic(Intrinsic::SquareRoot { ints: true }),
    float_function!(sin, Math, 0),
    float_function!(cos, Math, 0),
    float_function!(tan, Math, 0),
    float_function!(asin, Math, 0),
    float_function!(acos, Math, 0),
    float_function!(atan, Math, 0),
    float_function!(exp, Math, 0),
    float_function!(log, Math, 0),
    float_function!(atan2, Math2, 0, 1),
    float_function!(pow, Power, 0, 1),
    built_in!("floor", |_, arguments| Ok(rounded(argument(arguments, 0), math::floor).into()))
        .intrinsic(Intrinsic::Floor { ints: true }),
    built_in!("ceil", |_, arguments| Ok(rounded(argument(arguments, 0), math::ceil).into()))
        .intrinsic(Intrinsic::Ceiling { ints: true }),
    built_in!("abs", absolute).intrinsic(Intrinsic::Absolute),
    built_in!("min", |_, arguments| Ok(extreme(Operator::Less, arguments)))
        .intrinsic(Intrinsic::Minimum { swapped: false }),
    built_in!("max", |_, arguments| Ok(extreme(Operator::Greater, arguments)))
        .intrinsic(Intrinsic::Maximum { swapped: false }),
    built_in!("int", int).intrinsic(Intrinsic::Truncate),
    built_in!("float", float).intrinsic(Intrinsic::ToFloat),
];

fn rounded(number: Value, round: fn(f64) -> Option<i64>) -> Option<i64> {
    number.as_int().or_else(|| round(number.as_float()?))
}

fn absolute<'h>(_: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    Ok(match argument(arguments, 0).view() {
        View::Int(int) => int.wrapping_abs().into(),
        View::Float(float) => float.abs().into(),
        _ => Value::NULL,
    })
}

/// The first of two or more numbers that no later one beats by the comparison.
fn extreme<'h>(comparison: Operator, arguments: &[Value<'h>]) -> Value<'h> {
    let best = (1..arguments.len().max(2)).try_fold(argument(arguments, 0), |best, position| {
        let next = argument(arguments, position);
        Some(if comparison.apply(next, best)?.as_bool()? { next } else { best })
    });
    best.into()
}

fn int<'h>(_: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let value = argument(arguments, 0);
    Ok(value
        .as_text()
        .map_or_else(|| rounded(value, math::truncate), |text| text.to_str().parse().ok())
        .into())
}

fn float<'h>(_: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let value = argument(arguments, 0);
    // Beyond a signed literal, Rust accepts only words for what is not finite.
    let parsed = || value.as_text()?.to_str().parse().ok().filter(|float: &f64| float.is_finite());
    Ok(value.as_number().or_else(parsed).into())
}
