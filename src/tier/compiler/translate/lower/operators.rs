//! Operators: one case for each pair of operand types that has been seen and is possible.

use noon_jit::ir::{Comparison, Operation, Regions, Type};

use crate::bytecode::{Instruction, Operator, Register, UnaryOperator};
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::helpers;
use crate::vm::Feedback;

use super::super::builder::Predicate;
use super::super::regions;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::arithmetic::{on_floats, on_ints};
use super::{control, equality, mixed, texts};
use Operator::*;

#[derive(Clone, Copy, PartialEq)]
enum Case {
    /// Both operands have this tag.
    Both(Tag),
    /// Numbers with these tags, as floats.
    Mixed(TagSet, TagSet),
    /// Two boxed floats: one comparison shows that neither is a NaN, and so an int.
    Ordered,
    /// Any two numbers, all done in floats.
    Numbers {
        expects_ints: bool,
    },
    Equality(equality::Case),
    /// A text, and a text or an int.
    Join(Tag),
    /// A list and anything, in a language where the rules then append.
    Append,
}

/// Any encoding of `Binary` or `JumpIfBinary`.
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
    let cases = cases(operator, left, right, feedback, !translator.falls_back(Fallback::KeepIntsWhole));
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
    expects_narrow_ints: bool,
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
    let expects_ints = feedback.has(Feedback::INTS) || feedback.is_empty();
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
    let ints = !matches!(operator, And | Or | IeeeDivide) && applies(Feedback::INTS, Tag::Int, Tag::Int);
    let has_float = left.tags() == float || right.tags() == float;
    let is_varied = [ints, floats, int_float, float_int].into_iter().filter(|&applies| applies).count() > 1;
    let is_boxed = |value| matches!(value, AbstractValue::Boxed(_));
    // What has been mixed before is already held as a float.
    let is_mixed = floats && [left, right].iter().any(|value| matches!(value, AbstractValue::Number(_)));

    let mut cases = Vec::new();
    if mixes && (is_varied || is_mixed) && (has_float || expects_narrow_ints) {
        cases.push(Case::Numbers { expects_ints });
    } else if floats && !is_varied && [left, right].into_iter().all(is_boxed) {
        cases.push(Case::Ordered);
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
        cases.extend([equality::Case::ShortTexts, equality::Case::Texts].map(Case::Equality));
    }
    let has_joined = |path, tag| feedback.has(path) && left.tags().has(Tag::Text) && right.tags().has(tag);
    cases.extend(has_joined(Feedback::JOINED, Tag::Text).then_some(Case::Join(Tag::Text)));
    cases.extend(has_joined(Feedback::JOINED_INT, Tag::Int).then_some(Case::Join(Tag::Int)));
    if feedback.has(Feedback::LISTS) && (left.tags() & right.tags()).has(Tag::List) {
        cases.extend([equality::Case::DifferentInts, equality::Case::Lists].map(Case::Equality));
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
            let (AbstractValue::Boxed(first), AbstractValue::Boxed(second)) = (left, right) else {
                unreachable!("the case is for boxed numbers")
            };
            translator.expect(Predicate(!Comparison::Unordered, first, second), "a float")?;
            [left, right]
                .into_iter()
                .for_each(|value| _ = translator.refine(value, TagSet::of(Tag::Float), None));
            on_floats(translator, operator, first, second)
        }
        Case::Numbers { expects_ints } => mixed::binary(translator, operator, [left, right], expects_ints),
        Case::Equality(case) => {
            let are_equal = equality::are_equal(translator, case, [left, right])?;
            Some(translator.ir.truth_of(are_equal.being(operator == Equal)))
        }
        Case::Join(tag) => {
            let (left, right) = (
                translator.require_tags(left, TagSet::of(Tag::Text))?,
                translator.require_tags(right, TagSet::of(tag))?,
            );
            let right = texts::text_of(translator, right);
            Some(texts::join(translator, &[left, right]))
        }
        Case::Append => {
            let list = translator.require_tags(left, TagSet::of(Tag::List))?;
            let longer = translator.helper(helpers::append, regions::LIST_HEADER, &[list, right])?;
            Some(AbstractValue::Typed(Tag::List, translator.trust(longer, Tag::List)?))
        }
    }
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
