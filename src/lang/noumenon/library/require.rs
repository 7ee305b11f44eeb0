//! `require`: runs another file, anew on every call.

use std::path::Path;
use std::rc::Rc;

use super::scripts::forward;
use super::top_level::TopLevel;
use crate::heap::Value;
use crate::lang::modules;
use crate::lang::noumenon::Noumenon;
use crate::lang::noumenon::strict::{self, built_in};
use crate::source::{Diagnostic, Source};
use crate::vm::{Effects, Fallible, Fault, FaultKind, Native, Outcome, Vm};

/// Compiling a script can bind globals to the library.
pub static REQUIRE: Native = built_in!("require", require).changing(Effects::Everything);

fn require<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let Some(path) = arguments.first().and_then(|path| path.as_text()) else { return Ok(Value::NULL) };
    let outcome = find(vm, Path::new(&*path.to_str())).and_then(|source| {
        let Some(source) = source else { return Ok(Value::NULL) };
        match TopLevel::current(vm).scripts.reusable(&source) {
            Some(function) => forward(vm, &function, &arguments[1..]),
            None => modules::run(vm, &Noumenon, &source, &arguments[1..]),
        }
    });
    match outcome {
        Err(fault) if fault.kind() == FaultKind::Syntax && !strict::is_on(vm) => {
            warn_of(vm, fault).map(|()| Value::NULL)
        }
        outcome => outcome,
    }
}

/// A sandbox may well exclude the working directory, so only the second place can be refused.
fn find(vm: &Vm, path: &Path) -> Fallible<Option<Rc<Source>>> {
    if modules::permit(vm, path).is_ok()
        && let Ok(source) = modules::read(vm, path)?
    {
        return Ok(Some(source));
    }
    Ok(modules::read(vm, &modules::beside_caller(vm, path))?.ok())
}

fn warn_of(vm: &Vm, fault: Fault) -> Fallible<()> {
    if vm.options.quiet {
        return Ok(());
    }
    let Diagnostic { message, place, .. } = fault.into_diagnostic();
    let place = place.map_or_else(String::new, |place| format!("{}:{}: ", place.file, place.line));
    vm.streams.print_error(format!("warning: {place}{message}\n").as_bytes())
}
