//! Values as text. Each has a *printed* form, and a plainer *appended* one for `+` on a string.

use hashbrown::HashSet;

use super::objects;
use crate::heap::{Text, Value, View};
use crate::lang::common::depth::Walk;
use crate::lang::common::numbers::{self, Digits};
use crate::lang::common::output::SCALAR_BYTES;
use crate::vm::{Fallible, Function, Vm};

/// That of C's `%g` and `%f`.
const PRECISION: usize = 6;

/// A value that cannot be printed whole leaves nothing behind.
pub fn write_printed<'h>(vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
    write_with(Digits::Rounded, vm, output, value)
}

pub fn write_with<'h>(digits: Digits, vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
    let start = output.len();
    let mut printer = Printer { vm, output, digits, open: HashSet::new() };
    printer.value(&Walk::new(vm, "print"), value).inspect_err(|_| output.truncate(start))
}

pub fn appended<'h>(vm: &'h Vm, text: Text<'h>, value: Value<'h>) -> Fallible<Text<'h>> {
    let suffix = match value.view() {
        View::Text(suffix) => suffix,
        View::Int(int) => vm.int_text(int),
        View::Float(float) => vm.written_text(|digits| write_fixed(digits, float, PRECISION))?,
        View::Null => vm.text("null")?,
        View::Bool(truth) => vm.text(if truth { "true" } else { "false" })?,
        _ => vm.text(type_name(value))?,
    };
    Ok(text.joined(vm, suffix)?)
}

pub fn write_fixed(output: &mut Vec<u8>, float: f64, decimals: usize) {
    write_float(output, float, numbers::write_fixed, decimals);
}

fn write_float(output: &mut Vec<u8>, float: f64, write: fn(&mut Vec<u8>, f64, usize), precision: usize) {
    if float.is_finite() {
        return write(output, float, precision);
    }
    output.extend(float.is_sign_negative().then_some(b'-'));
    output.extend_from_slice(if float.is_nan() { b"nan" } else { b"inf" });
}

struct Printer<'a, 'h> {
    vm: &'h Vm,
    output: &'a mut Vec<u8>,
    digits: Digits,
    /// The addresses of the containers that are being printed.
    open: HashSet<u64>,
}

impl<'h> Printer<'_, 'h> {
    fn value(&mut self, walk: &Walk, value: Value<'h>) -> Fallible<()> {
        let vm = self.vm;
        vm.reserve_in(self.output, SCALAR_BYTES)?;
        match value.view() {
            View::Null => self.write("null")?,
            View::Bool(truth) => self.write(if truth { "true" } else { "false" })?,
            View::Int(int) => numbers::write_int(self.output, int),
            View::Float(float) if self.digits == Digits::RoundTrip && float.is_finite() => {
                numbers::write_shortest(self.output, float)
            }
            View::Float(float) => write_float(self.output, float, numbers::write_general, PRECISION),
            View::Text(text) => self.write(text.bytes())?,
            View::Native => self.write("function()")?,
            View::Closure(closure) => {
                self.write(format!("function({})", Function::of(closure).description.parameters.join(",")))?
            }
            View::Atom(_) | View::Record(_) => self.write("<foreign>")?,
            View::List(list) => {
                self.container(walk, value, ["[", "]"], || Ok(list.iter(vm).map(|item| (None, item))))?
            }
            View::Map(map) => self.container(walk, value, ["{", "}"], || {
                let entries = objects::key_order(vm, map)?.into_iter().map(|at| map.entry(vm, at as usize));
                Ok(entries.map(|(key, value)| (Some(key), value)))
            })?,
        }
        Ok(())
    }

    fn container<Items: Iterator<Item = (Option<Value<'h>>, Value<'h>)>>(
        &mut self,
        walk: &Walk,
        container: Value,
        [opening, closing]: [&str; 2],
        items: impl FnOnce() -> Fallible<Items>,
    ) -> Fallible<()> {
        self.write(opening)?;
        if self.open.insert(container.bits()) {
            for (position, (key, value)) in items()?.enumerate() {
                self.write(if position == 0 { "" } else { ", " })?;
                if let Some(key) = key {
                    walk.descend(|| self.value(walk, key))?;
                    self.write(": ")?;
                }
                walk.descend(|| self.value(walk, value))?;
            }
            self.open.remove(&container.bits());
        } else {
            self.write("...")?;
        }
        self.write(closing)
    }

    fn write(&mut self, text: impl AsRef<[u8]>) -> Fallible<()> {
        self.vm.extend(self.output, text.as_ref())
    }
}

/// What `typeof` gives.
pub fn type_name(value: Value) -> &'static str {
    match value.view() {
        View::Null => "Null",
        View::Bool(_) => "Bool",
        View::Int(_) => "Int",
        View::Float(_) => "Float",
        View::Text(_) => "String",
        View::List(_) => "Array",
        View::Map(_) => "Object",
        View::Native | View::Closure(_) => "Function",
        View::Atom(_) | View::Record(_) => "Foreign",
    }
}
