//! How ints, floats and strings turn into each other.
//!
//! Only a host can hand Nemo another value, a function, which then counts as an empty string.

use std::borrow::Cow;

use crate::heap::{Value, View};
use crate::lang::common::numbers::{write_fixed, write_int};
use crate::lang::common::output::SCALAR_BYTES;
use crate::vm::{Fallible, Vm};

/// All the digits of `text` as one decimal number, modulo 2^64.
pub fn digits_to_int(text: &[u8]) -> i64 {
    let digits = text.iter().filter(|byte| byte.is_ascii_digit());
    digits.fold(0, |number: i64, digit| number.wrapping_mul(10).wrapping_add(i64::from(digit - b'0')))
}

pub fn to_int(value: Value) -> i64 {
    match value.view() {
        View::Int(int) => int,
        View::Float(float) => float as i64,
        _ => digits_to_int(&to_string(value)),
    }
}

/// A float stays one.
pub fn to_number(value: Value) -> Value<'static> {
    value.as_float().map_or_else(|| Value::int(to_int(value)), Value::float)
}

pub fn to_string(value: Value<'_>) -> Cow<'_, [u8]> {
    if let Some(text) = value.as_text() {
        return text.bytes().into();
    }
    let mut digits = Vec::new();
    write_string(&mut digits, value);
    digits.into()
}

/// As `write_string`, within the script's limits.
pub fn append_string(vm: &Vm, output: &mut Vec<u8>, value: Value) -> Fallible<()> {
    vm.check_stop()?;
    match value.as_text() {
        Some(text) => vm.extend(output, text.bytes()),
        None => vm.reserve_in(output, SCALAR_BYTES).map(|()| write_string(output, value)),
    }
}

pub fn write_string(output: &mut Vec<u8>, value: Value) {
    match value.view() {
        View::Int(int) => write_int(output, int),
        View::Float(float) if float.is_finite() => write_fixed(output, float, 2),
        View::Float(f64::INFINITY) => output.extend(b"inf"),
        View::Float(f64::NEG_INFINITY) => output.extend(b"-inf"),
        View::Float(_) => output.extend(b"nan"),
        View::Text(text) => output.extend_from_slice(text.bytes()),
        _ => {}
    }
}

pub fn is_true(value: Value) -> bool {
    value.as_number().map_or_else(|| !to_string(value).is_empty(), |number| number != 0.0)
}

/// A value as a message shows it, cut short if it is long.
pub fn describe(value: Value) -> String {
    const MOST_BYTES: usize = 60;
    let string = to_string(value);
    let shown = String::from_utf8_lossy(&string[..string.len().min(MOST_BYTES)]);
    let quote = if value.as_number().is_some() { "" } else { "\"" };
    format!("{quote}{shown}{}{quote}", if string.len() > MOST_BYTES { "..." } else { "" })
}
