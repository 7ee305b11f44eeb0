//! Trying a call again after a full collection.

use std::cell::Cell;

use crate::heap::Value;
use crate::vm::testing::Session;
use crate::vm::{Fault, Native, Outcome, Vm};

#[derive(Default)]
struct Attempts(Cell<i64>);

/// Fails as often as its first argument says, and then gives its second.
fn fail_at_first<'h>(vm: &'h Vm, arguments: &[Value<'h>], fault: Fault) -> Outcome<'h> {
    let attempts = &vm.state::<Attempts>().0;
    attempts.set(attempts.get() + 1);
    if Some(attempts.get()) > arguments[0].as_int() { Ok(arguments[1]) } else { Err(fault) }
}

static SCARCE: Native = Native::new("scarce", |vm, arguments| {
    fail_at_first(vm, arguments, Fault::new("none left").after_collecting())
});
static SPOILT: Native = Native::new("spoilt", |vm, arguments| {
    fail_at_first(vm, arguments, Fault::new("too late").after_collecting().without_retry())
});

/// The result or the message, the attempts, and the collections.
fn outcome(call: &str) -> (String, i64, u64) {
    let mut session = Session::new();
    [&SCARCE, &SPOILT].into_iter().for_each(|native| session.define(native));
    let said = session.try_run(call).unwrap_or_else(|fault| fault.message().into());
    (said, session.machine.state::<Attempts>().0.get(), session.machine.statistics().collections)
}

#[test]
fn a_call_is_tried_again_with_the_arguments_that_the_collection_has_moved() {
    assert_eq!(outcome("scarce(0, [[1], 2])"), ("[[1], 2]".into(), 1, 0));
    assert_eq!(outcome("[[0], scarce(1, [[1], 2])]"), ("[[0], [[1], 2]]".into(), 2, 1));
}

#[test]
fn a_call_is_tried_again_only_once() {
    assert_eq!(outcome("scarce(9, 0)"), ("none left".into(), 2, 1));
}

#[test]
fn a_call_that_has_had_an_effect_is_not_tried_again() {
    assert_eq!(outcome("spoilt(1, 0)"), ("too late".into(), 1, 0));
}
