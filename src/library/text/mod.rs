//! `noon.text`.

mod format;
mod pieces;
mod specification;

use std::borrow::Cow;

use super::table::{slice_bounds, write_shown};
use crate::heap::{List, Text, Value};
use crate::vm::{Fallible, Vm};

module! {
    /// Strings. Positions count characters.
    text(call);

    /// Fills each `{}` or `{:>10.3f}` with the next argument, in Python's format language. `{1}` picks an argument,
    /// and `{{` is a brace.
    format(template: Cow<str>, ..values) => format::format(call, &template, values)?;
    /// Any value as text, the same in both languages, with strings in quotes and floats in full.
    show(v: Value) => shown(call.vm, v)?;
    /// The int or float that the string spells, or else null. Blanks around it are allowed.
    number(s: Cow<str>) => number(s.trim());
    /// The pieces between the separators. Without a separator, the words; with an empty one, the characters.
    split(s: Text, separator: Option<Text>) => pieces::split(call, s, separator)?;
    /// The lines, without their ends, which may be LF, CR LF or CR.
    lines(s: Text) => pieces::lines(call, s.bytes())?;
    /// The elements as `format` writes them, with the separator between them.
    join(list: List, separator: Text) => pieces::join(call.vm, list, separator.bytes())?;
    /// The characters from `from` up to but without `to` (the end). A negative position counts from the end.
    slice(s: Text, from: i64, to: Option<i64>) => slice(call.vm, s, from, to)?;
    /// The first position of `part` at or after `from` (0), or -1.
    find(s: Text, part: Text, from: Option<usize>) => pieces::find(call.vm, s, part, from.unwrap_or(0))?;
    /// The string with `new` in place of each `old`.
    replace(s: Text, old: Text, new: Text) => pieces::replace(call, s.bytes(), old.bytes(), new.bytes())?;
    /// The string without blanks at either end.
    trim(s: Cow<str>) => s.trim();
    /// The string in upper case.
    upper(s: Cow<str>) => call.vm.afford(s.len()).map(|()| s.to_uppercase())?;
    /// The string in lower case.
    lower(s: Cow<str>) => call.vm.afford(s.len()).map(|()| s.to_lowercase())?;
    /// Whether it starts with `part`.
    startsWith(s: Text, part: Text) => s.bytes().starts_with(part.bytes());
    /// Whether it ends with `part`.
    endsWith(s: Text, part: Text) => s.bytes().ends_with(part.bytes());
    /// The string `n` times over.
    repeat(s: Text, n: usize) => pieces::repeated(call.vm, s.bytes(), n)?;
    /// -1, 0 or 1 as `a` comes before `b`, is the same or comes after it, by code point.
    compare(a: Text, b: Text) => a.bytes().cmp(b.bytes()) as i64;
}

fn shown<'h>(vm: &'h Vm, value: Value<'h>) -> Fallible<Vec<u8>> {
    let mut output = Vec::new();
    write_shown(vm, &mut output, value).map(|()| output)
}

fn number<'h>(text: &str) -> Option<Value<'h>> {
    text.parse().map(Value::int).or_else(|_| text.parse().map(Value::float)).ok()
}

fn slice<'h>(vm: &'h Vm, text: Text<'h>, from: i64, to: Option<i64>) -> Fallible<Text<'h>> {
    let bounds = slice_bounds(text.character_count(), from, to);
    Ok(if bounds.is_empty() { vm.text("")? } else { text.slice(vm, bounds.start, bounds.len())? })
}
