//! The four functions that every script has.

use super::casts::{append_string, describe, is_true, to_string};
use super::state::NemoState;
use crate::bytecode::Operator;
use crate::heap::Value;
use crate::lang::common::output;
use crate::vm::{Effects, Fallible, Fault, Native, Outcome, Vm};

static BUILTINS: [Native; 4] = [
    Native::new("print", print),
    Native::new("assert", assert),
    Native::new("strlen", strlen),
    Native::new("eval", eval).changing(Effects::Everything),
];

const SUCCESS: Value = Value::int(1);

pub fn find(name: &[u8]) -> Option<&'static Native> {
    BUILTINS.iter().find(|builtin| builtin.name.as_bytes() == name)
}

pub fn names() -> impl Iterator<Item = &'static str> {
    BUILTINS.iter().map(|builtin| builtin.name)
}

fn only<'h>(name: &str, arguments: &[Value<'h>]) -> Fallible<Value<'h>> {
    match arguments {
        &[argument] => Ok(argument),
        _ => Err(wrong_count(name, "1", arguments.len())),
    }
}

fn print<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let end = if arguments.is_empty() { "" } else { "\n" };
    output::print(vm, arguments.iter().enumerate(), end.as_bytes(), |output, (position, &argument)| {
        vm.extend(output, if position == 0 { b"" } else { b", " })?;
        append_string(vm, output, argument)
    })?;
    Ok(SUCCESS)
}

fn assert<'h>(_: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let complaint = match *arguments {
        [condition] if is_true(condition) => return Ok(SUCCESS),
        [left, right] if are_equal(left, right) => return Ok(SUCCESS),
        [condition] => format!("{} is false", describe(condition)),
        [left, right] => format!("{} does not equal {}", describe(left), describe(right)),
        _ => return Err(wrong_count("assert", "1 or 2", arguments.len())),
    };
    Err(Fault::new(format!("assertion failed: {complaint}")))
}

fn are_equal(left: Value, right: Value) -> bool {
    match left.as_text() {
        Some(text) => *text.bytes() == *to_string(right),
        None => Operator::NumberEqual.apply(left, right).and_then(Value::as_bool) == Some(true),
    }
}

fn strlen<'h>(_: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    Ok(Value::int(to_string(only("strlen", arguments)?).len() as i64))
}

fn eval<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let text = to_string(only("eval", arguments)?);
    let caller = vm.native_caller().ok_or_else(|| Fault::new("only a script can call `eval`"))?;
    let compile = vm.state::<NemoState>().compile_for_eval.get().expect("a script has been compiled");
    Ok(vm.forward(&[compile(vm, caller, &text)?])?)
}

pub fn wrong_count(function: &str, wanted: &str, given: usize) -> Fault {
    let plural = if wanted == "1" { "" } else { "s" };
    Fault::new(format!("`{function}` takes {wanted} argument{plural}, but was given {given}"))
}
