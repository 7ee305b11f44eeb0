//! How objects are represented.
//!
//! A number is a mutable object, but one that has a single owner is kept as a plain float in that owner's
//! register, global or slot. Whoever takes a second reference first moves it into a [`Class::Number`] record.
//! Lists and layers hold only such records.

use smallvec::{Array, SmallVec};

use crate::heap::{Closure, Exhausted, List, Record, Tag, TagSet, Text, Value, View};
use crate::lang::common::classes::NOMININE;
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Fallible, Outcome, Vm};

pub const NONE: Value = Value::NULL;
pub const SKIP: Value = Value::bool(true);
/// No object is an int, so an int can carry a message, such as a refusal. The code that gives it says which.
pub const SIGNAL: Value = Value::int(0);

/// The tags by which code tells objects apart.
pub mod tags {
    use super::{Tag, TagSet};

    pub const NONE: TagSet = TagSet::of(Tag::Null);
    pub const SKIP: TagSet = TagSet::of(Tag::Bool);
    pub const NONE_OR_SKIP: TagSet = NONE.with(Tag::Bool);
    pub const SIGNAL: TagSet = TagSet::of(Tag::Int);
    pub const FLOAT: TagSet = TagSet::of(Tag::Float);
    pub const UNBOUND: TagSet = TagSet::of(Tag::Unbound);
    pub const STRING: TagSet = TagSet::of(Tag::Text);
    pub const LIST: TagSet = TagSet::of(Tag::List);
    pub const FUNCTION: TagSet = TagSet::of(Tag::Closure);
    pub const RECORD: TagSet = TagSet::of(Tag::Record);
    /// All whose copy may be another object.
    pub const MUTABLE: TagSet = LIST.with(Tag::Record);
    pub const OBJECT: TagSet =
        TagSet(NONE_OR_SKIP.0 | FLOAT.0 | STRING.0 | FUNCTION.0 | MUTABLE.0).with(Tag::Atom);
}

macro_rules! numbered {
    ($(#[$summary:meta])* $name:ident { $($(#[$documentation:meta])* $variant:ident,)* }) => {
        $(#[$summary])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$documentation])* $variant,)*
        }

        impl $name {
            const ALL: &[Self] = &[$(Self::$variant),*];
        }
    };
}

numbered! {
    /// The classes of records, each with its slots.
    Class {
        /// A float.
        Number,
        /// A list.
        Tuple,
        /// Its spelling, and the number of its quote.
        Word,
        /// The number of its quote.
        Phrase,
        /// See [`contexts`](super::contexts).
        Context,
        /// What the language calls a record: a list of names, and then the field for each.
        Fields,
        /// A layer: what is beneath it, its name, and its value.
        Has,
        /// A layer, with a function as its value.
        Noms,
        /// A layer, with a function as its value.
        Does,
        /// A layer with no name, and a user type as its value.
        Tag,
        /// A pending built-in method: its keyword, the receiver, and the part of that which understood it.
        Pending,
        /// A pending `loop`.
        PendingLoop,
        /// A pending `yield`: where it was written.
        PendingYield,
        /// A pending method of a `does` layer: the function and the receiver.
        Method,
        /// A list of names and a list of types.
        ParameterType,
        /// A function.
        UserType,
        /// A closure, and the size of its frame.
        Generator,
        /// What `next` last answered, a list, and a position.
        Iterator,
        /// What `next` last answered, a status, a context, and a frame.
        Run,
        /// The registers of a run while it is suspended.
        Frame,
        /// A tuple that is written as an argument, on its way to the receiver: the count, and the elements,
        /// among which skip is still to be left out.
        Arguments,
        /// A list that is written where a function or generator wants its body, on its way there: a closure
        /// with no captures, the layout of its contexts, what it was compiled for, and the number of its quote.
        Body,
        /// An answer that is waiting for its argument, wrapped so that code does not take it for a number.
        Answer,
        /// The globals of a program.
        Globals,
    }
}

impl Class {
    pub fn code(self) -> u8 {
        NOMININE.class(self as u8)
    }

    pub fn of(record: Record) -> Option<Self> {
        Self::ALL.get(usize::from(record.class().wrapping_sub(NOMININE.class(0)))).copied()
    }

    pub fn make<'h>(self, vm: &'h Vm, slots: &[Value<'h>]) -> Outcome<'h> {
        Ok(vm.record(self.code(), slots)?.into())
    }

    /// The value as a record of this class.
    pub fn cast(self, value: Value<'_>) -> Option<Record<'_>> {
        value.as_record().filter(|record| record.class() == self.code())
    }
}

numbered! {
    /// The objects of which there is only one.
    Singleton {
        New,
        Console,
        Writer,
        Param,
        AnyType,
        NumberType,
        StringType,
        ListType,
        SeqType,
        FunType,
    }
}

impl Singleton {
    const CLASS: u8 = NOMININE.class(0);

    pub fn value(self) -> Value<'static> {
        Value::atom(Self::CLASS, self as u32)
    }

    pub fn of(value: Value) -> Option<Self> {
        value.as_atom().filter(|atom| atom.class == Self::CLASS).map(|atom| Self::ALL[atom.index as usize])
    }
}

/// What can be thrown.
#[derive(Clone, Copy)]
pub enum Exit {
    Stop,
    Return,
}

impl Exit {
    pub fn key(self) -> Value<'static> {
        Value::atom(NOMININE.class(1), self as u32)
    }
}

/// A value taken apart for matching.
#[derive(Clone, Copy)]
pub enum Object<'h> {
    Number(f64),
    String(Text<'h>),
    List(List<'h>),
    Tuple(List<'h>),
    Function,
    Singleton(Singleton),
    Record(Class, Record<'h>),
    /// None, skip, or a value from another language.
    Other,
}

impl<'h> Object<'h> {
    pub fn of(value: Value<'h>) -> Self {
        match value.view() {
            View::Float(number) => Self::Number(number),
            View::Text(text) => Self::String(text),
            View::List(list) => Self::List(list),
            View::Closure(_) => Self::Function,
            View::Atom(_) => Singleton::of(value).map_or(Self::Other, Self::Singleton),
            View::Record(record) => match Class::of(record) {
                Some(Class::Number) => Self::Number(f64::from_bits(record.get(0).bits())),
                Some(Class::Tuple) => Self::Tuple(list(record.get(0))),
                Some(class) => Self::Record(class, record),
                None => Self::Other,
            },
            _ => Self::Other,
        }
    }

    /// What lies beneath all the value's layers.
    pub fn beneath(value: Value<'h>) -> Self {
        Self::of(bottom(value))
    }

    pub fn is_seq(self) -> bool {
        matches!(self, Self::List(_) | Self::Record(Class::Generator, _))
    }
}

#[derive(Clone, Copy)]
pub struct Layer<'h> {
    pub class: Class,
    pub record: Record<'h>,
}

impl<'h> Layer<'h> {
    pub fn of(value: Value<'h>) -> Option<Self> {
        let record = value.as_record()?;
        let class = Class::of(record)?;
        matches!(class, Class::Has | Class::Noms | Class::Does | Class::Tag).then_some(Self { class, record })
    }

    /// The layers of an object, from the top down.
    pub fn all(object: Value<'h>) -> impl Iterator<Item = Self> {
        std::iter::successors(Self::of(object), |layer| Self::of(layer.beneath()))
    }

    pub fn beneath(self) -> Value<'h> {
        self.record.get(0)
    }

    pub fn name(self) -> Value<'h> {
        self.record.get(1)
    }

    pub fn value(self) -> Value<'h> {
        self.record.get(2)
    }
}

