//! Natives whose answer the tags of their last argument decide, or of that argument's parts.

use noon_jit::ir::{Comparison, Region, Type};

use crate::heap::layout::KIND;
use crate::heap::{Elements, List, Map, Shape, Tag, TagSet, Value};
use crate::vm::{DecidedTags, FieldAccess, FieldCase, Native};

use super::super::builder::Predicate;
use super::super::regions::{Place, byte};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::lists::holdable;
use super::{fields, lists};

const MOST_PARTS: usize = 16;
const UNCHANGED: &str = "a pattern that has not been changed";

/// A native, and which tags decide its answer.
#[derive(Clone, Copy)]
pub struct TagTest<'h> {
    pub native: &'h Native,
    pub decided: DecidedTags,
}

/// Asks the native itself, with a sample of each of the tags, and groups them by its answers.
pub fn answers_by_tag<'h>(
    translator: &Translator<'h>,
    test: TagTest<'h>,
    others: &[Value<'h>],
    tags: TagSet,
) -> Vec<(TagSet, Value<'h>)> {
    let mut groups: Vec<(TagSet, Value)> = Vec::new();
    for sample in
        ((test.decided)(translator.vm, others) & tags).iter().filter_map(|tag| sample(translator, tag))
    {
        let arguments: Vec<_> = others.iter().copied().chain([sample]).collect();
        let answer = translator.vm.call_native(Some(translator.site()), test.native, &arguments).ok();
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

fn sample<'h>(translator: &Translator<'h>, tag: Tag) -> Option<Value<'h>> {
    Some(match tag {
        Tag::Null => Value::NULL,
        Tag::Bool => false.into(),
        Tag::Int => 0.into(),
        Tag::Float => 0.0.into(),
        Tag::Text => translator.vm.intern("").into(),
        Tag::List => translator.vm.list(&[]).ok()?.into(),
        Tag::Map => translator.vm.empty_map().into(),
        Tag::Closure => translator.function().closure(translator.vm, &[]).ok()?.into(),
        _ => return None,
    })
}

/// Goes on only if the value is in one group of `answers_by_tag`.
pub fn require_group<'h>(
    translator: &mut Translator<'h>,
    value: AbstractValue<'h>,
    tags: TagSet,
) -> Reachable {
    let value = translator.require_tags(value, tags)?;
    if tags.has(Tag::Map) {
        let map = translator.ir.payload(value);
        let frozen = translator.ir.load(Type::Int, byte(KIND, Region::IMMUTABLE), map, None);
        let is_plain = translator.ir.equals(frozen, 0);
        translator.expect(is_plain, "a map that is not built in")?;
    }
    Some(())
}

/// The tags that match one part of a pattern.
fn matching_tags<'h>(translator: &Translator<'h>, test: TagTest<'h>, part: Value<'h>) -> TagSet {
    let groups = answers_by_tag(translator, test, &[part], TagSet::ANY - TagSet::of(Tag::Map));
    groups
        .into_iter()
        .find(|(_, answer)| answer.as_bool() == Some(true))
        .map_or(TagSet::EMPTY, |(tags, _)| tags)
}

pub fn can_match_list<'h>(
    translator: &Translator<'h>,
    test: TagTest<'h>,
    pattern: List<'h>,
    elements: Elements,
) -> bool {
    let suits = |tags: TagSet| {
        if elements == Elements::Values { !tags.is_empty() } else { holdable(elements).is_within(tags) }
    };
    pattern.elements() == Elements::Values
        && pattern.len() <= MOST_PARTS
        && pattern.iter(translator.vm).all(|part| suits(matching_tags(translator, test, part)))
}

/// Goes on only if the value is a list of this kind that matches.
pub fn match_list<'h>(
    translator: &mut Translator<'h>,
    test: TagTest<'h>,
    pattern: List<'h>,
    elements: Elements,
    value: AbstractValue<'h>,
) -> Reachable {
    let (own, count) = (translator.ir.payload(AbstractValue::constant(pattern.into())), pattern.len() as i64);
    let own_length = translator.ir.length_of(own);
    let is_unchanged = translator.ir.equals(own_length, count);
    let anchor = translator.expect(is_unchanged, UNCHANGED)?;
    let parts = lists::storage_to_read(translator, own, Elements::Values)?;

    let list = translator.require(value, Tag::List)?;
    let length = translator.ir.length_of(list);
    let is_long_enough = translator.ir.compare(Comparison::Less, length, count).being(false);
    let in_range = translator.expect(is_long_enough, "a list as long as its pattern")?;
    let storage = lists::storage_to_read(translator, list, elements)?;
    for (index, part) in pattern.iter(translator.vm).enumerate() {
        let index = translator.ir.int(index as i64);
        let part_place = lists::element_place(translator, parts, index, anchor);
        let place = (elements == Elements::Values)
            .then(|| lists::element_place(translator, storage, index, in_range));
        match_part(translator, test, (part_place, part), place)?;
    }
    Some(())
}

pub fn can_match_map<'h>(
    translator: &Translator<'h>,
    test: TagTest<'h>,
    pattern: Map<'h>,
    shape: &Shape,
) -> bool {
    let has_field = |key: Value| key.as_text().is_some_and(|key| shape.position(key).is_some());
    (1..=MOST_PARTS).contains(&pattern.shape(translator.vm).field_count())
        && pattern
            .iter(translator.vm)
            .all(|(key, part)| has_field(key) && !matching_tags(translator, test, part).is_empty())
}

/// Goes on only if the value is a map of this shape that matches.
pub fn match_map<'h>(
    translator: &mut Translator<'h>,
    test: TagTest<'h>,
    pattern: Map<'h>,
    shape: &Shape,
    value: AbstractValue<'h>,
) -> Reachable {
    let case =
        |shape: &Shape| FieldCase { shape: shape.address(), access: FieldAccess::At(0, shape.location(0)) };
    let (own, own_anchor) = fields::require_shape(
        translator,
        AbstractValue::constant(pattern.into()),
        case(pattern.shape(translator.vm)),
    )?;
    let (map, anchor) = fields::require_shape(translator, value, case(shape))?;
    for (position, (key, part)) in pattern.iter(translator.vm).enumerate() {
        let part_place =
            fields::field_place(translator, own, position, pattern.shape(translator.vm).location(position))
                .after(own_anchor);
        let position = shape.position(key.as_text()?)?;
        let place = fields::field_place(translator, map, position, shape.location(position)).after(anchor);
        match_part(translator, test, (part_place, part), Some(place))?;
    }
    Some(())
}

/// Checks that the pattern still has this part, and that the value in `place`, if any, matches it.
fn match_part<'h>(
    translator: &mut Translator<'h>,
    test: TagTest<'h>,
    (part_place, part): (Place, Value<'h>),
    place: Option<Place>,
) -> Reachable {
    let found = translator.ir.load_value(part_place, TagSet::ANY, None);
    let (found, expected) = (translator.ir.parts(found), translator.ir.words(AbstractValue::constant(part)));
    for (found, expected) in [(found.0, expected.0), (found.1, expected.1)] {
        translator.expect(Predicate(Comparison::Equal.into(), found, expected), UNCHANGED)?;
    }
    if let Some(place) = place {
        let value = translator.ir.load_value(place, TagSet::ANY, None);
        translator.require_tags(value, matching_tags(translator, test, part))?;
    }
    Some(())
}
