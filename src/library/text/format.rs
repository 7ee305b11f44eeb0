//! Python's format language.

use super::specification::Specification;
use crate::heap::{Exhausted, Value, View};
use crate::lang::common::numbers::{write_exponential, write_fixed, write_general};
use crate::library::table::{Call, describe, write_float, write_shown};
use crate::vm::{Fallible, Vm};

const DEFAULT_PRECISION: usize = 6;
/// Room for the whole part of any float.
const WHOLE_DIGITS: usize = 320;

pub fn format<'h>(call: Call<'_, 'h>, template: &str, values: &[Value<'h>]) -> Fallible<Vec<u8>> {
    let (vm, mut output, mut rest, mut next) = (call.vm, Vec::new(), template, 0..);
    while let Some(start) = rest.find(['{', '}']) {
        vm.check_stop()?;
        let (brace, after) = rest[start..].split_at(1);
        if let Some(after) = after.strip_prefix(brace) {
            vm.extend(&mut output, &rest.as_bytes()[..=start])?;
            rest = after;
            continue;
        }
        vm.extend(&mut output, &rest.as_bytes()[..start])?;
        let Some((field, after)) = after.split_once('}').filter(|_| brace == "{") else {
            return Err(
                call.error(format!("the template has a lone `{brace}`; write a brace as `{brace}{brace}`"))
            );
        };
        let refuse = |problem: String| call.error(format!("`{{{field:.60}}}` {problem}"));
        let (position, specification) = field.split_once(':').unwrap_or((field, ""));
        let position = if position.is_empty() { next.next() } else { position.parse().ok() };
        let (position, specification) = position.zip(Specification::parse(specification)).ok_or_else(|| {
            refuse("is not a valid field".into())
                .with_help("a field is `{index:[[fill]align][sign][#][0][width][,][.precision][type]}`, and each part may be left out")
        })?;
        let &value = values.get(position).ok_or_else(|| {
            refuse(format!(
                "needs value {}, but the template is followed by {}",
                position.saturating_add(1),
                values.len()
            ))
        })?;
        if let Some(expected) = unmet_need(specification, value) {
            return Err(refuse(format!("needs {expected}, not {}", describe(vm, value))));
        }
        write_field(vm, &mut output, specification, value)?;
        rest = after;
    }
    vm.extend(&mut output, rest.as_bytes()).map(|()| output)
}

/// As `{}` does.
pub fn write_plainly<'h>(vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
    match value.as_text() {
        Some(text) => vm.extend(output, text.bytes()),
        None => write_shown(vm, output, value),
    }
}

pub fn write_repeated(vm: &Vm, output: &mut Vec<u8>, bytes: &[u8], count: usize) -> Fallible<()> {
    let (start, length) = (output.len(), bytes.len().checked_mul(count).ok_or(Exhausted)?);
    vm.reserve_in(output, length)?;
    output.extend_from_slice(&bytes[..length.min(bytes.len())]);
    while output.len() - start < length {
        vm.check_stop()?;
        let written = output.len() - start;
        output.extend_from_within(start..start + written.min(length - written));
    }
    Ok(())
}

/// What the value would have to be, if it does not suit the field.
fn unmet_need(specification: Specification, value: Value) -> Option<&'static str> {
    let Specification { sign, grouping, align, has_prefix, kind, .. } = specification;
    let is_numeric = sign.or(grouping).is_some() || align == Some('=') || has_prefix;
    match kind {
        Some('d' | 'x' | 'X' | 'o' | 'b') => value.as_int().is_none().then_some("an int"),
        None | Some('s') if !is_numeric => None,
        _ => value.as_number().is_none().then_some("a number"),
    }
}

fn write_field<'h>(vm: &'h Vm, output: &mut Vec<u8>, field: Specification, value: Value<'h>) -> Fallible<()> {
    let (is_negative, prefix, digits) = match (value.view(), field.kind) {
        (View::Int(int), Some('d' | 'x' | 'X' | 'o' | 'b')) => int_digits(int, field),
        (View::Int(int), None) if field.precision.is_none() => int_digits(int, field),
        (View::Int(_) | View::Float(_), kind) if kind != Some('s') => {
            let float = value.as_number().unwrap_or_default();
            (float.is_sign_negative() && !float.is_nan(), "", float_digits(vm, float.abs(), field)?)
        }
        _ => {
            let mut text = Vec::new();
            write_plainly(vm, &mut text, value)?;
            let text = String::from_utf8_lossy(&text);
            let end = field.precision.and_then(|count| text.char_indices().nth(count));
            return write_padded(vm, output, field, '<', "", &text[..end.map_or(text.len(), |(end, _)| end)]);
        }
    };
    let sign = if is_negative { Some('-') } else { field.sign.filter(|&sign| sign != '-') };
    let mut head: String = sign.into_iter().chain(prefix.chars()).collect();
    let mut digits = grouped(vm, digits, field, head.len())?;
    if field.kind.is_some_and(|kind| kind.is_ascii_uppercase()) {
        head.make_ascii_uppercase();
        digits.make_ascii_uppercase();
    }
    write_padded(vm, output, field, if field.pads_with_zeros { '=' } else { '>' }, &head, &digits)
}

