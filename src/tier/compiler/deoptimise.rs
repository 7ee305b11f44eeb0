//! Deoptimisation: rebuilds the interpreter's frames from a compiled one, and notes why that was needed.

use std::rc::Rc;

use noon_jit::runtime::{NativeFrame, StackMap};

use crate::bytecode::{Instruction, Register};
use crate::heap::Value;
use crate::tier::{Event, Location};
use crate::vm::Frame;

use super::Compiler;
use super::deopt_history::Fallback;
use super::entry::EntryKind;
use super::frames::own_depth;
use super::unit::{Cause, FrameStateInfo, StateSlot, Unit};

impl Compiler {
    /// Writes the stack map's frames for the interpreter, and gives the results of a call if it has those too.
    pub(super) unsafe fn rebuild(
        &self,
        unit: &Unit,
        map: &StackMap,
        frame: NativeFrame,
    ) -> Option<Value<'static>> {
        let vm = self.vm();
        // SAFETY: the frame is at the stack map, whose infos describe its values, and virtual objects have
        // the words of whole objects. The registers written lie in frames that have been claimed.
        unsafe {
            let mut words = frame.values(map, |words| vm.object_from_words(words)).into_iter();
            let mut read = |saved: &StateSlot| -> Value<'static> {
                match saved {
                    StateSlot::Constant(index) => unit.references.constants[*index].get(),
                    StateSlot::Held(representation) => {
                        representation.read(|_| words.next().expect("a value has all its words"))
                    }
                }
            };
            let (mut frames, mut results) = (Vec::new(), None);
            for info in unit.infos_at(map) {
                match info {
                    FrameStateInfo::Results(saved) => results = Some(read(saved)),
                    FrameStateInfo::Frame { function, position, registers } => {
                        let values: Vec<_> =
                            registers.iter().map(|(register, saved)| (*register, read(saved))).collect();
                        frames.push((vm.lend(function).site(*position), values));
                    }
                    FrameStateInfo::Depth => {}
                }
            }

            let first_depth = own_depth(map, frame);
            let is_direct = matches!(unit.entry.kind, EntryKind::Direct(_));
            let mut registers =
                if is_direct { vm.stack.top.get() } else { (*vm.stack.frame(first_depth)).registers };
            for (depth, (site, values)) in (first_depth..).zip(frames.into_iter().rev()) {
                vm.stack.claim_reserve(registers.wrapping_add(site.function.register_count));
                values.into_iter().for_each(|(register, value)| registers.add(register.index()).write(value));
                vm.stack.frame(depth).write(Frame { function: site.function, slot: site.slot, registers });
                if let Instruction::Call { window, .. } = site.slot.instruction {
                    registers = registers.add(window.first.index());
                }
            }
            results
        }
    }

    /// Draws the conclusions from an exit whose frames have been rebuilt up to `innermost`.
    pub(super) unsafe fn note_deopt(
        &self,
        unit: &Rc<Unit>,
        map: &StackMap,
        innermost: Frame,
        results: Option<Value>,
    ) {
        let origin = unit.origin_of(map);
        let function = self.vm().lend(&origin.function);
        let (culprit, was_hoisted) = (function.site(origin.position), origin.info != Some(map.infos[0]));
        let note_failure =
            |fallback| self.record(function).deopt_history.note(culprit, fallback, origin.digest);
        // SAFETY: the frame has just been written.
        let registers =
            unsafe { std::slice::from_raw_parts(innermost.registers, (*innermost.function).register_count) };
        let expected = match origin.cause {
            Cause::Routine => return,
            Cause::LongLoop if !was_hoisted => return,
            Cause::LongLoop => {
                note_failure(Fallback::KeepPoll);
                "a short loop, counted from zero up"
            }
            Cause::Stress => return self.restart_stress(),
            Cause::Guess(expected) => {
                note_failure(if was_hoisted { Fallback::Pin } else { Fallback::Generalise });
                expected
            }
            Cause::WideInt => {
                note_failure(Fallback::KeepIntsWhole);
                "an int of at most 48 bits, since floats also come this way"
            }
            Cause::NotNumbers => {
                note_failure(if was_hoisted { Fallback::Pin } else { Fallback::KeepKinds });
                "a list of numbers"
            }
            Cause::EntryTags => {
                unit.entry.note_tags(registers);
                "the types that its variables had before"
            }
            Cause::Unreached => "not to get here, since this had never run",
        };
        self.journal.statistics.borrow_mut().deopts += 1;
        self.note(|| {
            let mut operands = Vec::from_iter(results);
            if results.is_none() && !was_hoisted && origin.cause != Cause::EntryTags {
                culprit
                    .slot
                    .instruction
                    .for_each_read(|register: Register| operands.push(registers[register.index()]));
            }
            let at = Location { function: function.share(), position: origin.position };
            Event::Deoptimised {
                at,
                expected,
                operands: operands.into_iter().map(|value| self.vm().root(value)).collect(),
            }
        });
        self.discard(unit);
    }

    fn restart_stress(&self) {
        self.journal.statistics.borrow_mut().deopts += 1;
        // The gaps vary, so that they do not fall in step with a loop, and grow, so that long runs end.
        let exits = self.stress.get()[1] + 1;
        self.stress.set([1 + exits * 7919 % (13 + exits / 4), exits]);
    }
}
