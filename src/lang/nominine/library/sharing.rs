//! Making real objects of the cheaper forms that values have while they have one owner, or are on their way to a
//! receiver: plain floats, and written tuples and bodies.

use crate::heap::{Record, Tag, Value};
use crate::vm::{Outcome, Vm};

use super::objects::{Class, SmallList, Unpacked, record, reserve, written_elements};
use super::quotes;

/// The value as an object that any number of owners can share.
pub fn shared<'h>(vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
    if value.tag() == Tag::Float { Class::Number.make(vm, &[value]) } else { settled(vm, value) }
}

/// A second reference to what a slot holds.
pub fn share_slot<'h>(vm: &'h Vm, record: Record<'h>, slot: usize) -> Outcome<'h> {
    if record.get(slot).tag() == Tag::Float {
        record.set(vm, slot, shared(vm, record.get(slot))?);
    }
    Ok(record.get(slot))
}

/// The real tuple or list for an argument that was on its way somewhere else.
pub fn settled<'h>(vm: &'h Vm, argument: Value<'h>) -> Outcome<'h> {
    match Unpacked::of(argument) {
        Unpacked::Record(Class::Arguments, written) => tuple(vm, &written_elements(written)),
        Unpacked::Record(Class::Body, body) => quotes::instantiate(vm, record(body.get(3))),
        _ => Ok(argument),
    }
}

pub fn tuple<'h>(vm: &'h Vm, elements: &[Value<'h>]) -> Outcome<'h> {
    let mut owned = SmallList::new();
    reserve(vm, &mut owned, elements.len())?;
    for &element in elements {
        vm.check_stop()?;
        owned.push(shared(vm, element)?);
    }
    Class::Tuple.make(vm, &[vm.list(&owned)?.into()])
}
