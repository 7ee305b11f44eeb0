//! Calls of natives that are a [`Primitive`].

use noon_jit::ir::{Comparison, NodeId, Operation, Shift, Type};

use crate::heap::{Elements, Tag, TagSet};
use crate::tier::Treatment;
use crate::vm::{ArgumentFeedback, Native, Primitive};

use super::super::builder::Predicate;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::call_results::{self, Call};
use super::{bits, lists, numbers};

const INT: TagSet = TagSet::of(Tag::Int);
const FLOAT: TagSet = TagSet::of(Tag::Float);
const NUMBER: TagSet = TagSet::NUMBER;

#[derive(Clone, Copy)]
enum Case {
    /// The arguments have these tags.
    On([TagSet; 3]),
    Pop(Elements),
}

pub fn call<'h>(
    translator: &mut Translator<'h>,
    call: &Call<'h>,
    native: &'h Native,
    primitive: Primitive,
    arguments: &[AbstractValue<'h>],
    observed: ArgumentFeedback<'h>,
) -> Reachable {
    let cases = cases(primitive, arguments, observed);
    let tags = || call.values.iter().map(|value| value.tags()).collect();
    translator.note(|| if cases.is_empty() { Treatment::Slow(tags()) } else { Treatment::Inline(tags()) });
    let case = |translator: &mut Translator<'h>, case| {
        let result = match case {
            Case::On(tags) => {
                let checked =
                    arguments.iter().zip(tags).map(|(&value, tags)| translator.require_tags(value, tags));
                let checked = checked.collect::<Reachable<Vec<_>>>()?;
                lower(translator, primitive, &checked)?
            }
            Case::Pop(elements) => lists::pop(translator, elements, arguments[0])?,
        };
        translator.write(call.to, result)
    };
    translator.dispatch_quietly(&cases, cases.is_empty(), case, |translator| {
        call_results::call_native_plainly(translator, call, native)
    })
}

fn cases(primitive: Primitive, arguments: &[AbstractValue], observed: ArgumentFeedback) -> Vec<Case> {
    use Primitive::*;
    let signatures = match (primitive, arguments) {
        (Not | CountOnes | LeadingZeros | TrailingZeros | FloatOfBits, [_])
        | (And | Or | Xor | ShiftLeft | ShiftRight | ShiftRightUnsigned | RotateLeft, [_, _])
        | (FloorDivide | FloorRemainder | Natural2(_), [_, _])
        | (Natural3(_), [_, _, _]) => vec![[INT; 3]],
        (BitsOfFloat | IsNan | IsFinite, [_]) | (CopySign, [_, _]) => vec![[NUMBER; 3]],
        (Sign | Round, [_]) => vec![[FLOAT; 3], [INT; 3]],
        (Clamp, [_, low, _]) => {
            let high = if observed.tags[1] == INT { INT } else { FLOAT };
            let low = [INT, FLOAT].into_iter().find(|&tags| tags == low.tags()).unwrap_or(high);
            // An int that a float has raised could no longer be compared exactly with another int.
            [[FLOAT, low, high]].into_iter().chain((low == INT).then_some([INT, low, high])).collect()
        }
        (Uniform { .. }, [_] | [_, _] | [_, _, _]) => vec![[TagSet::of(Tag::Record), NUMBER, NUMBER]],
        (Pop, [_]) => {
            return lists::kinds_read(observed.lists[0])
                .filter(|&kind| kind != Elements::Range)
                .map(Case::Pop)
                .collect();
        }
        _ => Vec::new(),
    };
    signatures.into_iter().filter(|tags| !(tags[0] & observed.tags[0]).is_empty()).map(Case::On).collect()
}

