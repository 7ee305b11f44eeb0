//! Maps and sets, sorted by `Order`. A set is a map whose values are all `Nil`.

use crate::heap::Value;
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Fault, Outcome, Vm};

use super::prelude::OrPrelude;
use super::tree::{BalancedTree, Key};
use super::types::{shared, slots};
use super::{Message, Operation, Signal, Symbol, Type, class, format, view};

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let procedure = if matches!(operation, Plus | Minus | Times | Over) { "Combine" } else { "WithKey" };
    operate_natively(message).or_prelude(vm, procedure, &[Symbol::from(operation).value(), receiver], rest)
}

fn operate_natively<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, .. } = *message;
    let (tree, is_set) = (BalancedTree::of(receiver), Type::of(receiver) == Type::Set);
    match operation {
        Size => message.answer(tree.len() as i64),
        Exists => Ok(tree.get(vm, message.argument()?)?.is_some().into()),
        Delete => remove(vm, receiver, message.argument()?),
        Keys | Elems => view::of_message(message, tree.len(), is_set || operation == Keys),
        Succ | Pred => {
            let key = message.argument()?;
            let position = tree.position(vm, key)?.ok_or_else(|| missing_key(vm, key))?;
            match tree.entry(position.wrapping_add_signed(if operation == Succ { 1 } else { -1 })) {
                Some((neighbour, _)) => Ok(shared(neighbour)),
                None => Signal::ConstraintViolation.raise(vm, "no key lies beyond this one"),
            }
        }
        Or if is_set => insert(vm, receiver, message.argument()?),
        Plus | Minus | Times | Over if is_set => {
            combine(vm, operation, receiver, Type::Set.expect(vm, message.argument()?)?)
        }
        _ => message.unrecognized(),
    }
}

#[cold]
pub fn missing_key(vm: &Vm, key: Value) -> Fault {
    Signal::KeyLookupFailed
        .fault(vm, format_args!("there is no key {}", format::describe(vm, Key::from(key).value)))
}

/// A map or set of these entries. A repeated key keeps the last value.
pub fn collect<'h>(
    vm: &'h Vm,
    class: u8,
    mut entries: impl Iterator<Item = (Value<'h>, Value<'h>)>,
) -> Outcome<'h> {
    let tree = entries.try_fold(BalancedTree::default(), |tree, (key, value)| {
        vm.check_limits()?;
        tree.update(vm, key.into(), |_| Ok(value))
    })?;
    Ok(vm.record(class, &[tree.root()])?.into())
}

/// Changes the tree of a container that is given up.
pub fn edit<'h>(
    vm: &'h Vm,
    container: Value<'h>,
    change: impl FnOnce(BalancedTree<'h>) -> Fallible<BalancedTree<'h>>,
) -> Outcome<'h> {
    let (record, root) = (slots(container), change(BalancedTree::taken_from(container))?.root());
    if container.is_shared() {
        return Ok(vm.record(record.class(), &[root])?.into());
    }
    record.set(vm, 0, root);
    Ok(container)
}

pub fn insert<'h>(vm: &'h Vm, set: Value<'h>, member: Value<'h>) -> Outcome<'h> {
    edit(vm, set, |tree| tree.update(vm, member.into(), |_| Ok(Value::NULL)))
}

pub fn remove<'h>(vm: &'h Vm, container: Value<'h>, key: Value<'h>) -> Outcome<'h> {
    edit(vm, container, |tree| tree.remove(vm, key.into()))
}

/// Union, difference, intersection or symmetric difference. Only a union takes its left side for its own.
fn combine<'h>(vm: &'h Vm, operation: Operation, left: Value<'h>, right: Value<'h>) -> Outcome<'h> {
    if operation != Operation::Plus || left.is_identical(right) {
        shared(left);
    }
    let walk = Walk::new(vm, "combine");
    let mut result = match operation {
        Operation::Times => collect(vm, class::SET, std::iter::empty())?,
        _ => left,
    };
    for (member, _) in BalancedTree::of(right).entries() {
        walk.step()?;
        let is_kept = match operation {
            Operation::Plus => true,
            Operation::Minus => false,
            _ => BalancedTree::of(left).get(vm, member)?.is_some() == (operation == Operation::Times),
        };
        result = if is_kept { insert(vm, result, shared(member))? } else { remove(vm, result, member)? };
    }
    Ok(result)
}
