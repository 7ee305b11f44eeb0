//! Rounding, comparing and dividing numbers, for the natives that are done in line.

use noon_jit::ir::{Comparison, NodeId, Operation, Type};

use crate::heap::{Tag, TagSet};
use crate::vm::Intrinsic;

use super::super::builder::Predicate;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;

const INT: TagSet = TagSet::of(Tag::Int);
const FLOAT: TagSet = TagSet::of(Tag::Float);

/// Cuts toward zero, and gives that int and the same as a float.
fn truncate(translator: &mut Translator, float: NodeId) -> Reachable<(NodeId, NodeId)> {
    let int = translator.ir.emit(Operation::FloatToInt, Type::Int, &[float]);
    let fits = translator.ir.equals(int, i64::MIN).being(false);
    translator.expect(fits, "a float that fits in an int")?;
    Some((int, translator.ir.emit(Operation::IntToFloat, Type::Float, &[int])))
}

pub fn round<'h>(
    translator: &mut Translator<'h>,
    intrinsic: Intrinsic,
    value: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let float = translator.ir.payload(value);
    let (int, whole) = truncate(translator, float)?;
    let (operation, less, greater) = match intrinsic {
        Intrinsic::Floor { .. } => (Operation::Subtract, float, whole),
        Intrinsic::Ceiling { .. } => (Operation::Add, whole, float),
        _ => return Some(AbstractValue::Typed(Tag::Int, int)),
    };
    let was_cut_wrongly =
        translator.ir.emit(Operation::Test(Comparison::FloatLess.into()), Type::Int, &[less, greater]);
    Some(AbstractValue::Typed(Tag::Int, translator.ir.emit(operation, Type::Int, &[int, was_cut_wrongly])))
}

/// The remainder of two whole, positive floats, which ints give exactly.
pub fn whole_remainder<'h>(
    translator: &mut Translator<'h>,
    dividend: AbstractValue<'h>,
    divisor: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    const EXPECTED: &str = "a whole number above zero";
    let (mut ints, mut anchor) = (Vec::new(), None);
    for value in [dividend, divisor] {
        let float = translator.ir.payload(value);
        let int = translator.ir.emit(Operation::FloatToInt, Type::Int, &[float]);
        let whole = translator.ir.emit(Operation::IntToFloat, Type::Float, &[int]);
        translator.expect(Predicate(Comparison::FloatEqual.into(), whole, float), EXPECTED)?;
        let is_positive = translator.ir.compare(Comparison::Less, int, 1).being(false);
        anchor = translator.expect(is_positive, EXPECTED)?;
        ints.push(int);
    }
    let remainder = translator.ir.emit(Operation::Remainder, Type::Int, &ints);
    translator.ir.graph[remainder].anchor = anchor;
    Some(AbstractValue::Typed(
        Tag::Float,
        translator.ir.emit(Operation::IntToFloat, Type::Float, &[remainder]),
    ))
}

pub fn extreme<'h>(
    translator: &mut Translator<'h>,
    is_minimum: bool,
    first: AbstractValue<'h>,
    second: AbstractValue<'h>,
) -> AbstractValue<'h> {
    let ordered = |first, second| if is_minimum { (second, first) } else { (first, second) };
    let tags = first.tags() | second.tags();
    if tags == FLOAT {
        let floats = [translator.ir.payload(second), translator.ir.payload(first)];
        let operation = if is_minimum { Operation::FloatMinimum } else { Operation::FloatMaximum };
        return AbstractValue::Typed(Tag::Float, translator.ir.emit(operation, Type::Float, &floats));
    }
    if tags == INT {
        let (first, second) = (translator.ir.payload(first), translator.ir.payload(second));
        let (less, greater) = ordered(first, second);
        return AbstractValue::Typed(
            Tag::Int,
            translator.ir.select(Predicate(Comparison::Less.into(), less, greater), second, first),
        );
    }
    // Two ints have had their case, so one of these is a float.
    let (less, greater) = ordered(translator.ir.as_float(first), translator.ir.as_float(second));
    let (takes_second, first, second) = (
        Predicate(Comparison::FloatLess.into(), less, greater),
        translator.ir.words(first),
        translator.ir.words(second),
    );
    let (tag, payload) = (
        translator.ir.select(takes_second, second.0, first.0),
        translator.ir.select(takes_second, second.1, first.1),
    );
    AbstractValue::Tagged { tag, payload, tags }
}

