//! Values as `print` writes them.

use std::ffi::CStr;

use hashbrown::HashSet;

use crate::heap::{Value, View};
use crate::lang::common::depth::Walk;
use crate::lang::common::numbers::{Digits, write_fixed, write_int, write_shortest_fixed};
use crate::lang::common::output::SCALAR_BYTES;
use crate::vm::{Fallible, Vm};

use super::buffer::Buffer;
use super::types::{NULLABLE, SUM, Type, as_map};

pub fn write_value<'h>(vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
    Printer { vm, walk: &Walk::new(vm, "print"), output, digits: Digits::Rounded, open: None }.value(value)
}

pub fn write_for_prompt<'h>(vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
    Printer { vm, walk: &Walk::new(vm, "print"), output, digits: Digits::RoundTrip, open: None }.value(value)
}

/// As `%.*f`, but with Noja's words for what is not finite.
pub fn write_float(output: &mut Vec<u8>, float: f64, decimals: usize) {
    match float {
        f64::INFINITY => output.extend(b"inf"),
        f64::NEG_INFINITY => output.extend(b"-inf"),
        _ if float.is_nan() => output.extend(b"nan"),
        _ => write_fixed(output, float, decimals),
    }
}

struct Printer<'p, 'h> {
    vm: &'h Vm,
    walk: &'p Walk<'h>,
    output: &'p mut Vec<u8>,
    digits: Digits,
    /// The addresses of the containers that are being written.
    open: Option<HashSet<u64>>,
}

impl<'h> Printer<'_, 'h> {
    fn value(&mut self, value: Value<'h>) -> Fallible<()> {
        let vm = self.vm;
        self.walk.step()?;
        vm.reserve_in(self.output, SCALAR_BYTES)?;
        match value.view() {
            View::Null => self.text("none")?,
            View::Bool(truth) => self.text(if truth { "true" } else { "false" })?,
            View::Int(int) => write_int(self.output, int),
            View::Float(float) if self.digits == Digits::RoundTrip && float.is_finite() => {
                write_shortest_fixed(self.output, float)
            }
            View::Float(float) => write_float(self.output, float, 2),
            View::Text(text) => {
                let bytes = text.bytes();
                vm.extend(self.output, CStr::from_bytes_until_nul(bytes).map_or(bytes, CStr::to_bytes))?
            }
            View::List(list) => {
                self.inside(value, |this| this.series(["[", ", ", "]"], list.iter(vm), Self::value))?
            }
            View::Record(sum) if sum.class() == SUM => {
                self.inside(value, |this| this.series(["", " | ", ""], sum.iter(), Self::value))?
            }
            View::Record(nullable) if nullable.class() == NULLABLE => {
                self.inside(value, |this| this.series(["?", "", ""], nullable.iter(), Self::value))?
            }
            _ if let Some(map) = as_map(value) => {
                self.inside(value, |this| this.series(["{", ", ", "}"], map.iter(vm), Self::entry))?
            }
            _ if let Some(buffer) = Buffer::from_value(value) => {
                vm.reserve_in(self.output, 4 * buffer.length + 2)?;
                self.series(["[", ", ", "]"], buffer.pieces().flatten(), Self::byte)?
            }
            _ if let Some(named) = Type::from_value(value) => self.text(named.name())?,
            _ => self.text(&format!("<{} is unprintable>", Type::of(value).name()))?,
        }
        Ok(())
    }

    fn entry(&mut self, (key, value): (Value<'h>, Value<'h>)) -> Fallible<()> {
        self.value(key)?;
        self.text(": ")?;
        self.value(value)
    }

    fn byte(&mut self, byte: u8) -> Fallible<()> {
        self.output.extend([byte >> 4, byte & 15].map(|digit| b"0123456789ABCDEF"[usize::from(digit)]));
        self.walk.step()
    }

    /// Writes a container, unless it is met inside itself.
    fn inside(&mut self, container: Value, write: impl FnOnce(&mut Self) -> Fallible<()>) -> Fallible<()> {
        if self.open.get_or_insert_default().insert(container.bits()) {
            { self.walk }.descend(|| write(self))?;
            self.open.get_or_insert_default().remove(&container.bits());
        } else {
            self.text("...")?;
        }
        Ok(())
    }

    fn series<T>(
        &mut self,
        [before, between, after]: [&str; 3],
        parts: impl Iterator<Item = T>,
        write: fn(&mut Self, T) -> Fallible<()>,
    ) -> Fallible<()> {
        self.text(before)?;
        for (index, part) in parts.enumerate() {
            if index > 0 {
                self.text(between)?;
            }
            write(self, part)?;
        }
        self.text(after)
    }

    fn text(&mut self, text: &str) -> Fallible<()> {
        self.vm.extend(self.output, text.as_bytes())
    }
}
