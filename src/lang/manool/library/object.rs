//! Objects: records of a table of methods, a map of attributes and a serial number.
//!
//! The table is one of the engine's modules, whose entries compiled code takes for constants. It has each method
//! twice. Under its name it is *given* its arguments, as any procedure is. Under a second name they are only
//! *lent*, so that a method that just reads its object does not make the next update copy it.

use std::rc::Rc;

use crate::bytecode::{Instruction, Operator, UnaryOperator};
use crate::heap::{Map, Root, Scope, Text, Value};
use crate::vm::{CallRow, Effects, Fallible, Function, Native, Outcome, Vm};

use super::routine::{NOWHERE, return_call, routine, shared_routine};
use super::signal::{mismatch, wrong_count};
use super::types::{shared, slots};
use super::{Operation, Signal, Signature, Symbol, Type, class, procedure, record};

pub const METHODS: u16 = 0;
pub const ATTRIBUTES: u16 = 1;
/// No symbol's spelling starts like this.
const LENT_PREFIX: &[u8] = b"`&";

/// `object[key]@`. The attribute is not marked as shared.
pub static ATTRIBUTE: Native = Native::new("@", |vm, arguments| {
    let (attributes, position) = attribute(vm, arguments[0], arguments[1])?;
    Ok(attributes.entry(vm, position).1)
});

/// Takes an object, a key and a value, and gives the updated object and what the value has replaced.
pub static EXCHANGE_ATTRIBUTE: Native = Native::new("@", |vm, arguments| {
    let mut object = arguments[0];
    let (mut attributes, position) = attribute(vm, object, arguments[1])?;
    if object.is_shared() {
        attributes = record::copy(vm, attributes)?;
        let methods = slots(object).get(METHODS.into());
        object = vm.record(class::OBJECT, &[methods, attributes.into(), Value::NULL])?.into();
    }
    let results = vm.results(&[object, attributes.entry(vm, position).1])?;
    attributes.replace(vm, position, arguments[2]);
    Ok(results)
})
.changing(Effects::Objects);

/// These three are bound to a record that has the keys in question.
pub static IS_RECORD: Native = Native::new("IsInst", |vm, arguments| match *arguments {
    [model, value] => Ok(has_keys_of(vm, model, value.as_map()).into()),
    _ => Err(wrong_count(vm, "IsInst")),
});

pub static IS_INSTANCE: Native = Native::new("IsInst", |vm, arguments| match *arguments {
    [model, value] => Ok(has_keys_of(vm, model, attributes(value)).into()),
    _ => Err(wrong_count(vm, "IsInst")),
});

pub static IS_SAME_INSTANCE: Native = Native::new("SameInst", |vm, arguments| match *arguments {
    [model, first, second] if has_keys_of(vm, model, attributes(first)) => {
        Ok(first.is_identical(second).into())
    }
    [_, _, _] => Signal::NotAnInstance.raise(vm, "this is not an object with those attributes"),
    _ => Err(wrong_count(vm, "SameInst")),
});

static MARK_AND_CALL: Native = Native::new("method", |vm, call| {
    call.iter().copied().for_each(Value::mark_shared);
    Ok(vm.forward(call)?)
})
.changing(Effects::Objects);

fn has_keys_of<'h>(vm: &'h Vm, model: Value<'h>, fields: Option<Map<'h>>) -> bool {
    model
        .as_map()
        .zip(fields)
        .is_some_and(|(model, fields)| record::compare_keys(vm, [model, fields]).is_eq())
}

