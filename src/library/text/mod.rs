//! `noon.text`.

use super::table::write_shown;
use crate::heap::Value;
use crate::vm::{Fallible, Vm};

module! {
    /// Strings. Positions count characters.
    text(call);

    /// Any value as text, the same in both languages, with strings in quotes and floats in full.
    show(v: Value) => shown(call.vm, v)?;
}

fn shown<'h>(vm: &'h Vm, value: Value<'h>) -> Fallible<Vec<u8>> {
    let mut output = Vec::new();
    write_shown(vm, &mut output, value).map(|()| output)
}