pub fn bottom(object: Value) -> Value {
    Layer::all(object).last().map_or(object, Layer::beneath)
}

pub fn is_skip(value: Value) -> bool {
    value.tag() == Tag::Bool
}

pub fn is_named(name: Value, wanted: Text) -> bool {
    name.as_text().is_some_and(|name| name.has_same_bytes(wanted))
}

/// For a slot or argument that only ever holds a list.
pub fn list(value: Value<'_>) -> List<'_> {
    value.as_list().expect("only a list is kept here")
}

pub fn text(value: Value<'_>) -> Text<'_> {
    value.as_text().expect("only a text is kept here")
}

pub fn record(value: Value<'_>) -> Record<'_> {
    value.as_record().expect("only a record is kept here")
}

pub fn closure(value: Value<'_>) -> Closure<'_> {
    value.as_closure().expect("only a closure is kept here")
}

pub fn index(value: Value) -> usize {
    value.as_int().expect("only an int is kept here") as usize
}

pub fn pending<'h>(vm: &'h Vm, keyword: Keyword, receiver: Value<'h>, part: Value<'h>) -> Outcome<'h> {
    Class::Pending.make(vm, &[Value::int(keyword as i64), receiver, part])
}

pub type Elements<'h> = SmallVec<[Value<'h>; 6]>;

/// Makes room for `additional` more items, within the heap's limit.
#[inline]
pub fn reserve<A: Array>(vm: &Vm, items: &mut SmallVec<A>, additional: usize) -> Fallible<()> {
    if additional > items.capacity() - items.len() {
        vm.afford((items.len() + additional).saturating_mul(size_of::<A::Item>()))?;
        items.try_reserve(additional).map_err(|_| Exhausted)?;
    }
    Ok(())
}

/// The elements of an argument that is a tuple. They have yet to be settled.
pub fn elements<'h>(vm: &'h Vm, argument: Value<'h>) -> Fallible<Option<Elements<'h>>> {
    let mut elements = Elements::new();
    match Object::beneath(argument) {
        Object::Tuple(list) => {
            reserve(vm, &mut elements, list.len())?;
            elements.extend(list.iter(vm));
        }
        Object::Record(Class::Arguments, record) => {
            elements.extend(record.iter().skip(1).filter(|&element| !is_skip(element)))
        }
        _ => return Ok(None),
    }
    Ok(Some(elements))
}

pub fn is_type(object: Value) -> bool {
    use Singleton::*;
    matches!(
        Object::beneath(object),
        Object::Singleton(AnyType | NumberType | StringType | ListType | SeqType | FunType)
            | Object::Record(Class::ParameterType | Class::UserType, _)
    )
}
