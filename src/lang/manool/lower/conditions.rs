//! Conditions as jumps. A comparison may call an object's method, which can give anything; so where `&`, `|` or `~`
//! applies to it, each test also has a way out for what is not a Boolean.

use crate::bytecode::{Instruction, Operator, Register, Target};
use crate::heap::{Tag, TagSet};
use crate::lang::manool::expression::{BOOLEAN, Expression, ExpressionKind};
use crate::lang::manool::library::{Operation, Type, class, primitives};
use crate::source::Span;

use super::methods::Argument;
use super::{Lowering, tags};

/// Where a test goes.
#[derive(Clone, Copy)]
struct Exits {
    /// It jumps to `target` for this truth, and goes on for the other.
    is: bool,
    target: Target,
    /// For any other value, it jumps with that value, owned, in the register. Without this it signals.
    other: Option<(Register, Target)>,
    /// Of the form that needs a Boolean.
    span: Span,
}

impl Lowering<'_> {
    /// Jumps if the truth of the condition equals `is`. `span` is that of the form that needs a Boolean.
    pub(super) fn branch(&mut self, condition: &Expression, is: bool, target: Target, span: Span) {
        self.test(condition, Exits { is, target, other: None, span });
    }

    fn test(&mut self, condition: &Expression, exits: Exits) {
        let (mark, span) = (self.code.mark(), condition.span);
        match &condition.kind {
            ExpressionKind::Constant(root) if let Some(truth) = root.get(self.vm).as_bool() => {
                if truth == exits.is {
                    self.code.jump(exits.target, exits.span);
                }
            }
            ExpressionKind::Operate(Operation::Not, operands) if let [operand] = &operands[..] => {
                self.test_negation(operand, exits, span)
            }
            ExpressionKind::Operate(operation, operands)
                if let ([left, right], Some(operator)) = (&operands[..], operation.operator())
                    && operator.is_test()
                    && !matches!(operator, Operator::And | Operator::Or) =>
            {
                let sides = [self.argument(left, right.changes), self.argument(right, 0)];
                self.compare(*operation, operator, sides, exits, span);
            }
            ExpressionKind::Logical(operation, sides) if tags(&sides[0]) == BOOLEAN => {
                self.short_circuit(*operation, sides, exits.is, exits.target, span);
            }
            ExpressionKind::Logical(operation, sides) => self.test_logical(*operation, sides, exits, span),
            _ => {
                let value = self.borrow(condition, 0);
                self.decide(
                    value,
                    Exits { other: exits.other.filter(|_| tags(condition) != BOOLEAN), ..exits },
                );
            }
        }
        self.code.release(mark);
    }

    fn decide(&mut self, condition: Register, Exits { is, target, other, span }: Exits) {
        if let Some((value, label)) = other {
            let boolean = self.code.label();
            self.jump_if_tag(true, condition, BOOLEAN, boolean, span);
            // Unlike a move, a call tells the compiler if this path has never run.
            self.call_native(&primitives::SHARE, &[condition.into()], value, span);
            self.code.jump(label, span);
            self.code.bind(boolean);
        }
        self.code.emit(Instruction::JumpIf { is, condition, target }, span);
    }

    fn test_negation(&mut self, operand: &Expression, exits: Exits, span: Span) {
        if tags(operand) == BOOLEAN {
            return self.test(operand, Exits { is: !exits.is, ..exits });
        }
        let value = self.code.register();
        let boolean = |lowering: &mut Self, otherwise| {
            lowering.test(operand, Exits { is: !exits.is, other: Some((value, otherwise)), ..exits });
        };
        self.with_fallback(span, boolean, |lowering| {
            lowering.call_built_in(Operation::Not, &[Argument::owned(value)], value, span);
            lowering.decide(value, exits);
        });
    }

    fn compare(
        &mut self,
        operation: Operation,
        operator: Operator,
        sides: [Argument; 2],
        exits: Exits,
        span: Span,
    ) {
        let Exits { is, target, .. } = exits;
        let left = self.in_register(sides[0].operand, span);
        let call = |lowering: &mut Self| {
            let result = lowering.code.register();
            lowering.call_built_in(operation, &sides, result, span);
            lowering.decide(result, exits);
        };
        if !matches!(operator, Operator::Equal | Operator::NotEqual) || sides[1].constant != Some(Type::Nil) {
            return self.call_or_instruction(operation, &sides, span, call, |lowering| {
                lowering.code.jump_if_binary(operator, is, (left, sides[1].operand), target, span);
            });
        }
        let test_tag = |lowering: &mut Self| {
            lowering.jump_if_tag(
                is == (operator == Operator::Equal),
                left,
                TagSet::of(Tag::Null),
                target,
                span,
            );
        };
        let on_object = |lowering: &mut Self, otherwise| {
            lowering.require_class(left, class::OBJECT, otherwise, span);
            call(lowering);
        };
        self.with_fallback(span, on_object, test_tag);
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

    fn test_logical(
        &mut self,
        operation: Operation,
        [left, right]: &[Expression; 2],
        exits: Exits,
        span: Span,
    ) {
        let (deciding, first) = (operation == Operation::Or, self.code.register());
        let (undecided, end) = (self.code.label(), self.code.label());
        let target = if deciding == exits.is { exits.target } else { end };
        self.test(left, Exits { is: deciding, target, other: Some((first, undecided)), span });
        self.load(first, (!deciding).into(), span);
        self.code.bind(undecided);
        let second = self.borrow(right, 0);
        let booleans = |lowering: &mut Self, otherwise| {
            lowering.jump_if_tag(false, first, BOOLEAN, otherwise, span);
            lowering.decide(second, Exits { other: None, span, ..exits });
        };
        self.with_fallback(span, booleans, |lowering| {
            lowering.code.emit(Instruction::MarkShared { value: second }, span);
            lowering.call_built_in(operation, &[first, second].map(Argument::owned), first, span);
            lowering.decide(first, exits);
        });
        self.code.bind(end);
    }
}
