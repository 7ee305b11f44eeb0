//! Operators: one case for each pair of operand types that has been seen and is possible.

use noon_jit::ir::{Comparison, NodeId, Operation, Region, Regions, Type};

use crate::bytecode::{Instruction, Operator, Register, UnaryOperator};
use crate::heap::layout::{FIXED, FLAGS};
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::helpers::{self};
use crate::vm::Feedback;

use super::super::builder::Predicate;
use super::super::regions::{self, byte};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::control;
use Operator::*;

#[derive(Clone, Copy, PartialEq)]
enum Case {
    /// Both operands have this tag.
    Both(Tag),
    /// Numbers with these tags, as floats.
    Mixed(TagSet, TagSet),
    /// Numbers of which neither is a NaN, and so neither a boxed int: one comparison tests both.
    Ordered,
    /// Numbers that are not both ints.
    NotBothInts,
    /// Texts that are the same if their addresses are.
    InternedTexts,
    /// A list and anything, in a language where the rules then append.
    Append,
}

/// Any representation of `Binary` or `JumpIfBinary`.
pub fn operator(translator: &mut Translator, instruction: Instruction) -> Reachable {
    if let Some((operator, to, left, right)) = instruction.as_binary() {
        let operands = [translator.read(left), translator.operand(right)];
        return binary(translator, operator, operands, helpers::binary, |translator, result| {
            translator.write(to, result)
        });
    }
    let (operator, is, left, right, target) =
        instruction.as_test().expect("all other instructions have their own code");
    let (operands, target) =
        ([translator.read(left), translator.operand(right)], target.from(translator.position()));
    if !operator.is_test() {
        let truth = translator.helper(helpers::test, regions::LISTS, &operands)?;
        return control::jump_on(translator, is, truth, target);
    }
    binary(translator, operator, operands, helpers::test, |translator, truth| {
        control::jump_on(translator, is, truth, target)
    })
}

fn binary<'h>(
    translator: &mut Translator<'h>,
    operator: Operator,
    operands: [AbstractValue<'h>; 2],
    general: helpers::Helper,
    deliver: impl Fn(&mut Translator<'h>, AbstractValue<'h>) -> Reachable,
) -> Reachable {
    let [left, right] = operands;
    if let Some(result) =
        left.as_constant().zip(right.as_constant()).and_then(|(left, right)| operator.apply(left, right))
    {
        return deliver(translator, AbstractValue::constant(result));
    }
    if operator == Identical {
        let result = identical(translator, left, right);
        return deliver(translator, result);
    }
    let feedback = translator.feedback();
    let cases = cases(operator, left, right, feedback);
    let is_slow = feedback.has(Feedback::SLOW) || (cases.is_empty() && !feedback.is_empty());
    let case = |translator: &mut Translator<'h>, case| {
        let result = binary_case(translator, operator, case, left, right)?;
        deliver(translator, result)
    };
    translator.dispatch(&operands, &cases, is_slow, case, |translator| {
        // Appending makes the old list stale.
        let may_append = operator == Add && left.tags().has(Tag::List);
        let writes = if may_append { regions::LIST_HEADER } else { Regions::NONE };
        let result = translator.helper(general, writes, &operands)?;
        deliver(translator, result)
    })
}