/// Each argument has one tag.
pub fn clamp<'h>(
    translator: &mut Translator<'h>,
    number: AbstractValue<'h>,
    low: AbstractValue<'h>,
    high: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let is_reversed = is_less(translator, high, low);
    translator.expect(is_reversed.being(false), "ends in order")?;
    let raised = extreme(translator, false, number, low);
    Some(extreme(translator, true, raised, high))
}

/// Each argument has one tag.
fn is_less<'h>(
    translator: &mut Translator<'h>,
    left: AbstractValue<'h>,
    right: AbstractValue<'h>,
) -> Predicate {
    let ir = &mut translator.ir;
    if left.tags() | right.tags() == INT {
        Predicate(Comparison::Less.into(), ir.payload(left), ir.payload(right))
    } else {
        Predicate(Comparison::FloatLess.into(), ir.as_float(left), ir.as_float(right))
    }
}

/// 1 or 0.
fn test(translator: &mut Translator, Predicate(condition, left, right): Predicate) -> NodeId {
    translator.ir.emit(Operation::Test(condition), Type::Int, &[left, right])
}

pub fn expect_no_nan(translator: &mut Translator, float: NodeId) -> Reachable {
    translator.expect(Predicate(!Comparison::Unordered, float, float), "a number other than NaN").map(drop)
}

/// The number has one tag.
pub fn sign<'h>(translator: &mut Translator<'h>, number: AbstractValue<'h>) -> Reachable<NodeId> {
    if number.tags() == FLOAT {
        let float = translator.ir.payload(number);
        expect_no_nan(translator, float)?;
    }
    let zero = AbstractValue::constant(0_i64.into());
    let tests = [(zero, number), (number, zero)].map(|(left, right)| {
        let holds = is_less(translator, left, right);
        test(translator, holds)
    });
    Some(translator.ir.emit(Operation::Subtract, Type::Int, &tests))
}

/// Of a float. What truncating cuts off is exact, which adding a half would not be.
pub fn nearest_int<'h>(translator: &mut Translator<'h>, value: AbstractValue<'h>) -> Reachable<NodeId> {
    let float = translator.ir.payload(value);
    let (int, whole) = truncate(translator, float)?;
    let fraction = translator.ir.emit(Operation::FloatSubtract, Type::Float, &[float, whole]);
    let doubled = translator.ir.emit(Operation::FloatAdd, Type::Float, &[fraction; 2]);
    let step = translator.ir.emit(Operation::FloatToInt, Type::Int, &[doubled]);
    Some(translator.ir.emit(Operation::Add, Type::Int, &[int, step]))
}

/// `Divide` or `Remainder`, rounding down.
pub fn floor_division(
    translator: &mut Translator,
    operation: Operation,
    dividend: NodeId,
    divisor: NodeId,
) -> Reachable<NodeId> {
    let is_positive = translator.ir.compare(Comparison::Less, divisor, 1).being(false);
    let anchor = translator.expect(is_positive, "a divisor above zero")?;
    let (ir, is_quotient) = (&mut translator.ir, operation == Operation::Divide);
    if let Some(power) = ir.graph.bits_of(divisor).filter(|bits| bits.is_power_of_two()) {
        return Some(match is_quotient {
            true => ir.emit(Operation::ShiftRight(power.trailing_zeros() as u8), Type::Int, &[dividend]),
            false => ir.with_constant(Operation::And, dividend, power as i64 - 1),
        });
    }
    // For a negative `a`, the quotient is the complement of that of its complement, which is not negative.
    let sign = ir.emit(Operation::ShiftRight(63), Type::Int, &[dividend]);
    let natural = ir.emit(Operation::Xor, Type::Int, &[dividend, sign]);
    let result = ir.emit(operation, Type::Int, &[natural, divisor]);
    ir.graph[result].anchor = anchor;
    let restored = ir.emit(Operation::Xor, Type::Int, &[result, sign]);
    if is_quotient {
        return Some(restored);
    }
    let correction = ir.emit(Operation::And, Type::Int, &[divisor, sign]);
    Some(ir.emit(Operation::Add, Type::Int, &[restored, correction]))
}
