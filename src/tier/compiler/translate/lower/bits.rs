//! The primitives on the bits of ints, and the generator that is made of them.

use noon_jit::ir::{Comparison, NodeId, Operation, Region, Shift, Type};

use crate::heap::Tag;
use crate::heap::layout::KIND;
use crate::vm::{Pcg, Primitive};

use super::super::builder::Predicate;
use super::super::regions::{byte, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;

pub fn shift(translator: &mut Translator, shift: Shift, int: NodeId, count: NodeId) -> Reachable<NodeId> {
    let is_valid = translator.ir.compare(Comparison::Below, count, 64);
    translator.expect(is_valid, "a count from 0 to 63")?;
    Some(translator.ir.emit(Operation::ShiftBy(shift), Type::Int, &[int, count]))
}

pub fn count(translator: &mut Translator, primitive: Primitive, int: NodeId) -> NodeId {
    extern "C" fn ones(int: i64) -> i64 {
        int.count_ones().into()
    }
    extern "C" fn leading_zeros(int: i64) -> i64 {
        int.leading_zeros().into()
    }
    extern "C" fn trailing_zeros(int: i64) -> i64 {
        int.trailing_zeros().into()
    }
    let (operation, function): (_, extern "C" fn(i64) -> i64) = match primitive {
        Primitive::CountOnes => (Operation::CountOnes, ones),
        Primitive::LeadingZeros => (Operation::LeadingZeros, leading_zeros),
        _ => (Operation::TrailingZeros, trailing_zeros),
    };
    let is_native = translator.has_bit_instructions();
    translator.ir.emit(
        if is_native { operation } else { Operation::PureCall(function as usize) },
        Type::Int,
        &[int],
    )
}

/// `ends` are the low and high ends, or the first of them, or neither.
pub fn uniform<'h>(
    translator: &mut Translator<'h>,
    class: u8,
    generator: AbstractValue<'h>,
    ends: &[AbstractValue<'h>],
) -> Reachable<NodeId> {
    let record = translator.require(generator, Tag::Record)?;
    let own_class = translator.ir.load(Type::Int, byte(KIND, Region::IMMUTABLE), record, None);
    let is_generator = translator.ir.equals(own_class, class.into());
    let anchor = translator.expect(is_generator, "a generator")?;
    let Some(&low) = ends.first() else { return Some(fraction(translator, record, anchor)) };

    let low = translator.ir.as_float(low);
    let [zero, one, infinity] = [0.0, 1.0, f64::INFINITY].map(|float| translator.ir.float(float));
    let high = ends.get(1).map_or(one, |&high| translator.ir.as_float(high));
    let width = translator.ir.emit(Operation::FloatSubtract, Type::Float, &[high, low]);
    translator.expect(Predicate(Comparison::FloatAtMost.into(), zero, width), "ends in order")?;
    translator.expect(Predicate(Comparison::FloatLess.into(), width, infinity), "finite ends")?;
    let fraction = fraction(translator, record, anchor);
    let offset = translator.ir.emit(Operation::FloatMultiply, Type::Float, &[width, fraction]);
    Some(translator.ir.emit(Operation::FloatAdd, Type::Float, &[low, offset]))
}

/// Steps a [`Pcg`]. Its state is volatile, so natives can step it too without declaring an effect.
fn fraction(translator: &mut Translator, record: NodeId, anchor: Option<NodeId>) -> NodeId {
    use Operation::*;
    let ir = &mut translator.ir;
    let halves = |slot: usize, region| [slot, slot + 1].map(|slot| word(16 + 16 * slot, region));
    let state = halves(Pcg::STATE, Region::VOLATILE);
    let [low, high] = state.map(|access| ir.load(Type::Int, access, record, anchor));
    let [low_increment, high_increment] =
        halves(Pcg::INCREMENT, Region::IMMUTABLE).map(|access| ir.load(Type::Int, access, record, anchor));
    let [low_multiplier, high_multiplier] = [0, 64].map(|shift| ir.int((Pcg::MULTIPLIER >> shift) as i64));
    let mut emit = |operation, inputs: &[NodeId]| ir.emit(operation, Type::Int, inputs);

    let product = emit(Multiply, &[low, low_multiplier]);
    let new_low = emit(Add, &[product, low_increment]);
    // The signed product falls short of the unsigned one by the multiplier if the top bit of `low` is set.
    const { assert!(Pcg::MULTIPLIER as i64 > 0) };
    let sign = emit(ShiftRight(63), &[low]);
    let terms = [
        emit(And, &[sign, low_multiplier]),
        emit(Multiply, &[low, high_multiplier]),
        emit(MultiplyHigh, &[low, low_multiplier]),
        emit(Test(Comparison::Below.into()), &[new_low, low_increment]),
        emit(Multiply, &[high, low_multiplier]),
    ];
    let new_high = terms.into_iter().fold(high_increment, |sum, term| emit(Add, &[sum, term]));

    let (mixed, turn) = (emit(Xor, &[new_low, new_high]), emit(ShiftRightUnsigned(58), &[new_high]));
    let output = emit(ShiftBy(Shift::RotateRight), &[mixed, turn]);
    let top = emit(ShiftRightUnsigned(11), &[output]);
    ir.store(state[0], new_low, record);
    ir.store(state[1], new_high, record);
    let (whole, step) = (ir.emit(IntToFloat, Type::Float, &[top]), ir.float(Pcg::FLOAT_STEP));
    ir.emit(FloatMultiply, Type::Float, &[whole, step])
}
