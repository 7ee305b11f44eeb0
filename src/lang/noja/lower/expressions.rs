//! Expressions as values, and their operators.

use super::Lowering;
use crate::bytecode::{self, Instruction, Operand, Operator, Register, Window};
use crate::heap::Value;
use crate::lang::common::emit::Emit;
use crate::lang::noja::ast::{BinaryOperator, Expression, ExpressionKind, Operation, UnaryOperator};
use crate::lang::noja::types::{NULLABLE, SUM};
use crate::source::Span;

/// The operands of a chain of operators, up to some point.
#[derive(Clone, Copy)]
pub struct Chain<'c, 'a> {
    pub first: &'c Expression<'a>,
    pub rest: &'c [Operation<'a>],
}

impl<'a> Lowering<'a> {
    /// The value, if it is the same on every run and evaluating it does nothing.
    pub(super) fn known(&mut self, expression: &Expression<'a>) -> Option<Value<'a>> {
        Some(match expression.kind {
            ExpressionKind::None => Value::NULL,
            ExpressionKind::Bool(truth) => truth.into(),
            ExpressionKind::Int(int) => int.into(),
            ExpressionKind::Float(float) => float.into(),
            ExpressionKind::String(text) => self.text(text),
            ExpressionKind::Variable(name) => self.known_built_in(name, expression.span)?,
            ExpressionKind::Unary(UnaryOperator::Negate, operand) => {
                bytecode::UnaryOperator::Negate.apply(self.known(operand)?)?
            }
            ExpressionKind::Suffixed { base, suffixes: [member] } => self.known_member(base, member)?,
            _ => return None,
        })
    }

    /// Evaluates to wherever is cheapest, which may be a variable's own register.
    pub(super) fn operand(&mut self, expression: &Expression<'a>) -> Operand {
        if let Some(value) = self.known(expression) {
            return self.constant(value);
        }
        let in_place = match expression.kind {
            ExpressionKind::Variable(name) => self.read_in_place(name, expression.span).map(Operand::from),
            ExpressionKind::Unary(UnaryOperator::Plus, inner) => Some(self.operand(inner)),
            ExpressionKind::Assign { targets, value } => Some(self.assign(targets, value)),
            ExpressionKind::AssignResults { targets, call } => {
                Some(self.assign_results(targets, call).into())
            }
            _ => None,
        };
        in_place.unwrap_or_else(|| {
            let temporary = self.code.register();
            self.compute(temporary, expression);
            temporary.into()
        })
    }

    pub(super) fn register(&mut self, expression: &Expression<'a>) -> Register {
        let operand = self.operand(expression);
        self.in_register(operand, expression.span)
    }

    /// As `operand`, for a value that has to outlast the evaluation of the text `meanwhile`.
    pub(super) fn held(&mut self, expression: &Expression<'a>, meanwhile: Span) -> Operand {
        match self.operand(expression) {
            Operand::Register(register)
                if self.is_variable(register) && self.names.assigns_within(meanwhile) =>
            {
                self.copied(register.into(), expression.span).into()
            }
            operand => operand,
        }
    }

    pub(super) fn held_register(&mut self, expression: &Expression<'a>, meanwhile: Span) -> Register {
        let operand = self.held(expression, meanwhile);
        self.in_register(operand, expression.span)
    }

    /// Evaluates from left to right into new, consecutive registers.
    pub(super) fn window_of(&mut self, expressions: &[Expression<'a>]) -> Window {
        let window = self.code.window(expressions.len());
        expressions.iter().enumerate().for_each(|(position, item)| self.compute(window.at(position), item));
        window
    }

    pub(super) fn compute(&mut self, to: Register, expression: &Expression<'a>) {
        let (span, mark) = (expression.span, self.code.mark());
        if let Some(value) = self.known(expression) {
            return self.code.load(self.vm, to, value, span);
        }
        match expression.kind {
            ExpressionKind::Variable(name) => self.read_into(to, name, span),
            ExpressionKind::List(items) => self.make_list(to, items, Self::compute, span),
            ExpressionKind::Map(entries) => self.map(to, entries, span),
            ExpressionKind::Unary(operator, operand) => self.unary(to, operator, operand, span),
            ExpressionKind::Binary { first, rest } => self.chain(to, Chain { first, rest }),
            ExpressionKind::Suffixed { base, suffixes } => self.suffixed(to, base, suffixes, false),
            _ => {
                let from = self.operand(expression);
                self.code.copy(to, from, span);
            }
        }
        self.code.release(mark);
    }

    fn unary(&mut self, to: Register, operator: UnaryOperator, operand: &Expression<'a>, span: Span) {
        let operator = match operator {
            UnaryOperator::Negate => bytecode::UnaryOperator::Negate,
            UnaryOperator::Not => bytecode::UnaryOperator::Not,
            UnaryOperator::Plus => return self.compute(to, operand),
            UnaryOperator::Nullable => {
                let slots = self.window_of(std::slice::from_ref(operand));
                return self.code.emit(Instruction::MakeRecord { class: NULLABLE, to, slots }, span);
            }
        };
        let from = self.register(operand);
        self.code.emit(Instruction::Unary { operator, to, from }, span);
    }

    fn chain(&mut self, to: Register, chain: Chain<'_, 'a>) {
        let (last, span) = (&chain.rest[chain.rest.len() - 1], chain.rest[0].span);
        if matches!(last.operator, BinaryOperator::And | BinaryOperator::Or) {
            return self.truth_of(to, span, |this, otherwise| this.branch_on_chain(chain, false, otherwise));
        }
        let left = self.all_but_last(chain);
        self.operate(to, left, last);
    }

    /// The left operand of the chain's last operator.
    pub(super) fn all_but_last(&mut self, Chain { first, rest }: Chain<'_, 'a>) -> Operand {
        let mut left = self.held(first, rest[0].operand.span);
        if let [earlier @ .., _] = rest
            && !earlier.is_empty()
        {
            let total = self.code.register();
            for operation in earlier {
                self.with_temporaries(|this| this.operate(total, left, operation));
                left = total.into();
            }
        }
        left
    }

    fn operate(&mut self, to: Register, left: Operand, operation: &Operation<'a>) {
        let span = operation.span;
        if operation.operator == BinaryOperator::Union {
            let slots = self.code.window(2);
            self.code.copy(slots.first, left, span);
            self.compute(slots.at(1), &operation.operand);
            self.code.emit(Instruction::MakeRecord { class: SUM, to, slots }, span);
        } else if operation.tests_for_none() {
            self.truth_of(to, span, |this, otherwise| {
                this.branch_on_operation(left, operation, false, otherwise)
            });
        } else {
            let (operator, left, right) = self.arrange(left, operation);
            self.code.binary(operator, to, left, right, span);
        }
    }

    /// Evaluates the right operand, and moves a constant to the right where the operator allows that.
    pub(super) fn arrange(
        &mut self,
        left: Operand,
        operation: &Operation<'a>,
    ) -> (Operator, Register, Operand) {
        let (operator, mirrored) = operators(operation.operator);
        match (left, self.operand(&operation.operand), mirrored) {
            (Operand::Constant(_), Operand::Register(right), Some(mirrored)) => (mirrored, right, left),
            (_, right, _) => (operator, self.in_register(left, operation.span), right),
        }
    }
}

/// The instruction's operator, and the one that gives the same result with the operands swapped.
fn operators(operator: BinaryOperator) -> (Operator, Option<Operator>) {
    use Operator::*;
    match operator {
        BinaryOperator::Add => (Add, Some(Add)),
        BinaryOperator::Subtract => (Subtract, None),
        BinaryOperator::Multiply => (Multiply, Some(Multiply)),
        BinaryOperator::Divide => (Divide, None),
        BinaryOperator::Remainder => (Remainder, None),
        BinaryOperator::Less => (Less, Some(Greater)),
        BinaryOperator::LessOrEqual => (LessOrEqual, Some(GreaterOrEqual)),
        BinaryOperator::Greater => (Greater, Some(Less)),
        BinaryOperator::GreaterOrEqual => (GreaterOrEqual, Some(LessOrEqual)),
        BinaryOperator::Equal => (Equal, Some(Equal)),
        BinaryOperator::NotEqual => (NotEqual, Some(NotEqual)),
        BinaryOperator::And | BinaryOperator::Or | BinaryOperator::Union => {
            unreachable!("these become jumps and records")
        }
    }
}
