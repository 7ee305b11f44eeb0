//! Conditional jumps, and returning.

use noon_jit::ir::{Bias, Comparison, Operation, Region, Regions, Type};

use crate::heap::layout::{FLAGS, KIND, SHARED};
use crate::heap::{Tag, TagSet};
use crate::vm::Seen;

use super::super::helpers;
use super::known::{Check, Known};
use super::memory::{self, byte};
use super::{Going, Translator};

impl<'h> Translator<'h> {
    /// Jumps if the bool equals `is`.
    pub fn jump_on(&mut self, is: bool, truth: Known<'h>, target: usize) -> Going {
        if let Some(constant) = truth.as_constant() {
            return if constant.as_bool() == Some(is) { self.go_to(target) } else { Some(()) };
        }
        let truth = self.trust(truth, Tag::Bool)?;
        let jumps = self.equals(truth, 0).being(!is);
        self.jump_when(jumps, target, |_| {})
    }

    /// `learn` runs on the path that jumps.
    fn jump_when(&mut self, jumps: Check, target: usize, learn: impl FnOnce(&mut Self)) -> Going {
        // A branch that has often changed its mind of late is one that the CPU will not guess.
        let outcomes = self.site().slot.outcomes();
        let changes = ((outcomes ^ outcomes >> 1) & 0x7fff).count_ones();
        let jumping =
            self.branch(jumps.being(false), if changes >= 3 { Bias::Erratic } else { Bias::Predictable });
        let (staying, refinements) =
            (std::mem::replace(&mut self.path.block, jumping), self.path.refinements.len());
        learn(self);
        self.go_to::<()>(target);
        self.path.refinements.truncate(refinements);
        self.path.block = staying;
        Some(())
    }

    pub fn jump_if(&mut self, is: bool, condition: Known<'h>, target: usize) -> Going {
        let (seen, tags) = (self.site().slot.seen(), condition.tags());
        let is_bool = tags == TagSet::of(Tag::Bool);
        let cases: &[()] =
            if is_bool || (tags.has(Tag::Bool) && seen.has(Seen::BOOLS)) { &[()] } else { &[] };
        let fast = |translator: &mut Self, ()| {
            let truth = translator.require_tags(condition, TagSet::of(Tag::Bool))?;
            translator.jump_on(is, truth, target)
        };
        self.dispatch(&[condition], cases, seen.has(Seen::SLOW) && !is_bool, fast, |translator| {
            let truth = translator.helper(helpers::truth, Regions::NONE, &[condition])?;
            translator.jump_on(is, truth, target)
        })
    }

    pub fn jump_if_tag(&mut self, is: bool, value: Known<'h>, tags: TagSet, target: usize) -> Going {
        let jumping = if is { value.tags() & tags } else { value.tags() - tags };
        if jumping.is_empty() {
            return Some(());
        } else if jumping == value.tags() {
            return self.go_to(target);
        }
        let jumps = self.has_tag(value, jumping);
        self.jump_when(jumps, target, |translator| translator.refine_here(value, jumping))?;
        self.refine_here(value, value.tags() - jumping);
        Some(())
    }

    fn refine_here(&mut self, value: Known<'h>, tags: TagSet) {
        let anchor = self.anchor();
        self.refine(value, tags, Some(anchor));
    }

    pub fn jump_if_class(&mut self, is: bool, value: Known<'h>, class: u8, target: usize) -> Going {
        if let Some(constant) = value.as_constant() {
            let matches = constant.as_record().is_some_and(|record| record.class() == class);
            return self.jump_on(is, Known::constant(matches.into()), target);
        }
        self.jump_if_tag(false, value, TagSet::of(Tag::Record), if is { self.position + 1 } else { target })?;
        let record = self.payload(self.path.refined(value));
        let own = self.load(Type::Int, byte(KIND, Region::IMMUTABLE), record, None);
        let jumps = self.equals(own, class.into()).being(is);
        self.jump_when(jumps, target, |_| {})
    }

    pub fn jump_if_shared(&mut self, is: bool, value: Known<'h>, target: usize) -> Going {
        self.jump_if_tag(false, value, TagSet::REFERENCE, if is { self.position + 1 } else { target })?;
        let object = self.object_of(value);
        let flags = self.load(Type::Int, byte(FLAGS, memory::SHARED_FLAG), object, None);
        let jumps = self.compare(Comparison::Disjoint, flags, SHARED.into()).being(!is);
        self.jump_when(jumps, target, |_| {})
    }

    pub fn mark_shared(&mut self, value: Known<'h>) -> Going {
        self.jump_if_tag(false, value, TagSet::REFERENCE, self.position + 1)?;
        let object = self.object_of(value);
        // The collector keeps its own flags in this byte.
        let flags = self.load(Type::Int, byte(FLAGS, Region::VOLATILE), object, None);
        let flags = self.with_constant(Operation::Or, flags, SHARED.into());
        self.store(byte(FLAGS, memory::SHARED_FLAG), flags, object);
        Some(())
    }

    /// The address of a value that, on this path, is some object.
    pub fn object_of(&mut self, value: Known<'h>) -> noon_jit::ir::Value {
        let (_, payload) = self.parts(self.path.refined(value));
        if self.output.function[payload].result != Type::Payload {
            return payload;
        }
        let (anchor, object) = (self.anchor(), self.cast(payload, Type::Reference));
        self.output.function[object].anchor = Some(anchor);
        object
    }

    pub fn give_back(&mut self, results: Known<'h>) -> Going {
        if self.activation.callers.is_empty() {
            let (tag, payload) = self.parts(results);
            self.emit(Operation::Return, Type::Nothing, &[tag, payload]);
        } else {
            self.activation.returns.push((self.path.clone(), results));
        }
        None
    }
}
