//! Records, and the attributes of objects: the engine's maps, with their keys' spellings in sorted order.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::heap::{Map, Value};
use crate::vm::{Fallible, Vm};

use super::spelling_order;
use super::types::shared;

/// A record with these fields, whose names are interned and sorted.
pub fn of_fields<'h>(vm: &'h Vm, fields: impl Iterator<Item = (Value<'h>, Value<'h>)>) -> Fallible<Map<'h>> {
    let record = vm.empty_map();
    for (name, value) in fields {
        record.set_field(vm, name.as_text().expect("a field is named by a text"), value)?;
    }
    Ok(record)
}

pub fn copy<'h>(vm: &'h Vm, original: Map<'h>) -> Fallible<Map<'h>> {
    let (shape, fields) = (original.shape(vm), original.iter(vm).map(|(name, value)| (name, shared(value))));
    if shape.field_count() == 0 {
        return of_fields(vm, fields);
    }
    Ok(vm.map(shape, &fields.map(|(_, value)| value).collect::<SmallVec<[_; 8]>>())?)
}

pub fn compare_keys<'h>(vm: &'h Vm, sides: [Map<'h>; 2]) -> Ordering {
    let [first, second] = sides.map(|side| side.shape(vm));
    if first == second && first.field_count() > 0 {
        return Ordering::Equal;
    }
    let [left, right] = sides.map(|side| side.iter(vm).map(|(key, _)| key.as_text().map(spelling_order)));
    left.cmp(right)
}
