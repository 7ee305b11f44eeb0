//! Operators on two ints, and on two floats.

use noon_jit::ir::{Comparison, NodeId, Operation, Type};

use crate::bytecode::Operator::{self, *};
use crate::heap::Tag;

use super::super::builder::Predicate;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;

pub fn on_ints<'h>(
    translator: &mut Translator<'h>,
    operator: Operator,
    left: NodeId,
    right: NodeId,
) -> Reachable<AbstractValue<'h>> {
    let mut anchor = None;
    if matches!(operator, Divide | Remainder | CheckedDivide | FloatDivide) {
        let is_not_zero = translator.ir.equals(right, 0).being(false);
        anchor = translator.expect(is_not_zero, "a divisor that is not zero")?;
    }
    let operation = match operator {
        Add | CheckedAdd => Operation::Add,
        Subtract | CheckedSubtract => Operation::Subtract,
        Multiply | CheckedMultiply => Operation::Multiply,
        Divide | CheckedDivide => Operation::Divide,
        Remainder => Operation::Remainder,
        And => {
            return Some(AbstractValue::Typed(
                Tag::Bool,
                translator.ir.emit(Operation::And, Type::Int, &[left, right]),
            ));
        }
        Or => {
            return Some(AbstractValue::Typed(
                Tag::Bool,
                translator.ir.emit(Operation::Or, Type::Int, &[left, right]),
            ));
        }
        FloatDivide => {
            let floats =
                [left, right].map(|int| translator.ir.emit(Operation::IntToFloat, Type::Float, &[int]));
            return Some(AbstractValue::Typed(
                Tag::Float,
                translator.ir.emit(Operation::FloatDivide, Type::Float, &floats),
            ));
        }
        Less | StrictLess => {
            return Some(translator.ir.truth_of(Predicate(Comparison::Less.into(), left, right)));
        }
        Greater | StrictGreater => {
            return Some(translator.ir.truth_of(Predicate(Comparison::Less.into(), right, left)));
        }
        LessOrEqual | StrictLessOrEqual => {
            return Some(translator.ir.truth_of(Predicate(!Comparison::Less, right, left)));
        }
        GreaterOrEqual | StrictGreaterOrEqual => {
            return Some(translator.ir.truth_of(Predicate(!Comparison::Less, left, right)));
        }
        Equal | NumberEqual | Identical => {
            return Some(translator.ir.truth_of(Predicate(Comparison::Equal.into(), left, right)));
        }
        NotEqual | NumberNotEqual => {
            return Some(translator.ir.truth_of(Predicate(!Comparison::Equal, left, right)));
        }
        IeeeDivide => unreachable!("it has no case for ints"),
    };
    let result = translator.ir.emit(operation, Type::Int, &[left, right]);
    translator.ir.graph[result].anchor = anchor;
    if let Some(largest) = operator.largest_int_result() {
        check_magnitude(translator, (operator, largest), left, right, result)?;
    }
    Some(AbstractValue::Typed(Tag::Int, result))
}

/// The operands of a checked operator are in its range themselves, so only a product can wrap.
fn check_magnitude(
    translator: &mut Translator,
    (operator, largest): (Operator, i64),
    left: NodeId,
    right: NodeId,
    result: NodeId,
) -> Reachable {
    const EXPECTED: &str = "a result that does not overflow";
    let is_small =
        |factor| translator.ir.graph.int_of(factor).is_some_and(|factor| factor.unsigned_abs() < 1 << 16);
    if operator == CheckedMultiply && !is_small(left) && !is_small(right) {
        let high = translator.ir.emit(Operation::MultiplyHigh, Type::Int, &[left, right]);
        let sign = translator.ir.emit(Operation::ShiftRight(63), Type::Int, &[result]);
        translator.expect(Predicate(Comparison::Equal.into(), high, sign), EXPECTED)?;
    }
    // A constant step can leave the range on one side only, which a branch before it may even rule out.
    if let Some(constant) = translator.ir.graph.int_of(right).filter(|_| operator != CheckedMultiply) {
        let step = if operator == CheckedAdd { constant } else { constant.wrapping_neg() };
        let bound = if step > 0 { largest + 1 } else { -largest };
        let is_in_range =
            translator.ir.compare(Comparison::Less, left, bound.wrapping_sub(step)).being(step > 0);
        return translator.expect(is_in_range, EXPECTED).map(drop);
    }
    let raised = translator.ir.with_constant(Operation::Add, result, largest);
    let is_in_range = translator.ir.compare(Comparison::Below, raised, 2 * largest + 1);
    translator.expect(is_in_range, EXPECTED).map(drop)
}

pub fn on_floats<'h>(
    translator: &mut Translator<'h>,
    operator: Operator,
    left: NodeId,
    right: NodeId,
) -> Reachable<AbstractValue<'h>> {
    if matches!(operator, Divide | FloatDivide) {
        let zero = translator.ir.float(0.0);
        translator.expect(Predicate(!Comparison::FloatEqual, right, zero), "a divisor that is not zero")?;
    }
    let operation = match operator {
        Add | CheckedAdd => Operation::FloatAdd,
        Subtract | CheckedSubtract => Operation::FloatSubtract,
        Multiply | CheckedMultiply => Operation::FloatMultiply,
        Divide | FloatDivide | IeeeDivide | CheckedDivide => Operation::FloatDivide,
        Less | StrictLess => {
            return Some(translator.ir.truth_of(Predicate(Comparison::FloatLess.into(), left, right)));
        }
        Greater | StrictGreater => {
            return Some(translator.ir.truth_of(Predicate(Comparison::FloatLess.into(), right, left)));
        }
        LessOrEqual | StrictLessOrEqual => {
            return Some(translator.ir.truth_of(Predicate(Comparison::FloatAtMost.into(), left, right)));
        }
        GreaterOrEqual | StrictGreaterOrEqual => {
            return Some(translator.ir.truth_of(Predicate(Comparison::FloatAtMost.into(), right, left)));
        }
        Equal | NumberEqual => {
            return Some(translator.ir.truth_of(Predicate(Comparison::FloatEqual.into(), left, right)));
        }
        NotEqual | NumberNotEqual => {
            return Some(translator.ir.truth_of(Predicate(!Comparison::FloatEqual, left, right)));
        }
        Remainder | And | Or | Identical => unreachable!("it has no case for floats"),
    };
    let result = translator.ir.emit(operation, Type::Float, &[left, right]);
    if operator.is_checked() {
        // An infinity less itself is NaN.
        let difference = translator.ir.emit(Operation::FloatSubtract, Type::Float, &[result, result]);
        translator.expect(Predicate(!Comparison::Unordered, difference, difference), "a finite result")?;
    }
    Some(AbstractValue::Typed(Tag::Float, result))
}
