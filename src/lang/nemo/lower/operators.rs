//! What each operator becomes, once its operands are computed.
//!
//! Numbers stay on the instructions' fast paths, behind tests of tags where Nemo's casts need them. Only
//! strings and zero divisors reach the rules.

use super::{Computed, Lowering, ZERO};
use crate::bytecode::{Instruction, Operator, Register, Target, UnaryOperator};
use crate::heap::{TagSet, Value};
use crate::lang::common::emit::Emit;
use crate::lang::nemo::ast::{BinaryOperator, Comparison};
use crate::lang::nemo::types::{self, FLOAT, INT, NUMBER};
use crate::lang::nemo::{casts, runtime};
use crate::source::Span;

type Operands<'a> = [Computed<'a>; 2];

/// The instructions take a constant only on the right, so one on the left changes sides if it can.
fn with_constant_last(operator: Operator, [left, right]: Operands) -> (Operator, Operands) {
    use Operator::*;
    let mirrored = match operator {
        Add | Multiply | Equal | NotEqual | NumberEqual | NumberNotEqual => operator,
        Less => Greater,
        LessOrEqual => GreaterOrEqual,
        Greater => Less,
        GreaterOrEqual => LessOrEqual,
        _ => return (operator, [left, right]),
    };
    if left.constant().is_some() { (mirrored, [right, left]) } else { (operator, [left, right]) }
}

/// For a power of two, the float that multiplies exactly as it divides.
fn exact_reciprocal(divisor: Value) -> Option<f64> {
    let divisor = divisor.as_number()?;
    let has_no_fraction_bits = divisor.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
    Some(divisor.recip()).filter(|reciprocal| has_no_fraction_bits && reciprocal.is_normal())
}

