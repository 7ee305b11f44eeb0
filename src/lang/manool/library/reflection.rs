//! The native functions that only the prelude can name. They borrow their arguments, which are as it promises.

use crate::heap::Value;
use crate::lang::common::lists::push_all;
use crate::vm::{Effects, Native, Outcome, Vm};

use super::range::position;
use super::tree::BalancedTree;
use super::types::shared;
use super::{Linear, Operation, Symbol, Type, class, primitives};

static FUNCTIONS: [Native; 7] = [
    Native::new("Integer", |vm, value| Type::Integer.expect(vm, value[0])),
    Native::new("IsObject", |_, value| Ok((Type::of(value[0]) == Type::Object).into())),
    Native::new("Parts", |vm, composite| parts(vm, composite[0])).changing(Effects::Objects),
    Native::new("Selectors", selectors).changing(Effects::Objects),
    Native::new("KeyAt", |vm, arguments| {
        let tree = BalancedTree::of(arguments[0]);
        Ok(tree.entry(position(vm, arguments[1], tree.len())?).map(|(key, _)| shared(key)).into())
    })
    .changing(Effects::Objects),
    Native::new("Located", |vm, slots| record(vm, class::LOCATED, slots)).changing(Effects::Objects),
    Native::new("Cursor", |vm, slots| record(vm, class::CURSOR, slots)).changing(Effects::Objects),
];

pub fn values() -> impl Iterator<Item = (&'static str, Value<'static>)> {
    FUNCTIONS.iter().map(|native| (native.name, native.value())).chain([("Count", primitives::COUNT.value())])
}

fn record<'h>(vm: &'h Vm, class: u8, slots: &[Value<'h>]) -> Outcome<'h> {
    slots.iter().copied().for_each(Value::mark_shared);
    Ok(vm.record(class, slots)?.into())
}

/// An Array of what is compared when composites are, in that order.
fn parts<'h>(vm: &'h Vm, composite: Value<'h>) -> Outcome<'h> {
    let list = vm.list(&[])?;
    let entries = || BalancedTree::of(composite).entries();
    match (Type::of(composite), composite.as_map()) {
        (Type::Array, _) => return Ok(shared(composite)),
        (Type::Sequence, _) => push_all(vm, list, Linear::of(composite).iter(vm).map(shared)),
        (_, Some(record)) => push_all(vm, list, record.iter(vm).map(|(_, value)| shared(value))),
        (Type::Set, _) => push_all(vm, list, entries().map(|(member, _)| shared(member))),
        _ => push_all(vm, list, entries().flat_map(|(key, value)| [key, value]).map(shared)),
    }?;
    Ok(list.into())
}

/// `Keys`, which here a record has too.
fn selectors<'h>(vm: &'h Vm, composite: &[Value<'h>]) -> Outcome<'h> {
    let Some(record) = composite[0].as_map() else { return Operation::Keys.call(vm, composite) };
    let names = record.iter(vm).filter_map(|(name, _)| name.as_text());
    Ok(vm.list(&names.map(|name| Symbol::of_spelling(vm, name.bytes()).value()).collect::<Vec<_>>())?.into())
}
