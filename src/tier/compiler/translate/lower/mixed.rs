//! Arithmetic on values that may be ints or floats, which people mix freely.
//!
//! It is all done in floats. That is right as it stands if either side is a float, and for two ints as long as
//! they are small, which a path out of line checks.

use noon_jit::ir::{Comparison, NodeId, Operation, Type};

use crate::bytecode::Operator;
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::unit::Cause;

use super::super::builder::Predicate;
use super::super::translator::{Reachable, Translator};
use super::super::value::{AbstractValue, Number};
use super::arithmetic::on_floats;

/// Two values that are known to be numbers.
struct Operands<'h> {
    values: [AbstractValue<'h>; 2],
    numbers: [Number; 2],
    /// That of an int only if both are ints.
    tag: NodeId,
}

impl<'h> Operands<'h> {
    fn require(
        translator: &mut Translator<'h>,
        left: AbstractValue<'h>,
        right: AbstractValue<'h>,
    ) -> Reachable<Self> {
        const _: () = assert!(Tag::Int as u8 | Tag::Float as u8 == Tag::Float as u8);
        let values =
            [translator.require_tags(left, TagSet::NUMBER)?, translator.require_tags(right, TagSet::NUMBER)?];
        let numbers = values.map(|value| translator.ir.as_number(value));
        let tag = translator.ir.emit(
            Operation::BoundedOr(Tag::Float as u8),
            Type::Int,
            &numbers.map(|number| number.tag),
        );
        Some(Self { values, numbers, tag })
    }

    fn floats(&self) -> [NodeId; 2] {
        self.numbers.map(|number| number.value)
    }

    /// The result's tag and value, which is `usual` unless both are ints. Then `on_ints` gives it.
    fn unless_ints(
        &self,
        translator: &mut Translator<'h>,
        usual: NodeId,
        on_ints: impl FnOnce(&mut Translator<'h>) -> Reachable<NodeId>,
    ) -> [NodeId; 2] {
        let general = |translator: &mut Translator<'h>| {
            let has_float = translator.ir.equals(self.tag, Tag::Int as i64).being(false);
            let [value] = translator.choose(has_float, [usual], |translator| Some([on_ints(translator)?]));
            [self.tag, value]
        };
        // A boxed int is a NaN, and testing for that is cheaper than working out its tag.
        let boxed = self
            .values
            .iter()
            .find_map(|&value| if let AbstractValue::Boxed(raw) = value { Some(raw) } else { None });
        let Some(raw) = boxed else { return general(translator) };
        let float = translator.ir.tag(Tag::Float);
        translator.choose(Predicate(!Comparison::Unordered, raw, raw), [float, usual], |translator| {
            Some(general(translator))
        })
    }
}

/// An operator that mixes numbers. Unless `expects_ints`, two ints deoptimise.
pub fn binary<'h>(
    translator: &mut Translator<'h>,
    operator: Operator,
    [left, right]: [AbstractValue<'h>; 2],
    expects_ints: bool,
) -> Reachable<AbstractValue<'h>> {
    let operands = Operands::require(translator, left, right)?;
    let ([left, right], bits) = (operands.floats(), operands.numbers.map(|number| number.bits));
    let result = on_floats(translator, operator, left, right)?;
    let payload = translator.ir.payload(result);
    let has_float = operands.values.iter().any(|value| !value.tags().has(Tag::Int));
    if has_float || operator == Operator::FloatDivide {
        return Some(result);
    } else if operator.is_test() {
        // Rounding a wide int does not change how it compares with a narrow one.
        if bits.iter().all(|&bits| bits >= Number::EXACT) {
            operands.unless_ints(translator, payload, |translator| {
                translator.require_narrow(&[left]).map(|()| payload)
            });
        }
        return Some(result);
    }
    let sum_bits = bits[0].max(bits[1]) + 1;
    if matches!(operator, Operator::Add | Operator::Subtract) && sum_bits <= Number::EXACT {
        return Some(AbstractValue::Number(Number { tag: operands.tag, value: payload, bits: sum_bits }));
    } else if !expects_ints {
        let refuse =
            |translator: &mut Translator<'h>| translator.deoptimise(Cause::Guess("a float on one side"));
        operands.unless_ints(translator, payload, refuse);
        return Some(result);
    }
    let [tag, value] = operands.unless_ints(translator, payload, |translator| {
        let checked: &[NodeId] = if operator == Operator::Multiply { &[payload] } else { &[left, right] };
        translator.require_narrow(checked)?;
        if matches!(operator, Operator::Add | Operator::Subtract) {
            return Some(payload);
        }
        // This cuts a quotient toward zero, and turns the product -0.0 into 0.
        let int = translator.ir.emit(Operation::FloatToInt, Type::Int, &[payload]);
        Some(translator.ir.emit(Operation::IntToFloat, Type::Float, &[int]))
    });
    Some(AbstractValue::Number(Number { tag, value, bits: Number::NARROW }))
}

/// Of two numbers, the second if it is less than the first, or greater, and otherwise the first.
pub fn extreme<'h>(
    translator: &mut Translator<'h>,
    is_minimum: bool,
    first: AbstractValue<'h>,
    second: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let (first, second) = (translator.narrow_number(first)?, translator.narrow_number(second)?);
    let (operation, less, greater) = if is_minimum {
        (Operation::FloatMinimum, second, first)
    } else {
        (Operation::FloatMaximum, first, second)
    };
    let takes_second = Predicate(Comparison::FloatLess.into(), less.value, greater.value);
    let tag = translator.ir.select(takes_second, second.tag, first.tag);
    let value = translator.ir.emit(operation, Type::Float, &[second.value, first.value]);
    Some(AbstractValue::Number(Number { tag, value, bits: Number::NARROW }))
}
