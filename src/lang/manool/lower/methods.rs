//! Calls of operations whose receiver may be an object. Each site looks the method up itself, so that compiled
//! code can inline the few that it meets there.

use crate::bytecode::{Instruction, Operand, Register, Target, Window};
use crate::heap::{Tag, TagSet, Value};
use crate::lang::manool::expression::{Expression, ExpressionKind, VariableSet};
use crate::lang::manool::library::{Symbol, Type, class, object, outputs, shortcut};
use crate::source::Span;

use super::{Goal, Lender, Lowering, is_given_up, lender, tags, with_later_changes};

/// An argument that has been evaluated.
#[derive(Clone, Copy)]
pub struct Argument {
    pub operand: Operand,
    pub tags: TagSet,
    /// It is a constant of this type.
    pub constant: Option<Type>,
    /// A method may only borrow it, unless it is first marked as shared.
    pub is_lent: bool,
    /// It comes by a move, so a method should be able to update it in place.
    pub is_given_up: bool,
}

impl Argument {
    /// An owned value of which nothing is known.
    pub fn owned(operand: impl Into<Operand>) -> Self {
        Self {
            operand: operand.into(),
            tags: TagSet::ANY,
            constant: None,
            is_lent: false,
            is_given_up: false,
        }
    }

    pub fn may_be_object(self) -> bool {
        self.tags.has(Tag::Record) && self.constant.is_none_or(|kind| kind == Type::Object)
    }

    pub fn may_be_single(self) -> bool {
        self.tags.has(Tag::Atom) && self.constant.is_none_or(|kind| kind == Type::F32)
    }
}

