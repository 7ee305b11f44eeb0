//! A builder that remembers the span, with short names for what the lowering and the routines both emit.

use crate::bytecode::{Builder, Description, Instruction, Operand, Register, Target, Window};
use crate::heap::{TagSet, Value};
use crate::source::Span;
use crate::vm::{Fallible, Fault, Native, Vm};

use super::library::compiler::Routine;
use super::library::objects::{Class, Exit, NONE, tags};

pub struct Emitter<'h> {
    pub builder: Builder,
    pub vm: &'h Vm,
    /// What the next instructions stand for.
    pub span: Span,
    /// The first failure. Emitting goes on, so that the steps need not pass errors up.
    pub failure: Option<Fault>,
}

/// A test of a register that compiled code can fold.
#[derive(Clone, Copy)]
pub enum TypeTest {
    Tags(TagSet),
    Class(Class),
}

impl From<TagSet> for TypeTest {
    fn from(tags: TagSet) -> Self {
        Self::Tags(tags)
    }
}

impl From<Class> for TypeTest {
    fn from(class: Class) -> Self {
        Self::Class(class)
    }
}

/// The start of the code from which an [`Exit`] is caught.
pub struct Catch {
    start: usize,
    /// It holds the key, and in the handler what was thrown.
    pub register: Register,
}

impl<'h> Emitter<'h> {
    pub fn new(vm: &'h Vm, description: Description) -> Self {
        Self { span: description.span, builder: Builder::new(description), vm, failure: None }
    }

    /// Keeps a failure for later.
    pub fn check<T>(&mut self, outcome: Fallible<T>) -> Option<T> {
        outcome.map_err(|fault| _ = self.failure.get_or_insert(fault)).ok()
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.builder.emit(instruction, self.span);
    }

    pub fn register(&mut self) -> Register {
        self.builder.register()
    }

    pub fn constant(&mut self, value: impl Into<Value<'h>>) -> Operand {
        self.builder.constant(self.vm, value.into()).into()
    }

    pub fn text(&mut self, bytes: impl AsRef<[u8]>) -> Operand {
        self.constant(self.vm.intern(bytes))
    }

    pub fn load(&mut self, to: Register, value: impl Into<Value<'h>>) {
        self.builder.load(self.vm, to, value.into(), self.span);
    }

    pub fn copy(&mut self, to: Register, from: impl Into<Operand>) {
        self.builder.copy(to, from, self.span);
    }

    pub fn call_native(&mut self, to: Register, native: &'static Native, arguments: &[Operand]) {
        self.builder.call_constant(self.vm, to, native.value(), arguments, self.span);
    }

    /// Calls the first operand with the others.
    pub fn call(&mut self, to: Register, operands: &[Operand]) {
        self.with_window(operands, |code, window| code.builder.call(to, window, code.span));
    }

    /// A call that does not go by a native is one that compiled code can inline.
    pub fn call_routine(&mut self, to: Register, routine: Routine, arguments: &[Operand]) {
        let closure = self.check(routine.closure(self.vm)).unwrap_or(NONE);
        self.builder.call_constant(self.vm, to, closure, arguments, self.span);
    }

    pub fn record(&mut self, to: Register, class: Class, slots: &[Operand]) {
        let make =
            |code: &mut Self, slots| code.emit(Instruction::MakeRecord { class: class.code(), to, slots });
        match *slots {
            [Operand::Register(first)] => make(self, Window { first, count: 1 }),
            _ => self.with_window(slots, make),
        }
    }

    /// Makes the register's object one that can have several owners.
    pub fn share(&mut self, value: Register) {
        self.when(value, tags::FLOAT, |code| code.record(value, Class::Number, &[value.into()]));
    }

    fn with_window(&mut self, operands: &[Operand], consume: impl FnOnce(&mut Self, Window)) {
        let mark = self.builder.mark();
        let window = self.builder.window(operands.len());
        window.iter().zip(operands).for_each(|(to, &from)| self.copy(to, from));
        consume(self, window);
        self.builder.release(mark);
    }

