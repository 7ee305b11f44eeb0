//! A machine with its compiler, set up as the options say.

use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;

use crate::heap::HeapOptions;
use crate::lang::{self, FrontEndOptions, Unit};
use crate::tier::{self, Journal, TierOptions};
use crate::vm::{Activity, FaultKind, Machine, MachineOptions};

use super::failure::{FAILED, Failure, Outcome};
use super::options::{LanguageOptions, LimitOptions};
use super::script::{Origin, Script};
use super::signals::{self, Watch};

pub fn new_machine(
    language: &LanguageOptions,
    limits: &LimitOptions,
    origin: Option<Origin>,
    arguments: Vec<String>,
) -> Outcome<Machine> {
    let options = MachineOptions {
        heap: HeapOptions { limit: limits.max_heap, initial_size: limits.heap, stress: limits.gc_stress },
        quiet: language.quiet,
        sandbox: limits.sandbox.then(|| Origin::folder(origin)),
        arguments,
    };
    let machine =
        Machine::new(options).map_err(|error| Failure::of_io("reserve memory for the stacks", &error))?;
    crate::library::install(&machine);
    crate::library::background::allow_abandoning(&machine);
    FrontEndOptions { pure: language.pure, strict: language.strict }.apply(&machine);
    Ok(machine)
}

/// The one machine that a process runs scripts on.
pub struct Runtime {
    /// The system takes the heap back faster than we could.
    pub machine: ManuallyDrop<Machine>,
    pub journal: Rc<Journal>,
}

impl Runtime {
    pub fn new(mut machine: Machine, options: TierOptions) -> Self {
        let journal = tier::install(&mut machine, options);
        Self { machine: ManuallyDrop::new(machine), journal }
    }

    /// Reads, compiles and runs a main script within the limits, reports how it failed if it did, and gives
    /// the exit status.
    pub fn run_script(&mut self, origin: Origin, language: &LanguageOptions, limits: &LimitOptions) -> u8 {
        let watch = match Watch::start(limits.timeout) {
            Ok(watch) => watch,
            Err(failure) => return failure.report(),
        };
        let outcome = self.machine.on_own_stack(|machine| {
            let (front_end, main) = Arc::clone(machine.probe()).during(Activity::FrontEnd, || {
                let Script { source, front_end } = Script::open(origin, language.lang, language.quiet)?;
                if front_end.runs_code_to_compile() {
                    watch.guard(machine);
                }
                Outcome::Ok((front_end, lang::load(front_end, machine, &source, Unit::Script)))
            })?;
            let result = main.and_then(|main| {
                watch.guard(machine);
                machine.call(&main, &[])
            });
            let result = match (result, front_end.end_run(machine)) {
                (Err(fault), Err(later)) if matches!(fault.kind(), FaultKind::Exit(_)) => Err(later),
                (result, ended) => result.and_then(|result| ended.map(|()| result)),
            }?;
            Ok(front_end.exit_status(machine, result.get(machine)))
        });
        self.conclude(outcome)
    }

    /// Writes the rest of the output, and then the failure if there is one.
    pub fn conclude(&self, outcome: Outcome) -> u8 {
        self.machine.streams.clear_status();
        let outcome = match (outcome, self.machine.streams.flush()) {
            _ if signals::is_terminating() => Ok(FAILED),
            (Err(failure), _) if !failure.is_quiet() => Err(failure),
            (_, Err(fault)) if fault.kind() != FaultKind::OutputClosed => Err(fault.into()),
            (outcome, _) => outcome,
        };
        outcome.unwrap_or_else(|failure| {
            if !failure.is_quiet() {
                self.machine.streams.start_line();
            }
            failure.report()
        })
    }
}
