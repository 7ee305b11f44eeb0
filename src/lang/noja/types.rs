//! Noja's types, and how each is represented. A type object is an atom.

use crate::heap::{Map, Tag, TagSet, Value, View};
use crate::lang::common::classes::NOJA;
use crate::vm::{Intrinsic, Native};

const TYPE: u8 = NOJA.class(0);
/// The pattern `any`.
pub const ANY: Value = Value::atom(NOJA.class(1), 0);
pub const FILE: u8 = NOJA.class(2);
pub const DIRECTORY: u8 = NOJA.class(3);
pub const BUFFER: u8 = NOJA.class(4);
/// `a | b`, a record of its two operands.
pub const SUM: u8 = NOJA.class(5);
/// `?a`, a record of its operand.
pub const NULLABLE: u8 = NOJA.class(6);
/// The globals of a file that is being imported. Scripts never see it.
pub const SCOPE: u8 = NOJA.class(7);

macro_rules! types {
    ($($variant:ident $printed:literal $(as $global:literal)?,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Type {
            $($variant,)*
        }

        impl Type {
            const ALL: &[Type] = &[$(Self::$variant),*];
            /// The types that have a built-in name.
            pub const GLOBALS: &[(&str, Type)] = &[$($(($global, Self::$variant),)?)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $printed,)*
                }
            }
        }
    };
}

types! {
    None "None" as "None",
    Bool "bool" as "bool",
    Int "int" as "int",
    Float "float" as "float",
    String "String" as "String",
    List "List" as "List",
    Map "Map" as "Map",
    Buffer "Buffer" as "Buffer",
    Function "function" as "Func",
    Native "native function" as "NFunc",
    Module "static map",
    Object "Type" as "Type",
    Sum "SumType" as "SumType",
    Nullable "NullableType" as "NullableType",
    Any "AnyType",
    File "File" as "File",
    Directory "Directory" as "Directory",
    Foreign "foreign value",
}

impl Type {
    /// The tags whose values all have the same type.
    pub const SETTLED_TAGS: TagSet =
        TagSet::NUMBER.with(Tag::Null).with(Tag::Bool).with(Tag::Text).with(Tag::List).with(Tag::Closure);

    #[inline]
    pub fn of(value: Value) -> Self {
        match value.view() {
            View::Null => Self::None,
            View::Bool(_) => Self::Bool,
            View::Int(_) => Self::Int,
            View::Float(_) => Self::Float,
            View::Text(_) => Self::String,
            View::List(_) => Self::List,
            View::Map(map) if map.is_frozen() => Self::Module,
            View::Map(_) => Self::Map,
            View::Closure(_) => Self::Function,
            View::Native if is_of_prelude(value) => Self::Function,
            View::Native => Self::Native,
            View::Atom(atom) if atom.class == TYPE => Self::Object,
            View::Atom(_) if value.is_identical(ANY) => Self::Any,
            View::Atom(_) => Self::Foreign,
            View::Record(record) => match record.class() {
                BUFFER => Self::Buffer,
                SUM => Self::Sum,
                NULLABLE => Self::Nullable,
                FILE => Self::File,
                DIRECTORY => Self::Directory,
                _ => Self::Foreign,
            },
        }
    }

    /// The tags that its values can have.
    pub fn tags(self) -> TagSet {
        match self {
            Self::None => TagSet::of(Tag::Null),
            Self::Bool => TagSet::of(Tag::Bool),
            Self::Int => TagSet::of(Tag::Int),
            Self::Float => TagSet::of(Tag::Float),
            Self::String => TagSet::of(Tag::Text),
            Self::List => TagSet::of(Tag::List),
            Self::Map | Self::Module => TagSet::of(Tag::Map),
            Self::Function => TagSet::of(Tag::Closure).with(Tag::Native),
            Self::Native => TagSet::of(Tag::Native),
            Self::Object | Self::Any => TagSet::of(Tag::Atom),
            Self::Buffer | Self::Sum | Self::Nullable | Self::File | Self::Directory => {
                TagSet::of(Tag::Record)
            }
            Self::Foreign => TagSet::of(Tag::Atom).with(Tag::Record),
        }
    }

    /// The type object.
    pub fn value(self) -> Value<'static> {
        Value::atom(TYPE, self as u32)
    }

    /// The type that a type object stands for.
    pub fn from_value(value: Value) -> Option<Self> {
        value.as_atom().filter(|atom| atom.class == TYPE).map(|atom| Self::ALL[atom.index as usize])
    }

    /// The name as it stands in a sentence: "an int", "a List", "none".
    pub fn with_article(self) -> String {
        match self {
            Self::None => "none".into(),
            Self::Int | Self::Any => format!("an {}", self.name()),
            _ => format!("a {}", self.name()),
        }
    }
}

/// Noja's `append`, `min` and `max` are native, but count as functions. Their intrinsics tell them from others.
fn is_of_prelude(value: Value) -> bool {
    let intrinsic = Native::from_value(value).and_then(|native| native.intrinsic);
    matches!(
        intrinsic,
        Some(Intrinsic::Push | Intrinsic::Minimum { swapped: true } | Intrinsic::Maximum { swapped: true })
    )
}

/// The value's type as it stands in a sentence.
pub fn describe(value: Value) -> String {
    Type::of(value).with_article()
}

/// The value, if Noja calls it a Map, which a built-in module is not.
pub fn as_map<'h>(value: Value<'h>) -> Option<Map<'h>> {
    value.as_map().filter(|map| !map.is_frozen())
}
