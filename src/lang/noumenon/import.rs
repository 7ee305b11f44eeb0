//! Compiling a file that another requires.

use std::rc::Rc;

use bumpalo::Bump;

use super::library::scripts::forward;
use super::library::top_level::TopLevel;
use super::names::Setting;
use super::{Noumenon, lower, parser};
use crate::heap::Value;
use crate::source::{Diagnostic, Source};
use crate::vm::{Outcome, Vm};

/// Compiles a script, and forwards the running native call to it.
pub fn run_script<'h>(vm: &'h Vm, source: &Rc<Source>, arguments: &[Value<'h>]) -> Outcome<'h> {
    let top_level = TopLevel::current(vm);
    if let Some(function) = top_level.scripts.reusable(source) {
        return forward(vm, &function, arguments);
    }
    let arena = Bump::new();
    let program = parser::parse(source, &arena).map_err(|error| Diagnostic::syntax(source, error))?;
    let load = |setting| {
        lower::lower(vm, &top_level, program, setting).map(|prototype| vm.load(prototype, source, &Noumenon))
    };

    // A script with more variables than a frame holds cannot do without globals.
    let reusable = top_level.scripts.count_run(source, || load(Setting::Reusable).ok());
    let function = reusable.map_or_else(|| load(Setting::Required), Ok);
    forward(vm, &*function.map_err(|error| Diagnostic::syntax(source, error))?, arguments)
}
