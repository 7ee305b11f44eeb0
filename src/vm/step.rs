//! The slow path of each instruction, for when the dispatch loop's fast one does not apply.
//!
//! Moves, jumps and the like have no slow path: the dispatch loop always does them itself.

use crate::bytecode::{Instruction, Operand, Register, Target, Window, binary_instruction, test_instruction};
use crate::heap::{Tag, Value};

use super::call::Resolved;
use super::dispatch::{finish_call, read, write};
use super::{Callee, Fallible, Fault, Feedback, Frame, Function, Native, Site, Vm};

/// A running frame's registers, for instructions of its own function.
#[derive(Clone, Copy)]
struct Registers<'h> {
    vm: &'h Vm,
    site: Site<'h>,
    first: *mut Value<'static>,
}

impl<'h> Registers<'h> {
    #[inline(always)]
    fn place(self, register: Register) -> *mut Value<'static> {
        self.first.wrapping_byte_add(register.byte_offset())
    }

    #[inline(always)]
    fn get(self, register: Register) -> Value<'h> {
        // SAFETY: bytecode is trusted to stay within its frame.
        unsafe { read(self.place(register)) }
    }

    #[inline(always)]
    fn set(self, register: Register, value: impl Into<Value<'h>>) {
        // SAFETY: as in `get`.
        unsafe { write(self.place(register), value.into()) }
    }

    #[inline(always)]
    fn operand(self, operand: Operand) -> Value<'h> {
        match operand {
            Operand::Register(register) => self.get(register),
            Operand::Constant(constant) => self.site.function.constant(self.vm, constant),
        }
    }

    /// Nothing may be set while this is in use.
    #[inline(always)]
    fn window(self, window: Window) -> &'h [Value<'h>] {
        // SAFETY: as in `get`.
        unsafe { std::slice::from_raw_parts(self.place(window.first).cast(), window.count.into()) }
    }
}

impl Vm {
    /// Runs the frame's instruction and moves it on, or else sets up the frame of a call and tells so.
    ///
    /// # Safety
    /// The frame must be the innermost running one.
    #[inline(never)]
    pub(super) unsafe fn step(&self, frame: *mut Frame) -> Fallible<bool> {
        // SAFETY: the caller vouches for the frame, and a call's window is the last of its registers in use.
        unsafe {
            let registers = Registers { vm: self, site: (*frame).site(), first: (*frame).registers };
            let site = registers.site;
            let Instruction::Call { to, window, site: call, .. } = site.slot.instruction else {
                (*frame).slot = (*frame).slot.offset(self.perform(registers)?.map_or(1, Target::distance));
                return Ok(false);
            };
            let (callee, place) = (registers.get(window.first), registers.place(window.first));
            // The last result is dead by now, and may be as large as the one that is about to be made.
            if to < window.first && site.function.handlers.is_empty() {
                registers.set(to, Value::NULL);
            }
            match (callee.as_closure().map(Function::of), Native::from_value(callee)) {
                (Some(function), _) => site.note_callee_at(function.address(), Callee::Function(function)),
                (_, Some(native)) => site.note_callee_at(callee.bits() as usize, Callee::Native(native)),
                _ => site.note_callee_at(0, Callee::Other),
            }
            let depth = self.stack.depth_of(frame) + 1;
            match self.resolve(depth, Some(site), place.cast(), usize::from(window.count) - 1)? {
                Resolved::Done(results) => {
                    (*frame).slot = finish_call(site.slot, registers.first, results);
                    Ok(false)
                }
                Resolved::Closure(function, count) => {
                    let target = site.function.call_feedback(call).target(function);
                    if !std::ptr::eq(target, function) {
                        site.slot.forget_last_callee();
                    }
                    self.push_frame(frame.add(1), target, place, count).map(|()| true)
                }
            }
        }
    }

