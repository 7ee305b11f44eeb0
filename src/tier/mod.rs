//! Decides when to compile, turns bytecode and its profile into IR, and enters, leaves and discards the code.
//!
//! Where there is no compiler, for lack of the `jit` feature or of an x86-64 CPU, only the options and the
//! journal are left, and everything is interpreted.

mod journal;
mod options;

use std::rc::Rc;

pub use journal::{Compilation, Event, Journal, Location, Statistics, Treatment};
pub use options::{Listing, Mode, TierOptions};

use crate::vm::Machine;

/// Gives a new machine its compiler. The journal fills as scripts run.
pub fn install(_machine: &mut Machine, _options: TierOptions) -> Rc<Journal> {
    Rc::default()
}
