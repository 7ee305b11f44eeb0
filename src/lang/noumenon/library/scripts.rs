//! The files that have been required, and their code.
//!
//! Compiled code is fastest when a script's variables are globals, but those and the code that names them
//! last as long as the machine. So a file that is required again and again gets one function for all its runs.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;

use crate::heap::Value;
use crate::source::Source;
use crate::vm::{Function, Outcome, Vm};

const MOST_RUNS_WITH_GLOBALS: usize = 4;

/// The scripts that have been required, by the name of their source.
#[derive(Default)]
pub struct Scripts(RefCell<HashMap<String, RequiredScript>>);

#[derive(Default)]
struct RequiredScript {
    runs: usize,
    reusable: Option<Rc<Function>>,
}

impl Scripts {
    pub fn reusable(&self, source: &Source) -> Option<Rc<Function>> {
        let function = self.0.borrow().get(source.name())?.reusable.clone()?;
        (function.source.bytes() == source.bytes()).then_some(function)
    }

    /// Counts a run of a script that has no reusable function. Once it has run often, `compile` is asked for one.
    pub fn count_run(
        &self,
        source: &Source,
        compile: impl FnOnce() -> Option<Rc<Function>>,
    ) -> Option<Rc<Function>> {
        let mut scripts = self.0.borrow_mut();
        let script = scripts.entry_ref(source.name()).or_default();
        script.runs += 1;
        script.reusable = (script.runs > MOST_RUNS_WITH_GLOBALS).then(compile).flatten();
        script.reusable.clone()
    }
}

/// Has the script called in place of the running native.
pub fn forward<'h>(vm: &'h Vm, script: &Function, arguments: &[Value<'h>]) -> Outcome<'h> {
    Ok(vm.forward(&[script.closure(vm, &[])?.into(), vm.list(arguments)?.into()])?)
}