    /// Gives the jump to take, if any.
    #[inline(always)]
    fn perform<'h>(&'h self, registers: Registers<'h>) -> Fallible<Option<Target>> {
        use Instruction::*;
        let site @ Site { function, slot } = registers.site;
        let get = |register| registers.get(register);
        let jump_if = |jumps: bool, target| {
            slot.note_outcome(jumps);
            Ok(jumps.then_some(target))
        };
        match slot.instruction {
            GetGlobal { to, global } => registers.set(to, self.read_unbound(site, global)?),
            SetGlobal { from, global } => self.set_global(global, get(from)),
            MakeClosure { to, captures, function: child } => {
                registers.set(to, function.child(child).closure(self, registers.window(captures))?)
            }
            MakeRecord { class, to, slots } => {
                registers.set(to, self.record(class, registers.window(slots))?);
                slot.note_tag(get(to));
            }
            SetSlot { record, slot: index, from } => {
                let record = get(record).as_record().expect("slots are set in a record");
                if record.get(index.into()).tag() != get(from).tag() {
                    slot.note(Feedback::RETAGGED);
                }
                slot.note_tag(get(from));
                record.set(self, index.into(), get(from));
            }
            MakeList { to, items } => {
                let list = self.list(registers.window(items))?;
                slot.note(Feedback::list(list.elements()));
                registers.set(to, list);
            }
            Push { list, from } => {
                self.push(slot, get(list).as_list().expect("only lists are pushed to"), get(from))?
            }
            MakeMap { to, values, shape } => {
                registers.set(to, self.map(function.shape(shape), registers.window(values))?)
            }
            GetIndex { characters, to, container, key } => {
                registers.set(to, self.get_index(site, characters, get(container), get(key))?)
            }
            GetIndexConstant { characters, to, container, key } => {
                registers.set(
                    to,
                    self.get_index(site, characters, get(container), registers.operand(key.into()))?,
                );
            }
            SetIndex { grows, container, key, from } => {
                self.set_index(site, grows, get(container), get(key), get(from))?;
                self.settle_globals();
            }
            GetField { to, container, field } => {
                registers.set(to, self.get_field(site, field, get(container))?)
            }
            SetField { container, from, field } => {
                self.set_field(site, field, get(container), get(from))?;
                self.settle_globals();
            }
            Iterate { characters, state, target } => {
                let position = get(state.at(1)).bits() as i64;
                let Some(step) =
                    self.iterate(site, characters, get(state.at(0)), position as usize, get(state.at(2)))?
                else {
                    return Ok(Some(target));
                };
                let values = [Value::int(position + 1), step.cursor, step.key, step.value];
                state.iter().skip(1).zip(values).for_each(|(register, value)| registers.set(register, value));
            }
            Unary { operator, to, from } => registers.set(to, self.unary(site, operator, get(from))?),
            JumpIf { is, condition, target } => {
                return jump_if(self.truth(site, get(condition))? == is, target);
            }
            MakeResults { to, values } => registers.set(to, self.results(registers.window(values))?),
            Pick { to, results, slot: index } => {
                let value = match get(results).as_bundle(Tag::Results) {
                    Some(bundle) => bundle.iter().nth(index.into()).into(),
                    None if index == 0 => get(results),
                    None => Value::NULL,
                };
                slot.note_tag(value);
                registers.set(to, value);
            }
            Throw { key, payload } => {
                let fault = Fault::new(function.rules.uncaught(self, get(key)));
                return Err(fault.thrown(self.root(get(key)), self.root(get(payload))));
            }
            binary_instruction!() => {
                let (operator, to, left, right) = slot.instruction.as_binary().expect("it is an operator");
                registers.set(to, self.binary(site, operator, get(left), registers.operand(right))?);
            }
            test_instruction!() => {
                let (operator, is, left, right, target) = slot.instruction.as_test().expect("it is a test");
                return jump_if(
                    self.test(site, operator, get(left), registers.operand(right))? == is,
                    target,
                );
            }
            Call { .. } => unreachable!("`step` makes calls"),
            Move { .. }
            | Load { .. }
            | PeekGlobal { .. }
            | GetCapture { .. }
            | GetSlot { .. }
            | MarkShared { .. }
            | Jump { .. }
            | Loop { .. }
            | JumpIfTag { .. }
            | JumpIfClass { .. }
            | JumpIfShared { .. }
            | Return { .. } => {
                unreachable!("it has no slow path")
            }
        }
        Ok(None)
    }
}
