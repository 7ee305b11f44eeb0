//! Functions are closures that take `this` and the argument, and check the argument themselves. So a call
//! is one instruction, and compiled code can inline it.

use crate::heap::Value;
use crate::vm::{Function, Outcome, Vm};

use super::compiler::Routine;
use super::objects::{Class, NONE, Object, SIGNAL, bottom, closure, elements, is_type};
use super::sharing::settled;
use super::types;

/// What the closure of a function or generator holds.
pub mod capture {
    pub const PARENT: usize = 0;
    pub const LAYOUT: usize = 1;
    /// For a body that was computed: a function's list, or the objects that a generator's code refers to.
    pub const BODY: usize = 2;
    /// Only functions have this and the next.
    pub const PARAMETER_TYPE: usize = 3;
    pub const FALLBACK: usize = 4;
}

/// Where an argument goes that a function refuses.
pub enum Fallback<'h> {
    Object(Value<'h>),
    /// To what the object beneath the function's layer answers to its name.
    Beneath,
    /// Nowhere: the call gives the signal.
    Signal,
}

/// How a closure holds [`Fallback::Beneath`].
pub const BENEATH: Value = Value::int(1);

/// A new function, or none unless it gets a type and a list.
pub fn make<'h>(
    vm: &'h Vm,
    parameter: Value<'h>,
    body: Value<'h>,
    parent: Value<'h>,
    fallback: Fallback<'h>,
) -> Outcome<'h> {
    if !is_type(parameter) {
        return Ok(NONE);
    }
    let parameter = bottom(parameter);
    let (code, layout, list) = match Class::Body.cast(body) {
        Some(body) if types::fits(vm, parameter, body.get(2)) => (body.get(0), body.get(1), NONE),
        _ => match Object::beneath(settled(vm, body)?) {
            Object::List(list) => (Routine::Function.closure(vm)?, NONE, list.into()),
            _ => return Ok(NONE),
        },
    };
    let fallback = match fallback {
        Fallback::Object(object) => object,
        Fallback::Beneath => BENEATH,
        Fallback::Signal => SIGNAL,
    };
    Ok(Function::of(closure(code)).closure(vm, &[parent, layout, list, parameter, fallback])?.into())
}

pub fn call<'h>(vm: &'h Vm, function: Value<'h>, this: Value<'h>, argument: Value<'h>) -> Outcome<'h> {
    // A function looks no deeper into its argument than to see a tuple, so it must not meet a body.
    let last = match Class::Arguments.cast(argument) {
        Some(_) => elements(vm, argument)?.and_then(|mut all| all.pop()),
        None => None,
    };
    let has_body = Class::Body.cast(last.unwrap_or(argument)).is_some();
    Ok(vm.forward(&[function, this, if has_body { settled(vm, argument)? } else { argument }])?)
}