impl<'a> Lowering<'a> {
    pub(super) fn operate(
        &mut self,
        operator: BinaryOperator,
        to: Register,
        operands @ [left, right]: Operands<'a>,
        span: Span,
    ) -> Computed<'a> {
        let types = types::of_operation(operator, left.types, right.types);
        self.with_temporaries(|this| match operator {
            BinaryOperator::Add => this.arithmetic(Operator::Add, to, operands, span),
            BinaryOperator::Subtract => this.arithmetic(Operator::Subtract, to, operands, span),
            BinaryOperator::Multiply => this.arithmetic(Operator::Multiply, to, operands, span),
            BinaryOperator::Divide => match right.constant().and_then(exact_reciprocal) {
                Some(factor) => {
                    this.arithmetic(Operator::Multiply, to, [left, Computed::known(factor)], span)
                }
                None => this.arithmetic(Operator::FloatDivide, to, operands, span),
            },
            BinaryOperator::Remainder => this.remainder(to, operands, span),
            BinaryOperator::Join => this.call_native(to, &runtime::JOIN, &operands, span),
            BinaryOperator::CompareNumbers(_) | BinaryOperator::CompareStrings(_) => {
                this.comparison(operator, to, operands, types, span);
            }
        });
        Computed::held(to, types)
    }

    fn arithmetic(&mut self, operator: Operator, to: Register, operands: Operands, span: Span) {
        let (operator, [left, right]) = with_constant_last(operator, operands);
        let (left, right) = (self.in_register(left, span), self.operand(Self::suited_to(left, right)));
        self.code.binary(operator, to, left, right, span);
    }

    /// An int constant beside a float becomes one now, rather than each time.
    fn suited_to<'v>(left: Computed, right: Computed<'v>) -> Computed<'v> {
        right
            .constant()
            .and_then(Value::as_number)
            .filter(|_| left.types == FLOAT)
            .map_or(right, Computed::known)
    }

    fn remainder(&mut self, to: Register, operands @ [left, right]: Operands<'a>, span: Span) {
        let with_casts = |this: &mut Self| {
            let ints = operands.map(|operand| this.cast_to_int(operand, span));
            this.arithmetic(Operator::Remainder, to, ints, span);
        };
        if left.types == INT || right.types != INT {
            return with_casts(self);
        }
        // The common `$x % 2` saves the copy that a cast makes.
        self.either(
            |this, target| this.jump_if_tag(true, left, INT, target, span),
            |this| {
                let int = this.code.register();
                this.call_native(int, &runtime::TO_INT, &[left], span);
                this.arithmetic(Operator::Remainder, to, [Computed::held(int, INT), right], span);
            },
            |this| this.arithmetic(Operator::Remainder, to, operands, span),
            span,
        );
    }

    /// Runs `jumped` if `test` jumps to the label that it is given, and `stayed` if it does not.
    fn either(
        &mut self,
        test: impl FnOnce(&mut Self, Target),
        stayed: impl FnOnce(&mut Self),
        jumped: impl FnOnce(&mut Self),
        span: Span,
    ) {
        self.skippable(|this, end| {
            this.skippable(|this, other| {
                test(this, other);
                stayed(this);
                this.code.jump(end, span);
            });
            jumped(this);
        });
    }

    /// A comparison as a value: 1 or 0, of one of these types.
    fn comparison(
        &mut self,
        operator: BinaryOperator,
        to: Register,
        operands: Operands<'a>,
        types: TagSet,
        span: Span,
    ) {
        let giving = |[yes, no]: [Value<'a>; 2]| {
            move |this: &mut Self| {
                this.either(
                    |this, target| this.jump_unless_operation(operator, operands, target, span),
                    |this| _ = this.copy(to, Computed::known(yes), span),
                    |this| _ = this.copy(to, Computed::known(no), span),
                    span,
                );
            }
        };
        let (as_int, as_float) = (giving([1, 0].map(Value::int)), giving([1.0, 0.0].map(Value::float)));
        let jump_if_float = |this: &mut Self, target| {
            operands.into_iter().for_each(|operand| this.jump_if_tag(true, operand, FLOAT, target, span));
        };
        match types {
            INT => as_int(self),
            FLOAT => as_float(self),
            _ => self.either(jump_if_float, as_int, as_float, span),
        }
    }

    pub(super) fn jump_unless_operation(
        &mut self,
        operator: BinaryOperator,
        operands: Operands<'a>,
        target: Target,
        span: Span,
    ) {
        match operator {
            BinaryOperator::CompareNumbers(comparison) => {
                self.jump_unless_so(comparison, operands, target, span)
            }
            BinaryOperator::CompareStrings(comparison) => {
                let order = self.code.register();
                self.call_native(order, &runtime::COMPARE_STRINGS, &operands, span);
                self.jump_unless_so(
                    comparison,
                    [Computed::held(order, INT), Computed::known(ZERO)],
                    target,
                    span,
                );
            }
            _ => {
                let to = self.code.register();
                let result = self.operate(operator, to, operands, span);
                self.jump_unless_true(result, target, span);
            }
        }
    }

    fn jump_unless_so(&mut self, comparison: Comparison, operands: Operands, target: Target, span: Span) {
        // The plain tests of equality are quicker, but do not mix ints with floats.
        let are_ints = operands.iter().all(|operand| operand.types == INT);
        let operator = match comparison {
            Comparison::Equal if are_ints => Operator::Equal,
            Comparison::NotEqual if are_ints => Operator::NotEqual,
            Comparison::Equal => Operator::NumberEqual,
            Comparison::NotEqual => Operator::NumberNotEqual,
            Comparison::Less => Operator::Less,
            Comparison::LessOrEqual => Operator::LessOrEqual,
            Comparison::Greater => Operator::Greater,
            Comparison::GreaterOrEqual => Operator::GreaterOrEqual,
        };
        let (operator, [left, right]) = with_constant_last(operator, operands);
        let operands = (self.in_register(left, span), self.operand(Self::suited_to(left, right)));
        self.code.jump_if_binary(operator, false, operands, target, span);
    }

    pub(super) fn jump_unless_true(&mut self, value: Computed<'a>, target: Target, span: Span) {
        let test_number = |this: &mut Self| {
            this.jump_unless_so(Comparison::NotEqual, [value, Computed::known(ZERO)], target, span);
        };
        match value.constant() {
            Some(constant) if casts::is_true(constant) => {}
            Some(_) => self.code.jump(target, span),
            None if value.types.is_within(NUMBER) => test_number(self),
            None => self.either(
                |this, number| this.jump_if_tag(true, value, NUMBER, number, span),
                |this| {
                    let condition = this.in_register(value, span);
                    this.code.emit(Instruction::JumpIf { is: false, condition, target }, span);
                },
                test_number,
                span,
            ),
        }
    }

    pub(super) fn negate(
        &mut self,
        operand: Computed<'a>,
        wanted: Option<Register>,
        span: Span,
    ) -> Computed<'a> {
        let operator = UnaryOperator::Negate;
        if let Some(negated) = operand.constant().and_then(|constant| operator.apply(constant)) {
            return Computed::known(negated);
        }
        let (from, to) = (self.in_register(operand, span), self.destination(wanted));
        self.code.emit(Instruction::Unary { operator, to, from }, span);
        Computed::held(to, if operand.types.is_within(NUMBER) { operand.types } else { NUMBER })
    }

    pub(super) fn cast_to_int(&mut self, value: Computed<'a>, span: Span) -> Computed<'a> {
        if let Some(constant) = value.constant() {
            return Computed::known(casts::to_int(constant));
        } else if value.types == INT {
            return value;
        }
        let to = self.code.register();
        let copy = self.copy(to, value, span);
        self.skippable(|this, end| {
            this.jump_if_tag(true, copy, INT, end, span);
            this.call_native(to, &runtime::TO_INT, &[copy], span);
        });
        Computed::held(to, INT)
    }
}