fn cases<'h>(
    operator: Operator,
    left: AbstractValue<'h>,
    right: AbstractValue<'h>,
    feedback: Feedback,
) -> Vec<Case> {
    let (int, float) = (TagSet::of(Tag::Int), TagSet::of(Tag::Float));
    let is_certain = left.tags().single().is_some() && right.tags().single().is_some();
    let is_numeric = |value: AbstractValue| value.tags().is_within(TagSet::NUMBER);
    // Where the types are nearly known the feedback may come from another caller, and adds little.
    let is_free = is_certain
        || (is_numeric(left)
            && is_numeric(right)
            && (feedback.is_empty() || left.tags() == float || right.tags() == float));
    // Where ints and floats have both come, the other pairs of them are only a matter of time.
    let numeric = [Feedback::INTS, Feedback::FLOATS, Feedback::INT_AND_FLOAT, Feedback::FLOAT_AND_INT];
    let has_mixed = numeric.iter().filter(|&&path| feedback.has(path)).count() > 1;
    let feedback =
        if has_mixed { numeric.into_iter().fold(feedback, |all, path| all | path) } else { feedback };
    let applies = |path: Feedback, first: Tag, second: Tag| {
        (is_free || feedback.has(path)) && left.tags().has(first) && right.tags().has(second)
    };
    let takes_floats = !matches!(operator, Remainder | And | Or);
    let mixes = operator.mixes_numbers();
    let (int_float, float_int) = (
        mixes && applies(Feedback::INT_AND_FLOAT, Tag::Int, Tag::Float),
        mixes && applies(Feedback::FLOAT_AND_INT, Tag::Float, Tag::Int),
    );
    let floats = takes_floats && applies(Feedback::FLOATS, Tag::Float, Tag::Float);
    let is_unboxed =
        |value: AbstractValue| is_numeric(value) && !matches!(value, AbstractValue::Tagged { .. });

    let mut cases = Vec::new();
    if (int_float || float_int)
        && is_unboxed(left)
        && is_unboxed(right)
        && (left.tags() == float || right.tags() == float)
    {
        return vec![Case::Mixed(left.tags(), right.tags())];
    }
    let ints = !matches!(operator, And | Or | IeeeDivide) && applies(Feedback::INTS, Tag::Int, Tag::Int);
    let has_number = matches!(left, AbstractValue::Number(_)) || matches!(right, AbstractValue::Number(_));
    if has_number && is_unboxed(left) && is_unboxed(right) {
        let is_mixed = int_float || float_int;
        let has_int = left.tags() == int || right.tags() == int;
        cases.extend((floats || (is_mixed && has_int)).then_some(Case::Ordered));
        cases.extend(ints.then_some(Case::Both(Tag::Int)));
        cases.extend((is_mixed && (ints || !has_int)).then_some(Case::NotBothInts));
    } else {
        cases.extend(floats.then_some(Case::Both(Tag::Float)));
        cases.extend(ints.then_some(Case::Both(Tag::Int)));
        cases.extend(int_float.then_some(Case::Mixed(int, float)));
        cases.extend(float_int.then_some(Case::Mixed(float, int)));
    }
    let is_equality = matches!(operator, Equal | NotEqual);
    let bools =
        (is_equality || matches!(operator, And | Or)) && applies(Feedback::BOOLS, Tag::Bool, Tag::Bool);
    cases.extend(bools.then_some(Case::Both(Tag::Bool)));
    cases.extend(
        (is_equality && applies(Feedback::ATOMS, Tag::Atom, Tag::Atom)).then_some(Case::Both(Tag::Atom)),
    );
    if is_equality && applies(Feedback::TEXT, Tag::Text, Tag::Text) {
        cases.extend([Case::InternedTexts, Case::Both(Tag::Text)]);
    }
    let appends = operator == Add && feedback.has(Feedback::APPENDED) && left.tags().has(Tag::List);
    cases.extend(appends.then_some(Case::Append));
    cases
}

fn binary_case<'h>(
    translator: &mut Translator<'h>,
    operator: Operator,
    case: Case,
    left: AbstractValue<'h>,
    right: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    match case {
        Case::Both(tag) => {
            let (left, right) = (translator.require(left, tag)?, translator.require(right, tag)?);
            match tag {
                Tag::Float => on_floats(translator, operator, left, right),
                Tag::Text => {
                    let compare = Operation::PureCall(helpers::texts_are_equal as *const () as usize);
                    let are_equal = translator.ir.emit(compare, Type::Int, &[left, right]);
                    let truth = translator.ir.equals(are_equal, 0).being(operator == NotEqual);
                    Some(translator.ir.truth_of(truth))
                }
                _ => on_ints(translator, operator, left, right),
            }
        }
        Case::Mixed(left_tags, right_tags) => {
            let (left, right) =
                (translator.require_tags(left, left_tags)?, translator.require_tags(right, right_tags)?);
            let (left, right) = (translator.ir.as_float(left), translator.ir.as_float(right));
            on_floats(translator, operator, left, right)
        }
        Case::Ordered => {
            let [first, second] = [left, right].map(|value| {
                if let AbstractValue::Number(raw) = value { raw } else { translator.ir.as_float(value) }
            });
            // An int is no NaN, and without it the same check serves the number's other uses.
            let is_int = |value: AbstractValue| value.tags() == TagSet::of(Tag::Int);
            let tested =
                (if is_int(left) { second } else { first }, if is_int(right) { first } else { second });
            translator.expect(Predicate(!Comparison::Unordered, tested.0, tested.1), "a float")?;
            for value in [left, right].into_iter().filter(|value| matches!(value, AbstractValue::Number(_))) {
                translator.refine(value, TagSet::of(Tag::Float), None);
            }
            on_floats(translator, operator, first, second)
        }
        Case::NotBothInts => {
            let [first, second] = [left, right].map(|value| {
                let AbstractValue::Number(number) = value else {
                    return translator.ir.int(value.tags().has(Tag::Int).into());
                };
                let is_int = translator.ir.is_boxed_int(number);
                let is_int = translator.ir.truth_of(is_int);
                translator.ir.payload(is_int)
            });
            translator
                .expect(Predicate(Comparison::Disjoint.into(), first, second), "a float on one side")?;
            let (left, right) = (translator.ir.as_float(left), translator.ir.as_float(right));
            on_floats(translator, operator, left, right)
        }
        Case::InternedTexts => {
            let texts = [translator.require(left, Tag::Text)?, translator.require(right, Tag::Text)?];
            for (text, value) in texts.into_iter().zip([left, right]) {
                if value.as_constant().is_none_or(|constant| constant.can_move()) {
                    let flags = translator.ir.load(Type::Int, byte(FLAGS, Region::IMMUTABLE), text, None);
                    let is_interned =
                        translator.ir.compare(Comparison::Disjoint, flags, FIXED.into()).being(false);
                    translator.expect(is_interned, "a short or literal string")?;
                }
            }
            on_ints(translator, operator, texts[0], texts[1])
        }
        Case::Append => {
            let list = translator.require_tags(left, TagSet::of(Tag::List))?;
            let longer = translator.helper(helpers::append, regions::LIST_HEADER, &[list, right])?;
            Some(AbstractValue::Typed(Tag::List, translator.trust(longer, Tag::List)?))
        }
    }
}

