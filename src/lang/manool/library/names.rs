//! The procedures and constants that the library binds. A procedure only borrows its arguments, so it marks
//! as shared whatever it keeps or gives back.

use crate::heap::Value;
use crate::vm::{Effects, Fallible, Fault, FaultKind, Native, Outcome, Vm};

use super::decimal::Format;
use super::expect::{exactly, expect_integer, unary};
use super::prelude::OrPrelude;
use super::real::single;
use super::types::{shared, unsigned};
use super::{
    Linear, Range, Signal, Symbol, Type, constants, converters, integer, order, pointer, procedure, stream,
    string, syntax, system,
};

/// The names of what noon leaves out. They are bound, so that none passes for a symbol.
pub const LEFT_OUT: [&str; 5] = ["StartThread", "MakeMutex", "MakeCond", "IsMutex", "IsCond"];

macro_rules! type_tests {
    ($($name:literal => $types:pat,)*) => {
        &[$(unary!($name, |_, value| Ok(matches!(Type::of(value), $types).into()))),*]
    };
}

pub static RANGE: Native = Native::new("Range", |vm, bounds| range(vm, "Range", bounds, false));
pub static REVERSED_RANGE: Native = Native::new("RevRange", |vm, bounds| range(vm, "RevRange", bounds, true));
/// Only the older versions of the library have this.
pub static IS_FORM: Native = unary!("IsForm", |_, value| {
    Ok(Value::bool(match Type::of(value) {
        Type::Form | Type::Array => Linear::of(value).len() > 0,
        other => matches!(other, Type::Integer | Type::Symbol | Type::Code),
    }))
});
pub static MINIMUM: Native =
    Native::new("Min", |vm, pair| extreme(vm, exactly(vm, "Min", pair)?, false)).changing(Effects::Objects);
pub static MAXIMUM: Native =
    Native::new("Max", |vm, pair| extreme(vm, exactly(vm, "Max", pair)?, true)).changing(Effects::Objects);

static OTHER_PROCEDURES: &[Native] = &[
    Native::new("RangeExt", |vm, pair| extent(vm, exactly(vm, "RangeExt", pair)?, false)),
    Native::new("RevRangeExt", |vm, pair| extent(vm, exactly(vm, "RevRangeExt", pair)?, true)),
    Native::new("MakeSym", make_symbol),
    Native::new("Bind", procedure::bind).changing(Effects::Objects),
    unary!("S8", |vm, value| Ok(string::expect(vm, value)?.into())),
    unary!("Parse", syntax::parse),
    unary!("ProcessExit", |vm, status| {
        Err(Fault::of_kind(FaultKind::Exit(expect_integer(vm, status)? as u8), "the script has ended"))
    }),
];

static TYPE_TESTS: &[Native] = type_tests! {
    "IsNull" => Type::Nil,
    "IsBool" => Type::Boolean,
    "IsI48" => Type::Integer,
    "IsU32" => Type::Unsigned,
    "IsF64" => Type::Float,
    "IsF32" => Type::F32,
    "IsD64" => Type::D64,
    "IsC64" => Type::C64,
    "IsD128" => Type::D128,
    "IsC128" => Type::C128,
    "IsZ64" => Type::Z64,
    "IsZ32" => Type::Z32,
    "IsPtr" => Type::Pointer,
    "IsWeakPtr" => Type::WeakPointer,
    "IsCode" => Type::Code,
    "IsSym" => Type::Symbol,
    "IsS8" => Type::String,
    "IsArray" => Type::Array,
    "IsSequence" => Type::Sequence,
    "IsSet" => Type::Set,
    "IsMap" => Type::Map,
    "IsRange" => Type::Range,
    "IsRevRange" => Type::RevRange,
    "IsStream" => Type::Stream,
    "IsList" => Type::Form | Type::Array,
};

