//! Scopes, choices and signals.

use crate::bytecode::{Instruction, Operator, Register, Target};
use crate::heap::{Tag, TagSet};
use crate::lang::manool::expression::{Expression, ExpressionKind, Variable, VariableDefinition};
use crate::lang::manool::library::{Symbol, primitives};
use crate::source::Span;

use super::{Goal, Lowering, define, tags, with_later_changes};

/// A running `on`.
#[derive(Clone, Copy)]
pub struct Catcher {
    /// The key, if it is a constant.
    symbol: Option<Symbol>,
    pub key: Register,
    pub payload: Register,
    pub handler: Target,
}

impl Lowering<'_> {
    pub(super) fn scope(&mut self, definitions: &[VariableDefinition], body: &Expression, goal: Goal) {
        let values = with_later_changes(definitions.iter().map(|(_, value)| value), body.changes);
        for ((variable, _), (value, later)) in definitions.iter().zip(values) {
            let register = self.code.register();
            let is_borrowed = if variable.is_changed.get() {
                self.compute(value, Goal::Store(register));
                false
            } else {
                self.borrow_into(value, register, later)
            };
            define(variable, register, tags(value), is_borrowed);
        }
        self.compute(body, goal);
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expression; 3],
        goal: Goal,
        span: Span,
    ) {
        let (second, end) = (self.code.label(), self.code.label());
        self.branch(condition, false, second, span);
        if goal == Goal::Discard && matches!(otherwise.kind, ExpressionKind::Constant(_)) {
            self.compute(then, goal);
            return self.code.bind(second);
        }
        self.alternative(then, goal, end, span);
        self.code.bind(second);
        self.compute(otherwise, goal);
        self.code.bind(end);
    }

    /// Computes one of several branches, and goes to their common end.
    fn alternative(&mut self, branch: &Expression, goal: Goal, end: Target, span: Span) {
        self.compute(branch, goal);
        if goal != Goal::Return && !matches!(branch.kind, ExpressionKind::Signal(_)) {
            self.code.jump(end, span);
        }
    }

    pub(super) fn case(
        &mut self,
        subject: &Expression,
        arms: &[(Symbol, Expression)],
        default: Option<&Expression>,
        goal: Goal,
        span: Span,
    ) {
        let (subject, end) = (self.borrow(subject, 0), self.code.label());
        // Only a symbol can match, and an object must not be asked.
        let unmatched = self.code.label();
        self.jump_if_tag(false, subject, TagSet::of(Tag::Atom), unmatched, span);
        for (key, arm) in arms {
            let (key, next) = (self.constant(key.value()), self.code.label());
            self.code.jump_if_binary(Operator::Equal, false, (subject, key), next, span);
            self.alternative(arm, goal, end, span);
            self.code.bind(next);
        }
        self.code.bind(unmatched);
        if let Some(default) = default {
            self.compute(default, goal);
        } else {
            let from = self.code.register();
            self.call_native(&primitives::NO_SUCH_CASE, &[subject.into()], from, span);
            // The call always signals, but the path needs an end.
            self.code.emit(Instruction::Return { from }, span);
        }
        self.code.bind(end);
    }

    pub(super) fn on(
        &mut self,
        variable: &Variable,
        [key, handler, body]: &[Expression; 3],
        goal: Goal,
        span: Span,
    ) {
        let symbol = key.as_constant(self.vm).and_then(Symbol::of);
        let (key, payload) = (self.own(key, body.changes), self.code.register());
        let (start, label, end) = (self.code.position(), self.code.label(), self.code.label());
        self.catchers.push(Catcher { symbol, key, payload, handler: label });
        self.alternative(body, goal, end, span);
        self.catchers.pop();
        self.code.handle(start, key, payload, label);
        self.code.bind(label);
        define(variable, payload, TagSet::ANY, false);
        self.compute(handler, goal);
        self.code.bind(end);
    }

    /// A signal is also the language's `break` and `return`, so where its `on` is known it is a plain jump.
    pub(super) fn signal(&mut self, [key, payload]: &[Expression; 2], span: Span) {
        let symbol = key.as_constant(self.vm).and_then(Symbol::of);
        let mut candidates = self.catchers.iter().rev().copied().filter(|_| symbol.is_some());
        match candidates.find(|catcher| catcher.symbol.is_none() || catcher.symbol == symbol) {
            Some(catcher) if catcher.symbol.is_some() => {
                self.compute(payload, Goal::Store(catcher.payload));
                self.code.jump(catcher.handler, span);
            }
            _ => {
                let (key, payload) = (self.own(key, payload.changes), self.own(payload, 0));
                self.code.emit(Instruction::Throw { key, payload }, span);
            }
        }
    }

    /// Whether this procedure might go on after an operation of the library has signalled here.
    pub(super) fn survives_failure(&self) -> bool {
        self.catchers.iter().any(|catcher| catcher.symbol.is_none_or(Symbol::is_built_in_signal))
    }
}
