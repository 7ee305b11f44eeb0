//! Calls in full: of closures, natives and other values, from the dispatch loop, compiled code and Rust.

use crate::bytecode::Instruction;
use crate::heap::{Tag, Value, VmContext};

use super::interpreter::Start;
use super::suspension::as_suspended_call;
use super::unwind::{stack_out_of_memory, stack_overflow};
use super::{Activity, Callee, Effects, Fallible, Fault, Frame, Function, Native, Outcome, Site, Slot, Vm};

/// What is left to do about a call once natives have had their turn.
pub(super) enum Resolved<'h> {
    Done(Value<'h>),
    /// The window now holds a closure of this function, and this many arguments.
    Closure(&'h Function, usize),
}

/// The first of several results, or the only one.
#[inline(always)]
pub fn first_result(results: Value) -> Value {
    results.as_bundle(Tag::Results).map_or(results, |bundle| bundle.iter().next().into())
}

impl Vm {
    /// Calls a native that was named at `site`. The result may be a request to forward the call.
    #[inline(always)]
    pub fn call_native<'h>(
        &'h self,
        site: Option<Site>,
        native: &Native,
        arguments: &[Value<'h>],
    ) -> Outcome<'h> {
        // SAFETY: the machine lends the site out only for a borrow of itself.
        self.native_caller.set(site.map(|site| unsafe { site.detached() }));
        // SAFETY: natives are statics.
        let activity = Activity::BuiltIn(unsafe { &*std::ptr::from_ref(native) });
        let outcome = self.probe.during(activity, || native.call(self, arguments));
        if native.effects == Effects::Everything {
            self.settle_globals();
        }
        outcome
    }

    /// Runs natives and rules until the call has a result or has become that of a closure.
    ///
    /// # Safety
    /// `window` must hold the callee and `count` arguments, and all the registers after it be free. This may
    /// collect, as `handle_interrupts` does, with the frames below `depth`.
    #[inline(always)]
    pub(super) unsafe fn resolve<'h>(
        &'h self,
        depth: usize,
        site: Option<Site<'h>>,
        window: *mut Value<'h>,
        mut count: usize,
    ) -> Fallible<Resolved<'h>> {
        let mut has_retried = false;
        loop {
            // SAFETY: the caller vouches for the window, and natives cannot reach the registers.
            let (callee, arguments) = unsafe { (*window, std::slice::from_raw_parts(window.add(1), count)) };
            let outcome = if let Some(closure) = callee.as_closure() {
                return Ok(Resolved::Closure(Function::of(closure), count));
            } else if let Some(function) = Native::from_value(callee).and_then(|native| native.reentrant) {
                // SAFETY: the caller vouches for the window and the frames.
                unsafe { self.reenter(function, depth, window, count) }
            } else if let Some(native) = Native::from_value(callee) {
                let outcome = self.call_native(site, native, arguments);
                site.filter(|_| native.intrinsic.is_some() && outcome.is_ok())
                    .inspect(|site| site.note_arguments(self, arguments));
                outcome
            } else if let Some(call) = as_suspended_call(callee) {
                // SAFETY: the caller vouches for the window and the frames.
                return unsafe { self.resume(depth, call, window, count) }.map(Resolved::Done);
            } else {
                let site = site.ok_or_else(|| Fault::new("this value is not a function"))?;
                // SAFETY: as in `call_native`.
                self.native_caller.set(Some(unsafe { site.detached() }));
                let outcome = site.function.rules.call(self, callee, arguments);
                self.settle_globals();
                outcome
            };
            let result = match outcome {
                Ok(result) => result,
                Err(mut fault) => {
                    if fault.take_retry().is_none() || std::mem::replace(&mut has_retried, true) {
                        return Err(fault);
                    }
                    let top = self.stack.top.replace(window.wrapping_add(1 + count).cast());
                    // SAFETY: the caller vouches for the frames, and the call's values are below the top.
                    let collected = unsafe { self.collect_for_retry(depth, window.cast()) };
                    self.stack.top.set(top);
                    collected?;
                    continue;
                }
            };
            let Some(request) = result.as_bundle(Tag::Forward) else { return Ok(Resolved::Done(result)) };
            site.inspect(|site| site.note_callee(Callee::Other));
            self.check_limits()?;
            // SAFETY: the caller vouches for the window.
            count = unsafe { self.spread(window, request.iter()) }?;
        }
    }

    /// Writes a callee and its arguments to free registers, and gives the number of arguments.
    #[inline(always)]
    pub(super) unsafe fn spread<'h>(
        &self,
        window: *mut Value<'h>,
        values: impl ExactSizeIterator<Item = Value<'h>>,
    ) -> Fallible<usize> {
        let count = values.len();
        if !self.stack.claim(window.wrapping_add(count).cast()) {
            return Err(stack_out_of_memory());
        }
        // SAFETY: the registers were just claimed.
        values.enumerate().for_each(|(index, value)| unsafe { window.add(index).write(value) });
        Ok(count - 1)
    }

    /// Sets up the frame of a call whose closure and arguments are at `window`.
    ///
    /// # Safety
    /// `frame` must be the next free frame, and `window` as for `resolve`.
    #[inline(always)]
    pub(super) unsafe fn push_frame(
        &self,
        frame: *mut Frame,
        function: &Function,
        window: *mut Value,
        count: usize,
    ) -> Fallible<()> {
        let registers = window.cast();
        if !self.stack.claim(window.wrapping_add(function.register_count).cast()) {
            return Err(stack_out_of_memory());
        }
        if count != function.parameter_count {
            if function.description.has_exact_arity {
                return Err(function.rules.wrong_arity(self, function, count));
            }
            // SAFETY: the parameters are among the registers just claimed.
            (count..function.parameter_count)
                .for_each(|index| unsafe { window.add(1 + index).write(Value::NULL) });
        }
        // SAFETY: the caller vouches for the frame.
        unsafe { frame.write(Frame { function, slot: function.code.as_ptr(), registers }) };
        Ok(())
    }

    /// Calls the first value with the others, in a new frame at `depth`, and gives all its results.
    ///
    /// # Safety
    /// This collects, as `handle_interrupts` does. The stack's top must be current, and `depth` the next free one.
    #[inline]
    pub unsafe fn call_at<'h>(
        &'h self,
        depth: usize,
        site: Option<Site<'h>>,
        callee_and_arguments: impl ExactSizeIterator<Item = Value<'h>>,
    ) -> Outcome<'h> {
        // SAFETY: the caller vouches for the stack.
        unsafe { self.call_as(None, depth, site, callee_and_arguments) }
    }

    /// As `call_at`. If the first value is a closure, `copy` runs in place of its function.
    ///
    /// # Safety
    /// Likewise, and the copy must be one of that function.
    #[inline]
    pub unsafe fn call_as<'h>(
        &'h self,
        copy: Option<&'h Function>,
        depth: usize,
        site: Option<Site<'h>>,
        callee_and_arguments: impl ExactSizeIterator<Item = Value<'h>>,
    ) -> Outcome<'h> {
        let window = self.stack.top.get();
        // SAFETY: the registers from the top on are free, as is the frame.
        let outcome = (|| unsafe {
            let count = self.spread(window.cast(), callee_and_arguments)?;
            let (function, count) = match window.read().as_closure() {
                Some(closure) => (copy.unwrap_or(Function::of(closure)), count),
                None => match self.resolve(depth, site, window.cast(), count)? {
                    Resolved::Done(result) => return Ok(result),
                    Resolved::Closure(function, count) => (function, count),
                },
            };
            self.push_frame(self.stack.frame(depth), function, window, count)?;
            self.interpret(depth, Start::Call)
        })();
        self.stack.top.set(window);
        outcome
    }

    /// Fails if the new frame at `depth` is too deep, and otherwise serves the pending interrupts.
    #[cold]
    pub(super) unsafe fn admit(&self, depth: usize) -> Fallible<()> {
        if depth >= VmContext::MAX_DEPTH {
            Err(stack_overflow())
        } else {
            // SAFETY: the dispatch loop calls this with its frames and top up to date.
            unsafe { self.handle_interrupts(depth) }
        }
    }
}

