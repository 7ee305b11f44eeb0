//! What a host's values are in Nemo, which has only ints, floats and strings.

use crate::heap::{Value, View};
use crate::lang::Marshal;
use crate::vm::{Fault, Outcome, Vm};

use super::Nemo;

impl Marshal for Nemo {
    fn adopt<'h>(&self, vm: &'h Vm, plain: Value<'h>) -> Outcome<'h> {
        match plain.view() {
            View::Null => Ok(vm.intern("").into()),
            View::Bool(truth) => Ok(Value::int(truth.into())),
            View::List(_) | View::Map(_) => Err(Fault::new("Nemo has no lists or maps")),
            _ => Ok(plain),
        }
    }
}
