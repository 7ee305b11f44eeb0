//! Conversions of values between their representations, and tests of their tags.

use std::rc::Rc;

use noon_jit::ir::{BlockId, Comparison, Condition, NodeId, Operation, Region, Type};

use crate::heap::{BOXED_INT, Tag, TagSet, Value};
use crate::tier::compiler::representation::Representation;

use super::super::regions::{self, word};
use super::super::value::{AbstractValue, KnownConstant, Number, payload_type};
use super::{GraphBuilder, Predicate};

pub const BOX_PATTERN: u16 = (BOXED_INT >> 48) as u16;

/// The bit of each tag, for testing it against a set without a variable shift.
static TAG_BITS: [u64; Tag::ALL.len()] = {
    let (mut bits, mut tag) = ([0; Tag::ALL.len()], 0);
    while tag < Tag::ALL.len() {
        bits[tag] = 1 << tag;
        tag += 1;
    }
    bits
};

impl GraphBuilder {
    /// The payload of a value with one possible tag, in that tag's type.
    pub fn payload<'h>(&mut self, value: AbstractValue<'h>) -> NodeId {
        match value {
            AbstractValue::Typed(_, payload) => payload,
            AbstractValue::Constant(KnownConstant(value)) if value.can_move() => self.load_constant(value),
            AbstractValue::Constant(KnownConstant(value)) if value.tag() == Tag::Float => {
                self.graph.constant(Type::Float, value.bits())
            }
            AbstractValue::Constant(KnownConstant(value)) => self.int(value.bits() as i64),
            _ => unreachable!("the value has one tag"),
        }
    }

    /// The tag and the payload of any value. The payload of a float stays a float.
    pub fn parts<'h>(&mut self, value: AbstractValue<'h>) -> (NodeId, NodeId) {
        match (value, value.representation()) {
            (AbstractValue::Tagged { tag, payload, .. }, _) => (tag, payload),
            (AbstractValue::Boxed(number), _) => {
                let (is_int, bits) = (self.is_boxed_int(number), self.cast(number, Type::Int));
                let (int_tag, float_tag, int) =
                    (self.tag(Tag::Int), self.tag(Tag::Float), self.sign_extend(bits));
                (self.select(is_int, int_tag, float_tag), self.select(is_int, int, bits))
            }
            (AbstractValue::Number(Number { tag, value, .. }), _) => {
                (tag, self.convert_if_int(Operation::FloatToIntIf, tag, value))
            }
            (_, Representation::Typed(tag)) => (self.tag(tag), self.payload(value)),
            _ => unreachable!("all other values have one tag"),
        }
    }

    /// As `parts`, with the payload in a general register.
    pub fn words<'h>(&mut self, value: AbstractValue<'h>) -> (NodeId, NodeId) {
        let (tag, payload) = self.parts(value);
        (tag, if self.graph[payload].result == Type::Float { self.cast(payload, Type::Int) } else { payload })
    }

    /// New block parameters for a value of this representation.
    pub fn parameter<'h>(
        &mut self,
        block: BlockId,
        representation: Representation,
        tags: TagSet,
    ) -> AbstractValue<'h> {
        let function = &mut self.graph;
        match representation {
            Representation::Typed(tag) if representation.is_empty() => {
                AbstractValue::typed(tag, function.int(0))
            }
            Representation::Typed(tag) => {
                AbstractValue::Typed(tag, function.add_parameter(block, payload_type(tag)))
            }
            Representation::Boxed => AbstractValue::Boxed(function.add_parameter(block, Type::Float)),
            Representation::Number => {
                let [tag, value] =
                    [Type::Int, Type::Float].map(|result| function.add_parameter(block, result));
                AbstractValue::Number(Number { tag, value, bits: Number::NARROW })
            }
            Representation::Tagged => {
                let (tag, payload) =
                    (function.add_parameter(block, Type::Int), function.add_parameter(block, Type::Payload));
                function[payload].tag = Some(tag);
                AbstractValue::Tagged { tag, payload, tags }
            }
        }
    }

    pub fn is_boxed_int(&mut self, number: NodeId) -> Predicate {
        let bits = self.cast(number, Type::Int);
        let top = self.emit(Operation::ShiftRightUnsigned(48), Type::Int, &[bits]);
        self.equals(top, BOX_PATTERN.into())
    }

    pub fn sign_extend(&mut self, bits: NodeId) -> NodeId {
        let raised = self.emit(Operation::ShiftLeft(16), Type::Int, &[bits]);
        self.emit(Operation::ShiftRight(16), Type::Int, &[raised])
    }

    /// A value that is known to be a number, as a float.
    pub fn as_float<'h>(&mut self, value: AbstractValue<'h>) -> NodeId {
        match value {
            AbstractValue::Boxed(number) => {
                self.emit(Operation::UnboxInt(BOX_PATTERN), Type::Float, &[number])
            }
            AbstractValue::Number(number) => number.value,
            AbstractValue::Tagged { tag, payload, .. } => {
                let bits = self.cast(payload, Type::Float);
                self.convert_if_int(Operation::IntToFloatIf, tag, bits)
            }
            _ if value.tags().has(Tag::Float) => self.payload(value),
            _ => {
                let int = self.payload(value);
                self.emit(Operation::IntToFloat, Type::Float, &[int])
            }
        }
    }

    /// A value that is known to be a number, as a tag and a float. A wide int is rounded.
    pub fn as_number(&mut self, value: AbstractValue) -> Number {
        let (tag, bits) = match value {
            AbstractValue::Number(number) => return number,
            AbstractValue::Boxed(boxed) => {
                let (is_int, [int, float]) =
                    (self.is_boxed_int(boxed), [Tag::Int, Tag::Float].map(|tag| self.tag(tag)));
                (self.select(is_int, int, float), Number::NARROW)
            }
            AbstractValue::Tagged { tag, .. } => (tag, 63),
            _ if value.tags().has(Tag::Float) => (self.tag(Tag::Float), 0),
            _ => {
                let magnitude = value.as_constant().and_then(Value::as_int).map(i64::unsigned_abs);
                (
                    self.tag(Tag::Int),
                    magnitude.map_or(63, |magnitude| (u64::BITS - magnitude.leading_zeros()) as u8),
                )
            }
        };
        Number { tag, value: self.as_float(value), bits }
    }

    pub fn convert_if_int(
        &mut self,
        conversion: impl Fn(Condition) -> Operation,
        tag: NodeId,
        value: NodeId,
    ) -> NodeId {
        let int = self.tag(Tag::Int);
        self.emit(conversion(Comparison::Equal.into()), Type::Float, &[tag, int, value])
    }

    /// The check that a value has one of `wanted`, which are some but not all of its possible tags.
    pub fn has_tag<'h>(&mut self, value: AbstractValue<'h>, wanted: TagSet) -> Predicate {
        let (tag, tags) = match value {
            AbstractValue::Boxed(number) => return self.is_boxed_int(number).being(wanted.has(Tag::Int)),
            AbstractValue::Number(number) => (number.tag, TagSet::NUMBER),
            AbstractValue::Tagged { tag, tags, .. } => (tag, tags),
            _ => unreachable!("the value has several tags"),
        };
        let (wanted, others) = (wanted & tags, tags - wanted);
        let lowest = |set: TagSet| i64::from(set.0.trailing_zeros());
        let highest = |set: TagSet| i64::from(set.0.ilog2());
        if let Some(only) = wanted.single() {
            self.equals(tag, only as i64)
        } else if let Some(only) = others.single() {
            self.equals(tag, only as i64).being(false)
        } else if highest(wanted) < lowest(others) || highest(others) < lowest(wanted) {
            let bound = self.int(lowest(wanted).max(lowest(others)));
            Predicate(Comparison::Less.into(), tag, bound).being(lowest(wanted) < lowest(others))
        } else if highest(wanted) - lowest(wanted) + 1 == i64::from(wanted.0.count_ones()) {
            let above_lowest = self.with_constant(Operation::Add, tag, -lowest(wanted));
            self.compare(Comparison::Below, above_lowest, wanted.0.count_ones().into())
        } else {
            let (table, mask) = (self.int(TAG_BITS.as_ptr() as i64), self.int(wanted.0.into()));
            let bit = self.load_element(Type::Int, regions::word(0, Region::IMMUTABLE), table, tag, None);
            Predicate(!Comparison::Disjoint, bit, mask)
        }
    }

    /// Has the code keep a constant, and gives its index.
    pub fn keep_constant<'h>(&mut self, value: Value<'h>) -> usize {
        *self.constant_indexes.entry((value.tag(), value.bits())).or_insert_with(|| {
            // SAFETY: the unit shows its constants to every collection that can move or free them.
            self.constants.push(Rc::new(unsafe { value.detached() }.into()));
            self.constants.len() - 1
        })
    }

    /// An object that can move, from a root that the code keeps.
    pub fn load_constant<'h>(&mut self, value: Value<'h>) -> NodeId {
        let index = self.keep_constant(value);
        let address = self.constants[index].as_ptr() as usize;
        let root = self.int(address as i64);
        self.load(Type::Reference, word(8, Region::IMMUTABLE), root, None)
    }
}
