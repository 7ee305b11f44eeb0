//! What happens when compiled code stops: a pause, or leaving it by rebuilding the interpreter's frames.

use std::rc::Rc;

use noon_jit::runtime::{Hooks, NativeFrame, Pair, Site, Snapshot, Stop};

use crate::bytecode::{Instruction, Register};
use crate::heap::{Gate, Tag, Value};
use crate::tier::{Event, Location};
use crate::vm::{Frame, Function, Outcome, Resumption, Start};

use super::doubts::Lesson;
use super::entry::{Entry, Form, Way};
use super::native_stack::{innermost_depth, own_depth};
use super::unit::{Cause, Meaning, Saved, Unit};
use super::{Compiler, MOST_INLINED_LEVELS, to_pair, to_value};

/// Rebuilt frames that wait for the interpreter. Nothing collects in between.
pub struct Departure {
    pub depth: usize,
    pub resumption: Resumption<'static>,
    /// The outermost of them, if its caller is compiled and so needs a new run of the interpreter.
    floor: Option<usize>,
}

impl Compiler {
    pub(super) fn hooks(&self) -> Hooks {
        Hooks { client: std::ptr::from_ref(self) as usize, stop, finish, adapt }
    }

    /// A value for compiled code, or `Failed` with the fault put by for the exit that follows.
    #[inline(always)]
    pub(super) fn hand_over(&self, outcome: Outcome) -> Pair {
        to_pair(outcome.unwrap_or_else(|fault| {
            self.fault.set(Some(fault));
            Value::FAILED
        }))
    }

    /// Tells whether the code may go on.
    unsafe fn poll(&self, unit: &Unit, site: &Site, frame: NativeFrame) -> bool {
        // SAFETY: the frame is at the site, and is among the activations while the machine collects.
        unsafe {
            let limits = self.vm().native_stack;
            // This near a limit the interpreter takes over, which counts each call and needs no native stack.
            if own_depth(site, frame) + MOST_INLINED_LEVELS >= Gate::MAX_DEPTH
                || (unit.frame_bytes > limits.unchecked_frame_bytes && frame.stack_pointer() < limits.floor)
            {
                return false;
            }
            let depth = innermost_depth(unit, site, frame);
            self.fault.set(self.on_behalf_of(frame, || self.vm().pause(depth)).err());
        }
        !self.has_fault()
    }

