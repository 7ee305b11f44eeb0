//! The virtual machine: runs bytecode, records what it sees, and hands hot code to a [`Tier`].
//!
//! A [`Machine`] owns a [`Vm`]. Native functions and language rules get `&Vm`, with which they can allocate
//! but never collect or run a script. Running takes `&mut Machine`.

mod access;
mod aging;
mod buffers;
mod call;
mod code;
mod descriptor;
mod dispatch;
mod fault;
mod feedback;
mod function;
mod input;
mod interpreter;
mod machine;
mod native;
mod operate;
mod output_file;
mod parcel;
mod primitive;
mod reentry;
mod rules;
mod safepoint;
mod sampling;
#[cfg(feature = "jit")]
mod splitting;
mod stack;
mod step;
mod streams;
mod suspension;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod tier;
mod unwind;
mod workers;

use std::any::{Any, TypeId};
use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

pub use call::first_result;
pub use fault::{Fallible, Fault, FaultKind, Outcome, Retry};
pub use feedback::{ArgumentFeedback, Callee, Feedback, FieldAccess, FieldCase, Observations};
pub use function::{Function, Site, Slot};
pub use input::{Input, Line};
pub use interpreter::Start;
pub use machine::{CallRow, Machine, MachineOptions, NativeStackLimits};
pub use native::{DecidedTags, Effects, Intrinsic, Native, RequiredParts, Runner, SingleOperation};
pub use output_file::OutputFile;
pub use parcel::{Parcel, Remake};
pub use primitive::{Pcg, Primitive};
pub use rules::{Rules, Shortcuts, Step};
pub use sampling::{Activity, Probe, Sample, StackEntry};
pub use stack::Frame;
pub use streams::Streams;
pub use tier::{Entered, Resumption, Tier};
pub use unwind::stack_overflow;
pub use workers::Blueprint;

use crate::heap::Heap;

pub struct Vm {
    heap: Heap,
    pub streams: Streams,
    pub options: MachineOptions,
    pub stack: stack::Stack,
    pub native_stack: NativeStackLimits,
    code: RefCell<code::Code>,
    states: RefCell<Vec<(TypeId, Rc<dyn Any>)>>,
    /// The instruction that called the running native function.
    native_caller: Cell<Option<Site<'static>>>,
    tier: OnceCell<Rc<dyn Tier>>,
    probe: Arc<Probe>,
    sampler: RefCell<Option<sampling::Sampler>>,
    is_sampled: Cell<bool>,
}

impl Deref for Vm {
    type Target = Heap;

    #[inline(always)]
    fn deref(&self) -> &Heap {
        &self.heap
    }
}

impl Vm {
    /// This machine's one value of the type `T`, where a front end keeps what it has to remember.
    pub fn state<T: Any + Default>(&self) -> Rc<T> {
        let known =
            self.states.borrow().iter().find(|(id, _)| *id == TypeId::of::<T>()).map(|(_, s)| Rc::clone(s));
        let state = known.unwrap_or_else(|| {
            let state: Rc<dyn Any> = Rc::new(T::default());
            self.states.borrow_mut().push((TypeId::of::<T>(), Rc::clone(&state)));
            state
        });
        state.downcast().expect("states are listed by their types")
    }

    /// As `state`, without counting a reference.
    #[inline]
    pub fn borrowed_state<T: Any + Default>(&self) -> &T {
        let states = self.states.borrow();
        let known =
            states.iter().find(|(id, _)| *id == TypeId::of::<T>()).map(|(_, state)| Rc::as_ptr(state).cast());
        drop(states);
        // SAFETY: states are listed by their types, and the machine keeps each for as long as it lives.
        unsafe { &*known.unwrap_or_else(|| Rc::as_ptr(&self.state::<T>())) }
    }

    /// Fails if the script has to stop. Long-running built-ins call this every few thousand steps.
    #[inline]
    pub fn check_limits(&self) -> Fallible<()> {
        if self.context().admits(0) {
            return Ok(());
        }
        fault::check_stop(self.context())?;
        self.streams.flush_if_due()?;
        self.afford(0).map_err(|exhausted| Fault::from(exhausted).without_retry())
    }

    /// As `check_limits`, but for memory only once reading a text has overdrawn it. It is cheap enough for every step of a loop.
    #[inline]
    pub fn check_stop(&self) -> Fallible<()> {
        if self.context().admits(0) {
            return Ok(());
        }
        fault::check_stop(self.context())?;
        self.check_overdraft().map_err(|exhausted| Fault::from(exhausted).without_retry())
    }

    /// Fails in the sandbox. `what` completes "the sandbox does not allow".
    pub fn leave_sandbox(&self, what: &str) -> Fallible<()> {
        match self.options.sandbox {
            Some(_) => Err(Fault::new(format!("the sandbox does not allow {what}"))),
            None => Ok(()),
        }
    }
}
