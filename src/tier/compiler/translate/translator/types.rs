//! Narrows the tags that a value may have, by guards or by what a branch has shown.

use noon_jit::ir::{Comparison, NodeId, Operation, Type};
use smallvec::{SmallVec, smallvec};

use crate::heap::{Tag, TagSet, Value};
use crate::tier::compiler::representation::Representation;
use crate::tier::compiler::unit::Cause;

use super::super::builder::{BOX_PATTERN, Predicate};
use super::super::value::{AbstractValue, Number, describe, payload_type};
use super::{Reachable, Translator};

impl<'h> Translator<'h> {
    pub fn refine_here(&mut self, value: AbstractValue<'h>, tags: TagSet) {
        let anchor = self.ir.anchor();
        self.refine(value, tags, Some(anchor));
    }

    /// The address of a value that, on this path, is some object.
    pub fn object_of(&mut self, value: AbstractValue<'h>) -> NodeId {
        let (_, payload) = self.ir.parts(self.refined(value));
        if self.ir.graph[payload].result != Type::Payload {
            return payload;
        }
        let (anchor, object) = (self.ir.anchor(), self.ir.cast(payload, Type::Reference));
        self.ir.graph[object].anchor = Some(anchor);
        object
    }

    /// The IR values that hold `value` in a representation that suits its tags.
    pub fn in_representation(
        &mut self,
        value: AbstractValue<'h>,
        representation: Representation,
    ) -> Reachable<SmallVec<[NodeId; 2]>> {
        Some(match representation {
            _ if representation.is_empty() => smallvec![],
            Representation::Typed(_) => smallvec![self.ir.payload(value)],
            Representation::Boxed => smallvec![self.boxed(value)?],
            Representation::Number => {
                self.narrow_number(value).map(|number| smallvec![number.tag, number.value])?
            }
            Representation::Tagged => <[_; 2]>::from(self.ir.words(value)).into(),
        })
    }

    /// A number as a float or a boxed int, provided that an int fits.
    pub fn boxed(&mut self, value: AbstractValue<'h>) -> Reachable<NodeId> {
        if let AbstractValue::Boxed(number) = value {
            return Some(number);
        }
        let Number { tag, value, .. } = self.narrow_number(value)?;
        let box_int = |condition| Operation::BoxIntIf(condition, BOX_PATTERN);
        Some(
            match self.ir.graph.bits_of(value).filter(|_| self.ir.graph.int_of(tag) == Some(Tag::Int as i64))
            {
                Some(int) => self
                    .ir
                    .graph
                    .constant(Type::Float, Value::int(f64::from_bits(int) as i64).to_number_bits()),
                None => self.ir.convert_if_int(box_int, tag, value),
            },
        )
    }

    /// A value that is known to be a number, provided that an int is narrow.
    pub fn narrow_number(&mut self, value: AbstractValue<'h>) -> Reachable<Number> {
        let mut number = self.ir.as_number(value);
        if let Some(int) = value.as_constant().and_then(Value::as_int) {
            number.value = self.ir.float(int as f64);
        }
        if number.bits <= Number::NARROW {
            return Some(number);
        } else if value.tags() == TagSet::of(Tag::Int) {
            let int = self.ir.payload(value);
            let raised = self.ir.with_constant(Operation::Add, int, 1 << Number::NARROW);
            let is_narrow = self.ir.compare(Comparison::Below, raised, 2 << Number::NARROW);
            self.committed(|translator| translator.check(is_narrow, Cause::WideInt))?;
        } else {
            let is_float = self.ir.equals(number.tag, Tag::Int as i64).being(false);
            self.unless(&[is_float], |translator| translator.require_narrow(&[number.value]));
        }
        Some(Number { bits: Number::NARROW, ..number })
    }

