//! Calls with in-out arguments.
//!
//! A procedure with `?` on a parameter gives several results: its value, and then an output for each parameter.
//! Other callees pass the call on with its arguments rearranged. Such a call is followed to its end, with a note
//! of each step, and afterwards the notes put the outputs back in the caller's order.

use crate::bytecode::{Instruction, Window};
use crate::heap::Value;
use crate::vm::{CallRow, Effects, Fallible, Fault, Native, Outcome, Vm};

use super::routine::{NOWHERE, shared_routine};
use super::types::shared;
use super::{Linear, Operation, Signal, Symbol, Type, access, object, pointer, prelude, procedure};

/// Calls its first argument with the others, all of them owned, and gives results as such a procedure does.
pub static CALL: Native = Native::new("call", call).changing(Effects::Objects);

/// Takes a list of the notes, and one of the results.
static FINISH: Native = Native::new("call", |vm, lists| {
    let notes: Vec<_> = Linear::list_of(lists[0]).iter(vm).collect();
    finish(vm, &notes, Linear::list_of(lists[1]).iter(vm).collect()).map_err(Fault::without_retry)
})
.changing(Effects::Objects);

// A note is three Integers: one of these kinds, and two counts.

/// So many outputs at the front are dropped, and then so many are `Nil`.
const SHIFTED: i64 = 0;
/// After so many arguments, so many were packed into an Array.
const PACKED: i64 = 1;
/// After so many arguments came the elements of an Array.
const SPREAD: i64 = 2;
/// The callee has no outputs, and its result may be an element of it.
const OPAQUE: i64 = 3;

fn call<'h>(vm: &'h Vm, call: &[Value<'h>]) -> Outcome<'h> {
    let (mut call, mut notes) = (CallRow::from_slice(call), Vec::new());
    while call[0].as_closure().is_none() {
        let (callee, count, receiver) = (call[0], call.len() - 1, Value::from(call.get(1).copied()));
        let symbol = Symbol::of(callee);
        let operation = symbol.and_then(Symbol::operation);
        let (kind, first, second) = if let Some(symbol) = symbol
            && let Some(method) = object::method(vm, receiver, symbol)?
        {
            call[0] = method;
            (SHIFTED, 1, 1)
        } else if let Some(method) = object::method(vm, callee, Operation::Apply)? {
            call.insert(0, method);
            (SHIFTED, 1, 0)
        } else if operation == Some(Operation::Apply) && count > 0 {
            call.remove(0);
            (SHIFTED, 0, 1)
        } else if procedure::is_adapter(callee) {
            call = procedure::adapt(vm, callee, &call[1..])?;
            match procedure::as_variadic(vm, callee) {
                Some((_, fixed)) => (PACKED, fixed, count - fixed),
                None => (SHIFTED, call.len() - 1 - count, 0),
            }
        } else if callee.is_identical(procedure::SPREAD.value()) {
            call = procedure::spread(vm, &call[1..])?;
            notes.extend([SHIFTED, 0, 1].map(Value::int));
            (SPREAD, count - 2, 0)
        } else {
            match exchange(vm, operation, &call[1..]) {
                Ok(Some(results)) => return finish(vm, &notes, results).map_err(Fault::without_retry),
                Ok(None) => {
                    notes.extend([OPAQUE, 0, 0].map(Value::int));
                    break;
                }
                Err(fault) if prelude::is_needed(vm, &fault) => call[0] = prelude::procedure(vm, "Replace"),
                Err(fault) => return Err(fault),
            }
            (SHIFTED, 1, 1)
        };
        vm.check_limits()?;
        vm.reserve_in(&mut notes, 3)?;
        notes.extend([kind, first as i64, second as i64].map(Value::int));
    }
    let collector = collector(vm, call.len())?;
    call.insert_from_slice(0, &[collector, vm.list(&notes)?.into()]);
    Ok(vm.forward(&call)?)
}

/// Does one of the two operations of the library that have an output, which is for their last argument.
fn exchange<'h>(
    vm: &'h Vm,
    operation: Option<Operation>,
    arguments: &[Value<'h>],
) -> Fallible<Option<CallRow<'h>>> {
    let (result, output) = match (operation, arguments) {
        (Some(Operation::Repl), [container, rest @ ..]) => {
            let replaced = access::replace(vm, *container, rest)?;
            (replaced.container, replaced.element)
        }
        (Some(Operation::Set), &[cell, value])
            if matches!(Type::of(cell), Type::Pointer | Type::WeakPointer) =>
        {
            (Value::NULL, pointer::exchange(vm, cell, value))
        }
        _ => return Ok(None),
    };
    let mut results = CallRow::from_elem(Value::NULL, 1 + arguments.len());
    (results[0], results[arguments.len()]) = (result, output);
    Ok(Some(results))
}

/// The routine that takes the notes and a call of this length, makes the call, and has it finished.
fn collector(vm: &Vm, length: usize) -> Outcome<'_> {
    shared_routine(vm, ("call", length), 1 + length, |code| {
        let (results, list, window) = (code.register(), code.register(), code.window(length.max(3)));
        let call = Window { count: length as u16, ..window };
        (0..length).for_each(|position| code.copy(call.at(position), code.parameter(1 + position), NOWHERE));
        code.call_for_all(results, call, NOWHERE);
        (0..length).for_each(|at| {
            code.emit(Instruction::Pick { to: call.at(at), results, slot: at as u16 }, NOWHERE)
        });
        code.emit(Instruction::MakeList { to: list, items: call }, NOWHERE);
        code.load(vm, window.first, FINISH.value(), NOWHERE);
        code.copy(window.at(1), code.parameter(0), NOWHERE);
        code.copy(window.at(2), list, NOWHERE);
        code.call_for_all(results, Window { count: 3, ..window }, NOWHERE);
        code.emit(Instruction::Return { from: results }, NOWHERE);
    })
}

fn finish<'h>(vm: &'h Vm, notes: &[Value<'h>], mut results: CallRow<'h>) -> Outcome<'h> {
    for note in notes.rchunks(3) {
        let [first, second] = [note[1], note[2]].map(|count| count.bits() as usize);
        match note[0].bits().cast_signed() {
            SHIFTED => {
                results.drain(1..1 + first);
                results.insert_many(1, std::iter::repeat_n(Value::NULL, second));
            }
            PACKED => {
                let array = results.pop().into();
                unpack(vm, array, second, &mut results)?;
            }
            SPREAD => {
                let array = vm.list(&results[1 + first..])?.into();
                results.truncate(1 + first);
                results.push(array);
            }
            _ => {
                results[0].mark_shared();
                results[1..].fill(Value::NULL);
            }
        }
    }
    Ok(vm.results(&results)?)
}

fn unpack<'h>(vm: &'h Vm, array: Value<'h>, count: usize, results: &mut CallRow<'h>) -> Fallible<()> {
    if array.is_null() {
        results.extend(std::iter::repeat_n(Value::NULL, count));
        return Ok(());
    }
    let outputs = Linear::of(Type::Array.expect(vm, array)?);
    if outputs.len() != count {
        let reason = format_args!("there are {} outputs for {count} arguments", outputs.len());
        return Signal::ConstraintViolation.raise(vm, reason);
    }
    results.extend(outputs.iter(vm).map(|output| if array.is_shared() { shared(output) } else { output }));
    Ok(())
}
