//! Calls that a thrown fault has suspended instead of ending, so that a generator can yield from what it calls.
//!
//! Each is a record with its function, the position of the call that it was waiting for, and its live registers.
//! Calling the record resumes it in the interpreter: with one argument that call gives it, and with two that call
//! throws them as key and payload.

use crate::bytecode::{Instruction, Register};
use crate::heap::{Bytes, Record, Value};

use super::unwind::{stack_out_of_memory, stack_overflow};
use super::{Fallible, Fault, Frame, Function, Outcome, Resumption, Start, Vm};

const CLASS: u8 = Bytes::CLASS + 1;
const FIRST_REGISTER: usize = 2;

pub(super) fn as_suspended_call(value: Value<'_>) -> Option<Record<'_>> {
    value.as_record().filter(|record| record.class() == CLASS)
}

impl Vm {
    /// Adds the frame to the fault's suspended calls, if it collects those.
    ///
    /// # Safety
    /// The frame must be interpreted and up to date.
    pub(super) unsafe fn suspend(&self, fault: &Fault, frame: Frame) -> Fallible<()> {
        let Some(calls) = fault.suspended_calls().and_then(|calls| calls.get(self).as_list()) else {
            return Ok(());
        };
        // SAFETY: the caller vouches for the frame.
        let site = unsafe { frame.site() };
        let Instruction::Call { window, .. } = site.slot.instruction else {
            unreachable!("only calls suspend")
        };
        let live = site.function.liveness().at(site.position());
        let mut slots = vec![site.function.closure(self, &[])?.into(), Value::int(site.position() as i64)];
        slots.extend((0..window.first.index()).map(|index| match live.contains(Register::new(index)) {
            // SAFETY: the registers below the window are the frame's own.
            true => unsafe { frame.registers.add(index).read() },
            false => Value::NULL,
        }));
        Ok(calls.push(self, self.record(CLASS, &slots)?.into())?)
    }

    /// Runs a suspended call to its end, in a frame at `depth`.
    ///
    /// # Safety
    /// As for `resolve`. The window holds the record and `count` arguments.
    #[cold]
    pub(super) unsafe fn resume<'h>(
        &'h self,
        depth: usize,
        call: Record<'h>,
        window: *mut Value<'h>,
        count: usize,
    ) -> Outcome<'h> {
        let function = Function::of(call.get(0).as_closure().expect("a suspended call has its function"));
        let slot = &function.code[call.get(1).bits() as usize];
        if (psm::stack_pointer() as usize) < self.native_stack.floor {
            return Err(stack_overflow());
        } else if !self.stack.claim(window.wrapping_add(function.register_count).cast()) {
            return Err(stack_out_of_memory());
        }
        // SAFETY: the caller vouches for the window and the frame, and the registers were just claimed.
        unsafe {
            let resumption = match *std::slice::from_raw_parts(window.add(1), count) {
                [key, payload] => Resumption::Fail(
                    Fault::new(function.rules.uncaught(self, key)).thrown(self.root(key), self.root(payload)),
                ),
                ref result => Resumption::FinishCall(result.first().copied().into()),
            };
            call.iter()
                .skip(FIRST_REGISTER)
                .enumerate()
                .for_each(|(index, value)| window.add(index).write(value));
            self.stack.frame(depth).write(Frame { function, slot, registers: window.cast() });
            let top = self.stack.top.get();
            let outcome = self.interpret(depth, Start::Resume { depth, resumption });
            self.stack.top.set(top);
            outcome
        }
    }
}