impl<'h> Site<'h> {
    /// Adds to the feedback of a `Call`.
    pub fn note_callee(self, callee: Callee<'h>) {
        if let Instruction::Call { site, .. } = self.slot.instruction {
            let is_new = self.function.call_feedback(site).callees.note(callee);
            if let (true, Callee::Function(function)) = (is_new, callee) {
                function.caller_count.update(|count| count.saturating_add(1));
            }
        }
    }

    #[inline(always)]
    fn note_arguments(self, vm: &'h Vm, arguments: &[Value<'h>]) {
        if let Instruction::Call { site, .. } = self.slot.instruction {
            self.function.call_feedback(site).note_arguments(vm, arguments);
        }
    }

    /// Notes what is about to be called, unless its fingerprint shows that it was the last time too.
    #[inline(always)]
    pub(super) fn note_callee_at(self, address: usize, callee: Callee<'h>) {
        if !self.slot.last_called(address) {
            self.slot.paths.set(fingerprint(address));
            self.note_callee(callee);
        }
    }
}

impl Slot {
    /// Has the next call take the slow path.
    pub(super) fn forget_last_callee(&self) {
        self.paths.set(0);
    }

    /// Whether a `Call` last called what lies at this address. A false match costs only some of the feedback.
    #[inline(always)]
    pub(super) fn last_called(&self, address: usize) -> bool {
        self.paths.get() == fingerprint(address)
    }
}

#[inline(always)]
fn fingerprint(address: usize) -> u16 {
    (address >> 3) as u16 | 1 << 15
}
