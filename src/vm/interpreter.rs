//! Runs frames in the interpreter: between runs of the dispatch loop it serves interrupts, unwinds, and visits the tier.

use crate::bytecode::Instruction;
use crate::heap::{Tag, Value, VmContext};

use super::dispatch::{DispatchExit, finish_call};
use super::unwind::stack_overflow;
use super::{Callee, Entered, Fallible, Fault, Frame, Outcome, Resumption, Retry, Site, Slot, Vm};

/// How a run of the loop begins.
pub enum Start<'h> {
    /// Its first frame has just been called.
    Call,
    /// Compiled code has rebuilt the frames up to `depth`.
    Resume { depth: usize, resumption: Resumption<'h> },
}

impl Vm {
    /// Interprets until the frame at `floor` returns.
    ///
    /// # Safety
    /// The frames from `floor` on must be as `start` says. This collects, as `handle_interrupts` does.
    pub unsafe fn interpret<'h>(&'h self, floor: usize, start: Start<'h>) -> Outcome<'h> {
        let floor = self.stack.frame(floor);
        let mut frame = floor;
        self.probe.forget_caller();
        // SAFETY: `frame` is always the innermost running frame, or the one that has just returned.
        unsafe {
            let mut entered = match start {
                Start::Call => self.attend_call(frame),
                Start::Resume { depth, resumption } => Ok(Entered::Deoptimised { depth, resumption }),
            };
            loop {
                let resumption = match entered {
                    Ok(Entered::Declined) => Resumption::Run,
                    Ok(Entered::Deoptimised { depth, resumption }) if depth < VmContext::MAX_DEPTH => {
                        frame = self.stack.frame(depth);
                        resumption
                    }
                    Ok(Entered::Deoptimised { depth, .. }) => {
                        frame = self.stack.frame(depth);
                        entered = Err(stack_overflow());
                        continue;
                    }
                    Ok(Entered::Returned(results)) if frame == floor => return Ok(results),
                    Err(fault) if frame == floor => return Err(fault),
                    Ok(Entered::Returned(results)) => {
                        frame = frame.sub(1);
                        Resumption::FinishCall(results)
                    }
                    // The call has failed before its frame began.
                    Err(fault) => {
                        frame = frame.sub(1);
                        Resumption::Fail(fault)
                    }
                };
                match resumption {
                    Resumption::Run => {}
                    Resumption::FinishCall(request) if request.tag() == Tag::Forward => {
                        (*frame).site().note_callee(Callee::Other);
                        entered = Ok(self.make_call(frame, request));
                        continue;
                    }
                    Resumption::FinishCall(results) => {
                        (*frame).slot = finish_call((*frame).slot, (*frame).registers, results)
                    }
                    Resumption::Fail(mut fault) => match fault.take_retry() {
                        None => frame = self.unwind(fault, frame, floor)?,
                        Some(retry) => {
                            (frame, entered) = self.retry(frame, retry);
                            continue;
                        }
                    },
                }
                let exit;
                (frame, exit) = match self.is_sampled.get() {
                    false => self.dispatch::<false>(frame, floor),
                    true => self.dispatch::<true>(frame, floor),
                };
                entered = match exit {
                    DispatchExit::Called => self.attend_call(frame),
                    DispatchExit::Looped => Ok(self.attend_loop(frame)),
                    DispatchExit::Sampled(slot) => Ok(self.attend_sample(frame, slot)),
                    DispatchExit::Returned(results) => return Ok(results),
                    DispatchExit::Failed(fault) => Ok(self.failed(frame, fault)),
                };
            }
        }
    }

    /// Finishes the frame's call with this bundle of a callee and its arguments, in place of what compiled code
    /// had called.
    #[cold]
    unsafe fn make_call<'h>(&'h self, frame: *mut Frame, request: Value<'h>) -> Entered<'h> {
        let values = request.as_bundle(Tag::Forward).expect("it is a request").iter();
        // SAFETY: as in `attend_call`.
        let (depth, outcome) = unsafe {
            let (site, depth) = self.publish(frame);
            (depth, self.call_at(depth + 1, Some(site), values))
        };
        Entered::Deoptimised {
            depth,
            resumption: outcome.map_or_else(Resumption::Fail, Resumption::FinishCall),
        }
    }

