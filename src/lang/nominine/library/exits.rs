//! `stop` and `return` where the lowering could not make them jumps.

use crate::heap::Value;
use crate::source::Diagnostic;
use crate::vm::{Fault, FaultKind, Native, Vm};

use super::objects::{Exit, NONE};

const NO_LOOP: &str = "`stop` is outside any loop";

pub static STOP: Native = Native::new("stop", |vm, _| Err(stop(vm)));

/// Takes what a `stop` threw, and throws it on.
pub static PASS_STOP: Native = Native::new("stop", |vm, arguments| {
    Err(fault_at(vm, arguments[0], NO_LOOP).thrown(vm.root(Exit::Stop.key()), vm.root(arguments[0])))
});

/// Takes what a `stop` threw that has reached the edge of a generator's or a module's run.
pub static REFUSE_STOP: Native = Native::new("stop", |vm, arguments| {
    Err(fault_at(vm, arguments[0], NO_LOOP)
        .with_help("a generator or module cannot stop the loop that uses it"))
});

/// Takes the result.
pub static RETURN: Native = Native::new("return", |vm, arguments| Err(give_back(vm, arguments[0])));

/// Where the running native was called, for an error that only shows later.
pub fn whereabouts(vm: &Vm) -> Value<'static> {
    vm.native_caller().map_or(NONE, |site| Value::int((site.function.index << 32 | site.position()) as i64))
}

pub fn fault_at(vm: &Vm, whereabouts: Value, message: &str) -> Fault {
    let place = whereabouts.as_int().and_then(|bits| {
        let (function, position) = (vm.function(bits as usize >> 32)?, bits as u32 as usize);
        (!function.description.is_hidden).then(|| Box::new(function.source.place(function.spans[position])))
    });
    Fault::from_diagnostic(FaultKind::Error, Diagnostic { place, ..Diagnostic::new(message) })
}

pub fn stop(vm: &Vm) -> Fault {
    Fault::new(NO_LOOP).thrown(vm.root(Exit::Stop.key()), vm.root(whereabouts(vm)))
}

pub fn give_back(vm: &Vm, result: Value) -> Fault {
    Fault::new("`return` is outside any call").thrown(vm.root(Exit::Return.key()), vm.root(result))
}