    /// Turns the site's list into `Numbers`, and tells whether the code may go on. That pays for the rows of a
    /// grid, but not for short lists that are made again and again.
    unsafe fn mend(&self, unit: &Unit, site: &Site, frame: NativeFrame) -> bool {
        const MOST_SHORT_MENDS: u32 = 2000;
        // SAFETY: the frame is at the site, whose subject is a list.
        let list =
            unsafe { Value::from_parts(Tag::List, frame.subject(site)) }.as_list().expect("it is a list");
        unit.short_mends.set(unit.short_mends.get() + u32::from(list.len() < 32));
        if unit.short_mends.get() > MOST_SHORT_MENDS {
            let origin = &unit.origins[site.origin as usize];
            let function = self.vm().lend(&origin.function);
            self.record(function).doubts.note(function.site(origin.position), Lesson::KeepKinds, 0);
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

    /// Writes the site's frames for the interpreter, and gives the results of a call if it has those too.
    unsafe fn rebuild(&self, unit: &Unit, site: &Site, frame: NativeFrame) -> Option<Value<'static>> {
        let vm = self.vm();
        // SAFETY: the frame is at the site, whose meanings describe its values, and removed allocations have
        // the words of whole objects. The registers written lie in frames that have been claimed.
        unsafe {
            let mut words = frame.values(site, |words| vm.object_from_words(words)).into_iter();
            let mut read = |saved: &Saved| -> Value<'static> {
                match saved {
                    Saved::Constant(index) => unit.constants[*index].get(),
                    Saved::Held(form) => form.read(&mut words),
                }
            };
            let (mut frames, mut results) = (Vec::new(), None);
            for meaning in unit.meanings_at(site) {
                match meaning {
                    Meaning::Results(saved) => results = Some(read(saved)),
                    Meaning::Frame { function, position, registers } => {
                        let values: Vec<_> =
                            registers.iter().map(|(register, saved)| (*register, read(saved))).collect();
                        frames.push((vm.lend(function).site(*position), values));
                    }
                    Meaning::Depth => {}
                }
            }

            let first_depth = own_depth(site, frame);
            let is_direct = matches!(unit.entry.way, Way::Direct(_));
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
    unsafe fn learn(&self, unit: &Rc<Unit>, site: &Site, innermost: Frame, results: Option<Value>) {
        let origin = &unit.origins[site.origin as usize];
        let function = self.vm().lend(&origin.function);
        let (culprit, was_hoisted) = (function.site(origin.position), origin.state != Some(site.state));
        let doubt = |lesson| self.record(function).doubts.note(culprit, lesson, origin.digest);
        // SAFETY: the frame has just been written.
        let registers =
            unsafe { std::slice::from_raw_parts(innermost.registers, (*innermost.function).register_count) };
        let expected = match origin.cause {
            Cause::Routine => return,
            Cause::LongLoop if !was_hoisted => return,
            Cause::LongLoop => {
                doubt(Lesson::KeepPoll);
                "a short loop, counted from zero up"
            }
            Cause::Stress => return self.restart_stress(),
            Cause::Guess(expected) => {
                doubt(if was_hoisted { Lesson::Pin } else { Lesson::Generalise });
                expected
            }
            Cause::WideInt => {
                doubt(Lesson::KeepIntsWhole);
                "an int of at most 48 bits, since floats also come this way"
            }
            Cause::NotNumbers => {
                doubt(if was_hoisted { Lesson::Pin } else { Lesson::KeepKinds });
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
            Event::Left {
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

/// # Safety
/// Only the stubs call these three, with the compiler that made the hooks.
unsafe extern "C" fn stop(client: usize, snapshot: *mut Snapshot) -> usize {
    // SAFETY: the stub passes the compiler, and the snapshot of a frame that is at one of its unit's stops.
    unsafe {
        let (compiler, frame) = (&*(client as *const Compiler), NativeFrame::stopped(snapshot));
        let unit = compiler.unit_at(frame.return_address()).expect("only compiled code stops");
        let (site, returned) = match unit.stop_at(frame.return_address()) {
            Stop::Refill(bytes) => {
                compiler.vm().refill(bytes);
                return 0;
            }
            Stop::Poll(site) if compiler.poll(&unit, &unit.sites[site], frame) => return 0,
            Stop::Mend(site) if compiler.mend(&unit, &unit.sites[site], frame) => return 0,
            Stop::Poll(site) | Stop::Mend(site) | Stop::Exit(site) => (&unit.sites[site], None),
            Stop::Abandoned(site) => (&unit.sites[site], Some(to_value((*snapshot).results()))),
            Stop::Call { .. } => unreachable!("a call returns to its own code"),
        };
        compiler.abandon_recursion(&unit, frame);
        let depth = innermost_depth(&unit, site, frame);
        let results = compiler.rebuild(&unit, site, frame).or(returned);
        let resumption = match compiler.fault.take() {
            Some(fault) => Resumption::Fail(fault),
            None => {
                debug_assert!(results.is_none_or(|results| results.tag() != Tag::Failed));
                let caller = frame.caller(unit.frame_bytes);
                compiler.on_behalf_of(caller, || {
                    compiler.learn(&unit, site, *compiler.vm().stack.frame(depth), results)
                });
                results.map_or(Resumption::Run, Resumption::FinishCall)
            }
        };
        let floor = matches!(unit.entry.way, Way::Direct(_)).then(|| own_depth(site, frame));
        compiler.departure.set(Some(Departure { depth, resumption, floor }));
        unit.frame_bytes
    }
}

unsafe extern "C" fn finish(client: usize, return_slot: *mut usize) -> Pair {
    // SAFETY: the stub passes the compiler, and the slot of the call that `stop` has rebuilt the frames of.
    unsafe {
        let compiler = &*(client as *const Compiler);
        let departure = compiler.departure.take().expect("`stop` has just run");
        let Departure { depth, floor: Some(floor), resumption } = departure else {
            compiler.departure.set(Some(departure));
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

/// Has the interpreter make a direct call whose entry has no code, and compiles that once it is hot.
unsafe extern "C" fn adapt(client: usize, snapshot: *mut Snapshot) -> Pair {
    // SAFETY: the stub passes the compiler, and the registers of a call through an entry, which lives in an
    // `Rc` and has the forms of the arguments.
    unsafe {
        let (compiler, called) =
            (&*(client as *const Compiler), (*snapshot).called_through() as *const Entry);
        Rc::increment_strong_count(called);
        let (entry, vm) = (Rc::from_raw(called), compiler.vm());
        let Way::Direct(forms) = &entry.way else { unreachable!("compiled code calls only direct entries") };
        let (mut general, mut floats) = (*snapshot).arguments();
        let depth = general.next().expect("the depth comes first") as usize - MOST_INLINED_LEVELS;
        let mut read = |form: Form| {
            if form.is_in_float_register() { form.read(&mut floats) } else { form.read(&mut general) }
        };
        let mut values: Vec<_> = forms.iter().map(|form| form.map_or(Value::NULL, &mut read)).collect();

        let outcome =
            compiler.on_behalf_of(NativeFrame::calling(&raw mut (*snapshot).return_address), || {
                match entry.visits_left.get() {
                    1 => compiler.compile(&entry),
                    visits => entry.visits_left.set(visits - 1),
                }
                if forms[0].is_none() {
                    // The function never looks at its closure, so any will do.
                    values[0] = Function::closure(vm.lend(&entry.function), vm, &[])?.into();
                }
                vm.call_at(depth, None, values.into_iter())
            });
        compiler.hand_over(outcome)
    }
}
