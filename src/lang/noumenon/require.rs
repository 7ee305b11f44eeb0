//! `require`: runs another file, anew on every call.
//!
//! Compiled code is fastest when a script's variables are globals, but those and the code that names them
//! last as long as the machine. So a file that is required again and again gets one function for all its runs.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use bumpalo::Bump;
use hashbrown::HashMap;

use super::names::Setting;
use super::top_level::TopLevel;
use super::{Noumenon, lower, parser};
use crate::heap::Value;
use crate::lang::modules;
use crate::source::{Diagnostic, Source};
use crate::vm::{Effects, Fallible, Fault, FaultKind, Function, Native, Outcome, Vm};

const MOST_RUNS_WITH_GLOBALS: usize = 4;

/// Compiling a script can bind globals to the library.
pub static REQUIRE: Native = Native::new("require", require).changing(Effects::Everything);

/// The scripts that have been required, by the name of their source.
#[derive(Default)]
pub struct Scripts(RefCell<HashMap<String, Script>>);

#[derive(Default)]
struct Script {
    runs: usize,
    reusable: Option<Rc<Function>>,
}

impl Scripts {
    fn reusable(&self, source: &Source) -> Option<Rc<Function>> {
        let function = self.0.borrow().get(source.name())?.reusable.clone()?;
        (function.source.bytes() == source.bytes()).then_some(function)
    }
}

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
        Err(fault) if fault.kind() == FaultKind::Syntax => warn_of(vm, fault).map(|()| Value::NULL),
        outcome => outcome,
    }
}

/// A sandbox may well exclude the working directory, so only the second place can be refused.
fn find(vm: &Vm, path: &Path) -> Fallible<Option<Rc<Source>>> {
    match modules::read(vm, path) {
        Ok(Ok(source)) => Ok(Some(source)),
        Err(fault) if fault.kind() != FaultKind::Error => Err(fault),
        _ => Ok(modules::read(vm, &modules::beside_caller(vm, path))?.ok()),
    }
}

fn warn_of(vm: &Vm, fault: Fault) -> Fallible<()> {
    if vm.options.quiet {
        return Ok(());
    }
    let Diagnostic { message, place, .. } = fault.into_diagnostic();
    let place = place.map_or_else(String::new, |place| format!("{}:{}: ", place.file, place.line));
    vm.streams.print_error(format!("warning: {place}{message}\n").as_bytes())
}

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

    let mut scripts = top_level.scripts.0.borrow_mut();
    let script = scripts.entry_ref(source.name()).or_default();
    script.runs += 1;
    // A script with more variables than a frame holds cannot do without globals.
    script.reusable = (script.runs > MOST_RUNS_WITH_GLOBALS).then(|| load(Setting::Reusable).ok()).flatten();
    let function = script.reusable.clone().map_or_else(|| load(Setting::Required), Ok);
    forward(vm, &*function.map_err(|error| Diagnostic::syntax(source, error))?, arguments)
}

fn forward<'h>(vm: &'h Vm, script: &Function, arguments: &[Value<'h>]) -> Outcome<'h> {
    Ok(vm.forward(&[script.closure(vm, &[])?.into(), vm.list(arguments)?.into()])?)
}
