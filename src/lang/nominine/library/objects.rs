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
    pub const MAP: TagSet = TagSet::of(Tag::Map);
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
        /// Its spelling, and a quote or none.
        Word,
        /// See [`quotes`](super::quotes).
        Phrase,
        /// A list or word of the source, with the slots of a phrase.
        Quote,
        /// Owns the node that a quote came from.
        Syntax,
        /// See [`contexts`](super::contexts).
        Context,
        /// What few contexts have; see [`contexts`](super::contexts).
        Extras,
        /// What the language calls a record: a list of names, a [table](super::tables), and the fields.
        Fields,
        /// See [`Layer`].
        Layer,
        /// Stands for a name whose answer is that of a call: the function and its `this`.
        Computed,
        /// A pending built-in method: its keyword, the receiver, and the part of that which understood it.
        Pending,
        /// A pending `loop`.
        PendingLoop,
        /// A pending `yield`: where it was written.
        PendingYield,
        /// A pending method of a `does` layer or of `apply`: the function and its `this`.
        Method,
        /// A list of names and a list of types.
        ParameterType,
        /// The object that makes its instances and, if that needs no more than a call, a function for it.
        UserType,
        /// A type made by `cat`: a function.
        Category,
        /// A type.
        Id,
        /// A closure, and how many registers a run of it saves.
        Generator,
        /// What `next` last answered, a list, and a position.
        Iterator,
        /// See [`runs`](super::runs).
        Run,
        /// What a `yield` throws: its argument, and a list of the calls that it has suspended.
        Yielded,
        /// The registers of a run while it is suspended.
        Registers,
        /// See [`frames`](super::frames).
        Frame,
        /// A function, and the handler before it in its frame.
        Handler,
        /// See [`observers`](super::observers).
        Observer,
        /// The observer that follows, until that is refreshed again; and a list of those that it follows.
        Subscription,
        /// A tuple that is written as an argument, on its way to the receiver: the count, and the elements,
        /// among which skip is still to be left out.
        Arguments,
        /// A list that is written where a function or generator wants its body, on its way there: a closure
        /// with no captures, the layout of its contexts, what it was compiled for, and its quote.
        Body,
        /// An answer that is waiting for its argument, wrapped so that code does not take it for a number.
        Answer,
        /// The parts of an object that have yet to be offered an argument; see [`arguments`](super::arguments).
        Offer,
        /// A function, and what is to happen if neither it nor its fallback understands the argument.
        Trial,
        /// The method that a `does` layer hides: its name, and the object that the layer was put on.
        Hidden,
        /// A callee and its arguments.
        Call,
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
        TypeType,
        StructType,
        IteratorType,
        Fact,
        Cat,
        Assort,
        Module,
        Word,
        Phrase,
        Static,
    }
}

impl Singleton {
    const CLASS: u8 = NOMININE.class(0);

    pub fn value(self) -> Value<'static> {
        Value::atom(Self::CLASS, self as u32)
    }

    fn is_type(self) -> bool {
        (Self::AnyType as u8..=Self::IteratorType as u8).contains(&(self as u8))
    }

    fn is_function(self) -> bool {
        self as u8 >= Self::Fact as u8
    }

    pub fn of(value: Value) -> Option<Self> {
        value.as_atom().filter(|atom| atom.class == Self::CLASS).map(|atom| Self::ALL[atom.index as usize])
    }
}

/// What unwinds calls. A thrown object does not.
#[derive(Clone, Copy)]
pub enum Exit {
    Stop,
    Return,
    Yield,
}

impl Exit {
    pub fn key(self) -> Value<'static> {
        Value::atom(NOMININE.class(1), self as u32)
    }
}

/// A value taken apart for matching.
#[derive(Clone, Copy)]
pub enum Unpacked<'h> {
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

