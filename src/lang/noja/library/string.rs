//! The `string` module. Positions and lengths count characters.

use super::Module;
use super::call::Call;
use crate::heap::Value;
use crate::lang::noja::printing::write_float;
use crate::vm::{Fault, Intrinsic, Outcome};

const MOST_DECIMALS: usize = 100;

pub static MODULE: Module = Module {
    name: "string",
    constants: &[],
    functions: &[
        native!("string.cat", concatenate).intrinsic(Intrinsic::Join),
        native!("string.ord", code_point).intrinsic(Intrinsic::CodePoint),
        native!("string.chr", character),
        native!("string.slice", slice),
        native!("string.trim", |call| call.string(call.text(0)?.to_str().trim_matches(' '))),
        native!("string.toInt", to_int),
        native!("string.toFloat", to_float),
        native!("string.fixed", fixed),
    ],
};

fn concatenate<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    if call.values.is_empty() {
        return call.string("");
    }
    (0..call.values.len()).try_for_each(|position| call.text(position).map(drop))?;
    let mut joined = call.text(0)?;
    for position in 1..call.values.len() {
        call.vm.check_stop()?;
        joined = joined.joined(call.vm, call.text(position)?)?;
    }
    Ok(joined.into())
}

fn code_point<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let bytes = call.text(0)?.bytes();
    let first = match bytes.first() {
        None => return Err(call.refuse(0, "a character", "the empty string")),
        Some(&byte) if byte.is_ascii() => Some(char::from(byte)),
        Some(_) => String::from_utf8_lossy(&bytes[..bytes.len().min(4)]).chars().next(),
    };
    Ok(first.map(|first| i64::from(u32::from(first))).into())
}

fn character<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let code = call.int(0)?;
    let character = u32::try_from(code).ok().and_then(char::from_u32);
    let character = character.ok_or_else(|| call.refuse(0, "a Unicode scalar value", &code.to_string()))?;
    call.string(character.encode_utf8(&mut [0; 4]))
}

fn slice<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (text, start) = (call.text(0)?, call.optional(1, Call::size)?.unwrap_or(0));
    let count = text.character_count();
    let length = call.optional(2, Call::size)?.unwrap_or(count.saturating_sub(start));
    if start + length > count {
        return Err(Fault::new(format!(
            "a slice of {length} from {start} passes the end of a String whose count is {count}"
        ))
        .with_help("`string.slice` takes a start and a length"));
    }
    Ok(text.slice(call.vm, start, length)?.into())
}

fn to_int<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let bytes = call.text(0)?.bytes();
    let digits = &bytes[..count_digits(bytes)];
    let add_digit = |int: i64, digit: &u8| int.checked_mul(10)?.checked_add(i64::from(digit - b'0'));
    match digits.iter().try_fold(0, add_digit) {
        None => call.fail_with("An overflow occurred"),
        Some(int) if !digits.is_empty() && digits.len() == bytes.len() => Ok(int.into()),
        Some(_) => call.fail_with("String doesn't contain an integer"),
    }
}

fn to_float<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let text = call.text(0)?.to_str();
    // Rust's syntax is wider only in its words, such as `inf`, and in a point without digits on both sides.
    let starts_with_digit = |part: &str| count_digits(part.as_bytes()) > 0;
    let is_plain = text.strip_prefix(['+', '-']).unwrap_or(&text).split('.').all(starts_with_digit);
    match text.parse::<f64>() {
        Ok(float) if is_plain => Ok(float.into()),
        _ => call.fail_with("String doesn't contain a number"),
    }
}

fn count_digits(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

fn fixed<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (number, decimals) = (call.typed(0, "a number", Value::as_number)?, call.size(1)?);
    if decimals > MOST_DECIMALS {
        return Err(call.refuse(1, &format!("at most {MOST_DECIMALS}"), &decimals.to_string()));
    }
    Ok(call.vm.written_text(|text| write_float(text, number, decimals))?.into())
}