impl Lowering<'_> {
    /// Evaluates an argument, and borrows it unless it is given up.
    pub(super) fn argument(&mut self, expression: &Expression, later: VariableSet) -> Argument {
        if is_given_up(expression) {
            return self.owned_argument(expression, later);
        }
        let operand = self.operand(expression, later);
        let is_lent = match &expression.kind {
            ExpressionKind::Call(target, _) => !self.is_procedure(target),
            ExpressionKind::Read(_) | ExpressionKind::Consume(_) | ExpressionKind::Attribute(_) => true,
            _ => false,
        };
        Argument { is_lent, ..self.describe(expression, operand) }
    }

    pub(super) fn owned_argument(&mut self, expression: &Expression, later: VariableSet) -> Argument {
        let operand = match expression.as_constant(self.vm) {
            Some(value) => self.constant(value),
            None => self.own(expression, later).into(),
        };
        // A method can signal after it has changed its argument, and a handler here would still see the variable.
        let is_lent = matches!(expression.kind, ExpressionKind::Consume(_)) && !self.catchers.is_empty();
        Argument { is_lent, is_given_up: is_given_up(expression), ..self.describe(expression, operand) }
    }

    /// Evaluates a receiver right before its call. The library may then borrow it from a pointer's cell, but a
    /// method may not, since it could change that cell.
    pub(super) fn receiver(&mut self, expression: &Expression) -> Argument {
        if lender(expression) != Lender::Cell {
            return self.argument(expression, 0);
        }
        let operand = self.glance(expression).into();
        Argument { is_lent: true, is_given_up: true, ..self.describe(expression, operand) }
    }

    fn describe(&self, expression: &Expression, operand: Operand) -> Argument {
        let constant = expression.as_constant(self.vm).map(Type::of);
        Argument { tags: tags(expression), constant, ..Argument::owned(operand) }
    }

    /// `symbol[operands...]`, where `built_in` serves all receivers but objects.
    pub(super) fn call_named(
        &mut self,
        (symbol, built_in): (Symbol, Value),
        operands: &[Expression],
        to: Register,
        span: Span,
    ) {
        let is_consuming = symbol.operation().is_some_and(|operation| operation.consumes_arguments());
        let is_inert = |operand: &Expression| {
            matches!(operand.kind, ExpressionKind::Constant(_) | ExpressionKind::Read(_))
        };
        let mut arguments = Vec::new();
        for (operand, later) in with_later_changes(operands.iter(), 0) {
            arguments.push(match () {
                () if is_consuming => self.owned_argument(operand, later),
                () if arguments.is_empty() && operands[1..].iter().all(is_inert) => self.receiver(operand),
                () => self.argument(operand, later),
            });
        }
        // In a chain of calls, each passes its result on to the next.
        if let Some(receiver) = arguments.first_mut() {
            receiver.is_given_up |= !receiver.is_lent;
        }
        self.send(symbol, built_in, &arguments, to, span);
    }

    /// As `call_named`, with the arguments evaluated.
    pub(super) fn send(
        &mut self,
        symbol: Symbol,
        built_in: Value,
        arguments: &[Argument],
        to: Register,
        span: Span,
    ) {
        let (mark, window) = (self.code.mark(), self.code.window(1 + arguments.len()));
        window
            .iter()
            .skip(1)
            .zip(arguments)
            .for_each(|(to, argument)| self.code.copy(to, argument.operand, span));
        self.load(window.first, built_in, span);
        let on_atom = symbol.operation().and_then(shortcut::on_atom).map(|native| native.value());
        if let Some(native) = on_atom.filter(|native| !native.is_identical(built_in))
            && arguments.first().is_some_and(|receiver| receiver.may_be_single())
        {
            let other = self.code.label();
            self.jump_if_tag(false, window.at(1), TagSet::of(Tag::Atom), other, span);
            self.load(window.first, native, span);
            self.code.bind(other);
        }
        if arguments.first().is_some_and(|receiver| receiver.may_be_object()) {
            let other = self.code.label();
            self.choose_method(symbol, window, arguments, other, span);
            self.code.bind(other);
        }
        self.code.call(to, window, span);
        self.code.release(mark);
    }

    /// Makes the method of the window's first argument its callee, or jumps if that argument is no object.
    pub(super) fn choose_method(
        &mut self,
        symbol: Symbol,
        window: Window,
        arguments: &[Argument],
        otherwise: Target,
        span: Span,
    ) {
        let (to, record) = (window.first, window.at(1));
        self.require_class(record, class::OBJECT, otherwise, span);
        let is_lent = !arguments.iter().any(|argument| argument.is_given_up);
        for (value, _) in
            window.iter().skip(1).zip(arguments).filter(|(_, argument)| argument.is_lent && !is_lent)
        {
            self.code.emit(Instruction::MarkShared { value }, span);
        }
        let name = self.or_fail(object::entry_name(self.vm, symbol, is_lent));
        let field = self.code.field(self.vm, name);
        self.code.emit(Instruction::GetSlot { to, record, slot: object::METHODS }, span);
        self.code.emit(Instruction::GetField { to, container: to, field }, span);
    }

    /// A call with in-out arguments, which are those that are flagged, and have the shape `P!`.
    pub(super) fn call_in_out(
        &mut self,
        target: &Expression,
        arguments: &[(Expression, bool)],
        to: Register,
        span: Span,
    ) {
        let operands: Vec<Operand> =
            with_later_changes(arguments.iter().map(|(argument, _)| argument), target.changes)
                .map(|(argument, later)| self.own(argument, later).into())
                .collect();
        let places: Vec<_> = (0..)
            .zip(arguments)
            .filter_map(|(position, argument)| match argument {
                (Expression { kind: ExpressionKind::Take(place), .. }, true) => Some((position, place)),
                _ => None,
            })
            .collect();
        let outputs: Vec<_> = places.iter().map(|&(position, _)| (position, self.code.register())).collect();
        let (result, callee) = (self.code.register(), self.own(target, 0));
        let symbol = target.as_constant(self.vm).and_then(Symbol::of);
        self.call_for_outputs((callee.into(), symbol), &operands, result, &outputs, span);
        for (&(_, place), &(_, output)) in places.iter().zip(&outputs).rev() {
            self.compute(place, Goal::Put(output));
        }
        self.code.copy(to, result, span);
    }

    /// Calls with owned arguments, and keeps the outputs for some positions. The callee may be a known symbol.
    pub(super) fn call_for_outputs(
        &mut self,
        (callee, symbol): (Operand, Option<Symbol>),
        arguments: &[Operand],
        to: Register,
        outputs: &[(usize, Register)],
        span: Span,
    ) {
        let (mark, results, window) =
            (self.code.mark(), self.code.register(), self.code.window(2 + arguments.len()));
        let call = Window { first: window.at(1), count: window.count - 1 };
        call.iter()
            .zip([callee].iter().chain(arguments))
            .for_each(|(to, &from)| self.code.copy(to, from, span));
        let finish = |lowering: &mut Self, window| {
            lowering.code.call_for_all(results, window, span);
            for &(position, to) in outputs {
                lowering.code.emit(Instruction::Pick { to, results, slot: 1 + position as u16 }, span);
            }
            lowering.code.emit(Instruction::Pick { to, results, slot: 0 }, span);
        };
        let direct = |lowering: &mut Self, otherwise| {
            if let Some(symbol) = symbol {
                let receiver = Argument { is_given_up: true, ..Argument::owned(call.at(1)) };
                lowering.choose_method(symbol, call, &[receiver], otherwise, span);
            }
            lowering.jump_if_tag(false, call.first, TagSet::of(Tag::Closure), otherwise, span);
            finish(lowering, call);
            // The receiver of an operation has no output.
            if let (Some(_), Some(&(0, output))) = (symbol, outputs.first()) {
                lowering.load(output, Value::NULL, span);
            }
        };
        self.with_fallback(span, direct, |lowering| {
            lowering.load(window.first, outputs::CALL.value(), span);
            lowering.code.copy(call.first, callee, span);
            finish(lowering, window);
        });
        self.code.release(mark);
    }
}
