//! The chain of frames, along which thrown objects and the reads of observers travel.
//!
//! Only a frame that may get a handler or make an observer has a record, so other calls and rounds cost nothing. A
//! global holds the innermost record, and the code that sets it also restores it, however that code ends.

use std::cell::{OnceCell, RefCell};

use crate::heap::{Global, Record, Root, Value};
use crate::vm::{Fallible, Outcome, Vm};

use super::objects::{Class, NONE};

/// The nearest frame up the chain that has a record, or none.
pub const CALLER: usize = 0;
pub const CONTEXT: usize = 1;
/// The newest handler, or none.
pub const HANDLER: usize = 2;
/// For a formula's run its observer, for a generator's run [`GENERATOR`], and otherwise none.
pub const PURPOSE: usize = 3;

pub const GENERATOR: Value = Value::int(0);

#[derive(Default)]
struct Chain {
    innermost: OnceCell<Global>,
    /// The frame of the program that was compiled last.
    program: RefCell<Option<Root>>,
}

/// The global that holds the innermost frame.
pub fn chain(vm: &Vm) -> Global {
    *vm.state::<Chain>().innermost.get_or_init(|| vm.lasting_global("chain"))
}

/// The frames from the running one outward.
pub fn all(vm: &Vm) -> impl Iterator<Item = Record<'_>> {
    std::iter::successors(chain(vm).get(vm).as_record(), |frame| frame.get(CALLER).as_record())
}

/// A frame that the running one calls.
pub fn make<'h>(vm: &'h Vm, context: Value<'h>, purpose: Value<'h>) -> Outcome<'h> {
    Class::Frame.make(vm, &[all(vm).next().into(), context, NONE, purpose])
}

pub fn set_program(vm: &Vm, frame: Value) {
    *vm.state::<Chain>().program.borrow_mut() = Some(vm.root(frame));
}

pub fn program(vm: &Vm) -> Option<Record<'_>> {
    vm.state::<Chain>().program.borrow().as_ref()?.get(vm).as_record()
}

/// Forgets the frames that an error has left on the chain.
pub fn unwind_to_program(vm: &Vm) {
    chain(vm).set(vm, program(vm).into());
}

/// A context whose frame is not on the chain gets no handler, since nothing that runs now could reach it.
pub fn add_handler<'h>(vm: &'h Vm, context: Value<'h>, function: Value<'h>) -> Fallible<()> {
    if let Some(frame) = all(vm).find(|frame| frame.get(CONTEXT).is_identical(context)) {
        frame.set(vm, HANDLER, Class::Handler.make(vm, &[function, frame.get(HANDLER)])?);
    }
    Ok(())
}
