//! The built-ins whose type is `function`. They are written in Noja, so they can call back into a script and
//! be inlined into it. Their errors are reported at the script's call.

use super::call::Call;
use crate::bytecode::Operator;
use crate::heap::{Value, View};
use crate::lang::noja::printing::{write_float, write_value};
use crate::lang::noja::types::{Type, describe};
use crate::vm::{Effects, Fault, Intrinsic, Native, Outcome};

pub const FUNCTIONS: [(&str, &str); 7] = [
    // `maximum` keeps its first argument on a tie, so -0.0 stays.
    ("abs", "fun abs(n) return maximum(n, -n);"),
    // Noja keeps the second argument on a tie or a NaN, and the intrinsics keep the first.
    ("min", "fun min(a, b) return minimum(b, a);"),
    ("max", "fun max(a, b) return maximum(b, a);"),
    ("isCallable", "fun isCallable(v) return istypeof(Callable, v);"),
    ("integerFromDigit", include_str!("prelude/integer_from_digit.noja")),
    ("toString", include_str!("prelude/to_string.noja")),
    ("makeIterator", include_str!("prelude/make_iterator.noja")),
];

/// The `next` of every iterator.
pub const NEXT: &str = include_str!("prelude/next.noja");

/// Native for speed, although its type is `function`.
pub static APPEND: Native = native!("append", |call| {
    call.typed(0, "a List", Value::as_list)?.push(call.vm, call.get(1))?;
    Ok(Value::NULL)
})
.changing(Effects::Objects)
.intrinsic(Intrinsic::Push);

pub static HELPERS: [Native; 5] = [
    native!("minimum", |call| choose(call, Operator::Less)).intrinsic(Intrinsic::Minimum),
    native!("maximum", |call| choose(call, Operator::Greater)).intrinsic(Intrinsic::Maximum),
    native!("range", |call| Ok(call.vm.range(call.int(0)?, call.int(1)?).into())).intrinsic(Intrinsic::Range),
    native!("plainText", plain_text),
    // By position, since a key that holds a NaN is never found again.
    native!("valueAt", |call| Ok(call.typed(0, "a Map", Value::as_map)?.entry(call.vm, call.size(1)?).1)),
];

/// The second argument if it beats the first by `order`, and otherwise the first.
#[inline]
fn choose<'h>(call: Call<'_, 'h>, order: Operator) -> Outcome<'h> {
    let (first, second) = (call.get(0), call.get(1));
    match order.apply(second, first).and_then(Value::as_bool) {
        Some(beats) => Ok(if beats { second } else { first }),
        None => {
            let culprit = if first.as_number().is_some() { second } else { first };
            Err(Fault::new(format!("expected a number, but got {}", describe(culprit))))
        }
    }
}

/// `toString` of whatever is not a List or a Map.
fn plain_text<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (value, mut text) = (call.get(0), Vec::new());
    match (value.view(), Type::of(value)) {
        (View::Text(_), _) => return Ok(value),
        (View::Float(float), _) if float.is_finite() => write_cut_float(&mut text, float),
        (_, Type::None | Type::Bool | Type::Int | Type::Float) => write_value(call.vm, &mut text, value)?,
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
