//! One step of a loop over a container: in line for lists and ASCII texts, and by a helper for all else.

use noon_jit::ir::{Comparison, NodeId, Operation};

use crate::bytecode::Window;
use crate::heap::{Elements, Tag, TagSet};
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::helpers;
use crate::vm::Feedback;

use super::super::builder::Predicate;
use super::super::regions::{self, Place, VOLATILE};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::lists::kinds_read;
use super::{control, lists, texts};

#[derive(Clone, Copy)]
enum Case {
    Element(Elements),
    Character,
    /// In the run of ASCII that a text remembers.
    CharacterInRun,
}

/// The instruction's registers, and where it jumps when it is done.
#[derive(Clone, Copy)]
struct Iteration<'h> {
    state: Window,
    container: AbstractValue<'h>,
    position: NodeId,
    exit: usize,
}

pub fn iterate<'h>(translator: &mut Translator<'h>, state: Window, exit: usize) -> Reachable {
    let (feedback, container) = (translator.feedback(), translator.read(state.at(0)));
    let position = translator.trust(translator.read(state.at(1)), Tag::Int)?;
    let (iteration, tags) = (Iteration { state, container, position, exit }, container.tags());
    let kinds =
        lists::kinds_left(translator, kinds_read(feedback)).into_iter().filter(|_| tags.has(Tag::List));
    let mut cases: Vec<_> = kinds.map(Case::Element).collect();
    cases.extend((feedback.has(Feedback::TEXT) && tags.has(Tag::Text)).then_some(Case::Character));
    cases
        .extend((feedback.has(Feedback::UNEVEN_TEXT) && tags.has(Tag::Text)).then_some(Case::CharacterInRun));
    let is_slow = feedback.has(Feedback::SLOW | Feedback::UNEVEN_TEXT | Feedback::list(Elements::Stale))
        || (cases.is_empty() && !feedback.is_empty());
    // A list that has always been empty has shown no kind yet, and need not.
    let is_list = tags == TagSet::of(Tag::List)
        || !(is_slow
            || feedback.has(Feedback::TEXT)
            || translator.falls_back(Fallback::Generalise)
            || translator.compiles_unreached());
    let checked = if is_list { Some(unfinished(translator, iteration, Tag::List)?) } else { None };
    let case = |translator: &mut Translator<'h>, case| {
        let key = AbstractValue::Typed(Tag::Int, position);
        let value = match case {
            Case::Element(elements) => {
                let list = checked.or_else(|| unfinished(translator, iteration, Tag::List))?;
                let (storage, in_range) =
                    (lists::storage_to_read(translator, list, elements)?, translator.ir.anchor());
                lists::read_element(
                    translator,
                    storage,
                    position,
                    Some(in_range).filter(|_| elements != Elements::Range),
                )?
            }
            Case::CharacterInRun => texts::character_in_run(translator, container, key)?,
            Case::Character => {
                unfinished(translator, iteration, Tag::Text)?;
                texts::character(translator, container, key)?
            }
        };
        translator.write(state.at(3), key);
        translator.write(state.at(4), value);
        advance(translator, iteration)
    };
    translator
        .dispatch(&[container], &cases, is_slow, case, |translator| iterate_generally(translator, iteration))
}

/// Gives the list or text, on the path where it has more to come.
fn unfinished<'h>(translator: &mut Translator<'h>, iteration: Iteration<'h>, tag: Tag) -> Reachable<NodeId> {
    let container = translator.require(iteration.container, tag)?;
    let length = if tag == Tag::List {
        translator.ir.length_of(container)
    } else {
        translator.ir.text_length(container, true)
    };
    let has_more = translator.ir.truth_of(Predicate(Comparison::Less.into(), iteration.position, length));
    control::jump_on(translator, false, has_more, iteration.exit).map(|()| container)
}

fn iterate_generally<'h>(translator: &mut Translator<'h>, iteration: Iteration<'h>) -> Reachable {
    let Iteration { state, container, position, exit } = iteration;
    let (call_site, description) = translator.call_site(3);
    let operands = [container, AbstractValue::Typed(Tag::Int, position), translator.read(state.at(2))];
    let has_more = translator.helper_at(call_site, helpers::iterate, regions::OBJECTS, &operands)?;
    control::jump_on(translator, false, has_more, exit)?;
    let step = translator.ir.int(description.values.as_ptr() as i64);
    for index in 0..3 {
        let value = translator.ir.load_value(Place::at(step, 16 * index, VOLATILE), TagSet::ANY, None);
        translator.write(state.at(2 + index), value);
    }
    advance(translator, iteration)
}

fn advance<'h>(translator: &mut Translator<'h>, iteration: Iteration<'h>) -> Reachable {
    let next = translator.ir.with_constant(Operation::Add, iteration.position, 1);
    translator.write(iteration.state.at(1), AbstractValue::Typed(Tag::Int, next))
}
