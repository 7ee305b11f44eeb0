//! Generators and their runs.
//!
//! A `yield` in the generator's own written list saves the registers and returns, as any coroutine does. Any other
//! `yield` unwinds to the `next` that is running, and the machine keeps the calls that it ends. They are resumed one
//! at a time, innermost first, so a `yield` costs only the calls that were made since the last one.

use crate::heap::{Record, Value, VmContext};
use crate::lang::common::lists::push_all;
use crate::vm::{Effects, Fault, Function, Native, Outcome, Vm, stack_overflow};

use super::compiler::Routine;
use super::objects::{Class, Exit, NONE, capture, closure, index, list, record};
use super::parts::Attempt;
use super::{contexts, exits, frames, functions};

/// The slot of an iterator or a run.
pub const LAST_ANSWER: usize = 0;
/// The slots of a run. Its own code sets the status when it suspends or ends.
pub const STATUS: usize = 1;
pub const CONTEXT: usize = 2;
pub const REGISTERS: usize = 3;
/// Its innermost frame, while it is suspended.
pub const CHAIN: usize = 4;
/// The calls that a `yield` has suspended, outermost first; none if there are none.
pub const CALLS: usize = 5;

#[derive(Clone, Copy)]
pub enum Status {
    Suspended,
    Executing,
    Ended,
}

impl Status {
    pub fn value(self) -> Value<'static> {
        Value::int(self as i64)
    }
}

pub static REFUSE_NEXT: Native = Native::new("next", |_, _| {
    Err(Fault::new("`next` cannot resume a generator's run while that is executing"))
});

/// Takes a run and what a `yield` threw. Gives what was yielded.
pub static SUSPEND: Native = Native::new("yield", |vm, arguments| {
    let (run, thrown) = (record(arguments[0]), record(arguments[1]));
    let calls = run.get(CALLS).as_list().map_or_else(|| vm.list(&[]), Ok)?;
    push_all(vm, calls, list(thrown.get(1)).iter(vm).rev())?;
    if calls.len() > VmContext::MAX_DEPTH {
        return Err(stack_overflow());
    }
    run.set(vm, CALLS, calls.into());
    run.set(vm, STATUS, Status::Suspended.value());
    run.set(vm, LAST_ANSWER, thrown.get(0));
    Ok(thrown.get(0))
})
.changing(Effects::Objects);

/// Takes a run, and removes its innermost suspended call. Gives that, or none.
pub static TAKE_CALL: Native = Native::new("next", |vm, arguments| {
    let run = record(arguments[0]);
    let Some(calls) = run.get(CALLS).as_list() else { return Ok(NONE) };
    let call = calls.iter(vm).next_back();
    calls.truncate(vm, calls.len() - 1)?;
    if calls.is_empty() {
        run.set(vm, CALLS, NONE);
    }
    Ok(call.into())
})
.changing(Effects::Objects);

/// A new generator, unless the argument is no body.
pub fn generator<'h>(vm: &'h Vm, body: Value<'h>, parent: Value<'h>) -> Attempt<'h, Option<Value<'h>>> {
    let (code, register_count) = match Class::Body.cast(body).filter(|body| body.get(2).as_int().is_some()) {
        Some(body) => {
            (Function::of(closure(body.get(0))).closure(vm, &[parent, body.get(1)])?.into(), body.get(2))
        }
        None => {
            let Some(body) = functions::code(vm, body)? else { return Ok(None) };
            let mut captures = [NONE; capture::BODY + 1];
            (captures[capture::PARENT], captures[capture::BODY]) = (parent, body);
            (Routine::Generator.capturing(vm, &captures)?, Value::int(1))
        }
    };
    Ok(Some(Class::Generator.make(vm, &[code, register_count])?))
}

pub fn start<'h>(vm: &'h Vm, generator: Record<'h>) -> Outcome<'h> {
    let context = contexts::inheriting(vm, generator.get(0))?;
    let registers = Class::Registers.make(vm, &vec![Value::int(0); index(generator.get(1))])?;
    let frame = frames::make(vm, context, frames::GENERATOR)?;
    Class::Run.make(vm, &[NONE, Status::Suspended.value(), context, registers, frame, NONE])
}

/// Suspends the nearest run on the chain, for a `yield` that the lowering could not see to belong to it.
pub fn suspend<'h>(vm: &'h Vm, whereabouts: Value, answer: Value<'h>) -> Outcome<'h> {
    const NO_RUN: &str = "`yield` is outside any generator's run";
    if !frames::all(vm).any(|frame| frame.get(frames::PURPOSE).is_identical(frames::GENERATOR)) {
        return Err(exits::fault_at(vm, whereabouts, NO_RUN).with_help("make a generator with `seq [ ... ]`"));
    }
    let calls = vm.list(&[])?.into();
    let thrown = Class::Yielded.make(vm, &[answer, calls])?;
    Err(Fault::new(NO_RUN).thrown(vm.root(Exit::Yield.key()), vm.root(thrown)).suspending(vm.root(calls)))
}
