//! Lowering: from an [`Expression`] to bytecode.
//!
//! A value is either *owned*, which means that it has no other owner or is marked as shared, or *borrowed*
//! from a variable. Borrowing costs nothing and leaves the variable free to be updated in place, but lasts
//! only while nothing changes that variable. Whatever is kept (stored, returned, captured) is owned.
//!
//! An expression writes its destination last, so the destination may be a variable that it reads.

mod calls;
mod control;
mod formulas;
mod loops;
mod operations;
mod places;

use crate::bytecode::{Builder, Description, Instruction, Operand, Prototype, Register, Target, Window};
use crate::heap::{Root, Tag, TagSet, Value};
use crate::lang::common::emit::Emit;
use crate::source::{Source, Span, SyntaxError};
use crate::vm::{Native, Vm};

use super::expression::{Expression, ExpressionKind, Procedure, Variable, VariableSet, result_tags};
use super::library::{class, primitives, spelling_order};

use control::Catcher;
use formulas::Formula;

/// The values that can be updated in place, and so have to be marked when they are copied.
const COMPOSITE: TagSet = TagSet::of(Tag::List).with(Tag::Map).with(Tag::Record);

pub fn lower(vm: &Vm, source: &Source, procedure: &Procedure) -> Result<Prototype, SyntaxError> {
    let Procedure { name, span, parameters, captures, body } = procedure;
    let signature = procedure.signature();
    let mut code = Builder::new(Description {
        name: name.clone(),
        span: *span,
        parameters: parameters.iter().map(|(name, _)| name.clone()).collect(),
        has_exact_arity: true,
        marker: signature.0,
        ..Description::default()
    });
    for (position, (_, parameter)) in parameters.iter().enumerate() {
        define(parameter, code.parameter(position), TagSet::ANY, signature.borrows(position));
    }
    for (position, capture) in captures.iter().flatten().enumerate() {
        let (to, slot) = (code.register(), (1 + position) as u16);
        code.emit(Instruction::GetCapture { to, closure: Register::CLOSURE, slot }, *span);
        define(capture, to, TagSet::ANY, false);
    }
    let mut lowering = Lowering { vm, source, code, catchers: Vec::new(), place_start: None, error: None };
    lowering.compute(body, Goal::Return);
    lowering.error.map_or_else(|| lowering.code.finish(), Err)
}

fn define(variable: &Variable, register: Register, tags: TagSet, is_borrowed: bool) {
    variable.register.set(register);
    variable.admit(tags);
    variable.is_borrowed.set(is_borrowed);
}

struct Lowering<'h> {
    vm: &'h Vm,
    source: &'h Source,
    code: Builder,
    /// The `on` forms around the current point, the innermost last.
    catchers: Vec<Catcher>,
    /// Where the code for the outermost nested place around the current point starts.
    place_start: Option<usize>,
    error: Option<SyntaxError>,
}

/// What is to become of an expression. Forms that choose or sequence hand this on to their last parts.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Discard,
    /// Its value, owned, goes into the register.
    Store(Register),
    Return,
    /// It is a place, and gets this owned value.
    Put(Register),
    /// It is a place, and gives up its value to the register.
    Take(Register),
}

impl Emit for Lowering<'_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.code
    }
}

