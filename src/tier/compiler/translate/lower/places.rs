//! Reads and writes of the values in fields, slots and elements, with the bets on their tags and the write barrier.

use noon_jit::ir::{Bias, CallTarget, Comparison, NodeId, Operation, Region, Regions, Type};

use crate::bytecode::Register;
use crate::heap::layout::{FLAGS, OLD};
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::helpers::{self};
use crate::vm::Feedback;

use super::super::regions::{Place, byte};
use super::super::translator::{Reachable, Translator};
use super::super::value::{AbstractValue, describe};

pub fn get_generally<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    operands: &[AbstractValue<'h>],
) -> Reachable {
    let value = translator.helper(helpers::get, Regions::NONE, operands)?;
    let value = narrow(translator, value)?;
    translator.write(to, value)
}

/// The one tag that the instruction has loaded or stored so far, if that is still worth a bet.
fn profiled_tag(translator: &Translator) -> Option<Tag> {
    translator.feedback_tags().single().filter(|_| !translator.falls_back(Fallback::Generalise))
}

/// Deoptimises unless the value in the place has the tag.
fn guard_tag(translator: &mut Translator, place: Place, tag: Tag) -> Reachable<Option<NodeId>> {
    let found = translator.ir.load_tag(place);
    let check = translator.ir.equals(found, tag as i64);
    translator.committed(|translator| translator.expect(check, describe(TagSet::of(tag))))
}

/// A value, on the bet that it has the tag that the instruction has always loaded.
pub fn load_profiled<'h>(translator: &mut Translator<'h>, place: Place) -> Reachable<AbstractValue<'h>> {
    let Some(tag) = profiled_tag(translator) else {
        return Some(translator.ir.load_value(place, TagSet::ANY, None));
    };
    let anchor = guard_tag(translator, place, tag)?;
    Some(translator.ir.load_value(place, TagSet::of(tag), anchor))
}

/// Narrows a value that was got without effects to the tag that the instruction has always loaded.
pub fn narrow<'h>(translator: &mut Translator<'h>, value: AbstractValue<'h>) -> Reachable<AbstractValue<'h>> {
    let feedback = translator.feedback_tags();
    let is_betting = (feedback.single().is_some() || feedback == TagSet::NUMBER)
        && !translator.falls_back(Fallback::Generalise);
    let tags = if is_betting { feedback } else { TagSet::ANY };
    translator.committed(|translator| translator.require_tags(value, tags))
}

/// Narrows a value that is about to be stored, if it is a scalar of the one tag that has been stored here.
fn narrow_scalar<'h>(
    translator: &mut Translator<'h>,
    value: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let is_worthwhile =
        profiled_tag(translator).is_some_and(|tag| value.tags().has(tag) && !tag.is_reference());
    if is_worthwhile { narrow(translator, value) } else { Some(value) }
}

/// Stores into a field or slot. Where no store has changed the tag yet, that is checked instead of stored.
pub fn replace_value<'h>(
    translator: &mut Translator<'h>,
    place: Place,
    value: AbstractValue<'h>,
) -> Reachable {
    let value = narrow_scalar(translator, value)?;
    let keeps_tag =
        !translator.feedback().has(Feedback::RETAGGED) && value.tags().single() == profiled_tag(translator);
    let kept = value.tags().single().filter(|_| keeps_tag);
    if let Some(tag) = kept {
        guard_tag(translator, place, tag)?;
    }
    translator.ir.store_value(place, value, kept.is_none());
    barrier(translator, place, value);
    Some(())
}

/// Remembers the place if its object is old and the value, which has just been stored there, is young.
pub fn barrier<'h>(translator: &mut Translator<'h>, place: Place, value: AbstractValue<'h>) {
    if (value.tags() & TagSet::REFERENCE).is_empty()
        || value.as_constant().is_some_and(|constant| !constant.can_move())
    {
        return;
    }
    let mut ends = Vec::new();
    if !value.tags().is_within(TagSet::REFERENCE) {
        let is_object = translator.ir.has_tag(value, TagSet::REFERENCE);
        ends.push(translator.ir.branch(is_object, Bias::Predictable));
    }
    let object = translator.object_of(value);
    let [holder_flags, flags] = [place.base, object]
        .map(|object| translator.ir.load(Type::Int, byte(FLAGS, Region::VOLATILE), object, None));
    let inverted = translator.ir.with_constant(Operation::Xor, flags, OLD.into());
    let only_holder = translator.ir.emit(Operation::And, Type::Int, &[holder_flags, inverted]);
    let is_harmless = translator.ir.compare(Comparison::Disjoint, only_holder, OLD.into());
    translator.unless(&[is_harmless], |translator| {
        let index = place.index.unwrap_or_else(|| translator.ir.int(0));
        let vm = translator.ir.int(std::ptr::from_ref(translator.vm) as i64);
        let arguments = [vm, place.base, index, translator.ir.int(place.offset as i64)];
        let target = CallTarget::Native(helpers::remember as *const () as usize);
        translator.ir.emit(Operation::Call { target, writes: Regions::NONE }, Type::Nothing, &arguments);
        Some(())
    });
    ends.push(translator.ir.block);
    translator.ir.join(&ends);
}
