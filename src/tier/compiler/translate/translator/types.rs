//! Narrows the tags that a value may have, by guards or by what a branch has shown.

use noon_jit::ir::{Comparison, NodeId, Operation, Type};
use smallvec::{SmallVec, smallvec};

use crate::heap::{BOXED_INT, Tag, TagSet};
use crate::tier::compiler::representation::Representation;
use crate::tier::compiler::unit::Cause;

use super::super::builder::Predicate;
use super::super::value::{AbstractValue, describe, payload_type};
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
            Representation::Number => smallvec![self.boxed(value)?],
            Representation::Tagged => <[_; 2]>::from(self.ir.words(value)).into(),
        })
    }

    /// A number as a float or a boxed int, provided that an int fits.
    pub fn boxed(&mut self, value: AbstractValue<'h>) -> Reachable<NodeId> {
        if let AbstractValue::Number(number) = value {
            return Some(number);
        }
        let (tag, payload) = self.ir.parts(value);
        if value.tags() == TagSet::of(Tag::Float) {
            return Some(payload);
        }
        let (is_int, bits) = (self.ir.equals(tag, Tag::Int as i64), self.ir.cast(payload, Type::Int));
        let narrowed = self.ir.sign_extend(bits);
        let kept = self.ir.select(is_int, narrowed, bits);
        self.check(Predicate(Comparison::Equal.into(), kept, bits), Cause::WideInt)?;
        let low = self.ir.with_constant(Operation::And, bits, (1 << 48) - 1);
        let in_box = self.ir.with_constant(Operation::Or, low, BOXED_INT as i64);
        let bits = self.ir.select(is_int, in_box, bits);
        Some(self.ir.cast(bits, Type::Float))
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
            (AbstractValue::Number(number), Some(Tag::Float)) => AbstractValue::Typed(Tag::Float, number),
            (AbstractValue::Number(number), _) => {
                let bits = self.ir.cast(number, Type::Int);
                AbstractValue::Typed(Tag::Int, self.ir.sign_extend(bits))
            }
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
