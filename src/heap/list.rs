//! Lists: a length and a storage, which is replaced when it is full or too narrow for a new element.

use super::barrier::needs_barrier;
use super::object::{Body, Header, KIND, LOGGED};
use super::storage::Storage;
use super::{Allocated, Elements, Exhausted, Heap, List, Value};

pub const LIST_LENGTH: usize = 8;
pub const LIST_STORAGE: usize = 16;

impl Heap {
    #[inline]
    pub fn list<'h>(&'h self, values: &[Value<'h>]) -> Allocated<List<'h>> {
        let storage = Storage::allocate(self, Elements::of_all(values), values.len(), values.len())?;
        values.iter().enumerate().for_each(|(index, &value)| storage.set(self, index, value));
        Ok(self.list_on(storage, values.len()))
    }

    pub fn filled_list<'h>(&'h self, length: usize, value: Value<'h>) -> Allocated<List<'h>> {
        let is_mixed = self.expects_floats.get() && Elements::Numbers.holds(value);
        let storage = Storage::allocate(
            self,
            if is_mixed { Elements::Numbers } else { Elements::of(value) },
            length,
            length,
        )?;
        let (object, bits) = (storage.object, if is_mixed { value.to_number_bits() } else { value.bits() });
        match storage.elements {
            Elements::Bools => (0..length).for_each(|index| object.write(8 + index, value.bits() as u8)),
            Elements::Values => (0..length).for_each(|index| object.write_value(8 + 16 * index, value)),
            _ => (0..length).for_each(|index| object.write(8 + 8 * index, bits)),
        }
        self.remember_object(object);
        Ok(self.list_on(storage, length))
    }

    /// The ints from `start` up to but without `end`, which take no memory until one is replaced.
    pub fn range(&self, start: i64, end: i64) -> List<'_> {
        let object = self.allocate_small(Header::new(Body::Raw, Elements::Range as u8, 2));
        object.write(8, start);
        self.list_on(Storage { object, elements: Elements::Range }, end.saturating_sub(start).max(0) as usize)
    }

    #[inline(always)]
    pub(super) fn list_on(&self, storage: Storage, length: usize) -> List<'_> {
        let object = self.allocate_small(Header::new(Body::Handle, storage.elements as u8, 3));
        object.write(LIST_LENGTH, length);
        object.write(LIST_STORAGE, storage.object.address());
        List::from_object(object)
    }
}

