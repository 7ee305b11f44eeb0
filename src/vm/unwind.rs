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
                for handler in site.function.handlers.iter().filter(|h| h.covers.contains(&site.position())) {
                    let key = handler.key.map(|key| *registers.add(key.index()));
                    if let Some(payload) = self.catch(&mut fault, key) {
                        registers.add(handler.payload.index()).cast::<Value>().write(payload);
                        (*frame).slot = &site.function.code[handler.target];
                        return Ok(frame);
                    }
                }
                if let Err(failure) = self.suspend(&fault, *frame) {
                    fault = failure.without_retry();
                }
                fault.leave(site);
            }
            if frame == floor {
                return Err(fault);
            }
            frame = frame.wrapping_sub(1);
        }
    }

    /// The payload, if a handler with this key catches the fault.
    fn catch(&self, fault: &mut Fault, key: Option<Value>) -> Option<Value<'_>> {
        if let Some(key) = key {
            let (thrown, payload) = fault.key_and_payload()?;
            return thrown.get(self).is_identical(key).then(|| payload.get(self));
        }
        if !matches!(fault.kind(), FaultKind::Error | FaultKind::Syntax | FaultKind::StackOverflow) {
            return None;
        }
        let message = self.text(fault.message());
        message.map(Value::from).map_err(|exhausted| *fault = Fault::from(exhausted).without_retry()).ok()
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
