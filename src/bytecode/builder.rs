//! Builds one function: hands out registers, collects constants, and turns labels into distances.

use hashbrown::HashMap;

use crate::heap::{Heap, Tag, Text, Value};
use crate::source::{Span, SyntaxError};

use super::{
    Constant, Description, Handler, Instruction, Liveness, Operand, Operator, Prototype, Register, Role,
    Target, Window,
};

/// A front end upholds these rules, which debug builds check where they can:
///
/// - Registers start out holding garbage, apart from the closure and the parameters, so every path writes a
///   register before it reads it.
/// - A call's window is the last thing allocated: the callee's frame starts there.
/// - Jumps go forward, and never into a loop. The only way back is [`Builder::end_loop`].
/// - `Unbound` and bundles of results are never stored in a container or passed to a function, although a
///   record's slot may hold `Unbound`.
pub struct Builder {
    prototype: Prototype,
    next_register: usize,
    known_constants: HashMap<(Tag, u64), Constant>,
    /// Where each label is bound.
    labels: Vec<Option<usize>>,
    loop_starts: Vec<usize>,
    /// Where the registers ran out.
    overflow: Option<Span>,
}

/// The registers in use at some moment.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl Builder {
    /// Starts a function. Its parameters have their registers already.
    pub fn new(description: Description) -> Self {
        let parameter_count = description.parameters.len();
        let prototype = Prototype {
            description,
            code: Vec::new(),
            spans: Vec::new(),
            register_count: 0,
            constants: Vec::new(),
            fields: Vec::new(),
            shapes: Vec::new(),
            call_count: 0,
            children: Vec::new(),
            handlers: Vec::new(),
        };
        let mut builder = Self {
            prototype,
            next_register: 0,
            known_constants: HashMap::new(),
            labels: Vec::new(),
            loop_starts: Vec::new(),
            overflow: None,
        };
        builder.window(1 + parameter_count);
        builder
    }

    pub fn parameter(&self, position: usize) -> Register {
        Window::EMPTY.at(1 + position)
    }

    pub fn register(&mut self) -> Register {
        self.window(1).first
    }

    /// Allocates consecutive registers. Running out is reported by `finish`.
    pub fn window(&mut self, count: usize) -> Window {
        let first = Window::EMPTY.at(self.next_register);
        self.next_register += count;
        self.prototype.register_count = self.prototype.register_count.max(self.next_register);
        if self.next_register >= Register::MOST && self.overflow.is_none() {
            self.overflow = Some(*self.prototype.spans.last().unwrap_or(&self.prototype.description.span));
        }
        Window { first, count: count.min(Register::MOST) as u16 }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.next_register)
    }

    /// Frees the registers allocated since the mark.
    pub fn release(&mut self, mark: Mark) {
        self.next_register = mark.0;
    }

    /// The registers allocated since the mark.
    pub fn window_since(&self, mark: Mark) -> Window {
        Window {
            first: Window::EMPTY.at(mark.0),
            count: (self.next_register - mark.0).min(Register::MOST) as u16,
        }
    }

    /// Texts should be interned, which lets compiled code hold their addresses.
    pub fn constant(&mut self, heap: &Heap, value: Value) -> Constant {
        let constants = &mut self.prototype.constants;
        let mut add = || {
            constants.push(heap.root(value));
            Constant(constants.len() as u32 - 1)
        };
        if value.can_move() {
            add()
        } else {
            *self.known_constants.entry((value.tag(), value.bits())).or_insert_with(add)
        }
    }

    /// The position of the next instruction.
    pub fn position(&self) -> usize {
        self.prototype.code.len()
    }

    pub fn emit(&mut self, instruction: Instruction, span: Span) {
        self.prototype.code.push(instruction);
        self.prototype.spans.push(span);
    }

    pub fn load(&mut self, heap: &Heap, to: Register, value: Value, span: Span) {
        let constant = self.constant(heap, value);
        self.emit(Instruction::Load { to, constant }, span);
    }

    /// Emits nothing if the operand is there already.
    pub fn copy(&mut self, to: Register, from: impl Into<Operand>, span: Span) {
        match from.into() {
            Operand::Register(from) if from == to => {}
            Operand::Register(from) => self.emit(Instruction::Move { to, from }, span),
            Operand::Constant(constant) => self.emit(Instruction::Load { to, constant }, span),
        }
    }

    pub fn binary(
        &mut self,
        operator: Operator,
        to: Register,
        left: Register,
        right: impl Into<Operand>,
        span: Span,
    ) {
        self.emit_with(right.into(), span, |right| Instruction::binary(operator, to, left, right));
    }

    /// Jumps if the truth of `left operator right` equals `is`.
    pub fn jump_if_binary(
        &mut self,
        operator: Operator,
        is: bool,
        (left, right): (Register, impl Into<Operand>),
        target: Target,
        span: Span,
    ) {
        self.emit_with(right.into(), span, |right| Instruction::test(operator, is, left, right, target));
    }

    /// Puts the operand in a register if the instruction has no form for a constant.
    fn emit_with(&mut self, operand: Operand, span: Span, encode: impl Fn(Operand) -> Option<Instruction>) {
        let mark = self.mark();
        let instruction = encode(operand).unwrap_or_else(|| {
            let register = self.register();
            self.copy(register, operand, span);
            encode(register.into()).expect("every operator has a form for registers")
        });
        self.emit(instruction, span);
        self.release(mark);
    }

    /// The operand of one `GetField` or `SetField`; each needs its own, for its own cache.
    pub fn field(&mut self, heap: &Heap, name: impl AsRef<[u8]>) -> u32 {
        self.prototype.fields.push(heap.root(heap.intern(name).into()));
        self.prototype.fields.len() as u32 - 1
    }

    /// The operand of a `MakeMap` with these interned, distinct keys, unless they cannot have a shape.
    pub fn shape(&mut self, heap: &Heap, keys: &[Text]) -> Option<u32> {
        heap.shape(keys)?;
        self.prototype.shapes.push(keys.iter().map(|&key| heap.root(key.into())).collect());
        Some(self.prototype.shapes.len() as u32 - 1)
    }

    /// The operand of a `MakeClosure`.
    pub fn child(&mut self, child: Prototype) -> u32 {
        self.prototype.children.push(child);
        self.prototype.children.len() as u32 - 1
    }

    /// Calls the window's first value with the others, and keeps the first result.
    pub fn call(&mut self, to: Register, window: Window, span: Span) {
        self.emit_call(false, to, window, span);
    }

    /// As `call`, but keeps all the results for `Pick`.
    pub fn call_for_all(&mut self, to: Register, window: Window, span: Span) {
        self.emit_call(true, to, window, span);
    }

    /// Calls a constant, such as a front end's own native function, with copies of the operands.
    pub fn call_constant(
        &mut self,
        heap: &Heap,
        to: Register,
        callee: Value,
        arguments: &[Operand],
        span: Span,
    ) {
        let mark = self.mark();
        let window = self.window(1 + arguments.len());
        self.load(heap, window.first, callee, span);
        window.iter().skip(1).zip(arguments).for_each(|(to, &from)| self.copy(to, from, span));
        self.call(to, window, span);
        self.release(mark);
    }

    fn emit_call(&mut self, all: bool, to: Register, window: Window, span: Span) {
        let site = self.prototype.call_count as u32;
        self.prototype.call_count += 1;
        self.emit(Instruction::Call { all, to, window, site }, span);
    }

    pub fn label(&mut self) -> Target {
        self.labels.push(None);
        Target(self.labels.len() as i32 - 1)
    }

    /// Makes the label mean the next instruction.
    pub fn bind(&mut self, label: Target) {
        self.labels[label.0 as usize] = Some(self.position());
    }

    pub fn jump(&mut self, target: Target, span: Span) {
        self.emit(Instruction::Jump { target }, span);
    }

    pub fn begin_loop(&mut self, span: Span) {
        // A loop is known by its first instruction, so two must not share one.
        if self.loop_starts.last() == Some(&self.position()) {
            let next = self.label();
            self.jump(next, span);
            self.bind(next);
        }
        self.loop_starts.push(self.position());
    }

    /// Jumps back to the start of the innermost loop, and ends it. To skip to the next round, jump here.
    pub fn end_loop(&mut self, span: Span) {
        let target = self.label();
        self.labels[target.0 as usize] = Some(self.loop_starts.pop().expect("a loop was begun"));
        self.emit(Instruction::Loop { target }, span);
    }

    /// Catches what the instructions from `start` to here throw with the key in `key`. The key's register
    /// must keep its value over them. The handler's code, at the label, comes after them.
    pub fn handle(&mut self, start: usize, key: Register, payload: Register, target: Target) {
        self.add_handler(start, Some(key), payload, target);
    }

    /// As `handle`, for any ordinary error.
    pub fn handle_errors(&mut self, start: usize, message: Register, target: Target) {
        self.add_handler(start, None, message, target);
    }

    fn add_handler(&mut self, start: usize, key: Option<Register>, payload: Register, target: Target) {
        let covers = start..self.position();
        self.prototype.handlers.push(Handler { covers, key, payload, target: target.0 as usize });
    }

    /// The last instruction must not fall through.
    pub fn finish(mut self) -> Result<Prototype, SyntaxError> {
        if let Some(span) = self.overflow {
            let message =
                format!("this needs more than {} variables and temporary values at once", Register::MOST - 1);
            return Err(SyntaxError::new(span, message).with_help("split it into smaller functions"));
        }
        let bound = |label: usize| self.labels[label].expect("every label in use is bound");
        for (position, instruction) in self.prototype.code.iter_mut().enumerate() {
            instruction.visit(|_, role| {
                if let Role::Target(target) = role {
                    target.0 = bound(target.0 as usize) as i32 - position as i32;
                }
            });
        }
        self.prototype.handlers.iter_mut().for_each(|handler| handler.target = bound(handler.target));
        if cfg!(debug_assertions) {
            verify(&self.prototype);
        }
        Ok(self.prototype)
    }
}