    /// Deoptimises unless the magnitudes of these floats add up to that of a narrow int.
    pub fn require_narrow(&mut self, floats: &[NodeId]) -> Reachable {
        let magnitudes: Vec<_> = floats
            .iter()
            .map(|&float| self.ir.emit(Operation::FloatAbsolute, Type::Float, &[float]))
            .collect();
        let sum = magnitudes
            .into_iter()
            .reduce(|sum, next| self.ir.emit(Operation::FloatAdd, Type::Float, &[sum, next]))?;
        let is_narrow =
            Predicate(Comparison::FloatLess.into(), sum, self.ir.float((1_u64 << Number::NARROW) as f64));
        self.committed(|translator| translator.check(is_narrow, Cause::WideInt)).map(drop)
    }

    /// The value on a path where, below `anchor`, it is known to have one of `tags`.
    pub fn refine(
        &mut self,
        value: AbstractValue<'h>,
        tags: TagSet,
        anchor: Option<NodeId>,
    ) -> AbstractValue<'h> {
        let tags = tags & value.tags();
        let narrow = match (value, tags.single()) {
            _ if tags == value.tags() => return value,
            (AbstractValue::Boxed(number), Some(Tag::Float)) => AbstractValue::Typed(Tag::Float, number),
            (AbstractValue::Boxed(number), _) => {
                let bits = self.ir.cast(number, Type::Int);
                AbstractValue::Typed(Tag::Int, self.ir.sign_extend(bits))
            }
            (AbstractValue::Number(number), Some(Tag::Float)) => {
                AbstractValue::Typed(Tag::Float, number.value)
            }
            (AbstractValue::Number(number), _) => AbstractValue::Typed(
                Tag::Int,
                self.ir.emit(Operation::FloatToInt, Type::Int, &[number.value]),
            ),
            (AbstractValue::Tagged { payload, .. }, Some(tag)) => {
                let typed = self.ir.cast(payload, payload_type(tag));
                self.ir.graph[typed].anchor = anchor.filter(|_| tag.is_reference());
                AbstractValue::typed(tag, typed)
            }
            (AbstractValue::Tagged { tag, payload, .. }, None) => {
                AbstractValue::Tagged { tag, payload, tags }
            }
            _ => unreachable!("the value has several tags"),
        };
        self.frame.refinements.push((value, narrow));
        narrow
    }

    /// Goes on only if the value has one of the tags.
    pub fn require_tags(&mut self, value: AbstractValue<'h>, tags: TagSet) -> Reachable<AbstractValue<'h>> {
        let value = self.refined(value);
        if value.tags().is_within(tags) {
            return Some(value);
        }
        let cause = Cause::Guess(describe(tags));
        if (value.tags() & tags).is_empty() {
            return self.miss(cause);
        }
        let check = self.ir.has_tag(value, tags);
        let anchor = self.check(check, cause)?;
        Some(self.refine(value, tags, anchor))
    }

    /// Goes on only if the value has the tag, and gives its payload.
    pub fn require(&mut self, value: AbstractValue<'h>, tag: Tag) -> Reachable<NodeId> {
        let value = self.require_tags(value, TagSet::of(tag))?;
        Some(self.ir.payload(value))
    }

    /// The payload of a value that the bytecode promises to have the tag.
    pub fn trust(&mut self, value: AbstractValue<'h>, tag: Tag) -> Reachable<NodeId> {
        if !value.tags().has(tag) {
            // This path cannot be taken, although the types do not show it.
            return self.deoptimise(Cause::Routine);
        }
        if self.ir.graph.checks_assumptions && value.tags().single().is_none() {
            let Predicate(condition, left, right) = self.ir.has_tag(value, TagSet::of(tag));
            self.ir.emit(Operation::Assert(condition), Type::Nothing, &[left, right]);
        }
        let anchor = (value.tags().single().is_none()).then(|| self.ir.anchor());
        let value = self.refine(value, TagSet::of(tag), anchor);
        Some(self.ir.payload(value))
    }
}
