//! Reading and storing by index or name in full: the fast paths, noted in the feedback, and then the rules.

use crate::heap::{Bytes, Elements, List, Map, Tag, Text, Value, hash_of};

use super::feedback::FieldSite;
use super::{Fallible, Feedback, FieldAccess, FieldCase, Outcome, Site, Slot, Step, Vm};

/// A negative int wraps to an index that no list has.
#[inline(always)]
fn index_of(key: Value) -> Option<usize> {
    key.as_int().map(|int| int as usize)
}

/// Languages may compare lists and maps by content, so as keys these are left to the rules.
fn is_plain_key(key: Value) -> bool {
    !matches!(key.tag(), Tag::List | Tag::Map)
}

fn path_to_character(text: Text) -> Feedback {
    if text.is_plain() { Feedback::TEXT } else { Feedback::TEXT | Feedback::UNEVEN_TEXT }
}

#[inline]
fn viewed_byte<'h>(site: Site, container: Value<'h>, key: Value) -> Option<(Bytes<'h>, usize)> {
    let view = container.as_record()?;
    let is_view = site.function.rules.shortcuts().view_class == Some(view.class());
    is_view.then(|| view.viewed_byte(index_of(key)?)).flatten()
}

impl Vm {
    #[inline(always)]
    fn try_get_element<'h>(&'h self, slot: &Slot, container: Value<'h>, key: Value) -> Option<Value<'h>> {
        let list = container.as_list()?;
        let elements = list.elements();
        let element = list.get(self, index_of(key)?)?;
        slot.note(Feedback::list(elements));
        slot.note_tag(element);
        Some(element)
    }

