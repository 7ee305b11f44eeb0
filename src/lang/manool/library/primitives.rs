//! The native functions that special forms are lowered to. Scripts cannot name them, so their arguments are
//! as the translator promises. A constructor gets its operands in a fresh list.

use crate::heap::{Record, Value};
use crate::vm::{Effects, Intrinsic, Native, Outcome, Vm};

use super::expect::expect_count;
use super::keyed::{collect, missing_key};
use super::linear_operations::narrow;
use super::prelude::OrPrelude;
use super::types::shared;
use super::view::Indexable;
use super::{Linear, Operation, Range, Type, access, class, linear, prelude, record};

/// The slot of a cursor that holds the number of steps.
const CURSOR_SIZE: usize = 2;

pub static SEQUENCE: Native =
    Native::new("sequence", |vm, list| linear::wrap(vm, Type::Sequence, Linear::list_of(list[0])));

pub static SET: Native =
    Native::new("set", |vm, list| {
        collect(vm, class::SET, Linear::list_of(list[0]).iter(vm).map(|member| (member, Value::NULL)))
            .or_prelude(vm, "SetOf", list, &[])
    });

pub static MAP: Native = Native::new("map", |vm, list| {
    collect(vm, class::MAP, pairs(vm, list[0])).or_prelude(vm, "MapOf", list, &[])
});

/// For a record with too many fields to have a shape.
pub static RECORD: Native =
    Native::new("record", |vm, list| Ok(record::of_fields(vm, pairs(vm, list[0]))?.into()));

/// Checks the `N` of `{array N of E}`.
pub static COUNT: Native = Native::new("array", |vm, count| expect_count(vm, count[0]).map(|_| count[0]));

pub static FILL: Native = Native::new("array", |vm, count_and_element| {
    Ok(vm.filled_list(count_and_element[0].bits() as usize, shared(count_and_element[1]))?.into())
})
.changing(Effects::Objects);

pub static SHARE: Native = Native::new("share", |_, value| Ok(shared(value[0]))).changing(Effects::Objects);

/// Checks the key of a signal.
pub static SYMBOL: Native = Native::new("signal", |vm, key| Type::Symbol.expect(vm, key[0]));

pub static NO_SUCH_CASE: Native =
    Native::new("case", |vm, key| Err(missing_key(vm, Type::Symbol.expect(vm, key[0])?)));

/// What a `for` steps through, for a value that is not an Array.
pub static STEPS: Native = Native::new("for", steps).changing(Effects::Objects);

/// A cursor for what `Elems` has given, unless the rules can step through that.
pub static CURSOR: Native = Native::new("for", |vm, source| match Type::of(source[0]) {
    Type::String | Type::Array | Type::Sequence | Type::Range | Type::RevRange | Type::View | Type::Form => {
        Ok(source[0])
    }
    _ => prelude::forward(vm, "Iterate", source, &[]),
});

/// Limits a loop's cursors to as many steps as its shortest binding has. Each is a cursor, a container, or the
/// difference of a counter's bounds.
pub static SHORTEN: Native = Native::new("for", |vm, sources| {
    let size = |&source: &Value| match as_cursor(source) {
        Some(cursor) => cursor.get(CURSOR_SIZE).bits().cast_signed(),
        None => source.as_int().map_or_else(|| Indexable::of(source).len() as i64, i64::abs),
    };
    let least = sources.iter().map(size).min();
    sources
        .iter()
        .filter_map(|&source| as_cursor(source))
        .for_each(|cursor| cursor.set(vm, CURSOR_SIZE, least.into()));
    Ok(Value::NULL)
})
.changing(Effects::Objects);

/// `A[R]` for an Array or a Sequence that is given up, and a range.
pub static NARROW: Native = Native::new("Apply", |vm, pair| {
    narrow(vm, Linear::of(pair[0]), Range::of(pair[1]).expect("the key is a range"))
})
.changing(Effects::Objects);

/// `A + B` where only `B` is given up.
pub static PREPEND: Native = Native::new("+", |vm, pair| match [pair[0], pair[1]].map(Type::of) {
    [Type::Sequence, Type::Sequence]
        if !pair[1].is_shared() && Linear::of(pair[0]).len() < Linear::of(pair[1]).len() =>
    {
        Linear::of(pair[1]).prepend(vm, Linear::of(pair[0]))
    }
    _ => Operation::Plus.call(vm, &[shared(pair[0]), pair[1]]),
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
        _ if Type::of(source[0]) == Type::Sequence && Linear::of(source[0]).start == 0 => {
            Ok(Linear::list_of(shared(source[0])).into())
        }
        _ => Operation::Elems.call(vm, source),
    }
}

fn as_cursor(value: Value<'_>) -> Option<Record<'_>> {
    value.as_record().filter(|record| record.class() == class::CURSOR)
}

/// The keys and values that alternate in a list.
fn pairs<'h>(vm: &'h Vm, list: Value<'h>) -> impl Iterator<Item = (Value<'h>, Value<'h>)> {
    let mut items = Linear::list_of(list).iter(vm);
    std::iter::from_fn(move || items.next().zip(items.next()))
}
