//! Arithmetic on atoms that hold single-precision floats.
//!
//! The machine's instructions change only the low half of a register, so an atom's class passes through them.

use noon_jit::ir::{Comparison, NodeId, Operation, Type};

use crate::heap::{Tag, TagSet};
use crate::vm::ArgumentFeedback;
use crate::vm::SingleOperation::{self, *};

use super::super::builder::Predicate;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;

const SIGN: i64 = 1 << 31;
const EXPONENT: i64 = 0xff << 23;

/// Whether no atoms have come that the operation does not take.
pub fn is_likely(class: u8, operation: SingleOperation, observed: ArgumentFeedback) -> bool {
    matches!(operation, Equal | NotEqual) || observed.atom_classes & !(1 << (class % 32)) == 0
}

/// The number of the arguments, and their tag.
pub fn signature(operation: SingleOperation) -> (usize, TagSet) {
    match operation {
        FromInt => (1, TagSet::of(Tag::Int)),
        Negate | Absolute | Square | SquareRoot | Truncate => (1, TagSet::of(Tag::Atom)),
        _ => (2, TagSet::of(Tag::Atom)),
    }
}

pub fn operate<'h>(
    translator: &mut Translator<'h>,
    class: u8,
    operation: SingleOperation,
    arguments: [AbstractValue<'h>; 2],
) -> Reachable<AbstractValue<'h>> {
    let [left, right] = arguments.map(|argument| translator.ir.payload(argument));
    let zero = i64::from(class) << 32;
    if let Equal | NotEqual = operation {
        let [left, right] = [left, right].map(|atom| {
            let (is_negative_zero, zero) = (translator.ir.equals(atom, zero | SIGN), translator.ir.int(zero));
            translator.ir.select(is_negative_zero, zero, atom)
        });
        return Some(
            translator
                .ir
                .truth_of(Predicate(Comparison::Equal.into(), left, right).being(operation == Equal)),
        );
    }
    if operation != FromInt {
        [left, right].into_iter().try_for_each(|atom| require_class(translator, atom, class))?;
    }
    let ir = &mut translator.ir;
    let [first, second] = [left, right].map(|bits| ir.cast(bits, Type::Float));
    let [x, y] = [first, second].map(|single| ir.emit(Operation::SingleToFloat, Type::Float, &[single]));
    let (instruction, inputs) = match operation {
        Less => return Some(ir.truth_of(Predicate(Comparison::FloatLess.into(), x, y))),
        LessOrEqual => return Some(ir.truth_of(Predicate(Comparison::FloatAtMost.into(), x, y))),
        Greater => return Some(ir.truth_of(Predicate(Comparison::FloatLess.into(), y, x))),
        GreaterOrEqual => return Some(ir.truth_of(Predicate(Comparison::FloatAtMost.into(), y, x))),
        Truncate => {
            let magnitude = ir.emit(Operation::FloatAbsolute, Type::Float, &[x]);
            let fits = Predicate(Comparison::FloatLess.into(), magnitude, ir.float((1_u64 << 47) as f64));
            translator.expect(fits, "a result that does not overflow")?;
            return Some(AbstractValue::Typed(
                Tag::Int,
                translator.ir.emit(Operation::FloatToInt, Type::Int, &[x]),
            ));
        }
        Negate => return Some(AbstractValue::Typed(Tag::Atom, ir.with_constant(Operation::Xor, left, SIGN))),
        Absolute => {
            return Some(AbstractValue::Typed(Tag::Atom, ir.with_constant(Operation::And, left, !SIGN)));
        }
        Add => (Operation::SingleAdd, [first, second]),
        Subtract => (Operation::SingleSubtract, [first, second]),
        Multiply | Square => (Operation::SingleMultiply, [first, second]),
        Divide => (Operation::SingleDivide, [first, second]),
        // A double has enough bits that rounding its root again changes nothing.
        SquareRoot => (Operation::FloatToSingle, [first, ir.emit(Operation::SquareRoot, Type::Float, &[x])]),
        FromInt => {
            let zero = ir.float(f64::from_bits(zero as u64));
            (Operation::FloatToSingle, [zero, ir.emit(Operation::IntToFloat, Type::Float, &[left])])
        }
        Equal | NotEqual => unreachable!("they take atoms of any class"),
    };
    let result = ir.emit(instruction, Type::Float, &inputs);
    let atom = ir.cast(result, Type::Int);
    let exponent = ir.with_constant(Operation::And, atom, EXPONENT);
    let is_finite = ir.equals(exponent, EXPONENT).being(false);
    translator.expect(is_finite, "a finite result")?;
    Some(AbstractValue::Typed(Tag::Atom, atom))
}

/// A result has the class of its left operand, so the check goes to where that came from, and is made once.
fn require_class(translator: &mut Translator, atom: NodeId, class: u8) -> Reachable {
    use Operation::*;
    let mut origin = atom;
    while let Cast | SingleAdd | SingleSubtract | SingleMultiply | SingleDivide | FloatToSingle =
        translator.ir.graph[origin].operation
        && let Some(&left) = translator.ir.graph[origin].inputs.first()
        && matches!(translator.ir.graph[left].result, Type::Int | Type::Float)
    {
        origin = left;
    }
    let bits = translator.ir.cast(origin, Type::Int);
    let own = translator.ir.emit(ShiftRightUnsigned(32), Type::Int, &[bits]);
    let has_class = translator.ir.equals(own, class.into());
    translator.expect(has_class, "a single-precision float").map(drop)
}
