//! `--strict`: an error wherever the language would give null because an operation does not apply, or would drop a
//! store. Only paths that give null come here, so code that runs without error is as fast as ever.

use super::format::{type_name, write_with};
use crate::bytecode::{Operator, UnaryOperator};
use crate::heap::{Tag, Value, View};
use crate::lang::FrontEndOptions;
use crate::lang::common::numbers::Digits;
use crate::vm::{Fault, Outcome, Vm};

/// A message shows this many bytes of a string.
const MOST_BYTES: usize = 40;

pub fn is_on(vm: &Vm) -> bool {
    FrontEndOptions::of(vm).strict
}

/// Null, or under `--strict` the fault.
#[inline]
pub fn null_or<'h>(vm: &Vm, fault: impl FnOnce() -> Fault) -> Outcome<'h> {
    if is_on(vm) { Err(fault()) } else { Ok(Value::NULL) }
}

/// A built-in that gives null only for arguments that do not suit it.
macro_rules! built_in {
    ($name:expr, $function:expr) => {
        $crate::vm::Native::new($name, |vm, arguments| {
            $crate::lang::noumenon::strict::call(vm, $name, $function, arguments)
        })
    };
}
pub(super) use built_in;

#[inline(always)]
pub fn call<'h>(
    vm: &'h Vm,
    name: &str,
    function: impl for<'a> FnOnce(&'a Vm, &[Value<'a>]) -> Outcome<'a>,
    arguments: &[Value<'h>],
) -> Outcome<'h> {
    let result = function(vm, arguments)?;
    if result.is_null() { null_or(vm, || of_built_in(vm, name, arguments)) } else { Ok(result) }
}

#[cold]
fn of_built_in(vm: &Vm, name: &str, arguments: &[Value]) -> Fault {
    let given: Vec<_> = arguments.iter().map(|&argument| describe(vm, argument)).collect();
    let given = if given.is_empty() { "no arguments".into() } else { given.join(" and ") };
    let fault = Fault::new(format!("`{name}` has no result for {given}"));
    match (name, arguments.first().map(|first| first.tag())) {
        ("require" | "readFile", Some(Tag::Text)) => {
            fault.with_help("the file is missing, or cannot be read")
        }
        ("int" | "float", Some(Tag::Text)) => fault.with_help("`noon.text.number(s)` may give null"),
        _ => fault,
    }
}

#[cold]
pub fn of_binary(vm: &Vm, operator: Operator, left: Value, right: Value) -> Fault {
    let (symbol, are_numbers) = (operator.symbol(), left.as_number().and(right.as_number()).is_some());
    let fault = Fault::new(format!(
        "`{symbol}` does not apply to {} and {}",
        describe(vm, left),
        describe(vm, right)
    ));
    fault.with_help(match operator {
        Operator::Divide | Operator::Remainder if are_numbers && right.as_number() == Some(0.0) => {
            "this is a division by zero"
        }
        Operator::Remainder if are_numbers => "`%` takes Ints; `noon.math.fmod(x, y)` takes Floats",
        Operator::Equal | Operator::NotEqual if left.is_null() || right.is_null() => {
            "test for null with `typeof(x) == \"Null\"`"
        }
        Operator::Equal | Operator::NotEqual if are_numbers => "convert one side with `float(x)` or `int(x)`",
        _ => "without --strict, the result is null",
    })
}

#[cold]
pub fn of_unary(vm: &Vm, operator: UnaryOperator, operand: Value) -> Fault {
    let symbol = if operator == UnaryOperator::Not { '!' } else { '-' };
    Fault::new(format!("`{symbol}` does not apply to {}", describe(vm, operand)))
}

/// `verb` is "read" or "store".
#[cold]
pub fn of_index(vm: &Vm, verb: &str, container: Value, key: Value) -> Fault {
    Fault::new(format!("cannot {verb} at {} in {}", describe(vm, key), describe(vm, container)))
}

#[cold]
pub fn of_call(vm: &Vm, callee: Value) -> Fault {
    Fault::new(format!("cannot call {}: it is not a Function", describe(vm, callee)))
}

fn describe(vm: &Vm, value: Value) -> String {
    match value.view() {
        View::Null => "null".into(),
        View::Bool(_) | View::Int(_) | View::Float(_) => {
            let mut printed = Vec::new();
            write_with(Digits::RoundTrip, vm, &mut printed, value).ok();
            format!("the {} {}", type_name(value), String::from_utf8_lossy(&printed))
        }
        View::Text(text) => {
            let (start, rest) = text.bytes().split_at(text.bytes().len().min(MOST_BYTES));
            format!(
                "the String {:?}{}",
                String::from_utf8_lossy(start),
                if rest.is_empty() { "" } else { "..." }
            )
        }
        View::List(list) => format!("an Array of length {}", list.len()),
        View::Map(_) => "an Object".into(),
        _ => format!("a {}", type_name(value)),
    }
}
