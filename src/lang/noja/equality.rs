//! `==` by content, and the map keys that follow from it.
//!
//! A list or map as a key is hashed and compared by content. The map keeps a copy, so its hash never changes.

use crate::heap::{Elements, List, Map, Value, View, hash_of};
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Outcome, Vm};

use super::types::as_map;

/// One walk through the values that an operation compares.
pub struct Comparison<'h> {
    vm: &'h Vm,
    walk: Walk<'h>,
}

impl<'h> Comparison<'h> {
    pub fn new(vm: &'h Vm) -> Self {
        Self { vm, walk: Walk::new(vm, "compare") }
    }

    pub fn equal(&self, left: Value<'h>, right: Value<'h>) -> Fallible<bool> {
        let vm = self.vm;
        self.walk.step()?;
        match (left.view(), right.view()) {
            (View::Float(left), View::Float(right)) => Ok(left == right),
            _ if left.is_identical(right) => Ok(true),
            (View::Text(left), View::Text(right)) => Ok(left.has_same_bytes(right)),
            (View::List(left), View::List(right)) if let Some(is_equal) = left.equals_plainly(right) => {
                Ok(is_equal)
            }
            (View::List(left), View::List(right)) if left.len() == right.len() => {
                self.all_equal(left.iter(vm).zip(right.iter(vm).map(|element| Ok(Some(element)))))
            }
            _ => match as_map(left).zip(as_map(right)) {
                Some((left, right)) if left.len(vm) == right.len(vm) => {
                    self.all_equal(left.iter(vm).map(|(key, value)| (value, self.get(right, key))))
                }
                _ => Ok(false),
            },
        }
    }

    /// Each value comes with its counterpart, if it has one.
    fn all_equal(
        &self,
        pairs: impl Iterator<Item = (Value<'h>, Fallible<Option<Value<'h>>>)>,
    ) -> Fallible<bool> {
        self.walk.descend(|| {
            for (left, right) in pairs {
                let Some(right) = right? else { return Ok(false) };
                if !self.equal(left, right)? {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    pub fn get(&self, map: Map<'h>, key: Value<'h>) -> Fallible<Option<Value<'h>>> {
        if !self.has_content(key) {
            return Ok(map.get(self.vm, key));
        }
        Ok(self.position(map, key, self.hash(key)?)?.map(|position| map.entry(self.vm, position).1))
    }

    /// Gives the value, if the key was there. The map must not be a module.
    pub fn remove(&self, map: Map<'h>, key: Value<'h>) -> Fallible<Option<Value<'h>>> {
        if !self.has_content(key) {
            return Ok(map.remove(self.vm, key)?);
        }
        let position = self.position(map, key, self.hash(key)?)?;
        Ok(position.map(|position| map.remove_at(self.vm, position)).transpose()?)
    }

    pub fn set(&self, map: Map<'h>, key: Value<'h>, value: Value<'h>) -> Fallible<()> {
        if !self.has_content(key) {
            return Ok(map.set(self.vm, key, value)?);
        }
        let hash = self.hash(key)?;
        match self.position(map, key, hash)? {
            Some(position) => map.replace(self.vm, position, value),
            None => map.add_by(self.vm, hash, self.copy(key)?, value)?,
        }
        Ok(())
    }

    /// They are copies, since changing a key that is a list would lose its entry.
    pub fn keys(&self, map: Map<'h>) -> Fallible<List<'h>> {
        let keys = self.vm.list(&[])?;
        for (key, _) in map.iter(self.vm) {
            let key = if self.has_content(key) { self.copy(key)? } else { key };
            if keys.is_empty() {
                keys.make_room(self.vm, key, map.len(self.vm))?;
            }
            keys.push(self.vm, key)?;
        }
        Ok(keys)
    }

    /// A key that shares no list or map with this one.
    pub fn copy(&self, key: Value<'h>) -> Outcome<'h> {
        let vm = self.vm;
        self.walk.step()?;
        if let Some(list) = key.as_list() {
            let copy = list.shallow_copy(vm)?;
            for (index, element) in list.iter(vm).enumerate() {
                self.walk.step()?;
                if self.has_content(element) {
                    copy.set(vm, index, self.walk.descend(|| self.copy(element))?)?;
                }
            }
            Ok(copy.into())
        } else if let Some(map) = as_map(key) {
            let copy = vm.empty_map();
            for (key, value) in map.iter(vm) {
                self.walk.descend(|| match key.as_text() {
                    Some(name) => Ok(copy.set_field(vm, name, self.copy(value)?)?),
                    None => self.set(copy, key, self.copy(value)?),
                })?;
            }
            Ok(copy.into())
        } else {
            Ok(key)
        }
    }

    fn has_content(&self, key: Value<'h>) -> bool {
        key.as_list().is_some() || as_map(key).is_some()
    }

    fn position(&self, map: Map<'h>, key: Value<'h>, hash: u64) -> Fallible<Option<usize>> {
        let mut outcome = Ok(false);
        let position = map.position_by(self.vm, hash, |other| {
            let plainly =
                key.as_list().zip(other.as_list()).and_then(|(key, other)| key.equals_plainly(other));
            outcome = plainly.map_or_else(|| self.equal(key, other), Ok);
            !matches!(outcome, Ok(false))
        });
        outcome.map(|_| position)
    }

    fn hash(&self, key: Value<'h>) -> Fallible<u64> {
        let vm = self.vm;
        let mix = |left: u64, right: u64| hash_of(vm, Value::int((left.rotate_left(32) ^ right) as i64));
        if let Some(point) = key.as_list().filter(|list| list.len() <= 8 && list.elements() == Elements::Ints)
        {
            return Ok(point.iter(vm).fold(1, |hash, int| mix(hash, int.bits())));
        }
        self.walk.step()?;
        if let Some(list) = key.as_list() {
            self.walk
                .descend(|| list.iter(vm).try_fold(1, |hash, element| Ok(mix(hash, self.hash(element)?))))
        } else if let Some(map) = as_map(key) {
            // A sum, since the order of the entries does not matter.
            self.walk.descend(|| {
                map.iter(vm).try_fold(2_u64, |sum, (key, value)| {
                    Ok(sum.wrapping_add(mix(self.hash(key)?, self.hash(value)?)))
                })
            })
        } else {
            // An int is mixed by the list or map that it is in.
            Ok(key.as_int().map_or_else(|| hash_of(vm, key), |int| int as u64))
        }
    }
}
