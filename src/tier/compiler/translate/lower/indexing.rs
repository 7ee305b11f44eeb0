//! Reading and storing by index: one case for each kind of container and key that has been seen.

use noon_jit::ir::{Comparison, Regions};

use crate::bytecode::Register;
use crate::heap::{Elements, Tag, TagSet};
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::helpers;
use crate::vm::Feedback;

use super::super::builder::Predicate;
use super::super::regions::{self};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::lists::{kinds_read, kinds_stored};
use super::{dictionaries, fields, lists, places, texts, views};

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Element(Elements),
    Push(Elements),
    Character,
    /// In the run of ASCII that a text remembers.
    CharacterInRun,
    /// Of a view.
    Byte,
    /// Of a dictionary, under a key with one of these tags.
    Entry(TagSet),
    /// A field of a map, by its interned name.
    Named,
    /// Done by a helper, but known to change no list.
    Map,
}

fn entry_cases(
    feedback: Feedback,
    container: AbstractValue,
    key: AbstractValue,
) -> impl Iterator<Item = Case> {
    let (is_map, tags) = (container.tags().has(Tag::Map), key.tags());
    let (int, text) = (TagSet::of(Tag::Int), TagSet::of(Tag::Text));
    let others = TagSet::ANY - int - text - TagSet::of(Tag::List).with(Tag::Map);
    [(Feedback::INT_KEY, int), (Feedback::TEXT_KEY, text), (Feedback::OTHER_KEY, others)]
        .into_iter()
        .filter(move |&(path, wanted)| is_map && feedback.has(path) && !(tags & wanted).is_empty())
        .map(|(_, wanted)| Case::Entry(wanted))
        .chain((feedback.has(Feedback::VIEW) && container.tags().has(Tag::Record)).then_some(Case::Byte))
        .chain((is_map && feedback.has(Feedback::NAMED) && tags.has(Tag::Text)).then_some(Case::Named))
}

pub fn get_index<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
) -> Reachable {
    let (feedback, tags) = (translator.feedback(), container.tags());
    let mut cases: Vec<_> = lists::kinds_left(translator, kinds_read(feedback))
        .into_iter()
        .filter(|_| tags.has(Tag::List) && key.tags().has(Tag::Int))
        .map(Case::Element)
        .collect();
    cases.extend(
        (feedback.has(Feedback::TEXT) && tags.has(Tag::Text) && key.tags().has(Tag::Int))
            .then_some(Case::Character),
    );
    cases.extend(
        (feedback.has(Feedback::UNEVEN_TEXT) && cases.contains(&Case::Character))
            .then_some(Case::CharacterInRun),
    );
    cases.extend(entry_cases(feedback, container, key));
    let is_slow = feedback
        .has(Feedback::SLOW | Feedback::UNEVEN_TEXT | Feedback::MAP | Feedback::list(Elements::Stale))
        || (cases.is_empty() && !feedback.is_empty());
    let is_plain = !is_slow && !translator.falls_back(Fallback::Generalise);
    if is_plain && cases.len() > 1 && cases.iter().all(|case| matches!(case, Case::Element(_))) {
        // What the cases have in common is checked once, where it can be hoisted.
        let (list, index) = (translator.require(container, Tag::List)?, translator.require(key, Tag::Int)?);
        let length = translator.ir.length_of(list);
        lists::check_index(translator, index, length)?;
    }
    if cases.contains(&Case::Named)
        && let Some(likely) = fields::likely_case(translator, key)
    {
        translator.attempt(|translator| fields::read_field(translator, to, container, likely))?;
        translator.ir.make_cold();
    }
    let case = |translator: &mut Translator<'h>, case| {
        let value = match case {
            Case::Element(elements) => {
                let (list, index) =
                    (translator.require(container, Tag::List)?, translator.require(key, Tag::Int)?);
                let (storage, length) =
                    (lists::storage_to_read(translator, list, elements)?, translator.ir.length_of(list));
                let in_range = lists::check_index(translator, index, length)?;
                lists::read_element(translator, storage, index, in_range)?
            }
            Case::Entry(tags) => return dictionaries::get(translator, to, container, key, tags),
            Case::Byte => views::get(translator, container, key)?,
            Case::CharacterInRun => texts::character_in_run(translator, container, key)?,
            Case::Named => {
                let place = fields::cached_place(translator, container, key)?;
                places::load_profiled(translator, place)?
            }
            _ => texts::character(translator, container, key)?,
        };
        translator.write(to, value)
    };
    translator.dispatch(&[container, key], &cases, is_slow, case, |translator| {
        places::get_generally(translator, to, &[container, key])
    })
}

pub fn set_index<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
    value: AbstractValue<'h>,
) -> Reachable {
    let (feedback, tags) = (translator.feedback(), container.tags());
    let mut cases = Vec::new();
    if tags.has(Tag::List) && key.tags().has(Tag::Int) {
        let kinds = lists::kinds_left(translator, kinds_stored(feedback, value));
        cases.extend(
            kinds
                .iter()
                .filter(|_| feedback.has(Feedback::REPLACED))
                .map(|&elements| Case::Element(elements)),
        );
        cases.extend(
            kinds.iter().filter(|_| feedback.has(Feedback::PUSHED)).map(|&elements| Case::Push(elements)),
        );
    }
    cases.extend(entry_cases(feedback, container, key));
    cases.extend((feedback.has(Feedback::MAP) && tags.has(Tag::Map)).then_some(Case::Map));
    let is_for_maps = cases.contains(&Case::Map)
        && cases.iter().all(|case| matches!(case, Case::Entry(_) | Case::Named | Case::Map));
    let is_slow =
        (feedback.has(Feedback::SLOW) && !is_for_maps) || (cases.is_empty() && !feedback.is_empty());
    let case = |translator: &mut Translator<'h>, case| match case {
        Case::Element(elements) => lists::set_element(translator, elements, container, key, value),
        Case::Push(elements) => {
            let (list, index) =
                (translator.require(container, Tag::List)?, translator.require(key, Tag::Int)?);
            let length = translator.ir.length_of(list);
            translator.expect(
                Predicate(Comparison::Equal.into(), index, length),
                "the index just after the list's last",
            )?;
            lists::push(translator, elements, container, value)
        }
        Case::Entry(tags) => dictionaries::set(translator, [container, key, value], tags),
        Case::Byte => views::set(translator, container, key, value),
        Case::Named => fields::store_cached(translator, container, key, value),
        _ => {
            let map = translator.require_tags(container, TagSet::of(Tag::Map))?;
            translator.helper(helpers::set, regions::MAPS_AND_GLOBALS, &[map, value, key]).map(drop)
        }
    };
    translator.dispatch(&[container, key, value], &cases, is_slow, case, |translator| {
        translator.helper(helpers::set, Regions::ALL, &[container, value, key]).map(drop)
    })
}