/// The arguments have the tags of one of the primitive's cases.
fn lower<'h>(
    translator: &mut Translator<'h>,
    primitive: Primitive,
    arguments: &[AbstractValue<'h>],
) -> Reachable<AbstractValue<'h>> {
    use Primitive::*;
    let first = arguments[0];
    let float = |node| AbstractValue::Typed(Tag::Float, node);
    Some(match primitive {
        Uniform { class } => float(bits::uniform(translator, class, first, &arguments[1..])?),
        Clamp => numbers::clamp(translator, first, arguments[1], arguments[2])?,
        FloatOfBits => {
            let bits = translator.ir.payload(first);
            let node = translator.ir.cast(bits, Type::Float);
            numbers::expect_no_nan(translator, node).map(|()| float(node))?
        }
        CopySign => float(copy_sign(translator, first, arguments[1])),
        IsNan => {
            let node = translator.ir.as_float(first);
            translator.ir.truth_of(Predicate(Comparison::Unordered.into(), node, node))
        }
        IsFinite => {
            let (node, infinity) = (translator.ir.as_float(first), translator.ir.float(f64::INFINITY));
            let magnitude = translator.ir.emit(Operation::FloatAbsolute, Type::Float, &[node]);
            translator.ir.truth_of(Predicate(Comparison::FloatLess.into(), magnitude, infinity))
        }
        BitsOfFloat => AbstractValue::Typed(Tag::Int, bits_of_float(translator, first)),
        Sign => AbstractValue::Typed(Tag::Int, numbers::sign(translator, first)?),
        Round if first.tags() == INT => first,
        Round => AbstractValue::Typed(Tag::Int, numbers::nearest_int(translator, first)?),
        _ => {
            let ints: Vec<_> = arguments.iter().map(|&int| translator.ir.payload(int)).collect();
            AbstractValue::Typed(Tag::Int, on_ints(translator, primitive, &ints)?)
        }
    })
}

fn on_ints(translator: &mut Translator, primitive: Primitive, ints: &[NodeId]) -> Reachable<NodeId> {
    use Primitive::*;
    let (first, last) = (ints[0], ints[ints.len() - 1]);
    Some(match primitive {
        And => translator.ir.emit(Operation::And, Type::Int, ints),
        Or => translator.ir.emit(Operation::Or, Type::Int, ints),
        Xor => translator.ir.emit(Operation::Xor, Type::Int, ints),
        Not => translator.ir.with_constant(Operation::Xor, first, -1),
        ShiftLeft => bits::shift(translator, Shift::Left, first, last)?,
        ShiftRight => bits::shift(translator, Shift::Right, first, last)?,
        ShiftRightUnsigned => bits::shift(translator, Shift::RightUnsigned, first, last)?,
        RotateLeft => bits::shift(translator, Shift::RotateLeft, first, last)?,
        CountOnes | LeadingZeros | TrailingZeros => bits::count(translator, primitive, first),
        FloorDivide => numbers::floor_division(translator, Operation::Divide, first, last)?,
        FloorRemainder => numbers::floor_division(translator, Operation::Remainder, first, last)?,
        Natural2(function) => natural(translator, function as usize, ints)?,
        Natural3(function) => natural(translator, function as usize, ints)?,
        _ => unreachable!("{primitive:?} does not go from ints to an int"),
    })
}

fn natural(translator: &mut Translator, function: usize, ints: &[NodeId]) -> Reachable<NodeId> {
    let result = translator.ir.emit(Operation::PureCall(function), Type::Int, ints);
    let has_answer = translator.ir.compare(Comparison::Less, result, 0).being(false);
    translator.expect(has_answer, "arguments for which there is an answer").map(|_| result)
}

fn bits_of_float<'h>(translator: &mut Translator<'h>, number: AbstractValue<'h>) -> NodeId {
    let float = translator.ir.as_float(number);
    translator.ir.cast(float, Type::Int)
}

fn copy_sign<'h>(
    translator: &mut Translator<'h>,
    magnitude: AbstractValue<'h>,
    sign: AbstractValue<'h>,
) -> NodeId {
    let parts = [(magnitude, i64::MAX), (sign, i64::MIN)].map(|(number, mask)| {
        let bits = bits_of_float(translator, number);
        translator.ir.with_constant(Operation::And, bits, mask)
    });
    let bits = translator.ir.emit(Operation::Or, Type::Int, &parts);
    translator.ir.cast(bits, Type::Float)
}
