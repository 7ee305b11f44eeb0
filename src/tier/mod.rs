//! Decides when to compile, turns bytecode and its feedback into IR, and enters, deoptimises and discards the code.
//!
//! Where there is no compiler, for lack of the `jit` feature or of an x86-64 CPU, only the options and the
//! journal are left, and everything is interpreted.

#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod compiler;
mod journal;
mod options;

use std::rc::Rc;

pub use journal::{Compilation, Event, Journal, Location, Statistics, Treatment};
pub use options::{Listing, Mode, TierOptions};

use crate::vm::Machine;

/// Gives a new machine its compiler. The journal fills as scripts run.
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
pub fn install(machine: &mut Machine, options: TierOptions) -> Rc<Journal> {
    let journal = machine.state::<Journal>();
    let for_workers = TierOptions {
        is_sampled: false,
        counts_calls: false,
        records_events: false,
        listing: None,
        ..options
    };
    machine.pass_to_workers(move |worker| drop(install(worker, for_workers.clone())));
    if options.mode != Mode::Interpreter {
        machine.set_tier(compiler::Compiler::new(machine, options, Rc::clone(&journal)));
    }
    journal
}

#[cfg(not(all(feature = "jit", target_arch = "x86_64")))]
pub fn install(_: &mut Machine, _: TierOptions) -> Rc<Journal> {
    Rc::default()
}
