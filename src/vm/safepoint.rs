//! What happens when a script is interrupted at a call or a back edge: sampling, collecting and stopping.

use hashbrown::HashMap;

use crate::bytecode::{Register, RegisterSet};
use crate::heap::{Reason, Tracer, Value};

use super::fault::{Fallible, Fault};
use super::{Activity, Vm};

impl Vm {
    /// Serves the pending interrupts.
    ///
    /// # Safety
    /// This collects: every value in use must be in a root, a register below the stack's top, or a compiled
    /// frame. The frames up to `depth` must be up to date.
    #[cold]
    pub unsafe fn handle_interrupts(&self, depth: usize) -> Fallible<()> {
        let context = self.context();
        // SAFETY: the caller vouches for the frames.
        unsafe { self.sample_if_requested(depth + 1) };
        self.streams.flush_if_due()?;
        // SAFETY: the caller vouches for the roots.
        unsafe { self.collect_if_requested(depth + 1, self.stack.top.get()) }?;
        context.resume();
        self.check_limits()
    }

    /// # Safety
    /// As for `handle_interrupts`, for this many frames. Registers from `unframed` to the top are roots that no frame has.
    pub(super) unsafe fn collect_if_requested(
        &self,
        frames: usize,
        unframed: *mut Value<'static>,
    ) -> Fallible<()> {
        let roots = |tracer: &mut Tracer| {
            if tracer.is_major() {
                // SAFETY: the caller vouches for the frames.
                unsafe { self.prepare_frames(frames, unframed, tracer) };
            }
            self.stack.trace(tracer);
            self.tier.get().inspect(|tier| tier.trace(tracer));
            self.trace_code(tracer);
        };
        if self.context().take(Reason::Collect) {
            // SAFETY: the caller vouches for the roots.
            let collected = self.probe.during(Activity::Collector, || unsafe { self.collect(roots) });
            // SAFETY: the caller vouches for the frames.
            unsafe { self.sample_if_requested(frames) };
            collected.map_err(|exhausted| Fault::from(exhausted).without_retry())?;
        }
        Ok(())
    }

    /// Frees all garbage, before something that has failed for lack of memory or descriptors is tried again.
    ///
    /// # Safety
    /// As for `collect_if_requested`.
    #[cold]
    pub(super) unsafe fn collect_for_retry(
        &self,
        frames: usize,
        unframed: *mut Value<'static>,
    ) -> Fallible<()> {
        self.request_full_collection();
        // SAFETY: the caller vouches for the roots.
        let outcome = unsafe { self.collect_if_requested(frames, unframed) };
        self.context().resume();
        outcome
    }

    /// Keeps the frames' functions alive, and clears their dead registers. Compiled code keeps no dead values,
    /// and a script must fit in the same heap on every tier.
    unsafe fn prepare_frames(&self, frames: usize, mut end: *mut Value<'static>, tracer: &mut Tracer) {
        enum Call {
            Interpreted,
            /// The frame that compiled code was entered from, with the registers that the code has left there.
            Entered(RegisterSet),
            Compiled,
        }
        let mut calls: Vec<_> = (0..frames).map(|_| Call::Interpreted).collect();
        if let Some(tier) = self.tier.get() {
            tier.for_each_compiled_frame(&mut |depths, left_in_frame| {
                calls[depths.clone()].fill_with(|| Call::Compiled);
                left_in_frame.inspect(|&registers| calls[depths.start] = Call::Entered(registers.clone()));
            });
        }
        let mut live_at = HashMap::new();
        for (depth, call) in
            calls.iter().enumerate().rev().filter(|(_, call)| !matches!(call, Call::Compiled))
        {
            // SAFETY: a call that is not wholly compiled has an interpreter frame, whose registers end where
            // those of the next one begin, or before.
            unsafe {
                let frame = *self.stack.frame(depth);
                let site = frame.site();
                tracer.visit_function(site.function.address());
                let live = match call {
                    Call::Entered(registers) => registers,
                    _ => live_at
                        .entry(frame.slot)
                        .or_insert_with(|| site.function.liveness().at(site.position())),
                };
                let count = site.function.register_count.min(end.offset_from_unsigned(frame.registers));
                let dead = (0..count).filter(|&index| !live.contains(Register::new(index)));
                dead.for_each(|index| frame.registers.add(index).write(Value::NULL));
                end = frame.registers;
            }
        }
    }
}