    /// Tries once more what has failed in the frame, and gives the innermost frame after that.
    #[cold]
    unsafe fn retry(&self, frame: *mut Frame, retry: Retry) -> (*mut Frame, Fallible<Entered<'_>>) {
        // SAFETY: as in `attend_call`. The instruction has had no effect, so its operands are as they were.
        unsafe {
            if let Retry::Call(request) = retry {
                return (frame, Ok(self.make_call(frame, request.get(self))));
            }
            let (_, depth) = self.publish(frame);
            match self.collect_for_retry(depth + 1, self.stack.top.get()).and_then(|()| self.step(frame)) {
                Ok(false) => (frame, Ok(Entered::Declined)),
                Ok(true) => (frame.add(1), self.attend_call(frame.add(1))),
                Err(fault) => (frame, Ok(self.failed(frame, fault.without_retry()))),
            }
        }
    }

    fn failed<'h>(&self, frame: *mut Frame, fault: Fault) -> Entered<'h> {
        Entered::Deoptimised { depth: self.stack.depth_of(frame), resumption: Resumption::Fail(fault) }
    }

    /// Makes the stack's top current, and gives the frame's site and depth.
    #[inline(always)]
    unsafe fn publish(&self, frame: *mut Frame) -> (Site<'_>, usize) {
        // SAFETY: the caller passes the innermost running frame.
        let (site, registers) = unsafe { ((*frame).site(), (*frame).registers) };
        self.stack.top.set(registers.wrapping_add(site.function.register_count));
        (site, self.stack.depth_of(frame))
    }

    #[inline(always)]
    unsafe fn attend_call(&self, frame: *mut Frame) -> Fallible<Entered<'_>> {
        // SAFETY: the frame is the innermost, and published before anything can collect.
        unsafe {
            let (Site { function, .. }, depth) = self.publish(frame);
            if !self.context().admits(depth) {
                self.admit(depth)?;
            }
            function
                .counted_calls
                .set(function.counted_calls.get() + u64::from(function.countdown.get() == 1));
            match (function.countdown.get(), self.tier.get()) {
                (1, Some(tier)) => return Ok(tier.enter_function(self, depth)),
                (1, None) => function.restart_countdown(u32::MAX),
                (calls, _) => function.countdown.set(calls - 1),
            }
        }
        Ok(Entered::Declined)
    }

    #[cold]
    unsafe fn attend_sample(&self, frame: *mut Frame, slot: *const Slot) -> Entered<'_> {
        // SAFETY: the frame is the innermost, and the slot is in its function.
        unsafe {
            let next = std::mem::replace(&mut (*frame).slot, slot);
            self.sample_if_requested(self.stack.depth_of(frame) + 1);
            (*frame).slot = next;
        }
        self.context().resume();
        Entered::Declined
    }

    unsafe fn attend_loop(&self, frame: *mut Frame) -> Entered<'_> {
        // SAFETY: as in `attend_call`.
        unsafe {
            let (site, depth) = self.publish(frame);
            if !self.context().admits(0)
                && let Err(fault) = self.handle_interrupts(depth)
            {
                return self.failed(frame, fault);
            }
            let entered = match (site.slot.detail.get(), self.tier.get()) {
                (1, Some(tier)) => tier.enter_loop(self, depth),
                (iterations, _) => {
                    site.slot.set_countdown(if iterations == 1 { u16::MAX } else { iterations - 1 });
                    Entered::Declined
                }
            };
            if let (Entered::Declined, Instruction::Loop { target }) = (&entered, site.slot.instruction) {
                (*frame).slot = (*frame).slot.offset(target.distance());
            }
            entered
        }
    }
}
