//! The dispatch loop. It holds only the paths that are worth inlining; `operate`, `access` and `call` have
//! each instruction in full, and compiled code calls those too.

use crate::bytecode::{Instruction, Operator};
use crate::heap::{Gate, Tag, Value};

use super::call::{Resolved, first_result};
use super::unwind::stack_overflow;
use super::{
    Callee, Entered, Fallible, Fault, Frame, Function, Native, Outcome, Resumption, Seen, Site, Slot, Vm,
};

/// How a run of the loop begins.
pub enum Start<'h> {
    /// Its first frame has just been called.
    Call,
    /// Compiled code has rebuilt the frames up to `depth`.
    Resume { depth: usize, resumption: Resumption<'h> },
}

/// Why the inner loop has stopped. Frames are up to date.
enum Stop<'h> {
    /// The frame has just been called, and its function is hot or the gate closed.
    Called,
    /// The frame is at a `Loop` that is hot, or the gate is closed.
    Looped,
    /// The frame has returned this to a caller outside the loop.
    Returned(Value<'h>),
    Failed(Fault),
}

impl Vm {
    /// Interprets until the frame at `floor` returns.
    ///
    /// # Safety
    /// The frames from `floor` on must be as `start` says. This collects, as `pause` does.
    pub unsafe fn interpret<'h>(&'h self, floor: usize, start: Start<'h>) -> Outcome<'h> {
        let floor = self.stack.frame(floor);
        let mut frame = floor;
        // SAFETY: `frame` is always the innermost running frame, or the one that has just returned.
        unsafe {
            let mut entered = match start {
                Start::Call => self.attend_call(frame),
                Start::Resume { depth, resumption } => Ok(Entered::Left { depth, resumption }),
            };
            loop {
                let resumption = match entered {
                    Ok(Entered::Declined) => Resumption::Run,
                    Ok(Entered::Left { depth, resumption }) if depth < Gate::MAX_DEPTH => {
                        frame = self.stack.frame(depth);
                        resumption
                    }
                    Ok(Entered::Left { depth, .. }) => {
                        frame = self.stack.frame(depth);
                        entered = Err(stack_overflow());
                        continue;
                    }
                    Ok(Entered::Returned(results)) if frame == floor => return Ok(results),
                    Err(fault) if frame == floor => return Err(fault),
                    Ok(Entered::Returned(results)) => {
                        frame = frame.sub(1);
                        Resumption::FinishCall(results)
                    }
                    // The call has failed before its frame began.
                    Err(fault) => {
                        frame = frame.sub(1);
                        Resumption::Fail(fault)
                    }
                };
                match resumption {
                    Resumption::Run => {}
                    Resumption::FinishCall(request) if request.tag() == Tag::Forward => {
                        let resumption = self
                            .forward_call(frame, request)
                            .map_or_else(Resumption::Fail, Resumption::FinishCall);
                        entered = Ok(Entered::Left { depth: self.stack.depth_of(frame), resumption });
                        continue;
                    }
                    Resumption::FinishCall(results) => {
                        (*frame).slot = finish_call((*frame).slot, (*frame).registers, results)
                    }
                    Resumption::Fail(fault) => frame = self.unwind(fault, frame, floor)?,
                }
                let stop;
                (frame, stop) = self.dispatch(frame, floor);
                entered = match stop {
                    Stop::Called => self.attend_call(frame),
                    Stop::Looped => Ok(self.attend_loop(frame)),
                    Stop::Returned(results) => return Ok(results),
                    Stop::Failed(fault) => Ok(self.failed(frame, fault)),
                };
            }
        }
    }

    /// Makes the call that a native asked for after compiled code had called it.
    #[cold]
    unsafe fn forward_call<'h>(&'h self, frame: *mut Frame, request: Value<'h>) -> Outcome<'h> {
        let values = request.as_bundle(Tag::Forward).expect("it is a request").iter();
        // SAFETY: as in `attend_call`.
        unsafe {
            let (site, depth) = self.publish(frame);
            site.note_callee(Callee::Other);
            self.call_at(depth + 1, Some(site), values)
        }
    }

