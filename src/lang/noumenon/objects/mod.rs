//! Objects: the engine's maps, seen in key order.
//!
//! A map from another language can have keys that are not strings. Those come last, in the map's own order.

mod iteration;

use hashbrown::HashSet;

use crate::bytecode::Operator;
use crate::heap::{Map, Tag, Text, Value};
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Vm};

pub use iteration::step;

/// Sorts as a key does. UTF-8 sorts by code point.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank<Bytes> {
    String(Bytes),
    Other { position: usize },
}

fn rank<'h, Bytes: From<&'h [u8]>>(vm: &'h Vm, map: Map<'h>, position: usize) -> Rank<Bytes> {
    map.entry(vm, position)
        .0
        .as_text()
        .map_or(Rank::Other { position }, |key| Rank::String(key.bytes().into()))
}

/// The positions of the entries in key order.
pub fn key_order<'h>(vm: &'h Vm, map: Map<'h>) -> Vec<usize> {
    let mut positions: Vec<_> = (0..map.len(vm)).collect();
    positions.sort_by_cached_key(|&position| rank::<&[u8]>(vm, map, position));
    positions
}

pub fn copy<'h>(vm: &'h Vm, map: Map<'h>, without: Option<Text>) -> Fallible<Map<'h>> {
    let copy = vm.empty_map();
    let is_unwanted = |key: Value| key.as_text().zip(without).is_some_and(|(a, b)| a.has_same_bytes(b));
    add_entries(vm, copy, map, |key| !is_unwanted(key))?;
    Ok(copy)
}

/// The left value wins.
pub fn union<'h>(vm: &'h Vm, left: Map<'h>, right: Map<'h>) -> Fallible<Map<'h>> {
    let union = copy(vm, left, None)?;
    add_entries(vm, union, right, |key| left.position(vm, key).is_none())?;
    Ok(union)
}

fn add_entries<'h>(vm: &'h Vm, to: Map<'h>, from: Map<'h>, wants: impl Fn(Value) -> bool) -> Fallible<()> {
    let (has_fields, walk) = (from.shape(vm).field_count() > 0, Walk::new(vm, "copy"));
    for (key, value) in from.iter(vm).filter(|&(key, _)| wants(key)) {
        walk.step()?;
        match key.as_text() {
            Some(name) if has_fields => to.set_field(vm, name, value)?,
            // Only the language that added such a key knows how to hash it.
            None if matches!(key.tag(), Tag::List | Tag::Map) => {}
            _ => to.set(vm, key, value)?,
        }
    }
    Ok(())
}

/// Whether `==` gives `true`.
///
/// One difference anywhere decides, so a pair of objects is looked at only once. That ends cycles, keeps shared
/// data cheap, and needs no recursion.
pub fn are_equal<'h>(vm: &'h Vm, left: Value<'h>, right: Value<'h>) -> Fallible<bool> {
    let scalars_are_equal =
        |left, right| Operator::Equal.apply(left, right).and_then(Value::as_bool) == Some(true);
    let mut next = left.as_map().zip(right.as_map());
    if next.is_none() {
        return Ok(scalars_are_equal(left, right));
    }
    let (mut pending, mut met, walk) = (Vec::new(), HashSet::new(), Walk::new(vm, "compare"));
    while let Some((left, right)) = next {
        if left.len(vm) != right.len(vm) {
            return Ok(false);
        }
        for (key, value) in left.iter(vm) {
            walk.step()?;
            let Some(other) = right.get(vm, key) else { return Ok(false) };
            match value.as_map().zip(other.as_map()) {
                Some(pair) if met.insert((value.bits(), other.bits())) => {
                    vm.afford(met.allocation_size())?;
                    pending.push(pair);
                }
                None if !scalars_are_equal(value, other) => return Ok(false),
                _ => {}
            }
        }
        next = pending.pop();
    }
    Ok(true)
}
