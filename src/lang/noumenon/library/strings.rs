//! The extensions that make strings and take them apart.

use super::argument;
use crate::heap::{Tag, Value};
use crate::lang::noumenon::format;
use crate::lang::noumenon::strict::built_in;
use crate::vm::{Intrinsic, Native, Outcome, Vm};

const MOST_DECIMALS: i64 = 100;

pub static FUNCTIONS: [Native; 4] = [
    built_in!("string", string).intrinsic(Intrinsic::ToText),
    built_in!("fixed", fixed),
    built_in!("asc", code_point).intrinsic(Intrinsic::CodePoint),
    built_in!("chr", character),
];

fn string<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let value = argument(arguments, 0);
    if value.tag() == Tag::Text {
        return Ok(value);
    } else if let Some(int) = value.as_int() {
        return Ok(vm.int_text(int).into());
    }
    let mut printed = Vec::new();
    format::write_printed(vm, &mut printed, value)?;
    Ok(vm.text(printed)?.into())
}

fn fixed<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let (Some(number), Some(decimals @ 0..=MOST_DECIMALS)) =
        (argument(arguments, 0).as_number(), argument(arguments, 1).as_int())
    else {
        return Ok(Value::NULL);
    };
    Ok(vm.written_text(|digits| format::write_fixed(digits, number, decimals as usize))?.into())
}

fn code_point<'h>(_: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let bytes = argument(arguments, 0).as_text().map_or(&[][..], |text| text.bytes());
    let first = String::from_utf8_lossy(&bytes[..bytes.len().min(char::MAX_LEN_UTF8)]).chars().next();
    Ok(first.map(|character| character as i64).into())
}

fn character<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let character = argument(arguments, 0).as_int().and_then(|code| char::from_u32(code.try_into().ok()?));
    let text = character.map(|character| vm.text(character.encode_utf8(&mut [0; char::MAX_LEN_UTF8])));
    Ok(text.transpose()?.into())
}