fn on_ints<'h>(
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
    if matches!(operator, CheckedAdd | CheckedSubtract | CheckedMultiply) {
        check_magnitude(translator, operator, left, right, result)?;
    }
    Some(AbstractValue::Typed(Tag::Int, result))
}

/// The operands of a checked operator are in its range themselves, so only a product can wrap.
fn check_magnitude(
    translator: &mut Translator,
    operator: Operator,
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
    // A constant step can deoptimise the range on one side only, which a branch before it may even rule out.
    if let Some(constant) = translator.ir.graph.int_of(right).filter(|_| operator != CheckedMultiply) {
        let step = if operator == CheckedAdd { constant } else { constant.wrapping_neg() };
        let bound = if step > 0 { Operator::LARGEST_CHECKED_INT + 1 } else { -Operator::LARGEST_CHECKED_INT };
        let is_in_range =
            translator.ir.compare(Comparison::Less, left, bound.wrapping_sub(step)).being(step > 0);
        return translator.expect(is_in_range, EXPECTED).map(drop);
    }
    let raised = translator.ir.with_constant(Operation::Add, result, Operator::LARGEST_CHECKED_INT);
    let is_in_range = translator.ir.compare(Comparison::Below, raised, 2 * Operator::LARGEST_CHECKED_INT + 1);
    translator.expect(is_in_range, EXPECTED).map(drop)
}

fn on_floats<'h>(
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

fn identical<'h>(
    translator: &mut Translator<'h>,
    left: AbstractValue<'h>,
    right: AbstractValue<'h>,
) -> AbstractValue<'h> {
    if (left.tags() & right.tags()).is_empty() {
        return AbstractValue::constant(false.into());
    }
    let (left, right) = (translator.ir.words(left), translator.ir.words(right));
    let same = [(left.0, right.0), (left.1, right.1)]
        .map(|(a, b)| translator.ir.emit(Operation::Test(Comparison::Equal.into()), Type::Int, &[a, b]));
    AbstractValue::Typed(Tag::Bool, translator.ir.emit(Operation::And, Type::Int, &same))
}

pub fn unary<'h>(
    translator: &mut Translator<'h>,
    operator: UnaryOperator,
    to: Register,
    operand: AbstractValue<'h>,
) -> Reachable {
    if let Some(result) = operand.as_constant().and_then(|operand| operator.apply(operand)) {
        return translator.write(to, AbstractValue::constant(result));
    }
    let (feedback, tags) = (translator.feedback(), operand.tags());
    let paths: &[_] = match operator {
        UnaryOperator::Negate => &[(Feedback::FLOATS, Tag::Float), (Feedback::INTS, Tag::Int)],
        UnaryOperator::Not => &[(Feedback::BOOLS, Tag::Bool)],
    };
    let applies = |&&(path, tag): &&(Feedback, Tag)| {
        tags.single() == Some(tag) || (feedback.has(path) && tags.has(tag))
    };
    let cases: Vec<_> = paths.iter().filter(applies).map(|&(_, tag)| tag).collect();
    let case = |translator: &mut Translator<'h>, tag| {
        let (payload, zero) = (translator.require(operand, tag)?, translator.ir.int(0));
        let result = match tag {
            Tag::Float => {
                AbstractValue::Typed(tag, translator.ir.emit(Operation::FloatNegate, Type::Float, &[payload]))
            }
            Tag::Int => AbstractValue::Typed(
                tag,
                translator.ir.emit(Operation::Subtract, Type::Int, &[zero, payload]),
            ),
            _ => translator.ir.truth_of(Predicate(Comparison::Equal.into(), payload, zero)),
        };
        translator.write(to, result)
    };
    translator.dispatch(&[operand], &cases, feedback.has(Feedback::SLOW), case, |translator| {
        let result = translator.helper(helpers::unary, Regions::NONE, &[operand])?;
        translator.write(to, result)
    })
}
