//! The native functions that special forms are lowered to. Scripts cannot name them, so their arguments are
//! as the translator promises. A constructor gets its operands in a fresh list.

use crate::heap::Value;
use crate::vm::{Effects, Intrinsic, Native, Outcome, Vm};

use super::expect::expect_integer;
use super::keyed::{collect, missing_key};
use super::types::shared;
use super::{Linear, Operation, Range, Signal, Type, access, class, linear};

pub static SEQUENCE: Native =
    Native::new("sequence", |vm, list| linear::wrap(vm, Type::Sequence, Linear::list_of(list[0])));

pub static SET: Native = Native::new("set", |vm, list| {
    collect(vm, class::SET, Linear::list_of(list[0]).iter(vm).map(|member| (member, Value::NULL)))
});

pub static MAP: Native = Native::new("map", |vm, list| collect(vm, class::MAP, pairs(vm, list[0])));

/// For a record with too many fields to have a shape.
pub static RECORD: Native =
    Native::new("record", |vm, list| Ok(access::record(vm, pairs(vm, list[0]))?.into()));

/// Checks the `N` of `{array N of E}`.
pub static COUNT: Native = Native::new("array", |vm, count| match expect_integer(vm, count[0])? {
    ..0 => Signal::ConstraintViolation.raise(vm, "the count is negative"),
    _ => Ok(count[0]),
});

pub static FILL: Native = Native::new("array", |vm, count_and_element| {
    Ok(vm.filled_list(count_and_element[0].bits() as usize, shared(count_and_element[1]))?.into())
})
.changing(Effects::Objects);

/// Checks the key of a signal.
pub static SYMBOL: Native = Native::new("signal", |vm, key| Type::Symbol.expect(vm, key[0]));

pub static NO_SUCH_CASE: Native =
    Native::new("case", |vm, key| Err(missing_key(vm, Type::Symbol.expect(vm, key[0])?)));

/// What a `for` steps through, for a value that is not an Array.
pub static STEPS: Native = Native::new("for", steps).changing(Effects::Objects);

/// As `Repl`, but it also gives the element that was replaced.
pub static EXCHANGE: Native = Native::new("Repl", |vm, arguments| {
    let replaced = access::replace(vm, arguments[0], &arguments[1..])?;
    Ok(vm.results(&[replaced.container, replaced.element])?)
})
.changing(Effects::Objects);

pub static REPLACE_STEPWISE: Native =
    Native::new("Repl", |vm, arguments| access::replace_stepwise(vm, arguments[0], &arguments[1..]))
        .changing(Effects::Objects);

/// `F64` of an Integer.
pub static TO_FLOAT: Native =
    Native::new("F64", |_, integer| Ok(integer[0].as_number().into())).intrinsic(Intrinsic::ToFloat);

fn steps<'h>(vm: &'h Vm, source: &[Value<'h>]) -> Outcome<'h> {
    match Range::of(source[0]) {
        Some(Range { low, high, is_reversed: false }) => Ok(vm.range(low, high).into()),
        _ if Type::of(source[0]) == Type::Sequence => Ok(Linear::list_of(shared(source[0])).into()),
        _ => Operation::Elems.call(vm, source),
    }
}

/// The keys and values that alternate in a list.
fn pairs<'h>(vm: &'h Vm, list: Value<'h>) -> impl Iterator<Item = (Value<'h>, Value<'h>)> {
    let mut items = Linear::list_of(list).iter(vm);
    std::iter::from_fn(move || items.next().zip(items.next()))
}