impl<'h> Unpacked<'h> {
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

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }

    pub fn is_seq(self) -> bool {
        matches!(self, Self::List(_) | Self::Record(Class::Generator, _))
    }

    pub fn is_function(self) -> bool {
        matches!(self, Self::Function) || matches!(self, Self::Singleton(only) if only.is_function())
    }

    pub fn is_type(self) -> bool {
        matches!(self, Self::Record(Class::ParameterType | Class::UserType | Class::Category, _))
            || matches!(self, Self::Singleton(only) if only.is_type())
    }
}

/// The slot in which a layer, a record and a context's extras keep their [table](super::tables).
pub const TABLE: usize = 1;
/// What that slot holds at first.
pub const NEVER_ASKED: Value = Value::int(0);
pub const FIRST_FIELD: usize = 2;

numbered! {
    LayerKind {
        Has,
        /// Its value is a function, as is that of the next two.
        Noms,
        Does,
        /// From here on they have no name.
        Gets,
        /// Its value is a user type.
        Tag,
        Is,
    }
}

impl LayerKind {
    pub fn value(self) -> Value<'static> {
        Value::int(self as i64)
    }

    pub fn put_on<'h>(
        self,
        vm: &'h Vm,
        beneath: Value<'h>,
        name: Value<'h>,
        value: Value<'h>,
    ) -> Outcome<'h> {
        Class::Layer.make(vm, &[beneath, NEVER_ASKED, self.value(), name, value])
    }
}

#[derive(Clone, Copy)]
pub struct Layer<'h>(Record<'h>);

impl<'h> Layer<'h> {
    pub const BENEATH: usize = 0;
    pub const KIND: usize = 2;
    const NAME: usize = 3;
    pub const VALUE: usize = 4;

    pub fn of(value: Value<'h>) -> Option<Self> {
        Class::Layer.cast(value).map(Self)
    }

    /// The layers of an object, from the top down.
    pub fn all(object: Value<'h>) -> impl Iterator<Item = Self> {
        std::iter::successors(Self::of(object), |layer| Self::of(layer.beneath()))
    }

    pub fn beneath(self) -> Value<'h> {
        self.0.get(Self::BENEATH)
    }

    pub fn kind(self) -> LayerKind {
        LayerKind::ALL[index(self.0.get(Self::KIND))]
    }

    pub fn name(self) -> Value<'h> {
        self.0.get(Self::NAME)
    }

    pub fn value(self) -> Value<'h> {
        self.0.get(Self::VALUE)
    }
}

/// What lies beneath all the object's layers.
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

pub type SmallList<'h> = SmallVec<[Value<'h>; 6]>;

/// Makes room for `additional` more items, within the heap's limit.
#[inline]
pub fn reserve<A: Array>(vm: &Vm, items: &mut SmallVec<A>, additional: usize) -> Fallible<()> {
    if additional > items.capacity() - items.len() {
        vm.afford((items.len() + additional).saturating_mul(size_of::<A::Item>()))?;
        items.try_reserve(additional).map_err(|_| Exhausted)?;
    }
    Ok(())
}

/// The elements of a [`Class::Arguments`]. They have yet to be settled.
pub fn written_elements(arguments: Record<'_>) -> SmallList<'_> {
    arguments.iter().skip(1).filter(|&element| !is_skip(element)).collect()
}

/// The slots of a record with these names, before its fields are added.
pub fn start_fields<'h>(vm: &Vm, names: Value<'h>) -> Fallible<SmallList<'h>> {
    let mut slots = SmallList::from_slice(&[names, NEVER_ASKED]);
    reserve(vm, &mut slots, list(names).len())?;
    Ok(slots)
}

/// What the closure of a function, a generator or a module holds.
pub mod capture {
    pub const PARENT: usize = 0;
    pub const LAYOUT: usize = 1;
    /// The list or generator of a body that was computed.
    pub const BODY: usize = 2;
    /// Only functions have this and the next.
    pub const PARAMETER_TYPE: usize = 3;
    /// Where a refused argument goes: to an object, to what a `Computed` or `Hidden` stands for, or as a `Trial`
    /// says. With the signal, the call gives that.
    pub const FALLBACK: usize = 4;
}
