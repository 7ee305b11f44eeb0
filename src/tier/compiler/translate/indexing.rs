//! Reading and storing by index: one case for each kind of container and key that has been seen.

use noon_jit::ir::{Comparison, Regions};

use crate::bytecode::Register;
use crate::heap::{Elements, Tag, TagSet};
use crate::vm::Seen;

use super::super::doubts::Lesson;
use super::super::helpers;
use super::known::{Check, Known};
use super::lists::{kinds_read, kinds_stored};
use super::{Going, Translator, memory};

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Element(Elements),
    Push(Elements),
    Character,
    /// Of a dictionary, under a key with this tag.
    Entry(Tag),
    /// Done by a helper, but known to change no list.
    Map,
}

fn entry_cases(seen: Seen, container: Known, key: Known) -> impl Iterator<Item = Case> {
    let (is_map, tags) = (container.tags().has(Tag::Map), key.tags());
    [(Seen::INT_KEY, Tag::Int), (Seen::TEXT_KEY, Tag::Text)]
        .into_iter()
        .filter(move |&(path, tag)| is_map && seen.has(path) && tags.has(tag))
        .map(|(_, tag)| Case::Entry(tag))
}

impl<'h> Translator<'h> {
    pub fn get_index(&mut self, to: Register, container: Known<'h>, key: Known<'h>) -> Going {
        let (seen, tags) = (self.site().slot.seen(), container.tags());
        let mut cases: Vec<_> = self
            .kinds_left(kinds_read(seen))
            .into_iter()
            .filter(|_| tags.has(Tag::List) && key.tags().has(Tag::Int))
            .map(Case::Element)
            .collect();
        cases.extend(
            (seen.has(Seen::TEXT) && tags.has(Tag::Text) && key.tags().has(Tag::Int))
                .then_some(Case::Character),
        );
        cases.extend(entry_cases(seen, container, key));
        let is_slow = seen.has(Seen::SLOW | Seen::MAP | Seen::list(Elements::Stale))
            || (cases.is_empty() && !seen.is_empty());
        let is_plain = !is_slow && !self.has_learnt(Lesson::Generalise);
        if is_plain && cases.len() > 1 && cases.iter().all(|case| matches!(case, Case::Element(_))) {
            // What the cases have in common is checked once, where it can be hoisted.
            let (list, index) = (self.require(container, Tag::List)?, self.require(key, Tag::Int)?);
            let length = self.length_of(list);
            self.check_index(index, length)?;
        }
        let case = |translator: &mut Self, case| {
            let value = match case {
                Case::Element(elements) => {
                    let (list, index) =
                        (translator.require(container, Tag::List)?, translator.require(key, Tag::Int)?);
                    let (storage, length) =
                        (translator.storage_to_read(list, elements)?, translator.length_of(list));
                    let in_range = translator.check_index(index, length)?;
                    translator.read_element(storage, index, in_range)?
                }
                Case::Entry(tag) => {
                    let place = translator.entry_place(container, key, tag)?;
                    translator.load_profiled(place)?
                }
                _ => translator.character(container, key)?,
            };
            translator.write(to, value)
        };
        self.dispatch(&[container, key], &cases, is_slow, case, |translator| {
            translator.get_generally(to, &[container, key])
        })
    }

    pub fn get_generally(&mut self, to: Register, operands: &[Known<'h>]) -> Going {
        let value = self.helper(helpers::get, Regions::NONE, operands)?;
        let value = self.narrow(value)?;
        self.write(to, value)
    }

    pub fn set_index(&mut self, container: Known<'h>, key: Known<'h>, value: Known<'h>) -> Going {
        let (seen, tags) = (self.site().slot.seen(), container.tags());
        let mut cases = Vec::new();
        if tags.has(Tag::List) && key.tags().has(Tag::Int) {
            let kinds = self.kinds_left(kinds_stored(seen, value));
            cases.extend(
                kinds.iter().filter(|_| seen.has(Seen::REPLACED)).map(|&elements| Case::Element(elements)),
            );
            cases.extend(
                kinds.iter().filter(|_| seen.has(Seen::PUSHED)).map(|&elements| Case::Push(elements)),
            );
        }
        cases.extend(entry_cases(seen, container, key));
        cases.extend((seen.has(Seen::MAP) && tags.has(Tag::Map)).then_some(Case::Map));
        let is_for_maps =
            cases.contains(&Case::Map) && cases.iter().all(|case| matches!(case, Case::Entry(_) | Case::Map));
        let is_slow = (seen.has(Seen::SLOW) && !is_for_maps) || (cases.is_empty() && !seen.is_empty());
        let case = |translator: &mut Self, case| match case {
            Case::Element(elements) => translator.set_element(elements, container, key, value),
            Case::Push(elements) => {
                let (list, index) =
                    (translator.require(container, Tag::List)?, translator.require(key, Tag::Int)?);
                let length = translator.length_of(list);
                translator.expect(
                    Check(Comparison::Equal.into(), index, length),
                    "the index just after the list's last",
                )?;
                translator.push(elements, container, value)
            }
            Case::Entry(tag) => {
                let place = translator.entry_place(container, key, tag)?;
                translator.store_value(place, value, true);
                translator.barrier(place, value);
                Some(())
            }
            _ => {
                let map = translator.require_tags(container, TagSet::of(Tag::Map))?;
                translator.helper(helpers::set, memory::MAPS_AND_GLOBALS, &[map, value, key]).map(drop)
            }
        };
        self.dispatch(&[container, key, value], &cases, is_slow, case, |translator| {
            translator.helper(helpers::set, Regions::ALL, &[container, value, key]).map(drop)
        })
    }
}
