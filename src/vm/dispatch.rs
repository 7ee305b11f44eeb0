//! The dispatch loop. It holds only paths that call nothing, so that its state stays in machine registers.
//! For all else it hands the instruction to [`Vm::step`], which has the slow paths.

use std::hint::cold_path;

use crate::bytecode::{Instruction, Operator};
use crate::heap::{Elements, Reason, Tag, Value, VmContext};

use super::{Fault, Feedback, Frame, Function, Slot, Vm};

/// Why the inner loop has stopped. Frames are up to date.
pub(super) enum DispatchExit<'h> {
    /// The frame has just been called, and has yet to be counted and admitted.
    Called,
    /// The frame is at a `Loop` that is hot, or an interrupt is pending.
    Looped,
    /// The profiler is owed a sample for this instruction of the frame.
    Sampled(*const Slot),
    /// The frame has returned this to a caller outside the loop.
    Returned(Value<'h>),
    Failed(Fault),
}

impl Vm {
    /// Runs instructions until something out of the ordinary happens, and gives the frame that it happened in.
    ///
    /// # Safety
    /// `frame` must be the innermost running frame, and those from `floor` up to it interpreted.
    #[inline(never)]
    pub(super) unsafe fn dispatch<'h, const IS_SAMPLED: bool>(
        &'h self,
        mut frame: *mut Frame,
        floor: *mut Frame,
    ) -> (*mut Frame, DispatchExit<'h>) {
        // SAFETY: bytecode is trusted: its registers lie within its frame, its constants exist, and its jumps
        // stay inside its function. Nothing in here collects, so values stay valid.
        unsafe {
            loop {
                let context: &VmContext = self.context();
                let mut next = (*frame).slot;
                let mut registers = (*frame).registers;
                let mut constants = (*(*frame).function).constants.as_ptr().cast::<Value>();

                'fast: loop {
                    if IS_SAMPLED && context.is_pending(Reason::Sample) {
                        cold_path();
                        (*frame).slot = next;
                        return (frame, DispatchExit::Sampled(next));
                    }
                    let slot: &Slot = &*next;
                    macro_rules! at {
                        ($register:expr) => {
                            registers.byte_add($register.byte_offset()).cast_const()
                        };
                    }
                    macro_rules! constant {
                        ($constant:expr) => {
                            constants.add($constant.index())
                        };
                    }
                    macro_rules! get {
                        ($register:expr) => {
                            read(at!($register))
                        };
                    }
                    macro_rules! set {
                        ($register:expr, $value:expr) => {{
                            let value = $value;
                            write(registers.byte_add($register.byte_offset()), value)
                        }};
                    }
                    // Leaves the instruction, of which nothing has been done, to `step`.
                    macro_rules! give_up {
                        () => {{
                            cold_path();
                            break 'fast;
                        }};
                    }
                    macro_rules! or_give_up {
                        ($option:expr) => {
                            match $option {
                                Some(value) => value,
                                None => give_up!(),
                            }
                        };
                    }
                    macro_rules! load {
                        ($to:expr, $option:expr) => {{
                            let value = or_give_up!($option);
                            slot.note_tag(value);
                            set!($to, value)
                        }};
                    }
                    macro_rules! jump {
                        ($target:expr) => {{
                            next = next.offset($target.distance());
                            continue;
                        }};
                    }
                    macro_rules! jump_if {
                        ($jumps:expr, $target:expr) => {{
                            if $jumps {
                                slot.note_outcome(true);
                                jump!($target);
                            }
                            slot.note_outcome(false);
                        }};
                    }
                    // Each path has its own copy of what follows, so that none pays for a merge.
                    macro_rules! on_numbers {
                        ($operator:expr, $left:expr, $right:expr, |$result:ident| $then:expr) => {{
                            let (left, right) = ($left, $right);
                            let tags = (tag_at(left), tag_at(right));
                            if tags == (Tag::Int, Tag::Int) {
                                let $result = or_give_up!($operator.on_ints(payload(left), payload(right)));
                                slot.note(Feedback::INTS);
                                $then
                            } else if tags == (Tag::Float, Tag::Float) {
                                let $result = or_give_up!($operator.on_floats(payload(left), payload(right)));
                                slot.note(Feedback::FLOATS);
                                $then
                            } else {
                                let (seen, left, right) = match tags {
                                    _ if !$operator.mixes_numbers() => give_up!(),
                                    (Tag::Int, Tag::Float) => {
                                        (Feedback::INT_AND_FLOAT, payload::<i64>(left) as f64, payload(right))
                                    }
                                    (Tag::Float, Tag::Int) => {
                                        (Feedback::FLOAT_AND_INT, payload(left), payload::<i64>(right) as f64)
                                    }
                                    _ => give_up!(),
                                };
                                let $result = or_give_up!($operator.on_floats(left, right));
                                slot.note(seen);
                                $then
                            }
                        }};
                    }
                    macro_rules! binary {
                        ($operator:expr, $to:expr, $left:expr, $right:expr) => {
                            on_numbers!($operator, at!($left), $right, |result| set!($to, result))
                        };
                    }
                    macro_rules! test {
                        ($operator:expr, $is:expr, $left:expr, $right:expr, $target:expr) => {
                            on_numbers!($operator, at!($left), $right, |result| jump_if!(
                                (result.bits() != 0) == $is,
                                $target
                            ))
                        };
                    }

                    use Instruction::*;
                    match slot.instruction {
                        Move { to, from } => set!(to, get!(from)),
                        Load { to, constant } => set!(to, read(constant!(constant))),
                        GetGlobal { to, global } => set!(
                            to,
                            or_give_up!(Some(global.get(self)).filter(|value| value.tag() != Tag::Unbound))
                        ),
                        PeekGlobal { to, global } => set!(to, global.get(self)),
                        SetGlobal { from, global } => or_give_up!(global.try_set(get!(from)).then_some(())),
                        GetCapture { to, closure, slot: index } => {
                            load!(to, get!(closure).as_closure().map(|own| own.capture(index.into())))
                        }
                        GetSlot { to, record, slot: index } => {
                            load!(to, get!(record).as_record().map(|record| record.get(index.into())))
                        }
                        GetIndex { to, container, key, .. } => {
                            set!(to, or_give_up!(element(slot, get!(container), get!(key))))
                        }
                        GetIndexConstant { to, container, key, .. } => {
                            set!(to, or_give_up!(element(slot, get!(container), read(constant!(key)))))
                        }
                        SetIndex { container, key, from, .. } => {
                            let (list, index) =
                                or_give_up!(get!(container).as_list().zip(get!(key).as_int()));
                            slot.note(
                                Feedback::list(or_give_up!(list.try_set(index as usize, get!(from))))
                                    | Feedback::REPLACED,
                            );
                        }
                        GetField { to, container, field } => {
                            let (shape, location) = (*(*frame).function).field(field).last.get();
                            load!(to, get!(container).as_map().and_then(|map| map.field_if(shape, location)))
                        }
                        SetField { container, from, field } => {
                            let (shape, location) = (*(*frame).function).field(field).last.get();
                            or_give_up!(get!(container).as_map().filter(|map| map.try_set_field(
                                shape,
                                location,
                                get!(from)
                            )));
                            slot.note_tag(get!(from));
                        }
                        Iterate { state, target, .. } => {
                            let state = registers.byte_add(state.first.byte_offset());
                            let (container, position) = (read(state), read(state.add(1)).bits() as i64);
                            if position as usize >= or_give_up!(container.as_list()).len() {
                                jump!(target);
                            }
                            write(state.add(4), or_give_up!(element(slot, container, position.into())));
                            write(state.add(3), position.into());
                            write(state.add(1), (position + 1).into());
                        }
                        MarkShared { value } => get!(value).mark_shared(),

                        Unary { operator, to, from } => {
                            let operand = get!(from);
                            set!(to, or_give_up!(operator.apply(operand)));
                            slot.note(Feedback::unary(operand.tag()));
                        }
                        Binary { operator: operator @ (Operator::And | Operator::Or), to, left, right } => {
                            let (left, right) = or_give_up!(get!(left).as_bool().zip(get!(right).as_bool()));
                            slot.note(Feedback::BOOLS);
                            set!(
                                to,
                                Value::bool(if operator == Operator::And {
                                    left & right
                                } else {
                                    left | right
                                })
                            )
                        }
                        Binary { operator, to, left, right } => binary!(operator, to, left, at!(right)),
                        Add { to, left, right } => binary!(Operator::Add, to, left, at!(right)),
                        Subtract { to, left, right } => binary!(Operator::Subtract, to, left, at!(right)),
                        Multiply { to, left, right } => binary!(Operator::Multiply, to, left, at!(right)),
                        Divide { to, left, right } => binary!(Operator::Divide, to, left, at!(right)),
                        Remainder { to, left, right } => binary!(Operator::Remainder, to, left, at!(right)),
                        AddConstant { to, left, right } => binary!(Operator::Add, to, left, constant!(right)),
                        SubtractConstant { to, left, right } => {
                            binary!(Operator::Subtract, to, left, constant!(right))
                        }
                        MultiplyConstant { to, left, right } => {
                            binary!(Operator::Multiply, to, left, constant!(right))
                        }
                        DivideConstant { to, left, right } => {
                            binary!(Operator::Divide, to, left, constant!(right))
                        }
                        RemainderConstant { to, left, right } => {
                            binary!(Operator::Remainder, to, left, constant!(right))
                        }

                        Jump { target } => jump!(target),
                        Loop { target } => {
                            let iterations = slot.detail.get() - 1;
                            if iterations == 0 || !context.admits(0) {
                                cold_path();
                                (*frame).slot = next;
                                return (frame, DispatchExit::Looped);
                            }
                            slot.detail.set(iterations);
                            jump!(target)
                        }
                        JumpIf { is, condition, target } => {
                            let truth = or_give_up!(get!(condition).as_bool());
                            slot.note(Feedback::BOOLS);
                            jump_if!(truth == is, target)
                        }
                        JumpIfTag { is, value, tags, target } => {
                            jump_if!(tags.has(get!(value).tag()) == is, target)
                        }
                        JumpIfClass { is, class, value, target } => {
                            jump_if!(
                                get!(value).as_record().is_some_and(|record| record.class() == class) == is,
                                target
                            )
                        }
                        JumpIfShared { is, value, target } => jump_if!(get!(value).is_shared() == is, target),
                        JumpIfBinary { operator, is, left, right, target } if operator.is_test() => {
                            test!(operator, is, left, at!(right), target)
                        }
                        JumpIfLess { is, left, right, target } => {
                            test!(Operator::Less, is, left, at!(right), target)
                        }
                        JumpIfAtMost { is, left, right, target } => {
                            test!(Operator::LessOrEqual, is, left, at!(right), target)
                        }
                        JumpIfGreater { is, left, right, target } => {
                            test!(Operator::Greater, is, left, at!(right), target)
                        }
                        JumpIfAtLeast { is, left, right, target } => {
                            test!(Operator::GreaterOrEqual, is, left, at!(right), target)
                        }
                        JumpIfEqual { is, left, right, target } => {
                            test!(Operator::Equal, is, left, at!(right), target)
                        }
                        JumpIfNotEqual { is, left, right, target } => {
                            test!(Operator::NotEqual, is, left, at!(right), target)
                        }
                        JumpIfLessConstant { is, left, right, target } => {
                            test!(Operator::Less, is, left, constant!(right), target)
                        }
                        JumpIfAtMostConstant { is, left, right, target } => {
                            test!(Operator::LessOrEqual, is, left, constant!(right), target)
                        }
                        JumpIfGreaterConstant { is, left, right, target } => {
                            test!(Operator::Greater, is, left, constant!(right), target)
                        }
                        JumpIfAtLeastConstant { is, left, right, target } => {
                            test!(Operator::GreaterOrEqual, is, left, constant!(right), target)
                        }
                        JumpIfEqualConstant { is, left, right, target } => {
                            test!(Operator::Equal, is, left, constant!(right), target)
                        }
                        JumpIfNotEqualConstant { is, left, right, target } => {
                            test!(Operator::NotEqual, is, left, constant!(right), target)
                        }

                        Call { window, .. } => {
                            let Some(closure) = get!(window.first).as_closure() else { break };
                            let (function, count) = (Function::of(closure), usize::from(window.count) - 1);
                            let (window, calls) = (
                                registers.byte_add(window.first.byte_offset()),
                                function.countdown.get() - 1,
                            );
                            if !slot.last_called(function.address())
                                || count != function.parameter_count
                                || !self.stack.is_claimed(window.wrapping_add(function.register_count))
                                || calls == 0
                                || !context.admits(self.stack.depth_of(frame) + 1)
                            {
                                give_up!();
                            }
                            function.countdown.set(calls);
                            (*frame).slot = next;
                            frame = frame.add(1);
                            ((*frame).function, (*frame).registers) = (function, window);
                            (next, registers, constants) =
                                (function.code.as_ptr(), window, function.constants.as_ptr().cast::<Value>());
                            continue;
                        }
                        Return { from } => {
                            let results = get!(from);
                            if frame == floor {
                                return (frame, DispatchExit::Returned(results));
                            }
                            frame = frame.sub(1);
                            (registers, constants) =
                                ((*frame).registers, (*(*frame).function).constants.as_ptr().cast::<Value>());
                            next = finish_call((*frame).slot, registers, results);
                            continue;
                        }
                        // With no wildcard, the jump table needs no bounds check.
                        MakeClosure { .. }
                        | MakeRecord { .. }
                        | SetSlot { .. }
                        | MakeList { .. }
                        | Push { .. }
                        | MakeMap { .. }
                        | JumpIfBinary { .. }
                        | MakeResults { .. }
                        | Pick { .. }
                        | Throw { .. } => break,
                    }
                    next = next.add(1);
                }

                (*frame).slot = next;
                match self.step(frame) {
                    Ok(false) if IS_SAMPLED && context.is_pending(Reason::Sample) => {
                        return (frame, DispatchExit::Sampled(next));
                    }
                    Ok(false) => {}
                    Ok(true) => return (frame.add(1), DispatchExit::Called),
                    Err(fault) => return (frame, DispatchExit::Failed(fault)),
                }
            }
        }
    }
}