    #[inline(never)]
    pub fn get_index<'h>(
        &'h self,
        site: Site,
        characters: bool,
        container: Value<'h>,
        key: Value<'h>,
    ) -> Outcome<'h> {
        let slot = site.slot;
        let found = if let Some(map) = container.as_map() {
            let found = if is_plain_key(key) { map.get(self, key) } else { None };
            if found.is_none() && is_plain_key(key) && self.reads_null_from(site, map) {
                site.note(self.path_to_entry(map, key) | Feedback::ABSENT);
                return Ok(Value::NULL);
            }
            site.note(if found.is_some() { self.path_to_entry(map, key) } else { Feedback::MAP });
            found
        } else if let (true, Some(text), Some(index)) = (characters, container.as_text(), index_of(key)) {
            site.note(path_to_character(text));
            text.character(self, index)?.map(Value::from)
        } else if let Some((bytes, index)) = viewed_byte(site, container, key) {
            site.note(Feedback::VIEW);
            Some(Value::int(bytes.get(index).into()))
        } else {
            self.try_get_element(slot, container, key)
        };
        let value = match found {
            Some(value) => value,
            None => {
                slot.note(Feedback::SLOW);
                site.function.rules.get_index(self, container, key)?
            }
        };
        slot.note_tag(value);
        Ok(value)
    }

    /// The caller settles the globals afterwards, since the container may be a module.
    #[inline(never)]
    pub fn set_index<'h>(
        &'h self,
        site: Site,
        grows: bool,
        container: Value<'h>,
        key: Value<'h>,
        value: Value<'h>,
    ) -> Fallible<()> {
        let slot = site.slot;
        slot.note_tag(value);
        if let (Some(list), Some(index)) = (container.as_list(), index_of(key)) {
            if index < list.len() {
                return self.set_element(slot, list, index, value);
            } else if grows && index == list.len() {
                return self.push(slot, list, value);
            }
        } else if let Some(map) = container.as_map().filter(|map| !map.is_frozen() && is_plain_key(key)) {
            if let Some(position) = map.position(self, key) {
                site.note(self.path_to_entry(map, key));
                map.replace(self, position, value);
                return Ok(());
            } else if map.shape(self) == self.dictionary_shape()
                && (key.tag() == Tag::Text || site.function.rules.shortcuts().takes_any_key)
            {
                site.note(self.path_to_entry(map, key) | Feedback::ABSENT);
                return Ok(map.add_by(self, hash_of(self, key), key, value)?);
            }
            slot.note(Feedback::MAP);
            if let Some(name) = key.as_text() {
                if let Some(wider) = map.shape(self).with_computed_field(self, name) {
                    return Ok(map.add_field(self, wider, value)?);
                }
                return Ok(map.add_by(self, hash_of(self, key), key, value)?);
            }
        } else if let (Some((bytes, index)), Some(Ok(byte))) =
            (viewed_byte(site, container, key), value.as_int().map(u8::try_from))
        {
            site.note(Feedback::VIEW);
            bytes.set(index, byte);
            return Ok(());
        }
        slot.note(Feedback::SLOW);
        site.function.rules.set_index(self, container, key, value)
    }

    /// Whether a key that the map lacks needs no rule.
    #[inline]
    fn reads_null_from(&self, site: Site, map: Map) -> bool {
        map.shape(self) == self.dictionary_shape() && site.function.rules.shortcuts().missing_key_is_null
    }

    #[inline(always)]
    fn path_to_entry(&self, map: Map, key: Value) -> Feedback {
        match key.tag() {
            _ if map.shape(self).field_count() > 0 && !key.can_move() => {
                #[cfg(feature = "jit")]
                self.note_indexed_shape(map.shape(self), key);
                Feedback::NAMED
            }
            _ if map.shape(self) != self.dictionary_shape() => Feedback::MAP,
            Tag::Int => Feedback::INT_KEY,
            Tag::Text => Feedback::TEXT_KEY,
            _ => Feedback::OTHER_KEY,
        }
    }

    fn set_element(&self, slot: &Slot, list: List, index: usize, value: Value) -> Fallible<()> {
        let (before, was_logged) = (list.elements(), list.is_logged());
        list.set(self, index, value)?;
        slot.note(Feedback::list(list.elements()) | Feedback::REPLACED);
        slot.note(match (before, list.elements()) {
            (Elements::Ints | Elements::Floats, Elements::Numbers) => Feedback::BOXED,
            (before, after) if before != after => Feedback::SLOW,
            _ if was_logged => Feedback::LOGGED,
            _ => Feedback::default(),
        });
        Ok(())
    }

    #[inline]
    pub fn push(&self, slot: &Slot, list: List, value: Value) -> Fallible<()> {
        list.push(self, value)?;
        slot.note(Feedback::PUSHED | Feedback::list(list.elements()));
        slot.note_tag(value);
        Ok(())
    }

    #[inline(never)]
    pub fn get_field<'h>(&'h self, site: Site<'h>, field: u32, container: Value<'h>) -> Outcome<'h> {
        let field = site.function.field(field);
        let found = container.as_map().and_then(|map| match self.field_access(site, field, map, false) {
            Some(FieldAccess::At(position, _)) => Some(map.entry(self, position).1),
            Some(FieldAccess::Global(global)) => Some(global.get(self)),
            _ => map.get(self, field.name.into()),
        });
        let value = match found {
            Some(value) => value,
            None if container.as_map().is_some_and(|map| self.reads_null_from(site, map)) => {
                site.note(Feedback::ABSENT);
                return Ok(Value::NULL);
            }
            None => {
                site.slot.note(Feedback::SLOW);
                site.function.rules.get_index(self, container, field.name.into())?
            }
        };
        site.slot.note_tag(value);
        Ok(value)
    }

    /// The caller settles the globals afterwards, since the container may be a module.
    #[inline(never)]
    pub fn set_field<'h>(
        &'h self,
        site: Site<'h>,
        field: u32,
        container: Value<'h>,
        value: Value<'h>,
    ) -> Fallible<()> {
        let field = site.function.field(field);
        site.slot.note_tag(value);
        let Some(map) = container.as_map().filter(|map| !map.is_frozen()) else {
            site.slot.note(Feedback::SLOW);
            return site.function.rules.set_index(self, container, field.name.into(), value);
        };
        match self.field_access(site, field, map, true) {
            Some(FieldAccess::At(position, _)) => {
                if map.entry(self, position).1.tag() != value.tag() {
                    site.slot.note(Feedback::RETAGGED);
                }
                map.replace(self, position, value);
            }
            Some(FieldAccess::Added(wider)) => map.add_field(self, wider, value)?,
            Some(FieldAccess::Global(global)) => global.set(self, value),
            None => {
                let before = map.len(self);
                map.set(self, field.name.into(), value)?;
                site.note(if map.len(self) > before { Feedback::ABSENT } else { Feedback::default() });
            }
        }
        Ok(())
    }

    /// How every map of this one's shape has the field, if the shape decides that.
    fn field_access<'h>(
        &'h self,
        site: Site,
        field: &FieldSite<'h>,
        map: Map<'h>,
        adds: bool,
    ) -> Option<FieldAccess<'h>> {
        let shape = map.shape(self);
        let case = field.cases.find(|case| case.shape == shape.address()).or_else(|| {
            let access = (shape
                .position(field.name)
                .map(|position| FieldAccess::At(position, shape.location(position))))
            .or_else(|| map.global(self, field.name).map(FieldAccess::Global))
            .or_else(|| adds.then(|| shape.with_field(self, field.name)).flatten().map(FieldAccess::Added))?;
            let case = FieldCase { shape: shape.address(), access };
            field.cases.note(case);
            Some(case)
        });
        match case {
            Some(FieldCase { shape, access: FieldAccess::At(_, location) }) => {
                field.last.set((shape, location))
            }
            Some(_) => {}
            None if shape == self.dictionary_shape() => site.note(Feedback::NAME_KEY),
            None => site.slot.note(Feedback::SLOW),
        }
        Some(case?.access)
    }

    /// A step through any container.
    #[inline(never)]
    pub fn iterate<'h>(
        &'h self,
        site: Site,
        characters: bool,
        container: Value<'h>,
        position: usize,
        cursor: Value<'h>,
    ) -> Fallible<Option<Step<'h>>> {
        let key = Value::int(position as i64);
        if let Some(text) = container.as_text().filter(|_| characters) {
            site.note(path_to_character(text));
            return Ok(text.character(self, position)?.map(|value| Step {
                cursor,
                key,
                value: value.into(),
            }));
        } else if let Some(list) = container.as_list() {
            let value =
                if position < list.len() { self.try_get_element(site.slot, container, key) } else { None };
            return Ok(value.map(|value| Step { cursor, key, value }));
        }
        site.slot.note(Feedback::SLOW);
        let step = site.function.rules.iterate(self, container, position, cursor)?;
        Ok(step.inspect(|step| site.slot.note_tag(step.value)))
    }
}
