//! Conditional jumps, and returning.

use noon_jit::ir::{Comparison, Operation, Region, Regions, Type};

use crate::heap::layout::{FLAGS, KIND, SHARED};
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::helpers;
use crate::vm::Feedback;

use super::super::regions::{self, byte};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;

/// Jumps if the bool equals `is`.
pub fn jump_on<'h>(
    translator: &mut Translator<'h>,
    is: bool,
    truth: AbstractValue<'h>,
    target: usize,
) -> Reachable {
    if let Some(constant) = truth.as_constant() {
        return if constant.as_bool() == Some(is) { translator.go_to(target) } else { Some(()) };
    }
    let truth = translator.trust(truth, Tag::Bool)?;
    let jumps = translator.ir.equals(truth, 0).being(!is);
    translator.jump_when(jumps, target, |_| {})
}

pub fn jump_if<'h>(
    translator: &mut Translator<'h>,
    is: bool,
    condition: AbstractValue<'h>,
    target: usize,
) -> Reachable {
    let (feedback, tags) = (translator.feedback(), condition.tags());
    let is_bool = tags == TagSet::of(Tag::Bool);
    let cases: &[()] =
        if is_bool || (tags.has(Tag::Bool) && feedback.has(Feedback::BOOLS)) { &[()] } else { &[] };
    let fast = |translator: &mut Translator<'h>, ()| {
        let truth = translator.require_tags(condition, TagSet::of(Tag::Bool))?;
        jump_on(translator, is, truth, target)
    };
    translator.dispatch(&[condition], cases, feedback.has(Feedback::SLOW) && !is_bool, fast, |translator| {
        let truth = translator.helper(helpers::truth, Regions::NONE, &[condition])?;
        jump_on(translator, is, truth, target)
    })
}

pub fn jump_if_tag<'h>(
    translator: &mut Translator<'h>,
    is: bool,
    value: AbstractValue<'h>,
    tags: TagSet,
    target: usize,
) -> Reachable {
    let jumping = if is { value.tags() & tags } else { value.tags() - tags };
    if jumping.is_empty() {
        return Some(());
    } else if jumping == value.tags() {
        return translator.go_to(target);
    }
    let jumps = translator.ir.has_tag(value, jumping);
    translator.jump_when(jumps, target, |translator| translator.refine_here(value, jumping))?;
    translator.refine_here(value, value.tags() - jumping);
    Some(())
}

pub fn jump_if_class<'h>(
    translator: &mut Translator<'h>,
    is: bool,
    value: AbstractValue<'h>,
    class: u8,
    target: usize,
) -> Reachable {
    if let Some(constant) = value.as_constant() {
        let matches = constant.as_record().is_some_and(|record| record.class() == class);
        return jump_on(translator, is, AbstractValue::constant(matches.into()), target);
    }
    jump_if_tag(
        translator,
        false,
        value,
        TagSet::of(Tag::Record),
        if is { translator.position() + 1 } else { target },
    )?;
    let record = translator.ir.payload(translator.refined(value));
    let own = translator.ir.load(Type::Int, byte(KIND, Region::IMMUTABLE), record, None);
    let jumps = translator.ir.equals(own, class.into()).being(is);
    translator.jump_when(jumps, target, |_| {})
}

pub fn jump_if_shared<'h>(
    translator: &mut Translator<'h>,
    is: bool,
    value: AbstractValue<'h>,
    target: usize,
) -> Reachable {
    jump_if_tag(
        translator,
        false,
        value,
        TagSet::REFERENCE,
        if is { translator.position() + 1 } else { target },
    )?;
    let object = translator.object_of(value);
    let flags = translator.ir.load(Type::Int, byte(FLAGS, regions::SHARED_FLAG), object, None);
    let jumps = translator.ir.compare(Comparison::Disjoint, flags, SHARED.into()).being(!is);
    translator.jump_when(jumps, target, |_| {})
}

pub fn mark_shared<'h>(translator: &mut Translator<'h>, value: AbstractValue<'h>) -> Reachable {
    jump_if_tag(translator, false, value, TagSet::REFERENCE, translator.position() + 1)?;
    let object = translator.object_of(value);
    // The collector keeps its own flags in this byte.
    let flags = translator.ir.load(Type::Int, byte(FLAGS, Region::VOLATILE), object, None);
    let flags = translator.ir.with_constant(Operation::Or, flags, SHARED.into());
    translator.ir.store(byte(FLAGS, regions::SHARED_FLAG), flags, object);
    Some(())
}