    pub fn get_slot(&mut self, to: Register, record: Register, slot: usize) {
        self.emit(Instruction::GetSlot { to, record, slot: slot as u16 });
    }

    pub fn set_slot(&mut self, record: Register, slot: usize, from: Register) {
        self.emit(Instruction::SetSlot { record, slot: slot as u16, from });
    }

    pub fn get_capture(&mut self, to: Register, closure: Register, slot: usize) {
        self.emit(Instruction::GetCapture { to, closure, slot: slot as u16 });
    }

    pub fn give_back(&mut self, from: Register) {
        self.emit(Instruction::Return { from });
    }

    pub fn label(&mut self) -> Target {
        self.builder.label()
    }

    pub fn bind(&mut self, label: Target) {
        self.builder.bind(label);
    }

    pub fn jump(&mut self, target: Target) {
        self.builder.jump(target, self.span);
    }

    pub fn jump_if(&mut self, value: Register, test: impl Into<TypeTest>, target: Target) {
        self.test(true, value, test.into(), target);
    }

    pub fn jump_unless(&mut self, value: Register, test: impl Into<TypeTest>, target: Target) {
        self.test(false, value, test.into(), target);
    }

    fn test(&mut self, is: bool, value: Register, test: TypeTest, target: Target) {
        self.emit(match test {
            TypeTest::Tags(tags) => Instruction::JumpIfTag { is, value, tags, target },
            TypeTest::Class(class) => Instruction::JumpIfClass { is, class: class.code(), value, target },
        });
    }

    pub fn begin_catch(&mut self, exit: Exit) -> Catch {
        let register = self.register();
        self.load(register, exit.key());
        Catch { start: self.builder.position(), register }
    }

    /// The handler's code comes next.
    pub fn end_catch(&mut self, catch: &Catch) {
        let handler = self.label();
        self.builder.handle(catch.start, catch.register, catch.register, handler);
        self.bind(handler);
    }
}

/// Structured code, for an emitter and for whatever owns one.
pub trait Emits<'h>: Sized {
    fn code(&mut self) -> &mut Emitter<'h>;

    fn when(&mut self, value: Register, test: impl Into<TypeTest>, then: impl FnOnce(&mut Self)) {
        let over = self.code().label();
        self.code().jump_unless(value, test, over);
        then(self);
        self.code().bind(over);
    }

    fn unless(&mut self, value: Register, test: impl Into<TypeTest>, then: impl FnOnce(&mut Self)) {
        let over = self.code().label();
        self.code().jump_if(value, test, over);
        then(self);
        self.code().bind(over);
    }

    fn either(
        &mut self,
        value: Register,
        test: impl Into<TypeTest>,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let done = self.code().label();
        self.unless(value, test, |this| {
            otherwise(this);
            this.code().jump(done);
        });
        then(self);
        self.code().bind(done);
    }

    /// Repeats the body until it jumps to the label that it is given.
    fn repeat(&mut self, body: impl FnOnce(&mut Self, Target)) {
        let (done, span) = (self.code().label(), self.code().span);
        self.code().builder.begin_loop(span);
        body(self, done);
        self.code().builder.end_loop(span);
        self.code().bind(done);
    }

    /// As `repeat`, and also until a `stop` is thrown.
    fn repeat_until_stop(&mut self, body: impl FnOnce(&mut Self, Target)) {
        self.with_temporaries(|this| {
            let catch = this.code().begin_catch(Exit::Stop);
            this.repeat(body);
            this.code().end_catch(&catch);
        });
    }

    /// Frees the registers that `work` allocates.
    fn with_temporaries<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.code().builder.mark();
        let result = work(self);
        self.code().builder.release(mark);
        result
    }
}

impl<'h> Emits<'h> for Emitter<'h> {
    fn code(&mut self) -> &mut Self {
        self
    }
}
