//! `=` and `==` of records, `has` layers and contexts, which work member by member.

use crate::heap::{Record, Value};
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Fallible, Outcome, Vm};

use super::compiler::Routine;
use super::contexts;
use super::objects::{Class, FIRST_FIELD, Layer, list};
use super::sharing::share_slot;

/// `part` is the part of the receiver that has understood the keyword.
pub fn visit<'h>(
    vm: &'h Vm,
    keyword: Keyword,
    receiver: Value<'h>,
    part: Record<'h>,
    argument: Value<'h>,
) -> Outcome<'h> {
    let (names, members, layer) = (vm.list(&[])?, vm.list(&[])?, Layer::of(part.into()));
    let add = |name, member| -> Fallible<()> {
        vm.check_stop()?;
        Ok(names.push(vm, name).and_then(|()| members.push(vm, member))?)
    };
    if let Some(layer) = layer {
        add(layer.name(), layer.value())?;
    } else if Class::of(part) == Some(Class::Context) {
        for context in contexts::lineage(part) {
            contexts::for_each_variable(vm, context, |name, variable| add(name.into(), variable))?;
        }
    } else {
        for (name, slot) in list(part.get(0)).iter(vm).zip(FIRST_FIELD..) {
            add(name, share_slot(vm, part, slot)?)?;
        }
    }
    let routine = if keyword == Keyword::Assign { Routine::AssignMembers } else { Routine::CompareMembers };
    routine.forward(vm, &[receiver, argument, names.into(), members.into(), layer.map(Layer::beneath).into()])
}
