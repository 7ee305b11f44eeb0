//! The elements of a list, kept as compactly as their types allow.

use super::object::{Body, KIND, Object};
use super::{Allocated, Exhausted, Heap, Tag, Value};

/// The top 16 bits of a signalling NaN whose other 48 bits are an int.
pub const BOXED_INT: u64 = 0x7ff4 << 48;

/// How a list keeps its elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Elements {
    Ints,
    Floats,
    /// Floats, and ints of up to 48 bits boxed in NaNs. People fill a grid with `0` and then store floats in
    /// it; with this kind that costs no memory, and the storage stays where it is.
    Numbers,
    /// One byte each.
    Bools,
    Values,
    /// Consecutive ints. The storage holds only the first.
    Range,
    /// A list that was appended to: it shares its storage with a longer list, as `history` explains.
    Stale,
}

impl Elements {
    pub const ALL: [Elements; 7] = {
        use Elements::*;
        [Ints, Floats, Numbers, Bools, Values, Range, Stale]
    };

    /// The narrowest kind that holds `value`.
    #[inline(always)]
    pub fn of(value: Value) -> Self {
        match value.tag() {
            Tag::Int => Self::Ints,
            Tag::Float => Self::Floats,
            Tag::Bool => Self::Bools,
            _ => Self::Values,
        }
    }

    /// The narrowest kind that holds all the values.
    #[inline]
    pub fn of_all(values: &[Value]) -> Self {
        let Some((&first, rest)) = values.split_first() else { return Self::Ints };
        if rest.iter().all(|value| value.tag() == first.tag()) {
            Self::of(first)
        } else if values.iter().all(|&value| Self::Numbers.holds(value)) {
            Self::Numbers
        } else {
            Self::Values
        }
    }

    #[inline(always)]
    pub fn holds(self, value: Value) -> bool {
        match self {
            Self::Numbers => value.tag() == Tag::Float || value.as_int().is_some_and(fits_box),
            Self::Values => true,
            _ => self == Self::of(value),
        }
    }

    /// Bytes for each element.
    #[inline(always)]
    pub fn width(self) -> usize {
        match self {
            Self::Bools => 1,
            Self::Values => 16,
            _ => 8,
        }
    }

    pub fn body(self) -> Body {
        if self == Self::Values { Body::Values } else { Body::Raw }
    }

    /// The kind of `object`, a list or a storage.
    #[inline(always)]
    pub(super) fn in_header(object: Object) -> Self {
        object.read(KIND)
    }
}

#[inline(always)]
fn fits_box(int: i64) -> bool {
    int << 16 >> 16 == int
}

impl Value<'_> {
    /// Reads an element of the kind `Numbers`.
    #[inline(always)]
    pub fn from_number_bits(bits: u64) -> Self {
        if bits >> 48 == BOXED_INT >> 48 {
            Value::int((bits << 16) as i64 >> 16)
        } else {
            Value::new(Tag::Float, bits)
        }
    }

    /// A float, or an int that fits, as an element of the kind `Numbers`.
    #[inline(always)]
    pub fn to_number_bits(self) -> u64 {
        if self.tag() == Tag::Int { BOXED_INT | self.bits() << 16 >> 16 } else { self.bits() }
    }
}

/// A storage object, and the kind to read it as.
#[derive(Clone, Copy)]
pub(super) struct Storage {
    pub object: Object,
    pub elements: Elements,
}

impl Storage {
    /// Room for `capacity` elements, of which the caller will set the first `filled`.
    #[inline(always)]
    pub fn allocate(heap: &Heap, elements: Elements, filled: usize, capacity: usize) -> Allocated<Self> {
        let words = 1 + capacity.checked_mul(elements.width()).ok_or(Exhausted)?.div_ceil(8);
        let object = if capacity == 0 {
            heap.empty_storage
        } else if elements == Elements::Values && filled < capacity {
            heap.allocate_zeroed(Body::Values, elements as u8, words)?
        } else {
            heap.allocate_uninitialised(elements.body(), elements as u8, words)?
        };
        Ok(Self { object, elements })
    }

    #[inline(always)]
    pub fn capacity(self) -> usize {
        let bytes = (self.object.words() - 1) * 8;
        bytes >> self.elements.width().trailing_zeros()
    }

    #[inline(always)]
    pub fn get<'h>(self, index: usize) -> Value<'h> {
        let object = self.object;
        match self.elements {
            Elements::Ints => Value::int(object.read(8 + 8 * index)),
            Elements::Floats => Value::float(object.read(8 + 8 * index)),
            Elements::Numbers => Value::from_number_bits(object.read(8 + 8 * index)),
            Elements::Bools => Value::bool(object.read(8 + index)),
            Elements::Values => object.value(8 + 16 * index),
            Elements::Range => Value::int(object.read::<i64>(8).wrapping_add(index as i64)),
            Elements::Stale => unreachable!("a storage is never stale"),
        }
    }

    /// Stores a value that the kind holds.
    #[inline(always)]
    pub fn set(self, heap: &Heap, index: usize, value: Value) {
        match self.elements {
            Elements::Values => heap.store(self.object, 8 + 16 * index, value),
            _ => self.write(index, value),
        }
    }

    /// As `set`, with no write barrier.
    #[inline(always)]
    pub fn write(self, index: usize, value: Value) {
        debug_assert!(self.elements.holds(value));
        match self.elements {
            Elements::Values => self.object.write_value(8 + 16 * index, value),
            Elements::Bools => self.object.write(8 + index, value.bits() as u8),
            Elements::Numbers => self.object.write(8 + 8 * index, value.to_number_bits()),
            _ => self.object.write(8 + 8 * index, value.bits()),
        }
    }

    /// A new storage of the given kind with the first `length` elements of this one.
    pub fn copy(self, heap: &Heap, elements: Elements, length: usize, capacity: usize) -> Allocated<Self> {
        let copy = Self::allocate(heap, elements, length, capacity)?;
        if elements != self.elements {
            (0..length).for_each(|index| copy.set(heap, index, self.get(index)));
        } else if length > 0 {
            copy.object.write_bytes(8, self.object.bytes(8, length * elements.width()));
            heap.remember_object(copy.object);
        }
        Ok(copy)
    }

    /// The narrowest kind that holds both `value` and the first `length` elements.
    pub fn kind_with(self, length: usize, value: Value) -> Elements {
        let own = if self.elements == Elements::Range { Elements::Ints } else { self.elements };
        let all_fit = || (0..length).all(|index| Elements::Numbers.holds(self.get(index)));
        match own {
            _ if length == 0 => Elements::of(value),
            _ if own.holds(value) => own,
            Elements::Floats if Elements::Numbers.holds(value) => Elements::Numbers,
            Elements::Ints if value.tag() == Tag::Float && all_fit() => Elements::Numbers,
            _ => Elements::Values,
        }
    }

    /// Turns ints or floats into `Numbers` where they lie.
    pub fn box_in_place(self, length: usize) {
        if self.elements == Elements::Ints {
            (0..length).for_each(|index| self.object.write(8 + 8 * index, self.get(index).to_number_bits()));
        }
        self.object.write(KIND, Elements::Numbers);
    }
}
