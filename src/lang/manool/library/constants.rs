//! `E`, `Pi`, `I` and `J`, which compute a constant of whatever number type they are given.

use crate::bytecode::Instruction;
use crate::heap::Value;
use crate::vm::{Effects, Native, Outcome, Vm};

use super::expect::exactly;
use super::routine::{NOWHERE, shared_routine};
use super::types::shared;
use super::{Operation, Symbol, converters};

pub static PROCEDURES: &[Native] = &[
    Native::new("E", |vm, arguments| constant(vm, "E", arguments, Operation::Exp, 1))
        .changing(Effects::Objects),
    Native::new("Pi", |vm, arguments| constant(vm, "Pi", arguments, Operation::Acos, -1))
        .changing(Effects::Objects),
    Native::new("I", |vm, arguments| constant(vm, "I", arguments, Operation::Sqrt, -1))
        .changing(Effects::Objects),
    Native::new("J", |vm, arguments| constant(vm, "J", arguments, Operation::Sqrt, -1))
        .changing(Effects::Objects),
];

/// `operation[T[integer]]`, where `T` is the one argument.
fn constant<'h>(
    vm: &'h Vm,
    name: &str,
    arguments: &[Value<'h>],
    operation: Operation,
    integer: i64,
) -> Outcome<'h> {
    let [converter] = exactly(vm, name, arguments)?;
    if let Some(native) = Native::from_value(converter).filter(|native| converters::includes(native)) {
        return operation.call(vm, &[native.call(vm, &[integer.into()])?]);
    }
    let composition = shared_routine(vm, ("constant", 0), 3, |code| {
        let ([outer, inner, from], window) =
            ([0, 1, 2].map(|position| code.parameter(position)), code.window(2));
        for callee in [inner, outer] {
            code.copy(window.first, callee, NOWHERE);
            code.copy(window.at(1), from, NOWHERE);
            code.call(from, window, NOWHERE);
            code.emit(Instruction::MarkShared { value: from }, NOWHERE);
        }
        code.emit(Instruction::Return { from }, NOWHERE);
    })?;
    Ok(vm.forward(&[composition, Symbol::from(operation).value(), shared(converter), integer.into()])?)
}
