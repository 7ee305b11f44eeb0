//! What the machine asks of a compiler. Without one, everything is interpreted.

use std::ops::Range;

use crate::bytecode::RegisterSet;
use crate::heap::{Global, Tracer, Value};

use super::{Fault, Function, Site, StackEntry, Vm};

/// What became of a frame that was offered to the tier.
pub enum Entered<'h> {
    /// There is no code for it yet.
    Declined,
    /// Compiled code ran it to its end.
    Returned(Value<'h>),
    /// Compiled code ran part of it, and wrote back the frames up to `depth`.
    Deoptimised { depth: usize, resumption: Resumption<'h> },
}

/// How the innermost frame goes on.
pub enum Resumption<'h> {
    /// By running its instruction.
    Run,
    /// Its instruction is a call that has given this.
    FinishCall(Value<'h>),
    /// Its instruction has failed.
    Fail(Fault),
}

pub trait Tier {
    /// Offers the frame at `depth`, which has just been called and whose function's countdown has run out.
    /// The tier restarts the countdown.
    ///
    /// # Safety
    /// The frame must be the innermost, and the stack's top its end. This may collect.
    unsafe fn enter_function<'h>(&self, vm: &'h Vm, depth: usize) -> Entered<'h>;

    /// Likewise for a frame that is at a `Loop` whose countdown has run out.
    ///
    /// # Safety
    /// As for `enter_function`.
    unsafe fn enter_loop<'h>(&self, vm: &'h Vm, depth: usize) -> Entered<'h>;

    /// Discards the code that relied on the global, even where it is running.
    fn global_changed(&self, vm: &Vm, global: Global);

    /// Shows the tracer the values in compiled frames.
    fn trace(&self, tracer: &mut Tracer);

    /// Shows a major collection what the function's code holds.
    fn trace_function(&self, function: &Function, tracer: &mut Tracer);

    /// Frees the code of the functions that a major collection has not reached.
    fn drop_code_unless(&self, is_reached: &dyn Fn(&Function) -> bool);

    /// Shows the depths of the calls that each compiled frame stands for. If it was entered from an interpreter
    /// frame, it also shows the registers whose values it has left there.
    fn for_each_compiled_frame(&self, visit: &mut dyn FnMut(Range<usize>, Option<&RegisterSet>));

    /// Fills in the calls that are running as compiled code, by depth.
    fn describe_stack<'h>(&self, vm: &'h Vm, entries: &mut [Option<StackEntry<'h>>]);

    /// If the address is in compiled code, the calls that are inlined there, outermost first, and then the instruction.
    fn sites_at<'h>(&self, vm: &'h Vm, address: usize) -> Option<Vec<Site<'h>>>;
}