    fn failed<'h>(&self, frame: *mut Frame, fault: Fault) -> Entered<'h> {
        Entered::Left { depth: self.stack.depth_of(frame), resumption: Resumption::Fail(fault) }
    }

    /// Makes the stack's top current, and gives the frame's site and depth.
    #[inline(always)]
    unsafe fn publish(&self, frame: *mut Frame) -> (Site<'_>, usize) {
        // SAFETY: the caller passes the innermost running frame.
        let (site, registers) = unsafe { ((*frame).site(), (*frame).registers) };
        self.stack.top.set(registers.wrapping_add(site.function.register_count));
        (site, self.stack.depth_of(frame))
    }

    #[inline(always)]
    unsafe fn attend_call(&self, frame: *mut Frame) -> Fallible<Entered<'_>> {
        // SAFETY: the frame is the innermost, and published before anything can collect.
        unsafe {
            let (Site { function, .. }, depth) = self.publish(frame);
            if !self.gate().admits(depth) {
                self.admit(depth)?;
            }
            match (function.countdown.get(), self.tier.get()) {
                (1, Some(tier)) => return Ok(tier.enter_function(self, depth)),
                (1, None) => function.countdown.set(u32::MAX),
                (calls, _) => function.countdown.set(calls - 1),
            }
        }
        Ok(Entered::Declined)
    }

    unsafe fn attend_loop(&self, frame: *mut Frame) -> Entered<'_> {
        // SAFETY: as in `attend_call`.
        unsafe {
            let (site, depth) = self.publish(frame);
            if !self.gate().admits(0)
                && let Err(fault) = self.pause(depth)
            {
                return self.failed(frame, fault);
            }
            let entered = match (site.slot.detail.get(), self.tier.get()) {
                (1, Some(tier)) => tier.enter_loop(self, depth),
                (iterations, _) => {
                    site.slot.set_countdown(if iterations == 1 { u16::MAX } else { iterations - 1 });
                    Entered::Declined
                }
            };
            if let (Entered::Declined, Instruction::Loop { target }) = (&entered, site.slot.instruction) {
                (*frame).slot = (*frame).slot.offset(target.distance());
            }
            entered
        }
    }

    /// Runs instructions until something out of the ordinary happens, and gives the frame that it happened in.
    #[inline(never)]
    unsafe fn dispatch<'h>(&'h self, mut frame: *mut Frame, floor: *mut Frame) -> (*mut Frame, Stop<'h>) {
        // SAFETY: bytecode is trusted: its registers lie within its frame, its constants exist, and its jumps
        // stay inside its function. Nothing in here collects, so values stay valid.
        unsafe {
            let gate: &Gate = self.gate();
            let mut next = (*frame).slot;
            let mut registers = (*frame).registers;
            let mut constants = (*(*frame).function).constants.as_ptr();

            macro_rules! get {
                ($register:expr) => {
                    read(registers.byte_add($register.byte_offset()))
                };
            }
            macro_rules! constant {
                ($constant:expr) => {
                    read(constants.add($constant.index()))
                };
            }
            macro_rules! window {
                ($window:expr) => {
                    std::slice::from_raw_parts(
                        registers.byte_add($window.first.byte_offset()).cast::<Value>(),
                        $window.count.into(),
                    )
                };
            }
            macro_rules! site {
                () => {
                    Site { function: &*(*frame).function, slot: &*next }
                };
            }
            macro_rules! stop {
                ($stop:expr) => {{
                    std::hint::cold_path();
                    (*frame).slot = next;
                    return (frame, $stop);
                }};
            }
            macro_rules! attempt {
                ($fallible:expr) => {
                    match $fallible {
                        Ok(result) => result,
                        Err(fault) => stop!(Stop::Failed(fault.into())),
                    }
                };
            }
            macro_rules! set {
                ($register:expr, $value:expr) => {{
                    let value = $value;
                    write(registers.byte_add($register.byte_offset()), value)
                }};
            }
            macro_rules! jump_if {
                ($jumps:expr, $target:expr) => {{
                    if $jumps {
                        (*next).note_outcome(true);
                        next = next.offset($target.distance());
                        continue;
                    }
                    (*next).note_outcome(false);
                }};
            }
            macro_rules! binary {
                ($operator:expr, $to:expr, $left:expr, $right:expr) => {{
                    let (left, right) = (get!($left), $right);
                    on_numbers!($operator, left, right, |result| set!($to, result), {
                        set!($to, attempt!(self.binary(site!(), $operator, left, right)))
                    })
                }};
            }
            macro_rules! test {
                ($operator:expr, $is:expr, $left:expr, $right:expr, $target:expr) => {{
                    let (left, right) = (get!($left), $right);
                    on_numbers!(
                        $operator,
                        left,
                        right,
                        |result| jump_if!((result.bits() != 0) == $is, $target),
                        { jump_if!(attempt!(self.test(site!(), $operator, left, right)) == $is, $target) }
                    )
                }};
            }
            // Each path has its own copy of what follows, so that none pays for a merge.
            macro_rules! on_numbers {
                ($operator:expr, $left:ident, $right:ident, |$result:ident| $then:expr, $otherwise:block) => {
                    if let (Some(a), Some(b)) = ($left.as_int(), $right.as_int())
                        && let Some($result) = $operator.on_ints(a, b)
                    {
                        (*next).note(Seen::INTS);
                        $then
                    } else if let (Some(a), Some(b)) = ($left.as_float(), $right.as_float())
                        && let Some($result) = $operator.on_floats(a, b)
                    {
                        (*next).note(Seen::FLOATS);
                        $then
                    } else {
                        std::hint::cold_path();
                        $otherwise
                    }
                };
            }
            macro_rules! get_index {
                ($characters:expr, $to:expr, $container:expr, $key:expr) => {{
                    let (container, key) = (get!($container), $key);
                    match self.try_get_element(&*next, container, key) {
                        Some(element) => set!($to, element),
                        None => set!($to, attempt!(self.get_index(site!(), $characters, container, key))),
                    }
                }};
            }

            loop {
                use Instruction::*;
                let slot: &Slot = &*next;
                match slot.instruction {
                    Move { to, from } => set!(to, get!(from)),
                    Load { to, constant } => set!(to, constant!(constant)),
                    GetGlobal { to, global } => match global.get(self) {
                        value if value.tag() == Tag::Unbound => {
                            set!(to, attempt!(self.read_unbound(site!(), global)))
                        }
                        value => set!(to, value),
                    },
                    PeekGlobal { to, global } => set!(to, global.get(self)),
                    SetGlobal { from, global } => {
                        if !global.try_set(get!(from)) {
                            self.set_global(global, get!(from));
                        }
                    }
                    GetCapture { to, closure, slot: index } => {
                        let value = get!(closure)
                            .as_closure()
                            .expect("captures are read from a closure")
                            .capture(index.into());
                        slot.note_tag(value);
                        set!(to, value)
                    }
                    MakeClosure { to, captures, function } => {
                        set!(
                            to,
                            attempt!((*(*frame).function).child(function).closure(self, window!(captures)))
                                .into()
                        )
                    }

                    MakeRecord { class, to, slots } => {
                        set!(to, attempt!(self.record(class, window!(slots))).into())
                    }
                    GetSlot { to, record, slot: index } => {
                        let value =
                            get!(record).as_record().expect("slots are read from a record").get(index.into());
                        slot.note_tag(value);
                        set!(to, value)
                    }
                    SetSlot { record, slot: index, from } => {
                        let (record, value) =
                            (get!(record).as_record().expect("slots are set in a record"), get!(from));
                        if record.get(index.into()).tag() != value.tag() {
                            slot.note(Seen::RETAGGED);
                        }
                        slot.note_tag(value);
                        record.set(self, index.into(), value);
                    }
                    MakeList { to, items } => {
                        let list = attempt!(self.list(window!(items)));
                        slot.note(Seen::list(list.elements()));
                        set!(to, list.into())
                    }
                    Push { list, from } => {
                        attempt!(self.push(
                            slot,
                            get!(list).as_list().expect("only lists are pushed to"),
                            get!(from)
                        ))
                    }
                    MakeMap { to, values, shape } => {
                        set!(
                            to,
                            attempt!(self.map((*(*frame).function).shape(shape), window!(values))).into()
                        )
                    }
                    GetIndex { characters, to, container, key } => {
                        get_index!(characters, to, container, get!(key))
                    }
                    GetIndexConstant { characters, to, container, key } => {
                        get_index!(characters, to, container, constant!(key))
                    }
                    SetIndex { grows, container, key, from } => {
                        let (container, key, value) = (get!(container), get!(key), get!(from));
                        if !self.try_set_element(slot, container, key, value) {
                            attempt!(self.set_index(site!(), grows, container, key, value));
                            self.settle_globals();
                        }
                    }
                    GetField { to, container, field } => {
                        let (shape, position) = (*(*frame).function).field(field).last.get();
                        match get!(container).as_map().and_then(|map| map.field_if(shape, position)) {
                            Some(value) => {
                                slot.note_tag(value);
                                set!(to, value)
                            }
                            None => set!(to, attempt!(self.get_field(site!(), field, get!(container)))),
                        }
                    }
                    SetField { container, from, field } => {
                        let (shape, position) = (*(*frame).function).field(field).last.get();
                        let (container, value) = (get!(container), get!(from));
                        match container
                            .as_map()
                            .and_then(|map| map.replace_field_if(self, shape, position, value))
                        {
                            Some(old) if old.tag() == value.tag() => slot.note_tag(value),
                            Some(_) => {
                                slot.note(Seen::RETAGGED);
                                slot.note_tag(value)
                            }
                            None => {
                                attempt!(self.set_field(site!(), field, container, value));
                                self.settle_globals();
                            }
                        }
                    }
                    Iterate { state, target } => {
                        let state = registers.byte_add(state.first.byte_offset());
                        let (container, position) = (read(state), read(state.add(1)).bits() as i64);
                        if let Some(value) = self.try_get_element(slot, container, position.into()) {
                            write(state.add(3), position.into());
                            write(state.add(4), value);
                        } else if container.tag() != Tag::List
                            && let Some(step) = attempt!(self.iterate(
                                site!(),
                                container,
                                position as usize,
                                read(state.add(2))
                            ))
                        {
                            write(state.add(2), step.cursor);
                            write(state.add(3), step.key);
                            write(state.add(4), step.value);
                        } else {
                            next = next.offset(target.distance());
                            continue;
                        }
                        write(state.add(1), (position + 1).into());
                    }
                    MarkShared { value } => get!(value).mark_shared(),

                    Unary { operator, to, from } => {
                        set!(to, attempt!(self.unary(site!(), operator, get!(from))))
                    }
                    Binary { operator, to, left, right } => binary!(operator, to, left, get!(right)),
                    Add { to, left, right } => binary!(Operator::Add, to, left, get!(right)),
                    Subtract { to, left, right } => binary!(Operator::Subtract, to, left, get!(right)),
                    Multiply { to, left, right } => binary!(Operator::Multiply, to, left, get!(right)),
                    Divide { to, left, right } => binary!(Operator::Divide, to, left, get!(right)),
                    Remainder { to, left, right } => binary!(Operator::Remainder, to, left, get!(right)),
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

                    Jump { target } => {
                        next = next.offset(target.distance());
                        continue;
                    }
                    Loop { target } => {
                        let iterations = slot.detail.get() - 1;
                        if iterations == 0 || !gate.admits(0) {
                            stop!(Stop::Looped);
                        }
                        slot.detail.set(iterations);
                        next = next.offset(target.distance());
                        continue;
                    }
                    JumpIf { is, condition, target } => {
                        jump_if!(attempt!(self.truth(site!(), get!(condition))) == is, target)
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
                    JumpIfBinary { operator, is, left, right, target } => {
                        test!(operator, is, left, get!(right), target)
                    }
                    JumpIfLess { is, left, right, target } => {
                        test!(Operator::Less, is, left, get!(right), target)
                    }
                    JumpIfAtMost { is, left, right, target } => {
                        test!(Operator::LessOrEqual, is, left, get!(right), target)
                    }
                    JumpIfGreater { is, left, right, target } => {
                        test!(Operator::Greater, is, left, get!(right), target)
                    }
                    JumpIfAtLeast { is, left, right, target } => {
                        test!(Operator::GreaterOrEqual, is, left, get!(right), target)
                    }
                    JumpIfEqual { is, left, right, target } => {
                        test!(Operator::Equal, is, left, get!(right), target)
                    }
                    JumpIfNotEqual { is, left, right, target } => {
                        test!(Operator::NotEqual, is, left, get!(right), target)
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
                        let (callee, mut count) = (get!(window.first), usize::from(window.count) - 1);
                        let window = registers.byte_add(window.first.byte_offset());
                        let function = if let Some(closure) = callee.as_closure() {
                            let function = Function::of(closure);
                            site!().note_callee_at(function.address(), Callee::Function(function));
                            function
                        } else {
                            let native = Native::from_value(callee);
                            site!().note_callee_at(
                                native.map_or(0, |_| callee.bits() as usize),
                                native.map_or(Callee::Other, Callee::Native),
                            );
                            match attempt!(self.resolve(Some(site!()), window.cast(), count)) {
                                Resolved::Done(results) => {
                                    next = finish_call(next, registers, results);
                                    continue;
                                }
                                Resolved::Closure(function, forwarded) => {
                                    count = forwarded;
                                    function
                                }
                            }
                        };
                        attempt!(self.push_frame(frame.add(1), function, window, count));
                        (*frame).slot = next;
                        frame = frame.add(1);
                        let calls = function.countdown.get() - 1;
                        if calls == 0 || !gate.admits(self.stack.depth_of(frame)) {
                            std::hint::cold_path();
                            return (frame, Stop::Called);
                        }
                        function.countdown.set(calls);
                        (next, registers, constants) =
                            (function.code.as_ptr(), window, function.constants.as_ptr());
                        continue;
                    }
                    MakeResults { to, values } => set!(to, attempt!(self.results(window!(values)))),
                    Pick { to, results, slot: index } => {
                        let value = match get!(results).as_bundle(Tag::Results) {
                            Some(bundle) => bundle.iter().nth(index.into()).into(),
                            None if index == 0 => get!(results),
                            None => Value::NULL,
                        };
                        slot.note_tag(value);
                        set!(to, value)
                    }
                    Return { from } => {
                        let results = get!(from);
                        if frame == floor {
                            return (frame, Stop::Returned(results));
                        }
                        frame = frame.sub(1);
                        (registers, constants) =
                            ((*frame).registers, (*(*frame).function).constants.as_ptr());
                        next = finish_call((*frame).slot, registers, results);
                        continue;
                    }
                    Throw { key, payload } => {
                        let fault = Fault::new((*(*frame).function).rules.uncaught(self, get!(key)));
                        stop!(Stop::Failed(fault.thrown(self.root(get!(key)), self.root(get!(payload)))))
                    }
                }
                next = next.add(1);
            }
        }
    }
}

