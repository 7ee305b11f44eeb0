//! `Apply` and `Repl` in full: reading and replacing the element at the end of a path of keys.

use crate::heap::{Map, Value};
use crate::lang::common::depth::Walk;
use crate::vm::{CallRow, Fallible, Fault, Outcome, Vm};

use super::expect::{expect_boolean, expect_unsigned};
use super::keyed::{self, missing_key};
use super::linear_operations::{slice, splice};
use super::prelude::OrPrelude;
use super::range::position;
use super::signal::{mismatch, unrecognized, wrong_count};
use super::tree::BalancedTree;
use super::types::shared;
use super::view::Indexable;
use super::{Linear, Operation, Range, Symbol, Type, object, prelude, procedure, record, string};

/// `target[keys...]`. An element is not marked as shared. Where the path meets something to call, the
/// result is the request to call it.
pub fn apply<'h>(vm: &'h Vm, mut target: Value<'h>, mut keys: &[Value<'h>]) -> Outcome<'h> {
    loop {
        let kind = Type::of(target);
        let nests = match kind {
            Type::Procedure | Type::Symbol => return forward(vm, target, keys),
            Type::Array | Type::Sequence | Type::Form | Type::Map | Type::Record => true,
            Type::String | Type::Set | Type::Range | Type::RevRange | Type::View => false,
            _ => {
                let method = object::method(vm, target, Operation::Apply)?;
                let method = method.ok_or_else(|| unrecognized(vm, "Apply", target))?;
                return object::forward(vm, method, shared(target), keys);
            }
        };
        match *keys {
            [key] => return element(vm, target, kind, key).or_prelude(vm, "Element", &[target], keys),
            [key, _, ..] if nests => {
                if matches!(kind, Type::Array | Type::Sequence | Type::Form) {
                    Type::Integer.expect(vm, key)?;
                }
                match element(vm, target, kind, key) {
                    Ok(inner) => (target, keys) = (inner, &keys[1..]),
                    failure => return failure.or_prelude(vm, "Element", &[target], keys),
                }
            }
            _ => return Err(wrong_count(vm, "Apply")),
        }
    }
}

fn forward<'h>(vm: &'h Vm, callee: Value<'h>, arguments: &[Value<'h>]) -> Outcome<'h> {
    let call: CallRow = match procedure::is_adapter(callee) {
        true => procedure::adapt(vm, callee, arguments)?,
        false => [callee].iter().chain(arguments).copied().collect(),
    };
    Ok(vm.forward(&call)?)
}

#[inline]
fn element<'h>(vm: &'h Vm, container: Value<'h>, kind: Type, key: Value<'h>) -> Outcome<'h> {
    match kind {
        Type::Map => BalancedTree::of(container).get(vm, key)?.ok_or_else(|| missing_key(vm, key)),
        Type::Set => Ok(BalancedTree::of(container).get(vm, key)?.is_some().into()),
        Type::Record => field(vm, container, key).map(|(record, position)| record.entry(vm, position).1),
        Type::Range | Type::RevRange | Type::View => {
            let elements = Indexable::of(container);
            Ok(elements.get(vm, position(vm, key, elements.len())?))
        }
        _ => {
            let linear = Linear::of(container);
            match Range::of(key) {
                Some(range) => slice(vm, linear, range),
                None => Ok(linear.get(vm, position(vm, key, linear.len())?)),
            }
        }
    }
}

fn field<'h>(vm: &'h Vm, record: Value<'h>, key: Value<'h>) -> Fallible<(Map<'h>, usize)> {
    let record = record.as_map().expect("a record is a map");
    let name = Symbol::of(key).ok_or_else(|| mismatch(vm, Type::Symbol, key))?.text(vm)?;
    Ok((record, record.position(vm, name.into()).ok_or_else(|| missing_key(vm, key))?))
}

pub struct Replaced<'h> {
    pub container: Value<'h>,
    /// What was there before, or `Nil`.
    pub element: Value<'h>,
}

/// `container.Repl[keys...; value]`. All the arguments are given up. After a signal, the container is as it was.
pub fn replace<'h>(vm: &'h Vm, container: Value<'h>, arguments: &[Value<'h>]) -> Fallible<Replaced<'h>> {
    Replacement { vm, walk: Walk::new(vm, "update"), is_stepwise: false }.replace(container, arguments)
}

/// As `replace`, for `A[I][J] = V`, which signals otherwise than `A[I; J] = V` where the path ends early.
pub fn replace_stepwise<'h>(vm: &'h Vm, container: Value<'h>, arguments: &[Value<'h>]) -> Outcome<'h> {
    let replacement = Replacement { vm, walk: Walk::new(vm, "update"), is_stepwise: true };
    let replaced = replacement.replace(container, arguments).map(|replaced| replaced.container);
    replaced.or_prelude(vm, "Stepwise", &[container], arguments)
}

struct Replacement<'h> {
    vm: &'h Vm,
    walk: Walk<'h>,
    is_stepwise: bool,
}

impl<'h> Replacement<'h> {
    fn replace(&self, container: Value<'h>, arguments: &[Value<'h>]) -> Fallible<Replaced<'h>> {
        let (vm, kind) = (self.vm, Type::of(container));
        if !(Type::String..=Type::Record).contains(&kind) {
            return Err(match object::method(vm, container, Operation::Repl)? {
                Some(_) => prelude::method_needed(vm),
                None => unrecognized(vm, "Repl", container),
            });
        }
        let [key, next, deeper @ ..] = arguments else { return Err(wrong_count(vm, "Repl")) };
        let (key, is_last) = (*key, deeper.is_empty());
        let mut element = Value::NULL;
        let mut change = |old: Value<'h>| {
            element = old;
            if is_last {
                return Ok(*next);
            }
            let inner = self.walk.descend(|| self.replace(old, &arguments[1..]))?;
            element = inner.element;
            Ok::<_, Fault>(inner.container)
        };
        let container = match kind {
            Type::String | Type::Set if !is_last && !self.is_stepwise => return Err(wrong_count(vm, "Repl")),
            Type::String | Type::Set if !is_last => {
                return Err(mismatch(vm, "a composite of composites", container));
            }
            Type::Set if expect_boolean(vm, *next)? => keyed::insert(vm, container, key)?,
            Type::Set => keyed::remove(vm, container, key)?,
            Type::Map => keyed::edit(vm, container, |tree| {
                tree.update(vm, key.into(), |old| match old {
                    None if !is_last && !self.is_stepwise => Err(missing_key(vm, key)),
                    old => change(old.into()),
                })
            })?,
            Type::Record => {
                let (mut fields, position) = field(vm, container, key)?;
                if container.is_shared() {
                    fields = record::copy(vm, fields)?;
                }
                fields.replace(vm, position, change(fields.entry(vm, position).1)?);
                fields.into()
            }
            _ => match (Linear::of(container), Range::of(key)) {
                (linear, Some(range)) if is_last => splice(vm, linear, range, *next)?,
                (linear, _) if kind == Type::String => {
                    Type::Integer.expect(vm, key)?;
                    expect_unsigned(vm, *next)?;
                    let position = position(vm, key, linear.len())?;
                    string::replace(vm, linear, position, string::expect_byte(vm, *next)?)?
                }
                (linear, _) => {
                    let (position, owned) = (position(vm, key, linear.len())?, linear.owned(vm)?);
                    let element = change(owned.get(vm, position))?;
                    Linear::list_of(owned.value).set(vm, owned.start + position, element)?;
                    owned.value
                }
            },
        };
        Ok(Replaced { container, element })
    }
}
