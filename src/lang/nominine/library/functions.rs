//! Functions are closures that take `this` and the argument, and check the argument themselves. So a call
//! is one instruction, and compiled code can inline it.

use crate::heap::Value;
use crate::vm::{Function, Outcome, Vm};

use super::compiler::{self, Routine};
use super::objects::{Class, NONE, SIGNAL, Singleton, Unpacked, capture, closure, written_elements};
use super::parts::{self, Attempt};
use super::sharing::settled;
use super::types;

/// A new function, or none unless it gets a type and a body.
pub fn make<'h>(
    vm: &'h Vm,
    parameter: Value<'h>,
    body: Value<'h>,
    parent: Value<'h>,
    fallback: Value<'h>,
) -> Attempt<'h> {
    let Some(parameter) = parts::find(vm, parameter, Unpacked::is_type)? else { return Ok(NONE) };
    if let Some(body) = Class::Body.cast(body).filter(|body| types::fits(vm, parameter, body.get(2))) {
        let captures = [parent, body.get(1), NONE, parameter, fallback];
        return Ok(Function::of(closure(body.get(0))).closure(vm, &captures)?.into());
    }
    let Some(body) = code(vm, body)? else { return Ok(NONE) };
    Ok(Routine::Function.capturing(vm, &[parent, NONE, body, parameter, fallback])?)
}

/// As `make`, for a function that accepts anything.
pub fn make_total<'h>(vm: &'h Vm, body: Value<'h>, parent: Value<'h>) -> Attempt<'h> {
    make(vm, Singleton::AnyType.value(), body, parent, NONE)
}

/// The list or generator that an argument is, if it can be run.
pub fn code<'h>(vm: &'h Vm, argument: Value<'h>) -> Attempt<'h, Option<Value<'h>>> {
    parts::find(vm, settled(vm, argument)?, Unpacked::is_seq)
}

/// The function that `assort` makes of a `param` type.
pub fn assorting<'h>(vm: &'h Vm, parameter: Value<'h>) -> Outcome<'h> {
    let code = closure(compiler::registered(vm).assortment(vm, parameter)?);
    Ok(Function::of(code).closure(vm, &[NONE, NONE, NONE, parameter, NONE])?.into())
}

pub fn fallback_of(function: Value) -> Value {
    closure(function).capture(capture::FALLBACK)
}

/// A function like this one, but for where a refused argument goes.
fn with_fallback<'h>(vm: &'h Vm, function: Value<'h>, fallback: Value<'h>) -> Outcome<'h> {
    let mut captures: [_; capture::FALLBACK + 1] =
        std::array::from_fn(|slot| closure(function).capture(slot));
    captures[capture::FALLBACK] = fallback;
    Ok(Function::of(closure(function)).closure(vm, &captures)?.into())
}

/// The user type that `fact` makes of an object.
pub fn user_type<'h>(vm: &'h Vm, maker: Value<'h>) -> Outcome<'h> {
    let is_simple = maker.as_closure().is_some() && fallback_of(maker).is_null();
    Class::UserType.make(vm, &[maker, if is_simple { with_fallback(vm, maker, SIGNAL)? } else { NONE }])
}

/// The pending method that `apply` gives.
pub fn applied<'h>(vm: &'h Vm, mut function: Value<'h>, this: Value<'h>) -> Outcome<'h> {
    if function.as_closure().is_none() {
        // A predefined function has no use for `this`.
        return Ok(function);
    }
    let older = fallback_of(function);
    if older.as_closure().is_some() {
        function = with_fallback(vm, function, Class::Method.make(vm, &[older, older])?)?;
    }
    Class::Method.make(vm, &[function, this])
}

/// `otherwise` is for an argument that neither the function nor its fallback understands: see
/// [`arguments`](super::arguments).
pub fn call<'h>(
    vm: &'h Vm,
    mut function: Value<'h>,
    this: Value<'h>,
    argument: Value<'h>,
    otherwise: Value<'h>,
) -> Outcome<'h> {
    if !otherwise.is_null() {
        function = with_fallback(vm, function, Class::Trial.make(vm, &[function, otherwise])?)?;
    }
    // A function looks no deeper into its argument than to see a tuple, so it must not meet a body.
    let last = Class::Arguments.cast(argument).and_then(|written| written_elements(written).pop());
    let has_body = Class::Body.cast(last.unwrap_or(argument)).is_some();
    Ok(vm.forward(&[function, this, if has_body { settled(vm, argument)? } else { argument }])?)
}
