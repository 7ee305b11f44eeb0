//! The built-ins whose type is `function`. They are written in Noja, so they can call back into a script and
//! be inlined into it. Their errors are reported at the script's call.

use super::call::Call;
use crate::bytecode::Operator;
use crate::heap::{Value, View};
use crate::lang::noja::printing::{write_float, write_value};
use crate::lang::noja::types::{Type, describe};
use crate::vm::{Effects, Fault, Intrinsic, Native, Outcome};

pub const FUNCTIONS: [(&str, &str); 5] = [
    // `max` keeps its last argument on a tie, so -0.0 stays.
    ("abs", "fun abs(n) return max(-n, n);"),
    ("isCallable", "fun isCallable(v) return istypeof(Callable, v);"),
    ("integerFromDigit", include_str!("prelude/integer_from_digit.noja")),
    ("toString", include_str!("prelude/to_string.noja")),
    ("makeIterator", include_str!("prelude/make_iterator.noja")),
];

/// The `next` of every iterator.
pub const NEXT: &str = include_str!("prelude/next.noja");

/// Their type is `function` too, but they are native: for speed, or to take any number of arguments.
pub static NATIVES: [Native; 3] = [
    native!("append", append).changing(Effects::Objects).intrinsic(Intrinsic::Push),
    native!("min", |call| extreme(call, Operator::Less)).intrinsic(Intrinsic::Minimum { swapped: true }),
    native!("max", |call| extreme(call, Operator::Greater)).intrinsic(Intrinsic::Maximum { swapped: true }),
];

pub static HELPERS: [Native; 3] = [
    native!("range", |call| Ok(call.vm.range(call.int(0)?, call.int(1)?).into())).intrinsic(Intrinsic::Range),
    native!("plainText", plain_text).intrinsic(Intrinsic::ToText),
    // Not by key, since a key that holds a NaN is never found again.
    native!("valuesOf", values_of),
];

fn append<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    call.typed(0, "a List", Value::as_list)?.push(call.vm, call.get(1))?;
    Ok(Value::NULL)
}

fn values_of<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let entries = call.typed(0, "a Map", Value::as_map)?.iter(call.vm);
    Ok(call.vm.list(&call.vm.gather(entries.len(), entries.map(|(_, value)| value))?)?.into())
}

/// Takes two or more numbers in turn. Each replaces the best so far, unless that beats it by `order`.
#[inline]
fn extreme<'h>(call: Call<'_, 'h>, order: Operator) -> Outcome<'h> {
    (1..call.values.len().max(2)).try_fold(call.get(0), |best, position| {
        let next = call.get(position);
        match order.apply(best, next).and_then(Value::as_bool) {
            Some(beats) => Ok(if beats { best } else { next }),
            None => {
                let culprit = if next.as_number().is_some() { best } else { next };
                Err(Fault::new(format!("expected a number, but got {}", describe(culprit))))
            }
        }
    })
}

/// `toString` of whatever is not a List or a Map.
fn plain_text<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (value, mut text) = (call.get(0), Vec::new());
    match (value.view(), Type::of(value)) {
        (View::Text(_), _) => return Ok(value),
        (View::Int(int), _) => return Ok(call.vm.int_text(int).into()),
        (View::Bool(truth), _) => return call.string(if truth { "true" } else { "false" }),
        (View::Float(float), _) if float.is_finite() => {
            return Ok(call.vm.written_text(|text| write_cut_float(text, float))?.into());
        }
        (_, Type::None | Type::Float) => write_value(call.vm, &mut text, value)?,
        (_, Type::Function) => text.extend(b"Func"),
        (_, Type::Native) => text.extend(b"NFunc"),
        (_, Type::Object) => text.extend(b"Type"),
        (_, other) => return Err(Fault::new(format!("`toString` cannot convert {}", other.with_article()))),
    }
    call.string(text)
}

/// Rounds to eight decimals and keeps two, or one if the other seven are zeros.
fn write_cut_float(text: &mut Vec<u8>, float: f64) {
    // Adding zero turns -0.0 into 0.0.
    write_float(text, float + 0.0, 8);
    text.truncate(text.len() - if text.ends_with(b"0000000") { 7 } else { 6 });
}