impl Lowering<'_> {
    fn compute(&mut self, expression: &Expression, goal: Goal) {
        let (mark, span) = (self.code.mark(), expression.span);
        match (&expression.kind, goal) {
            (ExpressionKind::Sequence(parts), _) => {
                let (last, others) = parts.split_last().expect("a sequence is not empty");
                others.iter().for_each(|part| self.compute(part, Goal::Discard));
                self.compute(last, goal);
            }
            (ExpressionKind::Scope(definitions, body), _) => self.scope(definitions, body, goal),
            (ExpressionKind::If(parts), _) => self.conditional(parts, goal, span),
            (ExpressionKind::Case { subject, arms, default }, _) => {
                self.case(subject, arms, default.as_deref(), goal, span)
            }
            (ExpressionKind::On(payload, parts), _) => self.on(payload, parts, goal, span),
            (ExpressionKind::Signal(parts), _) => self.signal(parts, span),
            (_, Goal::Put(_) | Goal::Take(_)) => self.change_place(expression, goal),
            (
                ExpressionKind::Constant(_) | ExpressionKind::Read(_) | ExpressionKind::Consume(_),
                Goal::Discard,
            ) => {}
            (ExpressionKind::Assign(parts), Goal::Discard) => self.assign(parts),
            (ExpressionKind::While(parts), Goal::Discard) => self.while_loop(parts, span),
            (ExpressionKind::For(definitions, body), Goal::Discard) => self.for_loop(definitions, body, span),
            (_, Goal::Discard) => _ = self.borrow(expression, 0),
            (_, Goal::Return) => {
                let from = self.own(expression, 0);
                self.code.emit(Instruction::Return { from }, span);
            }
            (_, Goal::Store(to)) => self.store(expression, to),
        }
        self.code.release(mark);
    }

    fn store(&mut self, expression: &Expression, to: Register) {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Constant(root) => self.load(to, root.get(self.vm), span),
            ExpressionKind::Read(_) | ExpressionKind::Consume(_) => {
                let from = self.own(expression, 0);
                self.code.copy(to, from, span);
            }
            ExpressionKind::Recursive(recursion) => {
                self.code.emit(Instruction::GetGlobal { to, global: recursion.global }, span);
            }
            ExpressionKind::Operate(operation, operands) => match Formula::of(expression, self.source) {
                Some(formula) => self.formula(&formula, to, span),
                None => self.operate(*operation, operands, to, span),
            },
            ExpressionKind::Call(target, arguments) => self.call(target, arguments, to, span),
            ExpressionKind::Logical(operation, sides) => self.logical(*operation, sides, to, span),
            ExpressionKind::Take(place) => self.compute(place, Goal::Take(to)),
            ExpressionKind::Array(elements) => {
                self.make_list(
                    to,
                    elements,
                    |lowering, to, element| lowering.compute(element, Goal::Store(to)),
                    span,
                );
            }
            ExpressionKind::Record(fields) => self.record(fields, to, span),
            ExpressionKind::Closure(procedure, captures) => self.closure(procedure, captures, to, span),
            // What is left are the forms that give `Nil`.
            _ => {
                self.compute(expression, Goal::Discard);
                self.load(to, Value::NULL, span);
            }
        }
    }

    /// A register with the value, owned. It stays valid while only the variables in `later` change.
    fn own(&mut self, expression: &Expression, later: VariableSet) -> Register {
        if let Some(variable) = expression.as_variable().filter(|variable| variable.bit() & later == 0) {
            if !is_moved(expression) {
                self.share(expression, variable.register.get());
            }
            return variable.register.get();
        }
        let to = self.code.register();
        self.compute(expression, Goal::Store(to));
        to
    }

    /// As `own`, but the value may be borrowed.
    fn borrow(&mut self, expression: &Expression, later: VariableSet) -> Register {
        if let Some(variable) = expression.as_variable().filter(|variable| variable.bit() & later == 0) {
            return variable.register.get();
        }
        let to = self.code.register();
        self.borrow_into(expression, to, later);
        to
    }

    /// As `borrow`, but a constant needs no register.
    fn operand(&mut self, expression: &Expression, later: VariableSet) -> Operand {
        match expression.as_constant(self.vm) {
            Some(value) => self.constant(value),
            None => self.borrow(expression, later).into(),
        }
    }

    /// Tells whether the value may have been borrowed.
    fn borrow_into(&mut self, expression: &Expression, to: Register, later: VariableSet) -> bool {
        let mark = self.code.mark();
        match &expression.kind {
            ExpressionKind::Read(variable) if variable.bit() & later == 0 => {
                self.code.copy(to, variable.register.get(), expression.span);
            }
            ExpressionKind::Call(target, keys)
                if !self.is_procedure(target) && (later == 0 || lender(target) & later == 0) =>
            {
                self.apply(target, keys, to, false, expression.span);
            }
            _ => {
                self.compute(expression, Goal::Store(to));
                return false;
            }
        }
        self.code.release(mark);
        true
    }

    /// Marks the value of an expression as shared, unless it cannot be a composite.
    fn share(&mut self, expression: &Expression, value: Register) {
        if !(tags(expression) & COMPOSITE).is_empty() {
            self.code.emit(Instruction::MarkShared { value }, expression.span);
        }
    }

    /// The fields are evaluated as written and stored as sorted, so that equal keys make one shape.
    fn record(&mut self, fields: &[(Root, Expression)], to: Register, span: Span) {
        let name = |root: &Root| root.get(self.vm).as_text().expect("a field is named by a text");
        let mut names: Vec<_> = fields.iter().map(|(root, _)| name(root)).collect();
        let written = names.clone();
        names.sort_by_key(|&name| spelling_order(name));
        let shape = self.code.shape(self.vm, &names);
        // Without a shape, each value follows its name.
        let stride = if shape.is_some() { 1 } else { 2 };
        let values = self.code.window(stride * fields.len());
        for (name, (_, value)) in written.into_iter().zip(fields) {
            let position =
                stride * names.partition_point(|&other| spelling_order(other) < spelling_order(name));
            if shape.is_none() {
                self.load(values.at(position), name.into(), span);
            }
            self.compute(value, Goal::Store(values.at(position + stride - 1)));
        }
        match shape {
            Some(shape) => self.code.emit(Instruction::MakeMap { to, values, shape }, span),
            None => {
                self.code.emit(Instruction::MakeList { to: values.first, items: values }, span);
                self.call_native(&primitives::RECORD, &[values.first.into()], to, span);
            }
        }
    }

    fn closure(&mut self, procedure: &Procedure, kept: &[Expression], to: Register, span: Span) {
        let captures = self.code.window(1 + kept.len());
        let identity = captures.first;
        self.load(identity, Value::NULL, span);
        let slots = Window { count: 1, ..captures };
        self.code.emit(Instruction::MakeRecord { class: class::IDENTITY, to: identity, slots }, span);
        // Every call starts from the kept values, so they are shared even when they are fresh.
        for (value, to) in kept.iter().zip(captures.iter().skip(1)) {
            self.borrow_into(value, to, 0);
            self.share(value, to);
        }
        match lower(self.vm, self.source, procedure) {
            Ok(prototype) => {
                let function = self.code.child(prototype);
                self.code.emit(Instruction::MakeClosure { to, captures, function }, span);
            }
            Err(error) => self.error = Some(error),
        }
    }

    fn constant(&mut self, value: Value) -> Operand {
        self.code.constant(self.vm, value).into()
    }

    fn load(&mut self, to: Register, value: Value, span: Span) {
        self.code.load(self.vm, to, value, span);
    }

    fn in_register(&mut self, operand: Operand, span: Span) -> Register {
        let Operand::Register(register) = operand else {
            let to = self.code.register();
            self.code.copy(to, operand, span);
            return to;
        };
        register
    }

    fn call_native(&mut self, native: &'static Native, arguments: &[Operand], to: Register, span: Span) {
        self.code.call_constant(self.vm, to, native.value(), arguments, span);
    }

    fn jump_if_tag(&mut self, is: bool, value: Register, tags: TagSet, target: Target, span: Span) {
        self.code.emit(Instruction::JumpIfTag { is, value, tags, target }, span);
    }

    /// Jumps unless the expression's value, which is in `operand`, has the tag.
    fn require(&mut self, expression: &Expression, operand: Operand, tag: Tag, otherwise: Target) {
        if tags(expression) != TagSet::of(tag) {
            let value = self.in_register(operand, expression.span);
            self.jump_if_tag(false, value, TagSet::of(tag), otherwise, expression.span);
        }
    }

    /// Emits `fast`, which jumps to its label for whatever it leaves to `general`.
    fn with_fallback(
        &mut self,
        span: Span,
        fast: impl FnOnce(&mut Self, Target),
        general: impl FnOnce(&mut Self),
    ) {
        let (otherwise, end) = (self.code.label(), self.code.label());
        fast(self, otherwise);
        self.code.jump(end, span);
        self.code.bind(otherwise);
        general(self);
        self.code.bind(end);
    }
}

