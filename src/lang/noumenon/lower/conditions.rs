//! Conditions, as jumps. One holds only if it is `true`, so `!(a < b)` is not the opposite of `a < b`.

use super::Lowering;
use crate::bytecode::{Instruction, Operator, Target};
use crate::lang::noumenon::ast::{BinaryOperator, Expression, ExpressionKind};
use crate::lang::noumenon::strict;

impl Lowering<'_> {
    pub(super) fn jump_unless(&mut self, condition: &Expression, target: Target) {
        let (span, mark) = (condition.span, self.code.mark());
        match condition.kind {
            ExpressionKind::Bool(true) => {}
            // `&&` has no short circuit, but nobody can tell if a silent right side is skipped, unless the
            // run is strict.
            ExpressionKind::Binary { operator: BinaryOperator::And, left, right }
                if self.is_silent(right) && !strict::is_on(self.vm) =>
            {
                self.jump_unless(left, target);
                self.jump_unless(right, target);
            }
            ExpressionKind::Binary { operator, left, right } if Operator::from(operator).is_test() => {
                let (operator, left, right) = self.operands(operator, left, right);
                self.code.jump_if_binary(operator, false, (left, right), target, span);
            }
            _ => {
                let condition = self.in_register(condition);
                self.code.emit(Instruction::JumpIf { is: false, condition, target }, span);
            }
        }
        self.code.release(mark);
    }

    /// Whether evaluating this certainly calls nothing and warns of nothing.
    pub(super) fn is_silent(&self, expression: &Expression) -> bool {
        match expression.kind {
            ExpressionKind::Null
            | ExpressionKind::Bool(_)
            | ExpressionKind::Int(_)
            | ExpressionKind::Float(_)
            | ExpressionKind::String(_)
            | ExpressionKind::Function(_) => true,
            ExpressionKind::Path(path) => !self.may_be_undefined(path.variable) && self.has_silent_keys(path),
            ExpressionKind::Call(_) => false,
            ExpressionKind::Array(items) => items.iter().all(|item| self.is_silent(item)),
            ExpressionKind::Object(entries) => entries.iter().all(|entry| self.is_silent(&entry.value)),
            ExpressionKind::Unary(_, operand) => self.is_silent(operand),
            ExpressionKind::Binary { left, right, .. } => self.is_silent(left) && self.is_silent(right),
        }
    }
}
