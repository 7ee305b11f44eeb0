//! The part of the library that is written in MANOOL, because it calls methods, which native functions cannot.
//!
//! A native function that meets an object whose method it would have to call fails with [`method_needed`],
//! before it has had any effect, and the call is then forwarded to the prelude's procedure for the same job.
//! The prelude is translated along with the first object that has methods.

use std::cell::RefCell;

use hashbrown::HashMap;

use crate::heap::{Root, Value};
use crate::vm::{CallRow, Fault, Outcome, Vm};

use super::class;

pub const TEXT: &str = include_str!("prelude.mnl");

/// No script has this key, so none can catch the fault.
const METHOD_NEEDED: Value = Value::atom(class::OBJECT, 0);

#[derive(Default)]
struct Procedures(RefCell<HashMap<Vec<u8>, Root>>);

pub fn is_loaded(vm: &Vm) -> bool {
    !vm.state::<Procedures>().0.borrow().is_empty()
}

pub fn define(vm: &Vm, name: &[u8], procedure: Root) {
    vm.state::<Procedures>().0.borrow_mut().insert(name.to_vec(), procedure);
}

pub fn procedure<'h>(vm: &'h Vm, name: &str) -> Value<'h> {
    vm.state::<Procedures>().0.borrow()[name.as_bytes()].get(vm)
}

#[cold]
pub fn method_needed(vm: &Vm) -> Fault {
    Fault::new("a method of an object cannot be called here")
        .thrown(vm.root(METHOD_NEEDED), vm.root(Value::NULL))
}

pub fn is_needed(vm: &Vm, fault: &Fault) -> bool {
    fault.key_and_payload().is_some_and(|(key, _)| key.get(vm).is_identical(METHOD_NEEDED))
}

/// Has a procedure of the prelude called with the two rows of arguments.
#[cold]
pub fn forward<'h>(vm: &'h Vm, name: &str, first: &[Value<'h>], rest: &[Value<'h>]) -> Outcome<'h> {
    let call: CallRow = [procedure(vm, name)].iter().chain(first).chain(rest).copied().collect();
    Ok(vm.forward(&call)?)
}

pub trait OrPrelude<'h> {
    /// This outcome, unless a method is needed: then as [`forward`].
    fn or_prelude(self, vm: &'h Vm, name: &str, first: &[Value<'h>], rest: &[Value<'h>]) -> Outcome<'h>;
}

impl<'h> OrPrelude<'h> for Outcome<'h> {
    #[inline]
    fn or_prelude(self, vm: &'h Vm, name: &str, first: &[Value<'h>], rest: &[Value<'h>]) -> Outcome<'h> {
        self.or_else(|fault| if is_needed(vm, &fault) { forward(vm, name, first, rest) } else { Err(fault) })
    }
}