fn int_digits(int: i64, field: Specification) -> (bool, &'static str, String) {
    let magnitude = int.unsigned_abs();
    let (prefix, digits) = match field.kind {
        Some('x' | 'X') => ("0x", format!("{magnitude:x}")),
        Some('o') => ("0o", format!("{magnitude:o}")),
        Some('b') => ("0b", format!("{magnitude:b}")),
        _ => ("", magnitude.to_string()),
    };
    (int < 0, if field.has_prefix { prefix } else { "" }, digits)
}

fn float_digits(vm: &Vm, magnitude: f64, field: Specification) -> Fallible<String> {
    let (mut digits, precision) = (Vec::new(), field.precision.unwrap_or(DEFAULT_PRECISION));
    vm.reserve_in(&mut digits, precision.saturating_add(WHOLE_DIGITS))?;
    let magnitude = if field.kind == Some('%') { magnitude * 100.0 } else { magnitude };
    match field.kind {
        _ if !magnitude.is_finite() => write_float(&mut digits, magnitude),
        Some('e' | 'E') => write_exponential(&mut digits, magnitude, precision),
        Some('f' | 'F' | '%') => write_fixed(&mut digits, magnitude, precision),
        Some(_) => write_general(&mut digits, magnitude, precision),
        None if field.precision.is_some() => write_with_point(&mut digits, magnitude, precision.max(1)),
        None => write_float(&mut digits, magnitude),
    }
    digits.extend((field.kind == Some('%')).then_some(b'%'));
    Ok(String::from_utf8(digits).expect("digits are ASCII"))
}

/// As `g`, but a whole number gets `.0`, or an exponent if that would be a digit too many.
fn write_with_point(digits: &mut Vec<u8>, magnitude: f64, precision: usize) {
    write_general(digits, magnitude, precision);
    if !digits.iter().all(u8::is_ascii_digit) {
        return;
    }
    let exponent = digits.len() - 1;
    if digits.len() < precision {
        return digits.extend(b".0");
    }
    digits.truncate(1 + digits.iter().rposition(|&digit| digit != b'0').unwrap_or(0));
    if digits.len() > 1 {
        digits.insert(1, b'.');
    }
    digits.extend(format!("e+{exponent:02}").bytes());
}

/// Zeros that pad the field are grouped too.
fn grouped(vm: &Vm, digits: String, field: Specification, head_length: usize) -> Fallible<String> {
    let is_decimal = !matches!(field.kind, Some('x' | 'X' | 'o' | 'b'));
    let end = digits.find(|digit: char| is_decimal && !digit.is_ascii_digit()).unwrap_or(digits.len());
    let Some(separator) = field.grouping.filter(|_| end > 0) else { return Ok(digits) };
    let ((whole, tail), size) = (digits.split_at(end), if is_decimal { 3 } else { 4 });
    let align = field.align.or(field.pads_with_zeros.then_some('='));
    let fills = field.fill.map_or(field.pads_with_zeros, |fill| fill == '0') && align == Some('=');
    let width = if fills { field.width.saturating_sub(head_length + tail.len()) } else { 0 };
    let count = whole.len().max(width - width.saturating_sub(1) / (size + 1));
    let mut grouped = Vec::new();
    vm.reserve_in(&mut grouped, count.saturating_mul(2))?;
    for (digit, left) in
        std::iter::repeat_n(b'0', count - whole.len()).chain(whole.bytes()).zip((0..count).rev())
    {
        grouped.push(digit);
        grouped.extend((left > 0 && left % size == 0).then_some(separator as u8));
    }
    Ok(String::from_utf8(grouped).expect("digits are ASCII") + tail)
}

/// `=` puts the padding between the head, which is the sign and the prefix, and the body.
fn write_padded(
    vm: &Vm,
    output: &mut Vec<u8>,
    field: Specification,
    usual_align: char,
    head: &str,
    body: &str,
) -> Fallible<()> {
    let room = field.width.saturating_sub(head.len() + body.chars().count());
    let (before, between) = match field.align.unwrap_or(usual_align) {
        '<' => (0, 0),
        '^' => (room / 2, 0),
        '=' => (0, room),
        _ => (room, 0),
    };
    let buffer = &mut [0; 4];
    let fill = field.fill.unwrap_or(if field.pads_with_zeros { '0' } else { ' ' }).encode_utf8(buffer);
    for (padding, text) in [(before, head), (between, body), (room - before - between, "")] {
        write_repeated(vm, output, fill.as_bytes(), padding)?;
        vm.extend(output, text.as_bytes())?;
    }
    Ok(())
}
