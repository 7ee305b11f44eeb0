//! What is known about a value while compiling.

use noon_jit::ir::{NodeId, Type};

use crate::heap::{Tag, TagSet, Value};
use crate::tier::compiler::representation::Representation;
use crate::vm::Function;

/// A value that is fixed when compiling. Nothing collects meanwhile, so it can be compared by identity.
#[derive(Clone, Copy)]
pub struct KnownConstant<'h>(pub Value<'h>);

impl PartialEq for KnownConstant<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_identical(other.0)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Number {
    pub tag: NodeId,
    pub value: NodeId,
    /// If it is an int, its magnitude is at most two to this power.
    pub bits: u8,
}

impl Number {
    /// Ints of this size can be boxed in a NaN. Numbers are brought back to it where paths merge.
    pub const NARROW: u8 = 47;
    /// Up to here, floats add ints exactly.
    pub const EXACT: u8 = 53;
}

#[derive(Clone, Copy, PartialEq)]
pub enum AbstractValue<'h> {
    /// The register is dead, or has not been touched since it was in the interpreter's frame.
    Absent,
    Constant(KnownConstant<'h>),
    /// The payload of a value with this tag.
    Typed(Tag, NodeId),
    /// A float, or an int boxed in a NaN: an element of a list of `Numbers`.
    Boxed(NodeId),
    /// An int or a float, held as a float either way. With a float it needs no test, so a variable that starts as
    /// `0` and then sums floats costs nothing: only frame states look at the tag.
    Number(Number),
    /// If the tags are those of numbers, the payload may be in a float register.
    Tagged {
        tag: NodeId,
        payload: NodeId,
        tags: TagSet,
    },
}

impl<'h> AbstractValue<'h> {
    pub const NULL: Self = Self::constant(Value::NULL);

    pub const fn constant(value: Value<'h>) -> Self {
        Self::Constant(KnownConstant(value))
    }

    /// Null and `Unbound` have no payload to hold.
    pub fn typed(tag: Tag, payload: NodeId) -> Self {
        match tag {
            Tag::Null => Self::NULL,
            Tag::Unbound => Self::constant(Value::UNBOUND),
            _ => Self::Typed(tag, payload),
        }
    }

    /// A tagged value as it is before its tag has been checked.
    pub fn unchecked(self) -> Self {
        if let Self::Tagged { tag, payload, .. } = self {
            Self::Tagged { tag, payload, tags: TagSet::ANY }
        } else {
            self
        }
    }

    pub fn as_constant(self) -> Option<Value<'h>> {
        if let Self::Constant(KnownConstant(value)) = self { Some(value) } else { None }
    }

    pub fn tags(self) -> TagSet {
        if let Self::Tagged { tags, .. } = self { tags } else { self.representation().tags() }
    }

    pub fn representation(self) -> Representation {
        match self {
            Self::Absent => unreachable!("only live registers are read"),
            Self::Constant(KnownConstant(value)) => Representation::Typed(value.tag()),
            Self::Typed(tag, _) => Representation::Typed(tag),
            Self::Boxed(_) => Representation::Boxed,
            Self::Number(_) => Representation::Number,
            Self::Tagged { .. } => Representation::Tagged,
        }
    }
}

pub fn payload_type(tag: Tag) -> Type {
    match tag {
        Tag::Float => Type::Float,
        _ if tag.is_reference() => Type::Reference,
        _ => Type::Int,
    }
}

pub fn describe(tags: TagSet) -> &'static str {
    match tags.single() {
        Some(Tag::Null) => "no value",
        Some(Tag::Bool) => "a bool",
        Some(Tag::Int) => "an int",
        Some(Tag::Float) => "a float",
        Some(Tag::Text) => "a string",
        Some(Tag::List) => "a list",
        Some(Tag::Map) => "a map",
        Some(Tag::Closure | Tag::Native) => "a function",
        None if tags == TagSet::NUMBER => "a number",
        _ => "the type that it had seen here",
    }
}

/// What a bundle or closure that this code made holds, which never changes.
#[derive(Clone)]
pub struct Contents<'h> {
    pub function: Option<&'h Function>,
    pub values: Vec<AbstractValue<'h>>,
}
