//! Expressions as jumps, which never make the bool that they test.

use super::Lowering;
use super::expressions::Chain;
use crate::bytecode::{Instruction, Operand, Register, Target};
use crate::heap::{Tag, TagSet};
use crate::lang::noja::ast::{
    BinaryOperator, Expression, ExpressionKind, Operation, Suffix, SuffixKind, UnaryOperator,
};
use crate::lang::noja::library::core::IS_TYPE_OF;
use crate::lang::noja::patterns::Verdict;
use crate::source::Span;

impl<'a> Lowering<'a> {
    /// Jumps if the condition, which must be a bool, equals `is`.
    pub(super) fn branch(&mut self, condition: &Expression<'a>, is: bool, target: Target) {
        let (span, mark) = (condition.span, self.code.mark());
        match condition.kind {
            ExpressionKind::Bool(truth) if truth == is => self.code.jump(target, span),
            ExpressionKind::Bool(_) => {}
            ExpressionKind::Unary(UnaryOperator::Not, inner) => self.branch(inner, !is, target),
            ExpressionKind::Binary { first, rest } if rest[0].operator != BinaryOperator::Union => {
                self.branch_on_chain(Chain { first, rest }, is, target)
            }
            _ if let Some((value, tags)) = self.as_tag_test(condition) => {
                let value = self.register(value);
                self.jump_if_tag(is, value, tags, target, span);
            }
            _ => {
                let condition = self.register(condition);
                self.code.emit(Instruction::JumpIf { is, condition, target }, span);
            }
        }
        self.code.release(mark);
    }

    pub(super) fn branch_on_chain(&mut self, chain: Chain<'_, 'a>, is: bool, target: Target) {
        let (last, earlier) = chain.rest.split_last().expect("a chain has an operator");
        if !matches!(last.operator, BinaryOperator::And | BinaryOperator::Or) {
            let left = self.all_but_last(chain);
            return self.branch_on_operation(left, last, is, target);
        }
        let (decisive, end) = (last.operator == BinaryOperator::Or, self.code.label());
        let decided = if decisive == is { target } else { end };
        for operand in std::iter::once(chain.first).chain(earlier.iter().map(|next| &next.operand)) {
            self.branch(operand, decisive, decided);
        }
        self.branch(&last.operand, is, target);
        self.code.bind(end);
    }

    pub(super) fn branch_on_operation(
        &mut self,
        left: Operand,
        operation: &Operation<'a>,
        is: bool,
        target: Target,
    ) {
        let span = operation.span;
        if operation.tests_for_none() {
            let (value, is_none) =
                (self.in_register(left, span), operation.operator == BinaryOperator::Equal);
            return self.jump_if_tag(is == is_none, value, TagSet::of(Tag::Null), target, span);
        }
        let (operator, left, right) = self.arrange(left, operation);
        if operator.is_test() {
            self.code.jump_if_binary(operator, is, (left, right), target, span);
        } else {
            let condition = self.code.register();
            self.code.binary(operator, condition, left, right, span);
            self.code.emit(Instruction::JumpIf { is, condition, target }, span);
        }
    }

    /// Makes a bool that is false if `test` jumps to the label that it is given.
    pub(super) fn truth_of(&mut self, to: Register, span: Span, test: impl FnOnce(&mut Self, Target)) {
        let (otherwise, end) = (self.code.label(), self.code.label());
        test(self, otherwise);
        self.code.load(self.vm, to, true.into(), span);
        self.code.jump(end, span);
        self.code.bind(otherwise);
        self.code.load(self.vm, to, false.into(), span);
        self.code.bind(end);
    }

    pub(super) fn jump_if_tag(
        &mut self,
        is: bool,
        value: Register,
        tags: TagSet,
        target: Target,
        span: Span,
    ) {
        self.code.emit(Instruction::JumpIfTag { is, value, tags, target }, span);
    }

    /// The value and the matching tags of an `istypeof` whose answer depends on nothing else.
    fn as_tag_test(&mut self, condition: &Expression<'a>) -> Option<(&'a Expression<'a>, TagSet)> {
        let ExpressionKind::Suffixed { base, suffixes } = condition.kind else { return None };
        let [Suffix { kind: SuffixKind::Call([pattern, value]), .. }] = suffixes else { return None };
        self.known(base).filter(|callee| callee.is_identical(IS_TYPE_OF.value()))?;
        let verdict = Verdict::of(self.known(pattern)?);
        verdict.is_complete().then_some((value, verdict.matching))
    }
}