pub(super) fn verify(prototype: &Prototype) {
    let Prototype { code, handlers, register_count, description, .. } = prototype;
    let name = &description.name;
    assert!(code.last().is_some_and(|last| !last.falls_through()), "{name} runs off its end");

    // For each position, the start of the innermost loop that holds it without starting there.
    let mut inside = vec![None; code.len()];
    for (end, instruction) in code.iter().enumerate().rev() {
        if let Instruction::Loop { target } = instruction {
            inside[target.from(end) + 1..=end].fill(Some(target.from(end)));
        }
    }
    for (position, instruction) in code.iter().enumerate() {
        if let Some(target) =
            instruction.target().filter(|_| !matches!(instruction, Instruction::Loop { .. }))
        {
            assert!(target.distance() > 0, "{name} jumps backward at {position}");
            assert!(
                inside[target.from(position)] <= Some(position),
                "{name} jumps into a loop at {position}"
            );
        }
    }

    let liveness = Liveness::new(code.clone(), handlers, *register_count);
    let defined = 1 + description.parameters.len();
    if let Some(register) = liveness.before(0..1)[0].iter().find(|register| register.index() >= defined) {
        panic!("{name} may read r{} before writing it", register.index());
    }
    let live = liveness.before(0..code.len());
    for (position, instruction) in code.iter().enumerate() {
        if let Instruction::Call { to, window, .. } = *instruction {
            let lost = live[position + 1].iter().find(|&register| register >= window.first && register != to);
            assert!(lost.is_none(), "{name} needs {lost:?} after the call at {position} has overwritten it");
        }
    }
}