impl<'h> List<'h> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.object.read(LIST_LENGTH)
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn elements(self) -> Elements {
        Elements::in_header(self.object)
    }

    /// Whether stores have to be logged for older lists that share the storage.
    #[inline(always)]
    pub fn is_logged(self) -> bool {
        self.object.read::<u8>(LOGGED) != 0
    }

    #[inline(always)]
    pub fn get(self, heap: &'h Heap, index: usize) -> Option<Value<'h>> {
        if index >= self.len() {
            None
        } else if self.elements() == Elements::Stale {
            Some(self.get_stale(heap, index))
        } else {
            Some(self.storage().get(index))
        }
    }

    /// Reads each element when it is asked for, up to the length at this moment.
    pub fn iter(self, heap: &'h Heap) -> impl DoubleEndedIterator<Item = Value<'h>> + ExactSizeIterator {
        (0..self.len()).map(move |index| self.get(heap, index).unwrap_or(Value::NULL))
    }

    /// An element, unless the list is stale. `note` is inlined for each kind, which saves a second dispatch.
    #[inline(always)]
    pub fn try_get(self, index: usize, note: impl Fn(Elements, Value<'h>)) -> Option<Value<'h>> {
        let read = |elements| {
            let element = Storage { elements, ..self.storage() }.get(index);
            note(elements, element);
            Some(element)
        };
        match self.elements() {
            _ if index >= self.len() => None,
            Elements::Ints => read(Elements::Ints),
            Elements::Floats => read(Elements::Floats),
            Elements::Numbers => read(Elements::Numbers),
            Elements::Bools => read(Elements::Bools),
            Elements::Values => read(Elements::Values),
            Elements::Range => read(Elements::Range),
            Elements::Stale => None,
        }
    }

    /// Replaces an element if that needs nothing but the store, and gives the list's kind.
    #[inline(always)]
    pub fn try_set(self, index: usize, value: Value) -> Option<Elements> {
        let write = |elements: Elements| {
            let storage = Storage { elements, ..self.storage() };
            let is_simple = elements.holds(value)
                && (elements != Elements::Values || !needs_barrier(storage.object, value));
            is_simple.then(|| storage.write(index, value)).map(|()| elements)
        };
        match self.elements() {
            _ if index >= self.len() || self.is_logged() => None,
            Elements::Ints => write(Elements::Ints),
            Elements::Floats => write(Elements::Floats),
            Elements::Numbers => write(Elements::Numbers),
            Elements::Bools => write(Elements::Bools),
            Elements::Values => write(Elements::Values),
            Elements::Range | Elements::Stale => None,
        }
    }

    /// Replaces an element, which must exist.
    pub fn set(self, heap: &Heap, index: usize, value: Value) -> Allocated<()> {
        assert!(index < self.len());
        if !self.elements().holds(value) {
            self.make_room(heap, value, self.len())?;
        }
        if self.is_logged() {
            self.log_store(heap, index)?;
        }
        self.storage().set(heap, index, value);
        Ok(())
    }

    #[inline]
    pub fn push(self, heap: &Heap, value: Value) -> Allocated<()> {
        let length = self.len();
        if !self.elements().holds(value) || length == self.storage().capacity() {
            self.make_room(heap, value, length + 1)?;
        }
        self.storage().set(heap, length, value);
        self.object.write(LIST_LENGTH, length + 1);
        Ok(())
    }

    /// Drops the elements from `length` on.
    pub fn truncate(self, heap: &Heap, length: usize) -> Allocated<()> {
        self.unshare(heap)?;
        if self.elements() == Elements::Values {
            (length..self.len()).for_each(|index| self.storage().set(heap, index, Value::NULL));
        }
        self.object.write(LIST_LENGTH, length.min(self.len()));
        Ok(())
    }

    /// A new list with the same elements.
    pub fn shallow_copy(self, heap: &'h Heap) -> Allocated<List<'h>> {
        let storage = match self.elements() {
            Elements::Range => self.storage(),
            Elements::Stale => self.recover_storage(heap)?,
            elements => self.storage().copy(heap, elements, self.len(), self.len())?,
        };
        Ok(heap.list_on(storage, self.len()))
    }

    /// Turns ints or floats into `Numbers`, if that can be done where they lie and concerns no other list.
    #[cfg(feature = "jit")]
    pub fn become_numbers(self) -> bool {
        let (storage, length) = (self.storage(), self.len());
        let is_numeric = matches!(storage.elements, Elements::Ints | Elements::Floats | Elements::Numbers);
        if !is_numeric
            || self.is_logged()
            || length == 0
            || storage.kind_with(length, 0.0.into()) == Elements::Values
        {
            return false;
        }
        storage.box_in_place(length);
        self.object.write(KIND, Elements::Numbers);
        true
    }

    /// Makes the storage able to hold `value`, and `length` elements in all.
    #[inline]
    pub fn make_room(self, heap: &Heap, value: Value, length: usize) -> Allocated<()> {
        // Small vectors start as `[]` in inner loops.
        if length == 1 && self.storage().object == heap.empty_storage {
            self.replace_storage(heap, Storage::allocate(heap, Elements::of(value), 0, grown_capacity(1))?);
            return Ok(());
        }
        self.convert_or_grow(heap, value, length)
    }

    #[cold]
    fn convert_or_grow(self, heap: &Heap, value: Value, length: usize) -> Allocated<()> {
        if self.elements() == Elements::Stale {
            self.unshare(heap)?;
        }
        let storage = self.storage();
        let is_range = storage.elements == Elements::Range;
        if is_range {
            heap.afford(length.checked_mul(8).ok_or(Exhausted)?)?;
        }
        let elements = storage.kind_with(self.len(), value);
        let has_room = !is_range && length <= storage.capacity();
        if has_room && elements == storage.elements {
            return Ok(());
        }
        if has_room && elements == Elements::Numbers {
            self.unshare(heap)?;
            storage.box_in_place(self.len());
            self.object.write(KIND, elements);
            return Ok(());
        }
        let capacity = if length > self.len() { grown_capacity(length) } else { length };
        self.replace_storage(heap, storage.copy(heap, elements, self.len(), capacity)?);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn storage(self) -> Storage {
        Storage { object: self.object.pointer(LIST_STORAGE), elements: self.elements() }
    }

    /// Moves to a storage that no other list shares.
    pub(super) fn replace_storage(self, heap: &Heap, storage: Storage) {
        heap.store_pointer(self.object, LIST_STORAGE, storage.object);
        self.object.write(KIND, storage.elements);
        self.forget_history();
    }
}

/// Doubles while that is cheap, and then grows by half.
pub(super) fn grown_capacity(length: usize) -> usize {
    if length < 1 << 20 { length.next_power_of_two().max(4) } else { length + length / 2 }
}