fn part(value: Value<'_>, slot: u16) -> Option<Map<'_>> {
    value.as_record().filter(|record| record.class() == class::OBJECT)?.get(slot.into()).as_map()
}

/// Nothing unless the value is an object.
pub fn attributes(value: Value<'_>) -> Option<Map<'_>> {
    part(value, ATTRIBUTES)
}

fn attribute<'h>(vm: &'h Vm, object: Value<'h>, key: Value<'h>) -> Fallible<(Map<'h>, usize)> {
    let name = Symbol::of(key).ok_or_else(|| mismatch(vm, Type::Symbol, key))?.text(vm)?;
    let found = attributes(object).and_then(|map| Some((map, map.position(vm, name.into())?)));
    found.ok_or_else(|| {
        let reason = format_args!("{} has no attribute `{}`", Type::of(object), name.to_str());
        Signal::KeyLookupFailed.fault(vm, reason)
    })
}

/// The method for a symbol, if the value is an object that has one.
#[inline]
pub fn method<'h>(vm: &'h Vm, value: Value<'h>, symbol: impl Into<Symbol>) -> Fallible<Option<Value<'h>>> {
    part(value, METHODS).map_or(Ok(None), |methods| Ok(methods.get(vm, symbol.into().text(vm)?.into())))
}

/// Has a method called with arguments that are owned.
pub fn forward<'h>(vm: &'h Vm, method: Value<'h>, object: Value<'h>, rest: &[Value<'h>]) -> Outcome<'h> {
    Ok(vm.forward(&[method, object].iter().chain(rest).copied().collect::<CallRow>())?)
}

/// The name of a method's entry in the table.
pub fn entry_name(vm: &Vm, symbol: Symbol, is_lent: bool) -> Fallible<Vec<u8>> {
    Ok([if is_lent { LENT_PREFIX } else { b"" }, symbol.text(vm)?.bytes()].concat())
}

/// What to call for an entry that a table lacks: the operation itself, which knows what all objects do.
pub fn missing_entry(vm: &Vm, name: Text) -> Value<'static> {
    Symbol::of_spelling(vm, name.bytes().strip_prefix(LENT_PREFIX).unwrap_or(name.bytes())).value()
}

pub fn method_table<'h>(vm: &'h Vm, methods: &[(Symbol, Root)]) -> Outcome<'h> {
    let scope = Rc::new(Scope::default());
    let define = |symbol, is_lent, callee| {
        entry_name(vm, symbol, is_lent).map(|name| vm.set_global(scope.global(vm, name), shared(callee)))
    };
    for (symbol, method) in methods {
        define(*symbol, false, method.get(vm))?;
        define(*symbol, true, borrowing(vm, method.get(vm))?)?;
    }
    // Objects are often compared with `Nil`, which should not take the way of a missing entry.
    for operation in [Operation::Equal, Operation::NotEqual] {
        if methods.iter().all(|&(symbol, _)| symbol != operation.into()) {
            define(operation.into(), true, comparison(vm, operation)?)?;
        }
    }
    Ok(vm.module(scope, true)?.into())
}

/// A procedure that does what the method does, with arguments that it only borrows.
fn borrowing<'h>(vm: &'h Vm, method: Value<'h>) -> Outcome<'h> {
    let Some(closure) = method.as_closure() else {
        return procedure::bind(vm, &[MARK_AND_CALL.value(), method]);
    };
    let function = Function::of(closure);
    let positions = 0..function.parameter_count;
    let kept: Vec<_> =
        positions.clone().filter(|&position| !Signature::of(closure).borrows(position)).collect();
    if kept.is_empty() {
        return Ok(method);
    }
    routine(vm, &function.description.name, function.parameter_count, |code| {
        let parameters: Vec<_> = positions.map(|position| code.parameter(position)).collect();
        kept.iter().for_each(|&position| {
            code.emit(Instruction::MarkShared { value: parameters[position] }, NOWHERE)
        });
        return_call(vm, code, method, &parameters);
    })
}

/// `==` or `<>` by identity.
fn comparison(vm: &Vm, operation: Operation) -> Outcome<'_> {
    shared_routine(vm, ("identity", operation as usize), 2, |code| {
        let (from, [left, right]) = (code.register(), [0, 1].map(|position| code.parameter(position)));
        code.binary(Operator::Identical, from, left, right, NOWHERE);
        if operation == Operation::NotEqual {
            code.emit(Instruction::Unary { operator: UnaryOperator::Not, to: from, from }, NOWHERE);
        }
        code.emit(Instruction::Return { from }, NOWHERE);
    })
}
