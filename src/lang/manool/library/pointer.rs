//! Pointers. A strong one is itself the cell that it names, and a weak one holds the strong one.

use crate::heap::{Record, Value};
use crate::vm::{Effects, Fault, Native, Outcome, Vm};

use super::signal::{not_supported, wrong_count};
use super::types::{shared, slots};
use super::{Message, Operation, class};

/// The slots of a strong pointer are the contents, the weak pointer once there is one, and a serial number.
pub const SLOT_COUNT: usize = 3;
pub const CONTENTS: u16 = 0;
const WEAK: usize = 1;

pub static MAKE: Native = Native::new("MakePtr", make).changing(Effects::Objects);

fn make<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    match *arguments {
        [_, finaliser] if !finaliser.is_null() => {
            Err(Fault::new(not_supported("`MakePtr` with a finaliser")))
        }
        [_, _, _, ..] => Err(wrong_count(vm, "MakePtr")),
        _ => {
            let contents = shared(arguments.first().copied().into());
            Ok(vm.record(class::POINTER, &[contents, Value::NULL, Value::NULL])?.into())
        }
    }
}

fn cell(pointer: Value<'_>) -> Record<'_> {
    if slots(pointer).class() == class::POINTER { slots(pointer) } else { slots(slots(pointer).get(0)) }
}

/// Stores an owned value, and gives the old one.
pub fn exchange<'h>(vm: &'h Vm, pointer: Value<'h>, value: Value<'h>) -> Value<'h> {
    let old = cell(pointer).get(CONTENTS.into());
    cell(pointer).set(vm, CONTENTS.into(), value);
    old
}

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    let Message { vm, operation, receiver, .. } = *message;
    let cell = cell(receiver);
    match operation {
        Operation::Contents => message.answer(shared(cell.get(CONTENTS.into()))),
        Operation::Set => {
            exchange(vm, receiver, message.argument()?);
            Ok(Value::NULL)
        }
        Operation::Weak => {
            if cell.get(WEAK).is_null() {
                cell.set(vm, WEAK, vm.record(class::WEAK_POINTER, &[cell.into(), Value::NULL])?.into());
            }
            message.answer(cell.get(WEAK))
        }
        Operation::RefCount if receiver.is_identical(cell.into()) => {
            Err(Fault::new(not_supported("`RefCount`")))
        }
        _ => message.unrecognized(),
    }
}
