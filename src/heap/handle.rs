//! The typed handles to objects, and how a value is taken apart into them.
//!
//! Any object can hold any other, so the handles are declared together. What each can do is in the file of its kind.

use std::fmt;

use super::object::Object;
use super::value::{Atom, Tag, Value};

/// Declares a typed handle to an object, and its conversion to a value.
macro_rules! handle {
    ($(#[$attribute:meta])* $name:ident => $tag:ident) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub struct $name<'h> {
            pub(super) object: Object,
            heap: std::marker::PhantomData<&'h ()>,
        }

        impl $name<'_> {
            #[inline(always)]
            pub(super) fn from_object(object: Object) -> Self {
                Self { object, heap: std::marker::PhantomData }
            }
        }

        impl<'h> From<$name<'h>> for Value<'h> {
            #[inline(always)]
            fn from(handle: $name<'h>) -> Self {
                Value::new(super::Tag::$tag, handle.object.address())
            }
        }
    };
}
pub(super) use handle;

handle! {
    /// Equality of handles is identity; compare `bytes` for content.
    Text => Text
}

handle! {
    /// Equality of handles is identity.
    List => List
}

handle! {
    /// Equality of handles is identity.
    Map => Map
}

handle! {
    /// Slots and a class. Equality of handles is identity.
    Record => Record
}

handle! {
    /// A function and the values that it captured, which never change. A variable that does is a cell.
    Closure => Closure
}

/// A value taken apart for matching.
#[derive(Clone, Copy)]
pub enum View<'h> {
    /// Also stands for the tags that scripts never see.
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Native,
    Atom(Atom),
    Text(Text<'h>),
    List(List<'h>),
    Map(Map<'h>),
    Closure(Closure<'h>),
    Record(Record<'h>),
}

impl<'h> Value<'h> {
    #[inline(always)]
    pub fn as_text(self) -> Option<Text<'h>> {
        self.object_if(Tag::Text).map(Text::from_object)
    }

    #[inline(always)]
    pub fn as_list(self) -> Option<List<'h>> {
        self.object_if(Tag::List).map(List::from_object)
    }

    #[inline(always)]
    pub fn as_map(self) -> Option<Map<'h>> {
        self.object_if(Tag::Map).map(Map::from_object)
    }

    #[inline(always)]
    pub fn as_closure(self) -> Option<Closure<'h>> {
        self.object_if(Tag::Closure).map(Closure::from_object)
    }

    #[inline(always)]
    pub fn as_record(self) -> Option<Record<'h>> {
        self.object_if(Tag::Record).map(Record::from_object)
    }

    /// The record behind a value with the tag `Results` or `Forward`.
    #[inline(always)]
    pub fn as_bundle(self, tag: Tag) -> Option<Record<'h>> {
        assert!(matches!(tag, Tag::Results | Tag::Forward));
        self.object_if(tag).map(Record::from_object)
    }

    #[inline]
    pub fn view(self) -> View<'h> {
        let object = || Object::at(self.bits());
        match self.tag() {
            Tag::Bool => View::Bool(self.bits() != 0),
            Tag::Int => View::Int(self.bits() as i64),
            Tag::Float => View::Float(f64::from_bits(self.bits())),
            Tag::Native => View::Native,
            Tag::Atom => self.as_atom().map_or(View::Null, View::Atom),
            Tag::Text => View::Text(Text::from_object(object())),
            Tag::List => View::List(List::from_object(object())),
            Tag::Map => View::Map(Map::from_object(object())),
            Tag::Closure => View::Closure(Closure::from_object(object())),
            Tag::Record => View::Record(Record::from_object(object())),
            Tag::Null | Tag::Unbound | Tag::Link | Tag::Results | Tag::Forward | Tag::Failed => View::Null,
        }
    }

    #[inline(always)]
    fn object_if(self, tag: Tag) -> Option<Object> {
        (self.tag() == tag).then(|| Object::at(self.bits()))
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.view() {
            View::Bool(value) => write!(formatter, "{value}"),
            View::Int(value) => write!(formatter, "{value}"),
            View::Float(value) => write!(formatter, "{value:?}"),
            View::Atom(atom) => write!(formatter, "atom {}:{}", atom.class, atom.index),
            View::Text(text) => write!(formatter, "{:?}", text.to_str()),
            _ => write!(formatter, "{}", format!("{:?}", self.tag()).to_lowercase()),
        }
    }
}
