//! Running a list that was computed, one element at a time.

use crate::heap::{Record, Value};
use crate::vm::{Effects, Native, Outcome, Vm};

use super::arguments::give;
use super::contexts::slot;
use super::copies::renew;
use super::objects::{NONE, record};
use super::quotes;

/// Takes a context, the current object, and the next element of the list that is being run.
pub static STEP: Native =
    Native::new("step", |vm, arguments| step(vm, record(arguments[0]), arguments[1], arguments[2]))
        .changing(Effects::Everything);

fn step<'h>(vm: &'h Vm, context: Record<'h>, current: Value<'h>, element: Value<'h>) -> Outcome<'h> {
    match quotes::code_of(vm, element)? {
        Some(code) => Ok(vm.forward(&[code, context.get(slot::THIS), NONE, context.into(), current])?),
        None => give(vm, current, renew(vm, element)?, context.into()),
    }
}
