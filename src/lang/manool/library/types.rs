//! MANOOL's types, and how each is made of the engine's values.

use std::fmt;

use crate::heap::{Record, Value, View};

pub mod class {
    use crate::lang::common::classes::MANOOL;

    pub const SYMBOL: u8 = MANOOL.class(0);
    pub const UNIQUE_SYMBOL: u8 = MANOOL.class(1);
    pub const UNSIGNED: u8 = MANOOL.class(2);
    /// An atom for a standard stream. Otherwise a record, whose first slot holds the file.
    pub const STREAM: u8 = MANOOL.class(3);
    pub const F32: u8 = MANOOL.class(4);

    /// A list that ends with its elements, and where they start.
    pub const SEQUENCE: u8 = MANOOL.class(5);
    /// A long string that is being changed by index: a list of its bytes, and its text if that is known.
    pub const DRAFT: u8 = MANOOL.class(6);
    /// The root of a tree.
    pub const SET: u8 = MANOOL.class(7);
    pub const MAP: u8 = MANOOL.class(8);
    pub const NODE: u8 = MANOOL.class(9);
    /// The low and the high bound.
    pub const RANGE: u8 = MANOOL.class(10);
    pub const REVERSED_RANGE: u8 = MANOOL.class(11);
    pub const D64: u8 = MANOOL.class(12);
    pub const C64: u8 = MANOOL.class(13);
    pub const D128: u8 = MANOOL.class(14);
    pub const C128: u8 = MANOOL.class(15);
    /// The real and the imaginary part.
    pub const Z64: u8 = MANOOL.class(16);
    pub const Z32: u8 = MANOOL.class(17);

    // Scripts never see these.

    /// A Rust value that another record needs.
    pub const EXTERNAL: u8 = MANOOL.class(18);
    /// A key, its position in some map or set, and whether it is there.
    pub const LOCATED: u8 = MANOOL.class(19);
    /// How a `for` steps through an object: the procedure for a step, the object and its size.
    pub const CURSOR: u8 = MANOOL.class(20);

    // The rest are compared by identity. Objects move, so the last slot gets a serial number when one is
    // needed to put them in order.

    /// A list of its elements, the two ends of its span, and its source.
    pub const FORM: u8 = MANOOL.class(21);
    /// A container, the range of positions that it shows, and whether it shows the keys.
    pub const VIEW: u8 = MANOOL.class(22);
    /// What `Bind` and `VarArg` give: a list of the callee and the bound arguments, and the count for `VarArg`.
    pub const ADAPTER: u8 = MANOOL.class(23);
    /// The first capture of every closure, which is there for its serial number alone.
    pub const IDENTITY: u8 = MANOOL.class(24);
    pub const POINTER: u8 = MANOOL.class(25);
    pub const WEAK_POINTER: u8 = MANOOL.class(26);
    pub const OBJECT: u8 = MANOOL.class(27);
    /// What it translates to.
    pub const CODE: u8 = MANOOL.class(28);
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
    F32,
    D64,
    C64,
    D128,
    C128,
    Z64,
    Z32,
    Pointer,
    WeakPointer,
    Object,
    Code,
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
            class::F32 => Self::F32,
            class::D64 => Self::D64,
            class::C64 => Self::C64,
            class::D128 => Self::D128,
            class::C128 => Self::C128,
            class::Z64 => Self::Z64,
            class::Z32 => Self::Z32,
            class::POINTER => Self::Pointer,
            class::WEAK_POINTER => Self::WeakPointer,
            class::OBJECT => Self::Object,
            class::CODE => Self::Code,
            _ => Self::Procedure,
        }
    }

    pub fn is_number(self) -> bool {
        self.is_real() || matches!(self, Self::Z64 | Self::Z32)
    }

    /// Whether it is a number type that has `<`.
    pub fn is_real(self) -> bool {
        self.is_decimal() || matches!(self, Self::Integer | Self::Unsigned | Self::Float | Self::F32)
    }

    pub fn is_decimal(self) -> bool {
        matches!(self, Self::D64 | Self::C64 | Self::D128 | Self::C128)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let article = match self {
            Self::Nil => "",
            Self::Integer | Self::Unsigned | Self::Array | Self::F32 | Self::Object => "an ",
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
