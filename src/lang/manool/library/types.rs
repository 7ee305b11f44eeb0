//! MANOOL's types, and how each is made of the engine's values.

use std::fmt;

use crate::heap::{Record, Value, View};

pub mod class {
    use crate::lang::common::classes::MANOOL;

    pub const SYMBOL: u8 = MANOOL.class(0);
    pub const UNIQUE_SYMBOL: u8 = MANOOL.class(1);
    pub const UNSIGNED: u8 = MANOOL.class(2);
    pub const STREAM: u8 = MANOOL.class(3);

    /// A list of its elements.
    pub const SEQUENCE: u8 = MANOOL.class(4);
    /// A long string that is being changed by index: a list of its bytes, and its text if that is known.
    pub const DRAFT: u8 = MANOOL.class(5);
    /// The root of a tree.
    pub const SET: u8 = MANOOL.class(6);
    pub const MAP: u8 = MANOOL.class(7);
    pub const NODE: u8 = MANOOL.class(8);
    /// The low and the high bound.
    pub const RANGE: u8 = MANOOL.class(9);
    pub const REVERSED_RANGE: u8 = MANOOL.class(10);

    // The rest are compared by identity. Objects move, so the last slot gets a serial number when one is
    // needed to put them in order.

    /// A list of its elements, and the two ends of its span.
    pub const FORM: u8 = MANOOL.class(11);
    /// A container, the range of positions that it shows, and whether it shows the keys.
    pub const VIEW: u8 = MANOOL.class(12);
    /// What `Bind` gives: a list of the callee and the leading arguments.
    pub const BOUND: u8 = MANOOL.class(13);
    /// The first capture of every closure, which is there for its serial number alone.
    pub const IDENTITY: u8 = MANOOL.class(14);
}

/// In the order that `Order` gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    Nil,
    Boolean,
    Integer,
    Unsigned,
    Float,
    Symbol,
    String,
    Array,
    Sequence,
    Set,
    Map,
    Record,
    Range,
    RevRange,
    View,
    Form,
    Stream,
    Procedure,
}

impl Type {
    #[inline]
    pub fn of(value: Value) -> Self {
        let class = match value.view() {
            View::Null => return Self::Nil,
            View::Bool(_) => return Self::Boolean,
            View::Int(_) => return Self::Integer,
            View::Float(_) => return Self::Float,
            View::Text(_) => return Self::String,
            View::List(_) => return Self::Array,
            View::Map(_) => return Self::Record,
            View::Native | View::Closure(_) => return Self::Procedure,
            View::Atom(atom) => atom.class,
            View::Record(record) => record.class(),
        };
        match class {
            class::SYMBOL | class::UNIQUE_SYMBOL => Self::Symbol,
            class::UNSIGNED => Self::Unsigned,
            class::STREAM => Self::Stream,
            class::SEQUENCE => Self::Sequence,
            class::DRAFT => Self::String,
            class::SET => Self::Set,
            class::MAP => Self::Map,
            class::RANGE => Self::Range,
            class::REVERSED_RANGE => Self::RevRange,
            class::FORM => Self::Form,
            class::VIEW => Self::View,
            _ => Self::Procedure,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Unsigned | Self::Float)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let article = match self {
            Self::Nil => "",
            Self::Integer | Self::Unsigned | Self::Array => "an ",
            _ => "a ",
        };
        write!(formatter, "{article}{self:?}")
    }
}

pub const fn unsigned(number: u32) -> Value<'static> {
    Value::atom(class::UNSIGNED, number)
}

/// The slots of a value whose type is known to be one of the classes of record.
#[inline]
pub fn slots(value: Value<'_>) -> Record<'_> {
    value.as_record().expect("values of this type are records")
}

/// The value, marked as having one more owner.
#[inline]
pub fn shared(value: Value<'_>) -> Value<'_> {
    value.mark_shared();
    value
}
