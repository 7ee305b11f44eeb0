//! Maps in insertion order. One whose keys are names from the program has a shape; any other is a dictionary.
//!
//! The fields that a map is made with lie inside it. Those added later, and a dictionary, are in its storage.

use std::rc::Rc;

use super::barrier::needs_barrier;
use super::dictionary::{Dictionary, MEMO};
use super::hashing::hash_of;
use super::object::{Body, Header, Object};
use super::shape::{FieldLocation, Layout, MAP_FIELDS};
use super::storage::Storage;
use super::{Allocated, Elements, Global, Heap, Map, Scope, Shape, Text, Value};

pub const MAP_SHAPE: usize = 8;
pub const MAP_STORAGE: usize = 16;
/// Offset, in a module, of the record that owns its shape and so its scope.
const MODULE_SHAPE_OWNER: usize = 24;

impl Heap {
    pub fn empty_map(&self) -> Map<'_> {
        self.map_of(self.empty_shape(), &[])
    }

    /// A map with one value for each field of the shape.
    #[inline]
    pub fn map<'h>(&'h self, shape: &Shape, values: &[Value<'h>]) -> Allocated<Map<'h>> {
        assert!(matches!(&shape.layout, Layout::Fields(fields) if fields.len() == values.len()));
        Ok(self.map_of(shape, values))
    }

    /// A map that *is* the scope: its entries are the declared globals, and a new text key declares one.
    /// Instructions leave stores into a frozen one to the language's rules.
    pub fn module(&self, scope: Rc<Scope>, is_frozen: bool) -> Allocated<Map<'_>> {
        let globals = scope.declared(self);
        let shape = Shape::new(Layout::Module(scope), 0);
        let mut entries = Dictionary::new(self, globals.len())?;
        for global in globals {
            let name = global.name(self);
            entries = entries.push(self, name.hash(self), name.into(), global.link(shape.this.clone()))?;
        }
        let module = self.allocate_small(Header::new(Body::Handle, is_frozen.into(), 4));
        module.write(MAP_SHAPE, shape.address());
        module.write(MAP_STORAGE, entries.0.address());
        module.write(MODULE_SHAPE_OWNER, self.external(0, shape).object.address());
        Ok(Map::from_object(module))
    }

    #[inline(always)]
    fn map_of(&self, shape: &Shape, values: &[Value]) -> Map<'_> {
        let room = shape.room_inside();
        let object = self.allocate_small(Header::new(Body::Map, 0, (MAP_FIELDS / 8 + 2 * room) as u32));
        object.write(MAP_SHAPE, shape.address());
        object.write(MAP_STORAGE, self.empty_storage.address());
        for index in 0..room {
            object.write_value(MAP_FIELDS + 16 * index, values.get(index).copied().unwrap_or(Value::NULL));
        }
        Map::from_object(object)
    }
}

