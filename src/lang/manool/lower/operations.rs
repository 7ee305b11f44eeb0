//! Operations that are named in the source. The common ones become instructions, behind tests of their
//! operands' tags where the instruction alone would accept too much; the others are calls.

use crate::bytecode::{Instruction, Operator, Register, Target, UnaryOperator};
use crate::heap::{Tag, TagSet, Value};
use crate::lang::manool::expression::{BOOLEAN, Expression};
use crate::lang::manool::library::{
    Operation, Shortcut, class, converters, names, primitives, real, shortcut,
};
use crate::source::Span;

use super::methods::Argument;
use super::{COMPOSITE, Lowering, routines, tags};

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
                let left = self.owned_argument(left, right.changes);
                self.append(left, right, to, span);
            }
            (Div | Mod, [left, right]) => self.divide_down(operation, [left, right], to, span),
            (_, [left, right]) if operation.operator().is_some() => {
                let sides = [self.argument(left, right.changes), self.argument(right, 0)];
                self.operator(operation, sides, to, span);
            }
            (Neg | Not, [operand]) => self.negate(operation, operand, to, span),
            (Contents, [operand]) => self.contents(operand, to, true, span),
            (Abs, [operand]) => {
                let argument = self.argument(operand, 0);
                let call = |lowering: &mut Self| lowering.call_built_in(Abs, &[argument], to, span);
                self.call_or_instruction(Abs, &[argument], span, call, |lowering| {
                    lowering.call_native(Abs.native(), &[argument.operand], to, span);
                });
            }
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
                let built_in =
                    self.or_fail(routines::built_in(self.vm, operation, operands.len(), true).map(Some));
                self.call_named((operation.into(), built_in.into()), operands, to, span);
            }
        }
    }

    /// Calls an object's method for the operation, or else what the library has for it.
    pub(super) fn call_built_in(
        &mut self,
        operation: Operation,
        arguments: &[Argument],
        to: Register,
        span: Span,
    ) {
        let is_owned = arguments[0].is_given_up || !arguments[0].is_lent;
        let built_in = match (operation, arguments) {
            (Operation::Plus, [left, right]) if right.is_given_up && !left.is_given_up => {
                Ok(primitives::PREPEND.value())
            }
            _ => routines::built_in(self.vm, operation, arguments.len(), is_owned),
        };
        let built_in = self.or_fail(built_in.map(Some));
        self.send(operation.into(), built_in.into(), arguments, to, span);
    }

    /// Emits `call` for the receivers that need it: composites, which may be or hold objects, and F32s.
    pub(super) fn call_or_instruction(
        &mut self,
        operation: Operation,
        arguments: &[Argument],
        span: Span,
        call: impl FnOnce(&mut Self),
        instruction: impl FnOnce(&mut Self),
    ) {
        let may_be_singles =
            shortcut::on_atom(operation).is_some() && arguments.iter().all(|each| each.may_be_single());
        let called = if may_be_singles { COMPOSITE.with(Tag::Atom) } else { COMPOSITE };
        if (arguments[0].tags & called).is_empty() {
            return instruction(self);
        } else if arguments[0].tags.is_within(called) {
            return call(self);
        }
        let receiver = self.in_register(arguments[0].operand, span);
        let if_called = |lowering: &mut Self, otherwise| {
            lowering.jump_if_tag(false, receiver, called, otherwise, span);
            call(lowering);
        };
        self.with_fallback(span, if_called, instruction);
    }

    /// An operation that is also an instruction.
    pub(super) fn operator(&mut self, operation: Operation, sides: [Argument; 2], to: Register, span: Span) {
        let call = |lowering: &mut Self| lowering.call_built_in(operation, &sides, to, span);
        self.call_or_instruction(operation, &sides, span, call, |lowering| {
            let (left, operator) = (lowering.in_register(sides[0].operand, span), operation.operator());
            lowering.code.binary(operator.expect("it is an instruction"), to, left, sides[1].operand, span);
        });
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
        let first = if deciding {
            self.owned_argument(left, right.changes)
        } else {
            self.argument(left, right.changes)
        };
        let condition = self.in_register(first.operand, span);
        let undecided = |lowering: &mut Self, decided| {
            let both = lowering.code.label();
            lowering.jump_if_tag(false, condition, BOOLEAN, both, span);
            lowering.code.emit(Instruction::JumpIf { is: deciding, condition, target: decided }, span);
            lowering.code.bind(both);
            if deciding {
                lowering.append(first, right, to, span);
            } else {
                let second = lowering.argument(right, 0);
                lowering.operator(operation, [first, second], to, span);
            }
        };
        self.with_fallback(span, undecided, |lowering| lowering.load(to, deciding.into(), span));
    }

    /// The operation `|`, whose left side is owned.
    fn append(&mut self, left: Argument, right: &Expression, to: Register, span: Span) {
        let right = self.owned_argument(right, 0);
        let push = |lowering: &mut Self, otherwise| {
            let list = lowering.in_register(left.operand, span);
            lowering.jump_if_tag(false, list, TagSet::of(Tag::List), otherwise, span);
            lowering.code.emit(Instruction::JumpIfShared { is: true, value: list, target: otherwise }, span);
            let from = lowering.in_register(right.operand, span);
            lowering.code.emit(Instruction::Push { list, from }, span);
            lowering.code.copy(to, list, span);
        };
        self.with_fallback(span, push, |lowering| lowering.operator(Operation::Or, [left, right], to, span));
    }

    /// `Div` or `Mod`, which for a positive divisor differ from truncation only after a negative remainder.
    fn divide_down(
        &mut self,
        operation: Operation,
        [left, right]: [&Expression; 2],
        to: Register,
        span: Span,
    ) {
        let sides = [self.argument(left, right.changes), self.argument(right, 0)];
        let (dividend, divisor) = (self.in_register(sides[0].operand, span), sides[1].operand);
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
        self.with_fallback(span, fast, |lowering| lowering.call_built_in(operation, &sides, to, span));
    }

    /// `Neg`, or `~`, which is `Neg` for an Integer or a Float.
    fn negate(&mut self, operation: Operation, operand: &Expression, to: Register, span: Span) {
        let argument = self.argument(operand, 0);
        let from = self.in_register(argument.operand, span);
        let emit = |lowering: &mut Self, operator| {
            lowering.code.emit(Instruction::Unary { operator, to, from }, span)
        };
        let instruction = |lowering: &mut Self| {
            if operation == Operation::Neg || argument.tags.is_within(TagSet::NUMBER) {
                return emit(lowering, UnaryOperator::Negate);
            }
            let number = |lowering: &mut Self, otherwise| {
                lowering.jump_if_tag(false, from, TagSet::NUMBER, otherwise, span);
                emit(lowering, UnaryOperator::Negate);
            };
            lowering.with_fallback(span, number, |lowering| emit(lowering, UnaryOperator::Not));
        };
        let call = |lowering: &mut Self| lowering.call_built_in(operation, &[argument], to, span);
        self.call_or_instruction(operation, &[argument], span, call, instruction);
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
        let argument = self.argument(operand, 0);
        let from = self.in_register(argument.operand, span);
        let float = |lowering: &mut Self, otherwise| {
            lowering.require(operand, from.into(), Tag::Float, otherwise);
            fast(lowering, from, otherwise);
        };
        self.with_fallback(span, float, |lowering| lowering.call_built_in(operation, &[argument], to, span));
    }

    pub(super) fn convert_to_float(&mut self, operand: &Expression, to: Register, span: Span) {
        let from = self.operand(operand, 0);
        let integer = |lowering: &mut Self, otherwise| {
            lowering.require(operand, from, Tag::Int, otherwise);
            lowering.call_native(&primitives::TO_FLOAT, &[from], to, span);
        };
        self.with_fallback(span, integer, |lowering| {
            lowering.call_native(&converters::FLOAT, &[from], to, span)
        });
    }

    /// `Z64[re; im]` or `Z32[re; im]`.
    pub(super) fn complex(&mut self, is_single: bool, parts: [&Expression; 2], to: Register, span: Span) {
        let slots = self.code.window(2);
        slots.iter().zip(parts).for_each(|(slot, part)| _ = self.borrow_into(part, slot, 0));
        if is_single {
            // Multiplying 1 by a part changes nothing, and signals as the converter would.
            let (times, one) = (shortcut::on_atom(Operation::Times), self.constant(real::single(1.0)));
            slots.iter().for_each(|slot| {
                self.call_native(times.expect("it is arithmetic"), &[one, slot.into()], slot, span)
            });
            return self.code.emit(Instruction::MakeRecord { class: class::Z32, to, slots }, span);
        }
        let floats = |lowering: &mut Self, otherwise| {
            slots
                .iter()
                .zip(parts)
                .for_each(|(slot, part)| lowering.require(part, slot.into(), Tag::Float, otherwise));
            lowering.code.emit(Instruction::MakeRecord { class: class::Z64, to, slots }, span);
        };
        self.with_fallback(span, floats, |lowering| {
            lowering.call_native(&converters::Z64, &[slots.at(0).into(), slots.at(1).into()], to, span);
        });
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
