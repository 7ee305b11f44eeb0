//! A value: a tag and eight bytes. Ints use all 64 bits, which rules out hiding the tag in a NaN.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, Sub};

use super::object::{Object, SHARED};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u64)]
pub enum Tag {
    /// Zero, so that zeroed memory holds valid values.
    Null,
    Bool,
    Int,
    Float,
    /// What a variable holds before its first assignment. Scripts never see it.
    Unbound,
    Native,
    Atom,
    /// An entry of a module that stands for a global. Scripts never see it.
    Link,
    Text,
    List,
    Map,
    Closure,
    Record,
    /// The several results of one call, as a record. Scripts never see it.
    Results,
    /// A native function's request to call something in its place. Scripts never see it.
    Forward,
    /// Tells compiled code that the interpreter has to take over. Never stored.
    Failed,
}

impl Tag {
    pub const ALL: [Tag; 16] = {
        use Tag::*;
        [
            Null, Bool, Int, Float, Unbound, Native, Atom, Link, Text, List, Map, Closure, Record, Results,
            Forward, Failed,
        ]
    };

    /// Whether the payload is the address of an object.
    #[inline(always)]
    pub fn is_reference(self) -> bool {
        self >= Tag::Text
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TagSet(pub u32);

impl TagSet {
    pub const EMPTY: Self = Self(0);
    pub const ANY: Self = Self((1 << Tag::ALL.len()) - 1);
    pub const NUMBER: Self = Self::of(Tag::Int).with(Tag::Float);
    pub const REFERENCE: Self = Self(Self::ANY.0 & u32::MAX << (Tag::Text as u32));

    #[inline(always)]
    pub const fn of(tag: Tag) -> Self {
        Self(1 << tag as u32)
    }

    pub const fn with(self, tag: Tag) -> Self {
        Self(self.0 | Self::of(tag).0)
    }

    #[inline(always)]
    pub fn has(self, tag: Tag) -> bool {
        self.0 >> tag as u32 & 1 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn is_within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    /// The tag, if there is exactly one.
    pub fn single(self) -> Option<Tag> {
        self.0.is_power_of_two().then(|| Tag::ALL[self.0.trailing_zeros() as usize])
    }

    pub fn iter(self) -> impl Iterator<Item = Tag> {
        Tag::ALL.into_iter().filter(move |&tag| self.has(tag))
    }
}

impl BitOr for TagSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for TagSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for TagSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Debug for TagSet {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}

/// A small value whose meaning a language defines: a type object, a symbol, an unsigned number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub class: u8,
    pub index: u32,
}

/// A value that is good for as long as the heap is borrowed.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Value<'h> {
    tag: Tag,
    bits: u64,
    heap: PhantomData<&'h ()>,
}

impl<'h> Value<'h> {
    pub const NULL: Self = Self::new(Tag::Null, 0);
    pub const UNBOUND: Self = Self::new(Tag::Unbound, 0);
    pub const FAILED: Self = Self::new(Tag::Failed, 0);

    #[inline(always)]
    pub(super) const fn new(tag: Tag, bits: u64) -> Self {
        Self { tag, bits, heap: PhantomData }
    }

    /// # Safety
    /// The bits must be valid for the tag: for a reference, a live object of that type.
    #[inline(always)]
    pub const unsafe fn from_parts(tag: Tag, bits: u64) -> Self {
        Self::new(tag, bits)
    }

    /// # Safety
    /// The result must not be used after a collection, unless that has traced it.
    #[inline(always)]
    pub unsafe fn detached(self) -> Value<'static> {
        self.rebound()
    }

    #[inline(always)]
    pub const fn bool(value: bool) -> Self {
        Self::new(Tag::Bool, value as u64)
    }

    #[inline(always)]
    pub const fn int(value: i64) -> Self {
        Self::new(Tag::Int, value as u64)
    }

    /// The float must not be a signalling NaN, which arithmetic never gives: lists box ints in those.
    #[inline(always)]
    pub const fn float(value: f64) -> Self {
        Self::new(Tag::Float, value.to_bits())
    }

    pub const fn atom(class: u8, index: u32) -> Self {
        Self::new(Tag::Atom, (class as u64) << 32 | index as u64)
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        self.tag
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.bits
    }

    /// For a value that was only just stored as two words: one wide load would wait for both stores to end.
    #[inline(always)]
    pub fn copy_by_words(&self) -> Self {
        // SAFETY: a reference is valid to read.
        Self::new(self.tag, unsafe { std::ptr::read_volatile(&self.bits) })
    }

    pub fn is_null(self) -> bool {
        self.tag == Tag::Null
    }

    /// The same object, or the same scalar bit for bit.
    #[inline(always)]
    pub fn is_identical(self, other: Value) -> bool {
        self.tag == other.tag && self.bits == other.bits
    }

    #[inline(always)]
    pub fn as_bool(self) -> Option<bool> {
        (self.tag == Tag::Bool).then_some(self.bits != 0)
    }

    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        (self.tag == Tag::Int).then_some(self.bits as i64)
    }

    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        (self.tag == Tag::Float).then_some(f64::from_bits(self.bits))
    }

    /// A float, or an int rounded to one.
    #[inline(always)]
    pub fn as_number(self) -> Option<f64> {
        self.as_float().or_else(|| self.as_int().map(|int| int as f64))
    }

    pub fn as_atom(self) -> Option<Atom> {
        (self.tag == Tag::Atom).then_some(Atom { class: (self.bits >> 32) as u8, index: self.bits as u32 })
    }

    /// Whether a collection can change the payload.
    pub fn can_move(self) -> bool {
        self.object().is_some_and(|object| !object.is_immortal())
    }

    /// Notes that a second owner holds this object, for languages that copy on write.
    #[inline]
    pub fn mark_shared(self) {
        if let Some(object) = self.object() {
            object.set_flag(SHARED, true);
        }
    }

    #[inline]
    pub fn is_shared(self) -> bool {
        self.object().is_some_and(|object| object.has_flag(SHARED))
    }

    #[inline(always)]
    pub(super) fn object(self) -> Option<Object> {
        self.tag.is_reference().then(|| Object::at(self.bits))
    }

    /// Changes the lifetime, for storage that the collector keeps up to date.
    #[inline(always)]
    pub(super) fn rebound<'other>(self) -> Value<'other> {
        Value::new(self.tag, self.bits)
    }
}

impl Object {
    #[inline(always)]
    pub fn value<'h>(self, offset: usize) -> Value<'h> {
        Value::new(self.read(offset), self.read(offset + 8))
    }

    /// Stores a value with no write barrier, word by word so that a later read is forwarded.
    #[inline(always)]
    pub fn write_value(self, offset: usize, value: Value) {
        self.write(offset, value.tag());
        self.write(offset + 8, value.bits());
    }
}

impl From<bool> for Value<'_> {
    fn from(value: bool) -> Self {
        Self::bool(value)
    }
}

impl From<i64> for Value<'_> {
    fn from(value: i64) -> Self {
        Self::int(value)
    }
}

impl From<f64> for Value<'_> {
    fn from(value: f64) -> Self {
        Self::float(value)
    }
}

impl<'h, T: Into<Value<'h>>> From<Option<T>> for Value<'h> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Value::NULL, Into::into)
    }
}