/// Delivers the results of the call at `slot`, and gives the instruction after it.
#[inline(always)]
unsafe fn finish_call(slot: *const Slot, registers: *mut Value<'static>, mut results: Value) -> *const Slot {
    // SAFETY: the caller passes a running frame that is at a call.
    unsafe {
        let Instruction::Call { all, to, .. } = (*slot).instruction else {
            std::hint::unreachable_unchecked()
        };
        (*slot).note_tag(results);
        if results.tag() == Tag::Results && !all {
            std::hint::cold_path();
            results = first_result(results);
            (*slot).note_tag(results);
        }
        write(registers.byte_add(to.byte_offset()), results);
        slot.add(1)
    }
}

// Registers move as two words. One wide load would stall on the two narrow stores that made the value.

#[inline(always)]
unsafe fn read<'h>(register: *const Value<'static>) -> Value<'h> {
    // SAFETY: the caller passes a register or constant, which holds a valid value.
    unsafe { Value::from_parts(register.cast::<Tag>().read(), register.cast::<u64>().add(1).read_volatile()) }
}

#[inline(always)]
unsafe fn write(register: *mut Value<'static>, value: Value) {
    // SAFETY: the caller passes a register.
    unsafe {
        register.cast::<Tag>().write(value.tag());
        register.cast::<u64>().add(1).write(value.bits());
    }
}