/// The tags that the value can have, now that those of the variables are known.
fn tags(expression: &Expression) -> TagSet {
    let of_leaf = |leaf: &Expression| match leaf.as_variable().map(|variable| variable.tags.get()) {
        // An operation on a composite can change its tag, as when a text becomes a draft.
        Some(tags) if (tags & TagSet::REFERENCE).is_empty() => tags,
        _ => leaf.tags,
    };
    match &expression.kind {
        ExpressionKind::Operate(operation, operands) => result_tags(*operation, operands.iter().map(of_leaf)),
        _ => of_leaf(expression),
    }
}

/// Whether the expression hands over the value of a variable that owns it.
fn is_moved(expression: &Expression) -> bool {
    matches!(&expression.kind, ExpressionKind::Consume(variable) if !variable.is_borrowed.get())
}

/// The variable that an element of `container` would be borrowed from.
fn lender(mut container: &Expression) -> VariableSet {
    while let ExpressionKind::Call(outer, _) = &container.kind {
        container = outer;
    }
    container.as_variable().map_or(0, |variable| variable.bit())
}

/// Pairs each expression with the variables that those after it change, together with `last`.
fn with_later_changes<'a>(
    expressions: impl DoubleEndedIterator<Item = &'a Expression>,
    mut last: VariableSet,
) -> impl Iterator<Item = (&'a Expression, VariableSet)> {
    let pair = |expression: &'a Expression| {
        let later = last;
        last |= expression.changes;
        (expression, later)
    };
    expressions.rev().map(pair).collect::<Vec<_>>().into_iter().rev()
}