impl<'h> Map<'h> {
    #[inline(always)]
    pub fn shape(self, heap: &'h Heap) -> &'h Shape {
        heap.shape_at(self.object.read(MAP_SHAPE))
    }

    #[inline]
    pub fn len(self, heap: &'h Heap) -> usize {
        self.dictionary(heap).map_or_else(|| self.shape(heap).field_count(), Dictionary::len)
    }

    #[inline(always)]
    pub fn is_frozen(self) -> bool {
        self.object.kind() != 0
    }

    /// The key and value of the entry at `position`, which must exist. Removals leave gaps among the positions.
    pub fn entry(self, heap: &'h Heap, position: usize) -> (Value<'h>, Value<'h>) {
        assert!(self.has_position(heap, position));
        let key = match self.dictionary(heap) {
            Some(dictionary) => dictionary.key(position),
            None => Text::from_object(self.shape(heap).fields()[position]).into(),
        };
        (key, self.value_at(heap, position))
    }

    /// Reads each entry when it is asked for, up to the count at this moment. Meanwhile none may be removed.
    pub fn iter(self, heap: &'h Heap) -> impl ExactSizeIterator<Item = (Value<'h>, Value<'h>)> {
        self.positions(heap).map(move |position| self.entry(heap, position))
    }

    /// Texts are the same key by content, floats by IEEE equality, and all else by identity.
    #[inline(always)]
    pub fn position(self, heap: &'h Heap, key: Value) -> Option<usize> {
        match self.dictionary(heap) {
            Some(dictionary) => dictionary.position(heap, key),
            None => self.shape(heap).position(key.as_text()?),
        }
    }

    /// Finds a key that is not a text by a language's own hash and equality. `matches` only reads.
    pub fn position_by(
        self,
        heap: &'h Heap,
        hash: u64,
        matches: impl FnMut(Value<'h>) -> bool,
    ) -> Option<usize> {
        self.dictionary(heap)?.find(hash, matches)
    }

    #[inline(always)]
    pub fn get(self, heap: &'h Heap, key: Value) -> Option<Value<'h>> {
        self.position(heap, key).map(|position| self.value_at(heap, position))
    }

    /// Replaces the value under `key`, or adds an entry at the end.
    #[inline]
    pub fn set(self, heap: &'h Heap, key: Value, value: Value) -> Allocated<()> {
        match self.position(heap, key) {
            Some(position) => self.replace(heap, position, value),
            None => self.add_by(heap, hash_of(heap, key), key, value)?,
        }
        Ok(())
    }

    /// As `set`, for a key that is a name from the program, which lets the map keep a shape.
    pub fn set_field(self, heap: &'h Heap, key: Text, value: Value) -> Allocated<()> {
        let shape = self.shape(heap);
        match shape.position(key).is_none().then(|| shape.with_field(heap, key)).flatten() {
            Some(wider) => self.add_field(heap, wider, value),
            None => self.set(heap, key.into(), value),
        }
    }

    /// Adds the last field of `wider`, which has one more than this map's shape.
    #[inline]
    pub fn add_field(self, heap: &'h Heap, wider: &Shape, value: Value) -> Allocated<()> {
        let count = self.shape(heap).field_count();
        assert!(self.dictionary(heap).is_none() && wider.field_count() == count + 1);
        if let Some(index) = count.checked_sub(wider.room_inside()) {
            let storage = Storage { object: self.storage(), elements: Elements::Values };
            if index == storage.capacity() {
                heap.store_pointer(
                    self.object,
                    MAP_STORAGE,
                    storage.copy(heap, Elements::Values, index, index + 4)?.object,
                );
            }
        }
        let (holder, offset) = self.place_at(wider.location(count));
        heap.store(holder, offset, value);
        self.object.write(MAP_SHAPE, wider.address());
        Ok(())
    }

    /// Adds an entry for a key that is not there, under the hash that will be used to find it.
    pub fn add_by(self, heap: &'h Heap, hash: u64, key: Value, mut value: Value) -> Allocated<()> {
        let dictionary = self.dictionary(heap).map_or_else(|| self.become_dictionary(heap), Ok)?;
        if let (Layout::Module(scope), Some(name)) = (&self.shape(heap).layout, key.as_text()) {
            let global = scope.global(heap, name.bytes());
            global.set(heap, value);
            value = global.link(self.shape(heap).this.clone());
        }
        self.push_entry(heap, dictionary, hash, key, value)
    }

    #[inline(always)]
    pub(super) fn push_entry(
        self,
        heap: &Heap,
        dictionary: Dictionary,
        hash: u64,
        key: Value,
        value: Value,
    ) -> Allocated<()> {
        let grown = dictionary.push(heap, hash, key, value)?;
        if grown.0 != dictionary.0 {
            heap.store_pointer(self.object, MAP_STORAGE, grown.0);
        }
        Ok(())
    }

    /// Replaces the value of the entry at `position`, which must exist.
    #[inline(always)]
    pub fn replace(self, heap: &'h Heap, position: usize, value: Value) {
        assert!(self.has_position(heap, position));
        let (holder, offset) = self.place(heap, position);
        match Global::from_link(holder.value(offset)) {
            Some(global) => global.set(heap, value),
            None => heap.store(holder, offset, value),
        }
    }

    /// What a language has worked out about the keys, and has kept with `keep_memo`; at first, null.
    pub fn memo(self, heap: &'h Heap) -> Value<'h> {
        self.dictionary(heap).map_or(Value::NULL, |dictionary| dictionary.0.value(MEMO))
    }

    /// A map with fields has few of them, and keeps nothing.
    pub fn keep_memo(self, heap: &'h Heap, memo: Value) {
        self.dictionary(heap).inspect(|dictionary| heap.store(dictionary.0, MEMO, memo));
    }

    /// The global that a module's key stands for.
    pub fn global(self, heap: &'h Heap, key: Text) -> Option<Global> {
        let position = self.position(heap, key.into())?;
        let (holder, offset) = self.place(heap, position);
        Global::from_link(holder.value(offset))
    }

    /// A field, if the map has the shape at this address.
    ///
    /// # Safety
    /// The shape at `shape` must have a field at this location.
    #[inline(always)]
    pub unsafe fn field_if(self, shape: usize, location: FieldLocation) -> Option<Value<'h>> {
        let (holder, offset) = self.place_at(location);
        (self.object.read::<usize>(MAP_SHAPE) == shape).then(|| holder.value(offset))
    }

    /// Replaces a field, if the map has the shape at this address, the tag stays, and no barrier is needed.
    ///
    /// # Safety
    /// As for `field_if`.
    #[inline(always)]
    pub unsafe fn try_set_field(self, shape: usize, location: FieldLocation, value: Value) -> bool {
        // SAFETY: the caller vouches for the location.
        let (old, (holder, offset)) = (unsafe { self.field_if(shape, location) }, self.place_at(location));
        let is_simple = old.is_some_and(|old| old.tag() == value.tag()) && !needs_barrier(holder, value);
        if is_simple {
            holder.write_value(offset, value);
        }
        is_simple
    }

    #[inline(always)]
    fn value_at(self, heap: &'h Heap, position: usize) -> Value<'h> {
        let (holder, offset) = self.place(heap, position);
        Global::from_link(holder.value(offset)).map_or(holder.value(offset), |global| global.get(heap))
    }

    /// The object and offset of the value of the entry at `position`.
    #[inline(always)]
    fn place(self, heap: &'h Heap, position: usize) -> (Object, usize) {
        match self.dictionary(heap) {
            Some(dictionary) => (dictionary.0, Dictionary::value_offset(position)),
            None => self.place_at(self.shape(heap).location(position)),
        }
    }

    #[inline(always)]
    fn place_at(self, location: FieldLocation) -> (Object, usize) {
        match location {
            FieldLocation::Inside(offset) => (self.object, offset as usize),
            FieldLocation::Outside(offset) => (self.storage(), offset as usize),
        }
    }

    #[inline(always)]
    pub(super) fn storage(self) -> Object {
        self.object.pointer(MAP_STORAGE)
    }

    #[inline(always)]
    pub(super) fn dictionary(self, heap: &'h Heap) -> Option<Dictionary> {
        (!matches!(self.shape(heap).layout, Layout::Fields(_))).then(|| Dictionary(self.storage()))
    }

    #[cold]
    pub(super) fn become_dictionary(self, heap: &'h Heap) -> Allocated<Dictionary> {
        let mut dictionary = Dictionary::new(heap, self.len(heap) + 1)?;
        for (key, value) in self.iter(heap) {
            dictionary = dictionary.push(heap, hash_of(heap, key), key, value)?;
        }
        let inside = 0..self.shape(heap).room_inside();
        inside.for_each(|index| self.object.write_value(MAP_FIELDS + 16 * index, Value::NULL));
        self.object.write(MAP_SHAPE, heap.dictionary_shape().address());
        heap.store_pointer(self.object, MAP_STORAGE, dictionary.0);
        Ok(dictionary)
    }
}
