//! Natives whose answer the tags of their last argument decide, or of that argument's parts.

use noon_jit::ir::{Comparison, Region, Type};

use crate::heap::layout::KIND;
use crate::heap::{Elements, List, Map, Shape, Tag, TagSet, Value};
use crate::vm::{DecidedTags, FieldAccess, FieldCase, Native, RequiredParts};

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

/// The indexes that a list must have to match the pattern, each with the tags allowed there.
fn required_elements<'h>(
    translator: &Translator<'h>,
    required: RequiredParts,
    pattern: List<'h>,
) -> Option<Vec<(i64, TagSet)>> {
    let at_index = |(key, tags): (Value, TagSet)| Some((key.as_int().filter(|&index| index >= 0)?, tags));
    required(translator.vm, pattern.into())?.into_iter().map(at_index).collect()
}

/// Likewise the positions in a map of this shape.
fn required_fields<'h>(
    translator: &Translator<'h>,
    required: RequiredParts,
    pattern: Map<'h>,
    shape: &Shape,
) -> Option<Vec<(usize, TagSet)>> {
    let at_position = |(key, tags): (Value, TagSet)| Some((shape.position(key.as_text()?)?, tags));
    required(translator.vm, pattern.into())?.into_iter().map(at_position).collect()
}

pub fn can_match_list<'h>(
    translator: &Translator<'h>,
    required: RequiredParts,
    pattern: List<'h>,
    elements: Elements,
) -> bool {
    let suits = |&(_, tags): &(i64, TagSet)| {
        if elements == Elements::Values { !tags.is_empty() } else { holdable(elements).is_within(tags) }
    };
    pattern.elements() == Elements::Values
        && pattern.len() <= MOST_PARTS
        && required_elements(translator, required, pattern).is_some_and(|parts| parts.iter().all(suits))
}

/// Goes on only if the pattern is as it was, and the value is a list of this kind with the required parts.
pub fn match_list<'h>(
    translator: &mut Translator<'h>,
    required: RequiredParts,
    pattern: List<'h>,
    elements: Elements,
    value: AbstractValue<'h>,
) -> Reachable {
    let required = required_elements(translator, required, pattern)?;
    let own = translator.ir.payload(AbstractValue::constant(pattern.into()));
    let own_length = translator.ir.length_of(own);
    let is_unchanged = translator.ir.equals(own_length, pattern.len() as i64);
    let anchor = translator.expect(is_unchanged, UNCHANGED)?;
    let parts = lists::storage_to_read(translator, own, Elements::Values)?;

    let list = translator.require(value, Tag::List)?;
    let length = translator.ir.length_of(list);
    let least = required.iter().map(|&(index, _)| index + 1).max().unwrap_or(0);
    let is_long_enough = translator.ir.compare(Comparison::Less, length, least).being(false);
    let in_range = translator.expect(is_long_enough, "a list as long as its pattern")?;
    let storage = lists::storage_to_read(translator, list, elements)?;

    let own_parts: Vec<_> = pattern.iter(translator.vm).collect();
    // Other kinds of list hold only the tags that are allowed.
    let required = if elements == Elements::Values { &required[..] } else { &[] };
    for turn in 0..own_parts.len().max(required.len()) {
        let mut place_of = |storage, index, anchor| {
            let index = translator.ir.int(index);
            lists::element_place(translator, storage, index, anchor)
        };
        let own = own_parts.get(turn).map(|&part| (place_of(parts, turn as i64, anchor), part));
        let wanted = required.get(turn).map(|&(index, tags)| (place_of(storage, index, in_range), tags));
        guard_parts(translator, own, wanted)?;
    }
    Some(())
}

pub fn can_match_map<'h>(
    translator: &Translator<'h>,
    required: RequiredParts,
    pattern: Map<'h>,
    shape: &Shape,
) -> bool {
    (1..=MOST_PARTS).contains(&pattern.shape(translator.vm).field_count())
        && required_fields(translator, required, pattern, shape)
            .is_some_and(|parts| parts.iter().all(|(_, tags)| !tags.is_empty()))
}

/// Goes on only if the pattern is as it was, and the value is a map of this shape with the required parts.
pub fn match_map<'h>(
    translator: &mut Translator<'h>,
    required: RequiredParts,
    pattern: Map<'h>,
    shape: &Shape,
    value: AbstractValue<'h>,
) -> Reachable {
    let required = required_fields(translator, required, pattern, shape)?;
    let case =
        |shape: &Shape| FieldCase { shape: shape.address(), access: FieldAccess::At(0, shape.location(0)) };
    let (own_map, own_anchor) = fields::require_shape(
        translator,
        AbstractValue::constant(pattern.into()),
        case(pattern.shape(translator.vm)),
    )?;
    let (map, anchor) = fields::require_shape(translator, value, case(shape))?;
    let (own_shape, own_parts) = (pattern.shape(translator.vm), Vec::from_iter(pattern.iter(translator.vm)));
    for turn in 0..own_parts.len().max(required.len()) {
        let mut place_of = |map, shape: &Shape, position| {
            fields::field_place(translator, map, position, shape.location(position))
        };
        let own = own_parts
            .get(turn)
            .map(|&(_, part)| (place_of(own_map, own_shape, turn).after(own_anchor), part));
        let wanted =
            required.get(turn).map(|&(position, tags)| (place_of(map, shape, position).after(anchor), tags));
        guard_parts(translator, own, wanted)?;
    }
    Some(())
}

/// Checks that a place in the pattern still has its part, and that a place in the value has one of the tags.
fn guard_parts<'h>(
    translator: &mut Translator<'h>,
    own: Option<(Place, Value<'h>)>,
    wanted: Option<(Place, TagSet)>,
) -> Reachable {
    if let Some((place, part)) = own {
        let found = translator.ir.load_value(place, TagSet::ANY, None);
        let (found, expected) =
            (translator.ir.parts(found), translator.ir.words(AbstractValue::constant(part)));
        for (found, expected) in [(found.0, expected.0), (found.1, expected.1)] {
            translator.expect(Predicate(Comparison::Equal.into(), found, expected), UNCHANGED)?;
        }
    }
    if let Some((place, tags)) = wanted {
        let value = translator.ir.load_value(place, TagSet::ANY, None);
        translator.require_tags(value, tags)?;
    }
    Some(())
}
