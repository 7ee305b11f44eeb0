//! Serial numbers, which put values in order that are compared by identity. Addresses cannot: objects move.

use std::cell::Cell;

use crate::heap::Record;
use crate::vm::Vm;

#[derive(Default)]
struct LastSerialNumber(Cell<i64>);

/// It is given out when it is first needed, and kept in the record's last slot.
pub fn serial_number(vm: &Vm, record: Record) -> i64 {
    let slot = record.len() - 1;
    record.get(slot).as_int().unwrap_or_else(|| {
        let last = &vm.state::<LastSerialNumber>().0;
        last.set(last.get() + 1);
        record.set(vm, slot, last.get().into());
        last.get()
    })
}
