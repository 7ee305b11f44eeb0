//! The native functions that lowered code calls. They have no names in a script.

use std::rc::Rc;

use super::call::Call;
use crate::heap::{Record, Scope, Value};
use crate::lang::noja::names::SLOTS_IN_SHARED_RECORD;
use crate::lang::noja::types::{SCOPE, describe};
use crate::vm::{Fault, Native, Outcome, Vm};

/// Makes the result of an `import` from a [`scope_handle`].
pub static MODULE: Native = native!("module", |call| {
    let scope = call.typed(0, "a scope", |handle| handle.as_record()?.external::<Rc<Scope>>())?;
    Ok(call.vm.module(Rc::clone(scope), false)?.into())
});

/// Makes room for variables that a frame has no registers for.
pub static SHARED_RECORD: Native = native!("variables", |call| {
    Ok(call.vm.record(Record::CELL, &[Value::UNBOUND; SLOTS_IN_SHARED_RECORD])?.into())
});

/// Fails, given a parameter's name, the text of its annotation, and the argument.
pub static MISMATCH: Native = native!("mismatch", mismatch);

pub fn scope_handle(vm: &Vm, scope: Rc<Scope>) -> Value<'_> {
    vm.external(SCOPE, scope).into()
}

fn mismatch<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (name, annotation, argument) = (call.text(0)?.to_str(), call.text(1)?.to_str(), call.get(2));
    let annotation = annotation.split_whitespace().collect::<Vec<_>>().join(" ");
    let given = describe(argument);
    Err(Fault::new(format!("the argument for `{name}` is {given}, which does not match `{annotation}`")))
}
