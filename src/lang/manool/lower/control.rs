//! Scopes, conditions, choices and signals.

use crate::bytecode::{Instruction, Operator, Register, Target, UnaryOperator};
use crate::heap::{Tag, TagSet};
use crate::lang::manool::expression::{BOOLEAN, Expression, ExpressionKind, Variable, VariableDefinition};
use crate::lang::manool::library::{Operation, Symbol, primitives};
use crate::source::Span;

use super::{Goal, Lowering, define, tags, with_later_changes};

/// A running `on`.
#[derive(Clone, Copy)]
pub struct Catcher {
    /// The key, if it is a constant.
    symbol: Option<Symbol>,
    payload: Register,
    handler: Target,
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

    /// Jumps if the truth of the condition equals `is`. `span` is that of the form that needs a Boolean.
    pub(super) fn branch(&mut self, condition: &Expression, is: bool, target: Target, span: Span) {
        let mark = self.code.mark();
        match &condition.kind {
            ExpressionKind::Constant(root) if let Some(truth) = root.get(self.vm).as_bool() => {
                if truth == is {
                    self.code.jump(target, span);
                }
            }
            ExpressionKind::Operate(Operation::Not, operands) if let [operand] = &operands[..] => {
                if tags(operand) == BOOLEAN {
                    self.branch(operand, !is, target, span);
                } else {
                    let (from, to) = (self.borrow(operand, 0), self.code.register());
                    self.code
                        .emit(Instruction::Unary { operator: UnaryOperator::Not, to, from }, condition.span);
                    self.code.emit(Instruction::JumpIf { is, condition: to, target }, span);
                }
            }
            ExpressionKind::Operate(operation, operands)
                if let ([left, right], Some(operator)) = (&operands[..], operation.operator())
                    && operator.is_test()
                    && condition.tags == BOOLEAN =>
            {
                self.compare(operator, is, [left, right], target, condition.span);
            }
            ExpressionKind::Logical(operation, sides) if tags(&sides[0]) == BOOLEAN => {
                self.short_circuit(*operation, sides, is, target, condition.span);
            }
            _ => {
                let condition = self.borrow(condition, 0);
                self.code.emit(Instruction::JumpIf { is, condition, target }, span);
            }
        }
        self.code.release(mark);
    }

    fn compare(
        &mut self,
        operator: Operator,
        is: bool,
        [left, right]: [&Expression; 2],
        target: Target,
        span: Span,
    ) {
        let left = self.borrow(left, right.changes);
        let nil = TagSet::of(Tag::Null);
        if matches!(operator, Operator::Equal | Operator::NotEqual)
            && right.as_constant(self.vm).is_some_and(|value| value.is_null())
        {
            return self.jump_if_tag(is == (operator == Operator::Equal), left, nil, target, span);
        }
        let right = self.operand(right, 0);
        self.code.jump_if_binary(operator, is, (left, right), target, span);
    }

    /// `branch` for `&` or `|` whose left side is a Boolean.
    pub(super) fn short_circuit(
        &mut self,
        operation: Operation,
        [left, right]: &[Expression; 2],
        is: bool,
        target: Target,
        span: Span,
    ) {
        let (deciding, end) = (operation == Operation::Or, self.code.label());
        self.branch(left, deciding, if deciding == is { target } else { end }, span);
        self.branch(right, is, target, span);
        self.code.bind(end);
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
        for (key, arm) in arms {
            let (key, next) = (self.constant(key.value()), self.code.label());
            self.code.jump_if_binary(Operator::Equal, false, (subject, key), next, span);
            self.alternative(arm, goal, end, span);
            self.code.bind(next);
        }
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
        self.catchers.push(Catcher { symbol, payload, handler: label });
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
