//! Lowering: from an [`Expression`] to bytecode.
//!
//! A value is either *owned*, which means that it has no other owner or is marked as shared, or *borrowed*
//! from a variable. Borrowing costs nothing and leaves the variable free to be updated in place, but lasts
//! only while nothing changes that variable. Whatever is kept (stored, returned, captured) is owned.
//!
//! What a pointer's cell holds can change in any call, so it is borrowed only for the very next step.
//!
//! An expression writes its destination last, so the destination may be a variable that it reads.

mod calls;
mod conditions;
mod control;
mod evaluation;
mod formulas;
mod loops;
mod methods;
mod operations;
mod places;
mod routines;

use crate::bytecode::{Builder, Description, Instruction, Operand, Prototype, Register, Target, Window};
use crate::heap::{Root, Tag, TagSet, Value};
use crate::lang::common::emit::Emit;
use crate::source::{Diagnostic, Source, Span, SyntaxError};
use crate::vm::{Fallible, Fault, Native, Vm};

use super::expression::{BOOLEAN, Expression, ExpressionKind, Procedure, Variable, VariableSet, result_tags};
use super::library::{Operation, class, primitives, spelling_order};

use control::Catcher;
use formulas::Formula;

/// The values that can be updated in place, and so have to be marked when they are copied.
const COMPOSITE: TagSet = TagSet::of(Tag::List).with(Tag::Map).with(Tag::Record);

pub fn lower(vm: &Vm, source: &Source, procedure: &Procedure) -> Fallible<Prototype> {
    let Procedure { name, span, parameters, outputs, captures, is_hidden, body } = procedure;
    let signature = procedure.signature();
    let mut code = Builder::new(Description {
        name: name.clone(),
        span: *span,
        parameters: parameters.iter().map(|(name, _)| name.clone()).collect(),
        has_exact_arity: true,
        is_hidden: *is_hidden,
        marker: signature.0,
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
    match outputs.last() {
        Some(last) => lowering.return_with_outputs(body, outputs, last + 1),
        None => lowering.compute(body, Goal::Return),
    }
    lowering
        .error
        .map_or_else(|| Ok(lowering.code.finish().map_err(|error| Diagnostic::syntax(source, error))?), Err)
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
    error: Option<Fault>,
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

    /// Gives the body's value, and then an output for each of the first `count` parameters.
    fn return_with_outputs(&mut self, body: &Expression, outputs: &[usize], count: usize) {
        let (values, span) = (self.code.window(1 + count), body.span);
        self.compute(body, Goal::Store(values.first));
        for (position, to) in values.iter().skip(1).enumerate() {
            match outputs.binary_search(&position) {
                Ok(_) => self.code.copy(to, self.code.parameter(position), span),
                Err(_) => self.load(to, Value::NULL, span),
            }
        }
        self.code.emit(Instruction::MakeResults { to: values.first, values }, span);
        self.code.emit(Instruction::Return { from: values.first }, span);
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
            ExpressionKind::CallInOut(target, arguments) => self.call_in_out(target, arguments, to, span),
            ExpressionKind::Attribute(parts) => self.attribute(parts, to, true, span),
            ExpressionKind::Evaluate(evaluation) => self.evaluate(evaluation, Goal::Store(to), span),
            ExpressionKind::Object(methods, attributes) => {
                let slots = self.code.window(3);
                self.compute(attributes, Goal::Store(slots.at(1)));
                self.load(slots.first, methods.get(self.vm), span);
                self.load(slots.at(2), Value::NULL, span);
                self.code.emit(Instruction::MakeRecord { class: class::OBJECT, to, slots }, span);
            }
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
        match lender(expression) {
            Lender::Variables(lenders) if lenders & later == 0 => self.glance_into(expression, to),
            _ => {
                self.compute(expression, Goal::Store(to));
                false
            }
        }
    }

    /// As `borrow`, for a value that is used before anything else runs.
    fn glance(&mut self, expression: &Expression) -> Register {
        if let Some(variable) = expression.as_variable() {
            return variable.register.get();
        }
        let to = self.code.register();
        self.glance_into(expression, to);
        to
    }

    fn glance_into(&mut self, expression: &Expression, to: Register) -> bool {
        let (mark, span) = (self.code.mark(), expression.span);
        match &expression.kind {
            ExpressionKind::Read(variable) => self.code.copy(to, variable.register.get(), span),
            ExpressionKind::Call(target, keys) if !self.is_procedure(target) => {
                self.apply(target, keys, to, false, span)
            }
            ExpressionKind::Attribute(parts) => self.attribute(parts, to, false, span),
            ExpressionKind::Operate(Operation::Contents, operands) if let [pointer] = &operands[..] => {
                self.contents(pointer, to, false, span)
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

    fn fail(&mut self, error: SyntaxError) {
        self.error = Some(Diagnostic::syntax(self.source, error).into());
    }

    /// Lowering goes on after a failure, with a stand-in for what it lacks.
    fn or_fail<T: Default>(&mut self, outcome: Fallible<T>) -> T {
        outcome.map_err(|fault| self.error = Some(fault)).unwrap_or_default()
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

    fn require_class(&mut self, value: Register, class: u8, otherwise: Target, span: Span) {
        self.code.emit(Instruction::JumpIfClass { is: false, class, value, target: otherwise }, span);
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
    /// This is asked of every link of a chain, so it looks at only a few.
    const MOST_LINKS: usize = 8;
    fn within(expression: &Expression, links: usize) -> TagSet {
        match (&expression.kind, expression.as_variable().map(|variable| variable.tags.get())) {
            // An operation on a composite can change its tag, as when a text becomes a draft.
            (_, Some(tags)) if (tags & TagSet::REFERENCE).is_empty() => tags,
            (ExpressionKind::Operate(operation, operands), _) if links > 0 => {
                result_tags(*operation, operands.first().map(|receiver| within(receiver, links - 1)))
            }
            (ExpressionKind::Logical(_, sides), _)
                if links > 0 && within(&sides[0], links - 1) == BOOLEAN =>
            {
                BOOLEAN
            }
            _ => expression.tags,
        }
    }
    within(expression, MOST_LINKS)
}

/// Whether the expression hands over the value of a variable that owns it.
fn is_moved(expression: &Expression) -> bool {
    matches!(&expression.kind, ExpressionKind::Consume(variable) if !variable.is_borrowed.get())
}

/// Whether the value comes by a move, so that it may well have no other owner.
fn is_given_up(mut expression: &Expression) -> bool {
    while let ExpressionKind::Operate(Operation::Plus, operands) = &expression.kind
        && let [left, _] = &operands[..]
    {
        expression = left;
    }
    is_moved(expression) || matches!(expression.kind, ExpressionKind::Take(_))
}

/// Whom a value would be borrowed from.
#[derive(Clone, Copy, PartialEq)]
enum Lender {
    Variables(VariableSet),
    Cell,
}

fn lender(mut part: &Expression) -> Lender {
    loop {
        part = match &part.kind {
            ExpressionKind::Call(container, _) => container,
            ExpressionKind::Attribute(parts) => &parts[0],
            ExpressionKind::Operate(Operation::Contents, _) => return Lender::Cell,
            _ => return Lender::Variables(part.as_variable().map_or(0, |variable| variable.bit())),
        }
    }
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
