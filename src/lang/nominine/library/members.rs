//! `=` and `==` of records and `has` layers, which work member by member.

use crate::heap::{Record, Value};
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Outcome, Vm};

use super::compiler::Routine;
use super::objects::{Layer, NONE, list};
use super::sharing::share_slot;

/// `part` is the record or layer of the receiver that has understood the keyword.
pub fn visit<'h>(
    vm: &'h Vm,
    keyword: Keyword,
    receiver: Value<'h>,
    part: Record<'h>,
    argument: Value<'h>,
) -> Outcome<'h> {
    let (names, members, beneath) = match Layer::of(part.into()) {
        Some(layer) => (vm.list(&[layer.name()])?, vm.list(&[layer.value()])?, layer.beneath()),
        None => {
            let fields = vm.list(&[])?;
            for slot in 1..part.len() {
                vm.check_stop()?;
                fields.push(vm, share_slot(vm, part, slot)?)?;
            }
            (list(part.get(0)), fields, NONE)
        }
    };
    let routine = if keyword == Keyword::Assign { Routine::AssignMembers } else { Routine::CompareMembers };
    routine.forward(vm, &[receiver, argument, names.into(), members.into(), beneath])
}
