//! Changing a list by many elements at once.

use super::depth::Walk;
use crate::heap::{List, Value};
use crate::vm::{Fallible, Vm};

/// Adds all the elements or none, so that the machine can try again when memory runs out.
pub fn push_all<'h>(
    vm: &'h Vm,
    list: List<'h>,
    mut elements: impl Iterator<Item = Value<'h>>,
) -> Fallible<()> {
    let (length, walk) = (list.len(), Walk::new(vm, "copy"));
    let pushed = elements.try_for_each(|element| walk.step().and_then(|()| Ok(list.push(vm, element)?)));
    if pushed.is_err() {
        list.truncate(vm, length)?;
    }
    pushed
}