/// An element that can be read with no more ado, noted in the feedback.
#[inline(always)]
fn element<'h>(slot: &Slot, container: Value<'h>, key: Value) -> Option<Value<'h>> {
    container.as_list()?.try_get(key.as_int()? as usize, |elements, element| {
        slot.note(Feedback::list(elements));
        if elements == Elements::Values {
            slot.note_tag(element);
        }
    })
}

/// Delivers the results of the call at `slot`, and gives the instruction after it.
///
/// # Safety
/// The slot and registers must be those of a running frame that is at a call.
#[inline(always)]
pub(super) unsafe fn finish_call(
    slot: *const Slot,
    registers: *mut Value<'static>,
    mut results: Value,
) -> *const Slot {
    // SAFETY: the caller vouches for the frame.
    unsafe {
        let Instruction::Call { all, to, .. } = (*slot).instruction else {
            std::hint::unreachable_unchecked()
        };
        (*slot).note_tag(results);
        if let Some(bundle) = results.as_bundle(Tag::Results).filter(|_| !all) {
            cold_path();
            results = if bundle.len() > 0 { bundle.get(0) } else { Value::NULL };
            (*slot).note_tag(results);
        }
        write(registers.byte_add(to.byte_offset()), results);
        slot.add(1)
    }
}

// Registers move as two words. One wide load would stall on the two narrow stores that made the value.

#[inline(always)]
pub(super) unsafe fn read<'h>(register: *const Value<'static>) -> Value<'h> {
    // SAFETY: the caller passes a register or constant, which holds a valid value.
    unsafe { Value::from_parts(tag_at(register), payload(register)) }
}

#[inline(always)]
unsafe fn tag_at(register: *const Value<'static>) -> Tag {
    // SAFETY: as for `read`.
    unsafe { register.cast::<Tag>().read() }
}

/// Loading a float as a float saves it a slow trip through a general register.
#[inline(always)]
unsafe fn payload<Word>(register: *const Value<'static>) -> Word {
    // SAFETY: as for `read`; the caller asks for an int or a float of eight bytes.
    unsafe { register.byte_add(8).cast::<Word>().read_volatile() }
}

#[inline(always)]
pub(super) unsafe fn write(register: *mut Value<'static>, value: Value) {
    // SAFETY: the caller passes a register.
    unsafe {
        register.cast::<Tag>().write(value.tag());
        register.cast::<u64>().add(1).write(value.bits());
    }
}
