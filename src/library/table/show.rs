//! Values as text that is the same in every language, for formatting and for messages.

use std::io::Write;

use hashbrown::HashSet;

use super::classes;
use crate::heap::{Value, View};
use crate::lang::common::depth::Walk;
use crate::lang::common::numbers::write_int;
use crate::lang::common::output::SCALAR_BYTES;
use crate::vm::{Fallible, Vm};

/// A message shows about this many bytes of a value.
const MESSAGE_BYTES: usize = 60;

/// As Python's `repr`: the fewest digits that read back the same.
pub fn write_float(output: &mut Vec<u8>, float: f64) {
    // Between two spellings that are equally near, zmij takes the even one, as Python does and Rust does not.
    let mut buffer = zmij::Buffer::new();
    let text = if float.is_nan() { "nan" } else { buffer.format(float) };
    // Writing to a vector cannot fail.
    let _ = match text.split_once('e').map(|(digits, exponent)| (digits, exponent.parse::<i32>())) {
        Some((digits, Ok(exponent))) => write!(output, "{digits}e{exponent:+03}"),
        _ if (1e-5..1e-4).contains(&float.abs()) => {
            let (first, rest) = text.trim_start_matches(['-', '0', '.']).split_at(1);
            let (sign, point) = (if float < 0.0 { "-" } else { "" }, if rest.is_empty() { "" } else { "." });
            write!(output, "{sign}{first}{point}{rest}e-05")
        }
        _ => output.write_all(text.as_bytes()),
    };
}

/// Appends the whole value, with its strings in quotes.
pub fn write_shown<'h>(vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
    Shower { vm, output, limit: usize::MAX, open: HashSet::new() }.value(&Walk::new(vm, "show"), value)
}

/// The value for a message, cut short if it is long.
pub fn show<'h>(vm: &'h Vm, value: Value<'h>) -> String {
    let mut output = Vec::new();
    let mut shower = Shower { vm, output: &mut output, limit: MESSAGE_BYTES, open: HashSet::new() };
    let is_whole = shower.value(&Walk::new(vm, "show"), value).is_ok() && output.len() <= MESSAGE_BYTES;
    let text = String::from_utf8_lossy(&output);
    if is_whole { text.into() } else { format!("{}...", &text[..text.floor_char_boundary(MESSAGE_BYTES)]) }
}

/// The value as it stands in a sentence: "the float 1.5", "a function".
pub fn describe<'h>(vm: &'h Vm, value: Value<'h>) -> String {
    let kind = match value.view() {
        View::Null => {
            let own_word = vm.native_caller().map(|site| site.function.rules.type_name(vm, value));
            return own_word.map_or_else(|| "null".into(), |word| word.to_lowercase());
        }
        View::Bool(_) => "bool",
        View::Int(_) => "int",
        View::Float(_) => "float",
        View::Text(_) => "string",
        View::List(_) => "list",
        View::Map(_) => "map",
        _ => return format!("a {}", opaque_name(value)),
    };
    format!("the {kind} {}", show(vm, value))
}

fn opaque_name(value: Value) -> &'static str {
    match (value.view(), value.as_record().map(|record| record.class())) {
        (View::Native | View::Closure(_), _) => "function",
        (_, Some(classes::HANDLE)) => "handle",
        (_, Some(classes::GENERATOR)) => "generator",
        (_, Some(classes::QUEUE)) => "queue",
        (_, Some(classes::HEAP)) => "heap",
        _ => "foreign value",
    }
}

struct Shower<'a, 'h> {
    vm: &'h Vm,
    output: &'a mut Vec<u8>,
    /// Past this many bytes, the rest may be left out.
    limit: usize,
    /// The addresses of the containers that are being written.
    open: HashSet<u64>,
}

impl<'h> Shower<'_, 'h> {
    fn value(&mut self, walk: &Walk, value: Value<'h>) -> Fallible<()> {
        let vm = self.vm;
        vm.reserve_in(self.output, SCALAR_BYTES)?;
        match value.view() {
            View::Null => self.write("null")?,
            View::Bool(truth) => self.write(if truth { "true" } else { "false" })?,
            View::Int(int) => write_int(self.output, int),
            View::Float(float) => write_float(self.output, float),
            View::Text(text) => self.string(&text.bytes()[..text.bytes().len().min(self.limit)])?,
            View::List(list) => self.container(walk, value, "[]", list.iter(vm).map(|item| (None, item)))?,
            View::Map(map) => {
                self.container(walk, value, "{}", map.iter(vm).map(|(key, item)| (Some(key), item)))?
            }
            _ => self.write(format!("<{}>", opaque_name(value)))?,
        }
        Ok(())
    }

    fn string(&mut self, bytes: &[u8]) -> Fallible<()> {
        self.write("\"")?;
        for byte in bytes {
            self.vm.check_stop()?;
            match byte {
                b'"' | b'\\' | b'\n' | b'\r' | b'\t' => self.write(byte.escape_ascii().to_string())?,
                0..0x20 | 0x7f => self.write(format!("\\u{byte:04x}"))?,
                _ => self.write([*byte])?,
            }
        }
        self.write("\"")
    }

    fn container(
        &mut self,
        walk: &Walk,
        container: Value,
        brackets: &str,
        items: impl Iterator<Item = (Option<Value<'h>>, Value<'h>)>,
    ) -> Fallible<()> {
        self.write(&brackets[..1])?;
        if self.open.insert(container.bits()) {
            for (position, (key, value)) in items.enumerate() {
                if self.output.len() > self.limit {
                    break;
                }
                self.write(if position == 0 { "" } else { ", " })?;
                key.map_or(Ok(()), |key| self.key(walk, key))?;
                walk.descend(|| self.value(walk, value))?;
            }
            self.open.remove(&container.bits());
        } else {
            self.write("...")?;
        }
        self.write(&brackets[1..])
    }

    /// A key that is a name needs no quotes.
    fn key(&mut self, walk: &Walk, key: Value<'h>) -> Fallible<()> {
        let is_name = |bytes: &&[u8]| {
            bytes.first().is_some_and(|first| !first.is_ascii_digit())
                && bytes.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
        };
        match key.as_text().map(|text| text.bytes()).filter(is_name) {
            Some(name) => self.write(name)?,
            None => walk.descend(|| self.value(walk, key))?,
        }
        self.write(": ")
    }

    fn write(&mut self, text: impl AsRef<[u8]>) -> Fallible<()> {
        self.vm.extend(self.output, text.as_ref())
    }
}
