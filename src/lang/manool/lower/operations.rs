//! Operations that are named in the source. The common ones become instructions, behind tests of their
//! operands' tags where the instruction alone would accept too much; the others call their native function.

use crate::bytecode::{Instruction, Operator, Register, Target, UnaryOperator};
use crate::heap::{Tag, TagSet, Value};
use crate::lang::manool::expression::{BOOLEAN, Expression, ExpressionKind};
use crate::lang::manool::library::{Operation, Shortcut, names, primitives};
use crate::source::Span;

use super::{COMPOSITE, Lowering, is_moved, tags};

impl Lowering<'_> {
    pub(super) fn operate(
        &mut self,
        operation: Operation,
        operands: &[Expression],
        to: Register,
        span: Span,
    ) {
        use Operation::*;
        match (operation, operands) {
            (Or, [left, right]) => {
                let left = self.own(left, right.changes);
                self.append(left, right, to, span);
            }
            (Plus, [left, right]) if !(tags(left) & tags(right) & TagSet::REFERENCE).is_empty() => {
                self.concatenate(left, right, to, span);
            }
            (Div | Mod, [left, right]) => self.divide_down(operation, [left, right], to, span),
            (_, [left, right]) if let Some(operator) = operation.operator() => {
                let (left, right) = (self.borrow(left, right.changes), self.operand(right, 0));
                self.code.binary(operator, to, left, right, span);
            }
            (Neg | Not, [operand]) => self.negate(operation, operand, to, span),
            (Sqr, [operand]) => self.on_float(operation, operand, to, span, |lowering, from, _| {
                lowering.code.binary(Operator::CheckedMultiply, to, from, from, span);
            }),
            (_, [operand]) if let Some(shortcut) = Shortcut::of(operation) => {
                self.on_float(operation, operand, to, span, |lowering, from, otherwise| {
                    let (low, high) = (*shortcut.domain.start(), *shortcut.domain.end());
                    for (beyond, bound) in [(Operator::Less, low), (Operator::Greater, high)] {
                        if bound.abs() != f64::MAX {
                            let bound = lowering.constant(bound.into());
                            lowering.code.jump_if_binary(beyond, true, (from, bound), otherwise, span);
                        }
                    }
                    lowering.call_native(&shortcut.native, &[from.into()], to, span);
                });
            }
            _ => {
                let callee = Expression::constant(self.vm, operation.native().value(), span);
                self.call_known(&callee, operands, |_| !operation.consumes_arguments(), to, span);
            }
        }
    }

    pub(super) fn logical(
        &mut self,
        operation: Operation,
        sides: &[Expression; 2],
        to: Register,
        span: Span,
    ) {
        let ([left, right], deciding) = (sides, operation == Operation::Or);
        if tags(left) == BOOLEAN {
            return self.with_fallback(
                span,
                |lowering, is_false| {
                    lowering.short_circuit(operation, sides, false, is_false, span);
                    lowering.load(to, true.into(), span);
                },
                |lowering| lowering.load(to, false.into(), span),
            );
        }
        let left = self.own(left, right.changes);
        let undecided = |lowering: &mut Self, decided| {
            let both = lowering.code.label();
            lowering.jump_if_tag(false, left, BOOLEAN, both, span);
            lowering.code.emit(Instruction::JumpIf { is: deciding, condition: left, target: decided }, span);
            lowering.code.bind(both);
            if deciding {
                lowering.append(left, right, to, span);
            } else {
                let right = lowering.borrow(right, 0);
                lowering.code.binary(Operator::And, to, left, right, span);
            }
        };
        self.with_fallback(span, undecided, |lowering| lowering.load(to, deciding.into(), span));
    }

    /// The operation `|`, whose left side is owned.
    fn append(&mut self, left: Register, right: &Expression, to: Register, span: Span) {
        let right = self.own(right, 0);
        let push = |lowering: &mut Self, otherwise| {
            lowering.jump_if_tag(false, left, TagSet::of(Tag::List), otherwise, span);
            lowering.code.emit(Instruction::JumpIfShared { is: true, value: left, target: otherwise }, span);
            lowering.code.emit(Instruction::Push { list: left, from: right }, span);
            lowering.code.copy(to, left, span);
        };
        self.with_fallback(span, push, |lowering| {
            lowering.extend(Operation::Or, [left, right], true, to, span)
        });
    }

    /// `+` on what may be composites.
    fn concatenate(&mut self, left: &Expression, right: &Expression, to: Register, span: Span) {
        let is_owned = is_given_up(left);
        let left = if is_owned { self.own(left, right.changes) } else { self.borrow(left, right.changes) };
        let right = self.borrow(right, 0);
        self.extend(Operation::Plus, [left, right], is_owned, to, span);
    }

    /// `+` or `|`. A composite goes to the native function, which may update it and mark elements as shared.
    pub(super) fn extend(
        &mut self,
        operation: Operation,
        [left, right]: [Register; 2],
        is_owned: bool,
        to: Register,
        span: Span,
    ) {
        let composite = |lowering: &mut Self, otherwise| {
            lowering.jump_if_tag(false, left, COMPOSITE, otherwise, span);
            if !is_owned {
                lowering.code.emit(Instruction::MarkShared { value: left }, span);
            }
            lowering.call_native(operation.native(), &[left.into(), right.into()], to, span);
        };
        let operator = operation.operator().expect("both are instructions");
        self.with_fallback(span, composite, |lowering| lowering.code.binary(operator, to, left, right, span));
    }

    /// `Div` or `Mod`, which for a positive divisor differ from truncation only after a negative remainder.
    fn divide_down(
        &mut self,
        operation: Operation,
        [left, right]: [&Expression; 2],
        to: Register,
        span: Span,
    ) {
        let (dividend, divisor) = (self.borrow(left, right.changes), self.operand(right, 0));
        let is_positive =
            right.as_constant(self.vm).and_then(Value::as_int).is_some_and(|divisor| divisor > 0);
        let fast = |lowering: &mut Self, otherwise| {
            let [zero, one] = [0, 1].map(|integer| lowering.constant(Value::int(integer)));
            lowering.require(left, dividend.into(), Tag::Int, otherwise);
            if !is_positive {
                lowering.require(right, divisor, Tag::Int, otherwise);
                let divisor = lowering.in_register(divisor, span);
                lowering.code.jump_if_binary(Operator::Greater, false, (divisor, zero), otherwise, span);
            }
            let code = &mut lowering.code;
            let (remainder, done) = (code.register(), code.label());
            code.binary(Operator::Remainder, remainder, dividend, divisor, span);
            let (result, correction, amount) = if operation == Operation::Div {
                code.binary(Operator::Divide, to, dividend, divisor, span);
                (to, Operator::Subtract, one)
            } else {
                (remainder, Operator::Add, divisor)
            };
            code.jump_if_binary(Operator::Less, false, (remainder, zero), done, span);
            code.binary(correction, result, result, amount, span);
            code.bind(done);
            code.copy(to, result, span);
        };
        self.with_fallback(span, fast, |lowering| {
            lowering.call_native(operation.native(), &[dividend.into(), divisor], to, span);
        });
    }

    /// `Neg`, or `~`, which is `Neg` for an Integer or a Float.
    fn negate(&mut self, operation: Operation, operand: &Expression, to: Register, span: Span) {
        let from = self.borrow(operand, 0);
        let emit = |lowering: &mut Self, operator| {
            lowering.code.emit(Instruction::Unary { operator, to, from }, span)
        };
        if operation == Operation::Neg || tags(operand).is_within(TagSet::NUMBER) {
            return emit(self, UnaryOperator::Negate);
        }
        let number = |lowering: &mut Self, otherwise| {
            lowering.jump_if_tag(false, from, TagSet::NUMBER, otherwise, span);
            emit(lowering, UnaryOperator::Negate);
        };
        self.with_fallback(span, number, |lowering| emit(lowering, UnaryOperator::Not));
    }

    /// An operation of one operand, with a fast path for a Float.
    fn on_float(
        &mut self,
        operation: Operation,
        operand: &Expression,
        to: Register,
        span: Span,
        fast: impl FnOnce(&mut Self, Register, Target),
    ) {
        let from = self.borrow(operand, 0);
        let float = |lowering: &mut Self, otherwise| {
            lowering.require(operand, from.into(), Tag::Float, otherwise);
            fast(lowering, from, otherwise);
        };
        self.with_fallback(span, float, |lowering| {
            lowering.call_native(operation.native(), &[from.into()], to, span)
        });
    }

    pub(super) fn convert_to_float(&mut self, operand: &Expression, to: Register, span: Span) {
        let from = self.operand(operand, 0);
        let integer = |lowering: &mut Self, otherwise| {
            lowering.require(operand, from, Tag::Int, otherwise);
            lowering.call_native(&primitives::TO_FLOAT, &[from], to, span);
        };
        self.with_fallback(span, integer, |lowering| lowering.call_native(&names::FLOAT, &[from], to, span));
    }

    /// `Min` or `Max`. Equal Floats may be the two zeros, which only `Order` tells apart.
    pub(super) fn extreme(
        &mut self,
        is_maximum: bool,
        [left, right]: [&Expression; 2],
        to: Register,
        span: Span,
    ) {
        let (first, second) = (self.borrow(left, right.changes), self.borrow(right, 0));
        let numbers = |lowering: &mut Self, otherwise| {
            let [integers, compare, is_second, end] = [(); 4].map(|()| lowering.code.label());
            lowering.jump_if_tag(false, first, TagSet::of(Tag::Float), integers, span);
            lowering.require(right, second.into(), Tag::Float, otherwise);
            lowering.code.jump_if_binary(Operator::Equal, false, (first, second), compare, span);
            lowering.code.jump_if_binary(Operator::Identical, true, (first, second), compare, span);
            lowering.code.jump(otherwise, span);
            lowering.code.bind(integers);
            lowering.require(left, first.into(), Tag::Int, otherwise);
            lowering.require(right, second.into(), Tag::Int, otherwise);
            let code = &mut lowering.code;
            code.bind(compare);
            let loses = if is_maximum { Operator::Less } else { Operator::Greater };
            code.jump_if_binary(loses, true, (first, second), is_second, span);
            code.copy(to, first, span);
            code.jump(end, span);
            code.bind(is_second);
            code.copy(to, second, span);
            code.bind(end);
        };
        let general = if is_maximum { &names::MAXIMUM } else { &names::MINIMUM };
        self.with_fallback(span, numbers, |lowering| {
            lowering.call_native(general, &[first.into(), second.into()], to, span);
        });
    }
}

/// Whether the value comes by a move, so that it may well have no other owner.
pub fn is_given_up(mut expression: &Expression) -> bool {
    while let ExpressionKind::Operate(Operation::Plus, operands) = &expression.kind
        && let [left, _] = &operands[..]
    {
        expression = left;
    }
    is_moved(expression) || matches!(expression.kind, ExpressionKind::Take(_))
}
