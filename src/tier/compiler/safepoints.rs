//! The runtime's side of a safepoint: it serves an interrupt or a transition, or hands the frame to the interpreter.

use noon_jit::runtime::{Hooks, NativeFrame, Safepoint, SavedRegisters, StackMap, WordPair};

use crate::heap::{Tag, Value, VmContext};
use crate::vm::{Activity, Outcome, Resumption, Start};

use super::adapter::adapt;
use super::deopt_history::Fallback;
use super::entry::EntryKind;
use super::frames::{innermost_depth, own_depth};
use super::unit::Unit;
use super::{Compiler, MOST_INLINED_LEVELS, to_pair, to_value};

/// Rebuilt frames that wait for the interpreter. Nothing collects in between.
pub struct DeoptExit {
    pub depth: usize,
    pub resumption: Resumption<'static>,
    /// The outermost of them, if its caller is compiled and so needs a new run of the interpreter.
    floor: Option<usize>,
}

impl Compiler {
    pub(super) fn hooks(&self) -> Hooks {
        Hooks { client: std::ptr::from_ref(self) as usize, safepoint, finish, adapt }
    }

    /// A value for compiled code, or `Failed` with the fault put by for the exit that follows.
    #[inline(always)]
    pub(super) fn hand_over(&self, outcome: Outcome) -> WordPair {
        to_pair(outcome.unwrap_or_else(|fault| {
            self.fault.set(Some(fault));
            Value::FAILED
        }))
    }

    /// Tells whether the code may go on.
    unsafe fn poll(&self, unit: &Unit, map: &StackMap, frame: NativeFrame) -> bool {
        // SAFETY: the frame is at the stack map, and is among the activations while the machine collects.
        unsafe {
            let limits = self.vm().native_stack;
            // This near a limit the interpreter takes over, which counts each call and needs no native stack.
            if own_depth(map, frame) + MOST_INLINED_LEVELS >= VmContext::MAX_DEPTH
                || (unit.frame_bytes > limits.unchecked_frame_bytes && frame.stack_pointer() < limits.floor)
            {
                return false;
            }
            let depth = innermost_depth(unit, map, frame);
            self.fault.set(self.on_behalf_of(frame, || self.vm().handle_interrupts(depth)).err());
        }
        !self.has_fault()
    }

    /// Turns the stack map's list into `Numbers`, and tells whether the code may go on. That pays for the rows of a
    /// grid, but not for short lists that are made again and again.
    unsafe fn transition(&self, unit: &Unit, map: &StackMap, frame: NativeFrame) -> bool {
        const MOST_SHORT_TRANSITIONS: u32 = 2000;
        // SAFETY: the frame is at the stack map, whose subject is a list.
        let list =
            unsafe { Value::from_parts(Tag::List, frame.subject(map)) }.as_list().expect("it is a list");
        unit.short_transitions.set(unit.short_transitions.get() + u32::from(list.len() < 32));
        if unit.short_transitions.get() > MOST_SHORT_TRANSITIONS {
            let origin = unit.origin_of(map);
            let function = self.vm().lend(&origin.function);
            self.record(function).deopt_history.note(function.site(origin.position), Fallback::KeepKinds, 0);
            return false;
        }
        list.become_numbers()
    }

    fn has_fault(&self) -> bool {
        let fault = self.fault.take();
        let is_pending = fault.is_some();
        self.fault.set(fault);
        is_pending
    }
}

/// # Safety
/// Only the stubs call these two, with the compiler that made the hooks.
unsafe extern "C" fn safepoint(client: usize, saved: *mut SavedRegisters) -> usize {
    // SAFETY: the stub passes the compiler, and the registers of a frame that is at one of its unit's safepoints.
    unsafe {
        let (compiler, frame) = (&*(client as *const Compiler), NativeFrame::stopped(saved));
        let unit = compiler.unit_at(frame.return_address()).expect("only compiled code has safepoints");
        let (map, returned) = match unit.safepoint_at(frame.return_address()) {
            Safepoint::Refill(bytes) => {
                compiler.vm().probe().during(Activity::Collector, || compiler.vm().refill(bytes));
                return 0;
            }
            Safepoint::DrainSlots => {
                compiler.vm().make_room_in_slot_buffer();
                return 0;
            }
            Safepoint::Poll(map) if compiler.poll(&unit, &unit.stack_maps[map], frame) => return 0,
            Safepoint::Transition(map) if compiler.transition(&unit, &unit.stack_maps[map], frame) => {
                return 0;
            }
            Safepoint::Poll(map) | Safepoint::Transition(map) | Safepoint::Deopt(map) => {
                (&unit.stack_maps[map], None)
            }
            Safepoint::LazyDeopt(map) => (&unit.stack_maps[map], Some(to_value((*saved).results()))),
            Safepoint::Violation(origin) => {
                let origin = &unit.references.origins[origin as usize];
                let site = compiler.vm().lend(&origin.function).site(origin.position);
                panic!("the compiler assumed something false at line {}", site.line())
            }
            Safepoint::Call { .. } => unreachable!("a call returns to its own code"),
        };
        compiler.deoptimise_recursion_lazily(&unit, frame);
        let depth = innermost_depth(&unit, map, frame);
        let results = compiler.rebuild(&unit, map, frame).or(returned);
        let resumption = match compiler.fault.take() {
            Some(fault) => Resumption::Fail(fault),
            None => {
                debug_assert!(results.is_none_or(|results| results.tag() != Tag::Failed));
                let caller = frame.caller(unit.frame_bytes);
                compiler.on_behalf_of(caller, || {
                    compiler.note_deopt(&unit, map, *compiler.vm().stack.frame(depth), results)
                });
                results.map_or(Resumption::Run, Resumption::FinishCall)
            }
        };
        let floor = matches!(unit.entry.kind, EntryKind::Direct(_)).then(|| own_depth(map, frame));
        compiler.exit.set(Some(DeoptExit { depth, resumption, floor }));
        unit.frame_bytes
    }
}

unsafe extern "C" fn finish(client: usize, return_slot: *mut usize) -> WordPair {
    // SAFETY: the stub passes the compiler, and the slot of the call that `safepoint` has rebuilt the frames of.
    unsafe {
        let compiler = &*(client as *const Compiler);
        let exit = compiler.exit.take().expect("`safepoint` has just run");
        let DeoptExit { depth, floor: Some(floor), resumption } = exit else {
            compiler.exit.set(Some(exit));
            return to_pair(Value::FAILED);
        };
        let (vm, caller) = (compiler.vm(), NativeFrame::calling(return_slot));
        let top = vm.stack.top.get();
        let outcome =
            compiler.on_behalf_of(caller, || vm.interpret(floor, Start::Resume { depth, resumption }));
        vm.stack.top.set(top);
        compiler.hand_over(outcome)
    }
}
