//! Natives whose answer the tags of their last argument decide, or of that argument's parts.

use noon_jit::ir::{Comparison, Region, Type};

use crate::heap::layout::KIND;
use crate::heap::{Elements, List, Map, Shape, Tag, TagSet, Value};
use crate::vm::{DecidedTags, FieldAccess, FieldCase, Native};

use super::known::Known;
use super::lists::holdable;
use super::memory::{Place, byte};
use super::{Going, Translator};

const MOST_PARTS: usize = 16;
const UNCHANGED: &str = "a pattern that has not been changed";

/// A native, and which tags decide its answer.
#[derive(Clone, Copy)]
pub struct Test<'h> {
    pub native: &'h Native,
    pub decided: DecidedTags,
}

impl<'h> Translator<'h> {
    /// Asks the native itself, with a sample of each of the tags, and groups them by its answers.
    pub fn answers_by_tag(
        &self,
        test: Test<'h>,
        others: &[Value<'h>],
        tags: TagSet,
    ) -> Vec<(TagSet, Value<'h>)> {
        let mut groups: Vec<(TagSet, Value)> = Vec::new();
        for sample in ((test.decided)(self.vm, others) & tags).iter().filter_map(|tag| self.sample(tag)) {
            let arguments: Vec<_> = others.iter().copied().chain([sample]).collect();
            let answer = self.vm.call_native(Some(self.site()), test.native, &arguments).ok();
            let Some(answer) = answer.filter(|answer| answer.tag() < Tag::Results) else { continue };
            // Maps stay apart, since a frozen one has to be told from them.
            let joins = |tags: TagSet| !tags.with(sample.tag()).has(Tag::Map);
            match groups.iter_mut().find(|(tags, known)| known.is_identical(answer) && joins(*tags)) {
                Some((tags, _)) => *tags = tags.with(sample.tag()),
                None => groups.push((TagSet::of(sample.tag()), answer)),
            }
        }
        groups
    }

    fn sample(&self, tag: Tag) -> Option<Value<'h>> {
        Some(match tag {
            Tag::Null => Value::NULL,
            Tag::Bool => false.into(),
            Tag::Int => 0.into(),
            Tag::Float => 0.0.into(),
            Tag::Text => self.vm.intern("").into(),
            Tag::List => self.vm.list(&[]).ok()?.into(),
            Tag::Map => self.vm.empty_map().into(),
            Tag::Closure => self.activation.function.closure(self.vm, &[]).ok()?.into(),
            _ => return None,
        })
    }

    /// Goes on only if the value is in one group of `answers_by_tag`.
    pub fn require_group(&mut self, value: Known<'h>, tags: TagSet) -> Going {
        let value = self.require_tags(value, tags)?;
        if tags.has(Tag::Map) {
            let map = self.payload(value);
            let frozen = self.load(Type::Int, byte(KIND, Region::IMMUTABLE), map, None);
            let is_plain = self.equals(frozen, 0);
            self.expect(is_plain, "a map that is not built in")?;
        }
        Some(())
    }

    /// The tags that match one part of a pattern.
    fn matching_tags(&self, test: Test<'h>, part: Value<'h>) -> TagSet {
        let groups = self.answers_by_tag(test, &[part], TagSet::ANY - TagSet::of(Tag::Map));
        groups
            .into_iter()
            .find(|(_, answer)| answer.as_bool() == Some(true))
            .map_or(TagSet::EMPTY, |(tags, _)| tags)
    }

    pub fn can_match_list(&self, test: Test<'h>, pattern: List<'h>, elements: Elements) -> bool {
        let suits = |tags: TagSet| {
            if elements == Elements::Values { !tags.is_empty() } else { holdable(elements).is_within(tags) }
        };
        pattern.elements() == Elements::Values
            && pattern.len() <= MOST_PARTS
            && pattern.iter(self.vm).all(|part| suits(self.matching_tags(test, part)))
    }

    /// Goes on only if the value is a list of this kind that matches.
    pub fn match_list(
        &mut self,
        test: Test<'h>,
        pattern: List<'h>,
        elements: Elements,
        value: Known<'h>,
    ) -> Going {
        let (own, count) = (self.payload(Known::constant(pattern.into())), pattern.len() as i64);
        let own_length = self.length_of(own);
        let is_unchanged = self.equals(own_length, count);
        let anchor = self.expect(is_unchanged, UNCHANGED)?;
        let parts = self.storage_to_read(own, Elements::Values)?;

        let list = self.require(value, Tag::List)?;
        let length = self.length_of(list);
        let is_long_enough = self.compare(Comparison::Less, length, count).being(false);
        let in_range = self.expect(is_long_enough, "a list as long as its pattern")?;
        let storage = self.storage_to_read(list, elements)?;
        for (index, part) in pattern.iter(self.vm).enumerate() {
            let index = self.int(index as i64);
            let part_place = self.element_place(parts, index, anchor);
            let place = (elements == Elements::Values).then(|| self.element_place(storage, index, in_range));
            self.match_part(test, (part_place, part), place)?;
        }
        Some(())
    }

    pub fn can_match_map(&self, test: Test<'h>, pattern: Map<'h>, shape: &Shape) -> bool {
        let has_field = |key: Value| key.as_text().is_some_and(|key| shape.position(key).is_some());
        (1..=MOST_PARTS).contains(&pattern.shape(self.vm).field_count())
            && pattern
                .iter(self.vm)
                .all(|(key, part)| has_field(key) && !self.matching_tags(test, part).is_empty())
    }

    /// Goes on only if the value is a map of this shape that matches.
    pub fn match_map(&mut self, test: Test<'h>, pattern: Map<'h>, shape: &Shape, value: Known<'h>) -> Going {
        let case = |shape: &Shape| FieldCase { shape: shape.address(), access: FieldAccess::At(0) };
        let (own, own_anchor) =
            self.require_shape(Known::constant(pattern.into()), case(pattern.shape(self.vm)))?;
        let (map, anchor) = self.require_shape(value, case(shape))?;
        for (position, (key, part)) in pattern.iter(self.vm).enumerate() {
            let part_place = self.field_place(own, position, own_anchor);
            let place = self.field_place(map, shape.position(key.as_text()?)?, anchor);
            self.match_part(test, (part_place, part), Some(place))?;
        }
        Some(())
    }

    /// Checks that the pattern still has this part, and that the value in `place`, if any, matches it.
    fn match_part(
        &mut self,
        test: Test<'h>,
        (part_place, part): (Place, Value<'h>),
        place: Option<Place>,
    ) -> Going {
        let found = self.load_value(part_place, TagSet::ANY, None);
        let (found, expected) = (self.parts(found), self.words(Known::constant(part)));
        for (found, expected) in [(found.0, expected.0), (found.1, expected.1)] {
            self.expect(super::known::Check(Comparison::Equal.into(), found, expected), UNCHANGED)?;
        }
        if let Some(place) = place {
            let value = self.load_value(place, TagSet::ANY, None);
            self.require_tags(value, self.matching_tags(test, part))?;
        }
        Some(())
    }
}
