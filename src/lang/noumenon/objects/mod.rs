//! Objects: the engine's maps, seen in key order.

mod order;

use hashbrown::HashSet;

use crate::bytecode::Operator;
use crate::heap::{Exhausted, Map, Tag, Text, Value};
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Vm};

pub use order::{key_order, step};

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
    for (key, value) in from.iter(vm) {
        walk.step()?;
        match key.as_text() {
            _ if !wants(key) => {}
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
                Some(pair) if !met.contains(&(value.bits(), other.bits())) => {
                    vm.afford(met.allocation_size())?;
                    met.try_reserve(1).map_err(|_| Exhausted)?;
                    met.insert((value.bits(), other.bits()));
                    vm.reserve_in(&mut pending, 1)?;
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
