//! Pausing a script at a safe point, and ending frames when it fails.

use crate::heap::{Gate, Reason, Value};

use super::{Fallible, Fault, FaultKind, Frame, StackEntry, Vm};

impl Vm {
    /// Does whatever the gate was closed for.
    ///
    /// # Safety
    /// This collects: every value in use must be in a root, a register below the stack's top, or a compiled
    /// frame. The frames up to `depth` must be up to date.
    #[cold]
    pub unsafe fn pause(&self, depth: usize) -> Fallible<()> {
        let gate = self.gate();
        if gate.take(Reason::Sample) {
            // SAFETY: the caller vouches for the frames.
            unsafe { self.sample(depth) };
        }
        self.streams.flush_if_due()?;
        // SAFETY: the caller vouches for the roots.
        unsafe { self.collect_if_requested() }?;
        gate.reopen();
        self.check_limits()
    }

    /// # Safety
    /// Every value in use must be in a root, a register below the stack's top, or a compiled frame.
    pub(super) unsafe fn collect_if_requested(&self) -> Fallible<()> {
        while self.gate().take(Reason::Collect) {
            // SAFETY: the caller vouches for the roots.
            unsafe {
                self.collect(|tracer| {
                    self.stack.trace(tracer);
                    self.tier.get().inspect(|tier| tier.trace(tracer));
                })?;
            }
        }
        Ok(())
    }

    unsafe fn sample(&self, depth: usize) {
        let Some(sampler) = &mut *self.sampler.borrow_mut() else { return };
        let mut compiled = vec![None; depth + 1];
        self.tier.get().inspect(|tier| tier.describe_stack(self, &mut compiled));
        let entries = compiled.into_iter().enumerate().map(|(depth, entry)| {
            entry.unwrap_or_else(|| StackEntry {
                // SAFETY: a call that is not compiled has an interpreter frame.
                site: unsafe { (*self.stack.frame(depth)).site() },
                is_compiled: false,
            })
        });
        sampler(self, &entries.collect::<Vec<_>>());
    }

    /// Ends frames from `frame` down to `floor`, until one has a handler for the fault; gives that frame.
    ///
    /// # Safety
    /// The frames must be interpreted and up to date.
    #[cold]
    pub(super) unsafe fn unwind(
        &self,
        mut fault: Fault,
        mut frame: *mut Frame,
        floor: *mut Frame,
    ) -> Fallible<*mut Frame> {
        loop {
            // SAFETY: the caller vouches for the frames, and a handler's registers are within its frame.
            unsafe {
                let (site, registers) = ((*frame).site(), (*frame).registers);
                if let Some((key, payload)) = fault.key_and_payload() {
                    let mut covering =
                        site.function.handlers.iter().filter(|h| h.covers.contains(&site.position()));
                    if let Some(handler) =
                        covering.find(|h| key.get(self).is_identical(*registers.add(h.key.index())))
                    {
                        registers.add(handler.payload.index()).cast::<Value>().write(payload.get(self));
                        (*frame).slot = &site.function.code[handler.target];
                        return Ok(frame);
                    }
                }
                fault.leave(site);
            }
            if frame == floor {
                return Err(fault);
            }
            frame = frame.wrapping_sub(1);
        }
    }
}

#[cold]
pub fn stack_overflow() -> Fault {
    let message =
        format!("stack overflow: calls are nested more than {} deep", Gate::MAX_DEPTH / 1000 * 1000);
    Fault::of_kind(FaultKind::StackOverflow, message)
        .with_help("check that the recursion has a case that ends it")
}
