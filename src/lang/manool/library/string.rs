//! Strings of bytes. They are the engine's texts, which never change; so a long string that is updated by
//! index becomes a *draft*, which holds its bytes in a list and is changed in place like an array.

use crate::heap::{List, Text, Value};
use crate::lang::common::lists::push_all;
use crate::vm::{Fallible, Outcome, Vm};

use super::expect::expect_unsigned;
use super::linear::Store;
use super::types::slots;
use super::{Linear, Range, Signal, Type, class};

/// Shorter strings are simply copied.
const SHORTEST_DRAFT: usize = 64;
/// The slot in which a draft keeps its text until the next change.
const TEXT: usize = 1;

/// The text of a value that has to be a String.
pub fn expect<'h>(vm: &'h Vm, value: Value<'h>) -> Fallible<Text<'h>> {
    if let Some(text) = value.as_text() {
        return Ok(text);
    }
    let draft = slots(Type::String.expect(vm, value)?);
    if let Some(text) = draft.get(TEXT).as_text() {
        return Ok(text);
    }
    let list = Linear::list_of(value);
    let text = vm.text(vm.gather(list.len(), list.iter(vm).map(|byte| byte.bits() as u8))?)?;
    draft.set(vm, TEXT, text.into());
    Ok(text)
}

pub fn expect_byte(vm: &Vm, value: Value) -> Fallible<u8> {
    u8::try_from(expect_unsigned(vm, value)?)
        .map_err(|_| Signal::ConstraintViolation.fault(vm, "an element of a String is at most 255"))
}

pub fn slice<'h>(vm: &'h Vm, string: Linear<'h>, range: Range) -> Outcome<'h> {
    match string.store {
        Store::Text(text) if !range.is_reversed => {
            Ok(vm.text(&text.bytes()[range.low as usize..range.high as usize])?.into())
        }
        _ => join(vm, &[(string, range)]),
    }
}

/// One string of the slices of several.
pub fn join<'h>(vm: &'h Vm, pieces: &[(Linear<'h>, Range)]) -> Outcome<'h> {
    let length = pieces.iter().map(|(_, range)| range.len()).sum();
    let bytes = pieces
        .iter()
        .flat_map(|&(string, range)| range.positions().map(move |at| string.get(vm, at).bits() as u8));
    Ok(vm.text(vm.gather(length, bytes)?)?.into())
}

pub fn append<'h>(vm: &'h Vm, string: Linear<'h>, suffix: &[u8]) -> Outcome<'h> {
    match string.store {
        Store::List(list) if !string.value.is_shared() => {
            slots(string.value).set(vm, TEXT, Value::NULL);
            push_all(vm, list, suffix.iter().map(|&byte| i64::from(byte).into()))?;
            Ok(string.value)
        }
        _ => Ok(expect(vm, string.value)?.appended(vm, suffix)?.into()),
    }
}

/// The string, which is given up, with the byte at `position` replaced.
pub fn replace<'h>(vm: &'h Vm, string: Linear<'h>, position: usize, byte: u8) -> Outcome<'h> {
    let new_draft = |list: List<'h>| vm.record(class::DRAFT, &[list.into(), Value::NULL]);
    let draft = match string.store {
        Store::Text(text) if string.len() < SHORTEST_DRAFT => {
            let mut bytes = text.bytes().to_vec();
            bytes[position] = byte;
            return Ok(vm.text(bytes)?.into());
        }
        Store::Text(text) => {
            let list = vm.filled_list(string.len(), Value::int(0))?;
            for (at, &byte) in text.bytes().iter().enumerate() {
                vm.check_stop()?;
                list.set(vm, at, i64::from(byte).into())?;
            }
            new_draft(list)?
        }
        Store::List(list) if string.value.is_shared() => new_draft(list.shallow_copy(vm)?)?,
        Store::List(_) => slots(string.value),
    };
    draft.set(vm, TEXT, Value::NULL);
    Linear::list_of(draft.into()).set(vm, position, i64::from(byte).into())?;
    Ok(draft.into())
}
