//! Ending frames when a script fails.

use crate::heap::{Value, VmContext};

use super::{Fallible, Fault, FaultKind, Frame, Vm};

impl Vm {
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
        format!("stack overflow: calls are nested more than {} deep", VmContext::MAX_DEPTH / 1000 * 1000);
    Fault::of_kind(FaultKind::StackOverflow, message)
        .with_help("check that the recursion has a case that ends it")
}

#[cold]
pub fn stack_out_of_memory() -> Fault {
    Fault::of_kind(FaultKind::OutOfMemory, "out of memory: the variables of these nested calls do not fit")
}
