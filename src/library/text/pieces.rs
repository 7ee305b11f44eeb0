//! Taking strings apart and putting them together.

use memchr::memmem;

use super::format::write_plainly;
use crate::heap::{List, Text};
use crate::library::table::Call;
use crate::vm::{Fallible, Vm};

pub fn split<'h>(call: Call<'_, 'h>, text: Text, separator: Option<Text>) -> Fallible<List<'h>> {
    match separator.map(Text::bytes) {
        None => call.list(text.to_str().split_whitespace()),
        Some(b"") => call.list(text.to_str().split_inclusive(|_| true)),
        Some(separator) => call.list(between(text.bytes(), separator)),
    }
}

/// The separator is not empty.
fn between<'a>(bytes: &'a [u8], separator: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let mut start = 0;
    memmem::find_iter(bytes, separator)
        .chain([bytes.len()])
        .map(move |end| &bytes[std::mem::replace(&mut start, end + separator.len())..end])
}

pub fn lines<'h>(call: Call<'_, 'h>, mut rest: &[u8]) -> Fallible<List<'h>> {
    call.list(std::iter::from_fn(|| {
        rest.first()?;
        let (line, end) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
        rest = end.strip_prefix(b"\r\n").or(end.get(1..)).unwrap_or_default();
        Some(line)
    }))
}

pub fn join<'h>(vm: &'h Vm, list: List<'h>, separator: &[u8]) -> Fallible<Vec<u8>> {
    let mut joined = Vec::new();
    for (index, element) in list.iter(vm).enumerate() {
        vm.check_stop()?;
        vm.extend(&mut joined, if index == 0 { b"" } else { separator })?;
        write_plainly(vm, &mut joined, element)?;
    }
    Ok(joined)
}

pub fn find<'h>(vm: &'h Vm, text: Text<'h>, part: Text, from: usize) -> Fallible<i64> {
    let bytes = text.bytes();
    let start = match from.cmp(&text.character_count()) {
        std::cmp::Ordering::Less => text.characters(vm, from, 1)?.as_ptr().addr() - bytes.as_ptr().addr(),
        std::cmp::Ordering::Equal => bytes.len(),
        std::cmp::Ordering::Greater => return Ok(-1),
    };
    let Some(distance) = memmem::find(&bytes[start..], part.bytes()) else { return Ok(-1) };
    let is_continuation = |byte: u8| byte & 0xc0 == 0x80;
    let passed = bytes[start..][..distance].iter().filter(|&&byte| !is_continuation(byte)).count();
    Ok((from + passed) as i64)
}

pub fn replace(call: Call, bytes: &[u8], old: &[u8], new: &[u8]) -> Fallible<Vec<u8>> {
    call.require(!old.is_empty(), "old", "a string with a character")?;
    let mut replaced = Vec::new();
    for (index, piece) in between(bytes, old).enumerate() {
        call.vm.check_stop()?;
        call.vm.extend(&mut replaced, if index == 0 { b"" } else { new })?;
        call.vm.extend(&mut replaced, piece)?;
    }
    Ok(replaced)
}

pub fn repeated(vm: &Vm, bytes: &[u8], count: usize) -> Fallible<Vec<u8>> {
    let mut repeated = Vec::new();
    super::format::write_repeated(vm, &mut repeated, bytes, count).map(|()| repeated)
}