const SCALARS: &[(&str, Value)] = &[
    ("Nil", Value::NULL),
    ("True", Value::bool(true)),
    ("False", Value::bool(false)),
    ("MaxI48", Value::int(integer::LARGEST)),
    ("MaxU32", unsigned(u32::MAX)),
    ("MaxF64", Value::float(f64::MAX)),
    ("MaxF32", single(f32::MAX)),
    ("In", stream::IN),
    ("Out", stream::OUT),
    ("Err", stream::ERR),
];

const CHARACTERS: &[(&str, u8)] = &[
    ("Nul", 0),
    ("Bel", 7),
    ("Bs", 8),
    ("Ht", 9),
    ("Lf", 10),
    ("Vt", 11),
    ("Ff", 12),
    ("Cr", 13),
    ("Esc", 27),
];

const LARGEST_DECIMALS: [(&str, Format); 4] =
    [("MaxD64", Format::D64), ("MaxC64", Format::C64), ("MaxD128", Format::D128), ("MaxC128", Format::C128)];

/// Every value that the library binds, with its name.
pub fn values(vm: &Vm) -> Fallible<Vec<(&'static str, Value<'_>)>> {
    let characters = CHARACTERS.iter().map(|&(name, byte)| (name, vm.ascii_character(byte).into()));
    let values = procedures().map(|native| (native.name, native.value())).chain(SCALARS.iter().copied());
    let decimals = LARGEST_DECIMALS.into_iter().map(|(name, format)| Ok((name, format.largest(vm)?)));
    values.chain(characters).map(Ok).chain(decimals).collect()
}

pub fn vocabulary() -> impl Iterator<Item = &'static str> {
    let constants = SCALARS.iter().map(|(name, _)| *name).chain(CHARACTERS.iter().map(|(name, _)| *name));
    procedures().map(|native| native.name).chain(constants).chain(LARGEST_DECIMALS.map(|(name, _)| name))
}

fn procedures() -> impl Iterator<Item = &'static Native> {
    let named = [
        &RANGE,
        &REVERSED_RANGE,
        &MINIMUM,
        &MAXIMUM,
        &pointer::MAKE,
        &procedure::VARIADIC,
        &procedure::SPREAD,
    ];
    let tables = [OTHER_PROCEDURES, TYPE_TESTS, constants::PROCEDURES, system::PROCEDURES];
    named.into_iter().chain(converters::all()).chain(tables.into_iter().flatten())
}

fn range<'h>(vm: &'h Vm, name: &str, bounds: &[Value<'h>], is_reversed: bool) -> Outcome<'h> {
    let [low, high] = if let [high] = *bounds { [Value::int(0), high] } else { exactly(vm, name, bounds)? };
    Range::new(vm, expect_integer(vm, low)?, expect_integer(vm, high)?, is_reversed)?.value(vm)
}

fn extent<'h>(vm: &'h Vm, [low, count]: [Value<'h>; 2], is_reversed: bool) -> Outcome<'h> {
    let (low, count) = (expect_integer(vm, low)?, expect_integer(vm, count)?);
    let range = Range::new(vm, low, low + count, is_reversed)?;
    integer::checked(vm, range.high)?;
    range.value(vm)
}

fn extreme<'h>(vm: &'h Vm, [first, second]: [Value<'h>; 2], is_maximum: bool) -> Outcome<'h> {
    if Type::of(first).is_number() {
        Type::of(first).expect(vm, second)?;
    }
    let choice = order::compare(vm, first, second).map(|order| {
        let is_second = if is_maximum { order.is_lt() } else { order.is_gt() };
        shared(if is_second { second } else { first })
    });
    choice.or_prelude(vm, if is_maximum { "Max" } else { "Min" }, &[first, second], &[])
}

fn make_symbol<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    if arguments.is_empty() {
        return Ok(Symbol::fresh(vm)?.value());
    }
    let [spelling] = exactly(vm, "MakeSym", arguments)?;
    match string::expect(vm, spelling)?.bytes() {
        [b'`', ..] => Signal::SyntaxError.raise(vm, "only uninterned symbols start with a backquote"),
        spelling => {
            Symbol::make_room(vm, spelling)?;
            Ok(Symbol::intern(vm, spelling).value())
        }
    }
}
