//! Reads and writes of the values in fields, slots and elements, with the bets on their tags and the write barrier.

use noon_jit::ir::{NodeId, Operation, Regions, Type};

use crate::bytecode::Register;
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::helpers;
use crate::vm::Feedback;

use super::super::regions::Place;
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
    if translator.feedback_tags() == TagSet::NUMBER && !translator.falls_back(Fallback::Generalise) {
        let number = translator.ir.load_value(place, TagSet::NUMBER, None);
        let is_number = translator.ir.has_tag(number.unchecked(), TagSet::NUMBER);
        translator.committed(|translator| translator.expect(is_number, describe(TagSet::NUMBER)))?;
        return Some(number);
    }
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
    let (tag, object) = translator.ir.parts(value);
    let inputs: Vec<_> = [place.base, object, tag].into_iter().chain(place.index).collect();
    translator.ir.emit(Operation::WriteBarrier(place.offset as u32), Type::Nothing, &inputs);
}
