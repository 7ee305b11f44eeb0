//! The procedures and constants that the library binds. A procedure only borrows its arguments, so it marks
//! as shared whatever it keeps or gives back.

use std::f64::consts;

use crate::heap::Value;
use crate::vm::{Effects, Fallible, Fault, FaultKind, Native, Outcome, Vm};

use super::expect::expect_integer;
use super::signal::{mismatch, wrong_count};
use super::types::{shared, unsigned};
use super::{Range, Signal, Symbol, Type, class, float, integer, order, stream, string};

/// The names of what noon leaves out. They are bound, so that none passes for a symbol.
pub const LEFT_OUT: &str = "F32 D64 D128 C64 C128 Z64 Z32 IsF32 IsD64 IsD128 IsC64 IsC128 IsZ64 IsZ32 MaxF32 \
    MaxD64 MaxD128 MaxC64 MaxC128 I J MakePtr IsPtr IsWeakPtr object @ macro # error eval Parse IsCode export \
    scope VarArg VarApply StartThread MakeMutex MakeCond IsMutex IsCond ReserveStack ReserveHeap OpenFile \
    OpenPipe OpenTemp ProcessEnviron Random Clock Delay";

/// A procedure of one argument.
macro_rules! unary {
    ($name:literal, $function:expr) => {
        Native::new($name, |vm, arguments| {
            let [argument] = exactly(vm, $name, arguments)?;
            let function: for<'h> fn(&'h Vm, Value<'h>) -> Outcome<'h> = $function;
            function(vm, argument)
        })
    };
}

macro_rules! type_tests {
    ($($name:literal => $types:pat,)*) => {
        &[$(unary!($name, |_, value| Ok(matches!(Type::of(value), $types).into()))),*]
    };
}

pub static RANGE: Native = Native::new("Range", |vm, bounds| range(vm, "Range", bounds, false));
pub static REVERSED_RANGE: Native = Native::new("RevRange", |vm, bounds| range(vm, "RevRange", bounds, true));
pub static INTEGER: Native = unary!("I48", integer::convert);
pub static UNSIGNED: Native = unary!("U32", integer::convert_unsigned);
pub static FLOAT: Native = unary!("F64", float::convert);
pub static MINIMUM: Native =
    Native::new("Min", |vm, pair| extreme(vm, exactly(vm, "Min", pair)?, false)).changing(Effects::Objects);
pub static MAXIMUM: Native =
    Native::new("Max", |vm, pair| extreme(vm, exactly(vm, "Max", pair)?, true)).changing(Effects::Objects);

static OTHER_PROCEDURES: &[Native] = &[
    Native::new("RangeExt", |vm, pair| extent(vm, exactly(vm, "RangeExt", pair)?, false)),
    Native::new("RevRangeExt", |vm, pair| extent(vm, exactly(vm, "RevRangeExt", pair)?, true)),
    Native::new("MakeSym", make_symbol),
    Native::new("Bind", bind).changing(Effects::Objects),
    unary!("S8", |vm, value| Ok(string::expect(vm, value)?.into())),
    unary!("E", |vm, float_type| float_constant(vm, float_type, consts::E)),
    unary!("Pi", |vm, float_type| float_constant(vm, float_type, consts::PI)),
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

/// Every value that the library binds, with its name.
pub fn values(vm: &Vm) -> impl Iterator<Item = (&'static str, Value<'_>)> {
    let characters = CHARACTERS.iter().map(|&(name, byte)| (name, vm.ascii_character(byte).into()));
    procedures().map(|native| (native.name, native.value())).chain(SCALARS.iter().copied()).chain(characters)
}

pub fn vocabulary() -> impl Iterator<Item = &'static str> {
    let constants = SCALARS.iter().map(|(name, _)| *name).chain(CHARACTERS.iter().map(|(name, _)| *name));
    procedures().map(|native| native.name).chain(constants)
}

fn procedures() -> impl Iterator<Item = &'static Native> {
    let lowered_specially = [&RANGE, &REVERSED_RANGE, &INTEGER, &UNSIGNED, &FLOAT, &MINIMUM, &MAXIMUM];
    lowered_specially.into_iter().chain(OTHER_PROCEDURES).chain(TYPE_TESTS)
}

fn exactly<'h, const N: usize>(vm: &Vm, name: &str, arguments: &[Value<'h>]) -> Fallible<[Value<'h>; N]> {
    arguments.try_into().map_err(|_| wrong_count(vm, name))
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
    let order = order::compare(vm, first, second)?;
    let is_second = if is_maximum { order.is_lt() } else { order.is_gt() };
    Ok(shared(if is_second { second } else { first }))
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

fn bind<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    if arguments.is_empty() {
        return Err(wrong_count(vm, "Bind"));
    }
    arguments.iter().copied().for_each(Value::mark_shared);
    Ok(vm.record(class::BOUND, &[vm.list(arguments)?.into(), Value::NULL])?.into())
}

fn float_constant<'h>(vm: &Vm, float_type: Value, constant: f64) -> Outcome<'h> {
    if float_type.is_identical(FLOAT.value()) {
        Ok(constant.into())
    } else {
        Err(mismatch(vm, "`F64`", float_type))
    }
}
