//! `DeepClone`. Values never change, so it has work to do only where an object has a method for it.

use crate::heap::Value;
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Outcome, Vm};

use super::tree::BalancedTree;
use super::types::shared;
use super::{Linear, Operation, Type, object, prelude};

/// For a value that has no such method itself.
pub fn deep_clone<'h>(vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
    if let Some(method) = object::method(vm, shared(value), Operation::Clone)? {
        return object::forward(vm, method, value, &[]);
    }
    if prelude::is_loaded(vm) && needs_method(vm, &Walk::new(vm, "clone"), value)? {
        return prelude::forward(vm, "DeepClone", &[value], &[]);
    }
    Ok(value)
}

fn needs_method<'h>(vm: &'h Vm, walk: &Walk, value: Value<'h>) -> Fallible<bool> {
    let any = |elements: &mut dyn Iterator<Item = Value<'h>>| {
        let mut answers = elements.map(|element| walk.descend(|| needs_method(vm, walk, element)));
        answers.find(|answer| !matches!(answer, Ok(false))).unwrap_or(Ok(false))
    };
    match (Type::of(value), value.as_map()) {
        (Type::Array | Type::Sequence, _) => any(&mut Linear::of(value).iter(vm)),
        (Type::Map, _) => any(&mut BalancedTree::of(value).entries().map(|(_, element)| element)),
        (_, Some(record)) => any(&mut record.iter(vm).map(|(_, element)| element)),
        _ => Ok(object::method(vm, value, Operation::DeepClone)?
            .or(object::method(vm, value, Operation::Clone)?)
            .is_some()),
    }
}
