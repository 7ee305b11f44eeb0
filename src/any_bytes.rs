//! What the targets in `fuzz/` do with their input.

use std::io;
use std::rc::Rc;
use std::time::Duration;

use crate::api::Watchdog;
use crate::heap::HeapOptions;
use crate::lang::{self, Unit};
use crate::source::Source;
use crate::vm::{Fallible, Machine, MachineOptions};

/// A script may compute its constants for ever. Parsing ignores this limit, so a parser that hangs is found.
const TIME_FOR_CONSTANTS: Duration = Duration::from_millis(50);
const MOST_HEAP_BYTES: usize = 64 << 20;

/// Compiles bytes as `noon check` does. Gives the error as a user would see it.
pub fn check_any_bytes(language: &str, bytes: &[u8]) -> Option<String> {
    let front_end = lang::choice::by_name(language).expect("each target names a language");
    let heap = HeapOptions { limit: Some(MOST_HEAP_BYTES), ..HeapOptions::default() };
    let mut machine =
        Machine::new(MachineOptions { heap, ..MachineOptions::default() }).expect("there is address space");
    crate::library::install(&machine);
    machine.streams.set_input(Box::new(io::empty()));
    machine.streams.set_output(Box::new(io::sink()));

    let watchdog = front_end
        .runs_code_to_compile()
        .then(|| Watchdog::start(machine.context(), TIME_FOR_CONSTANTS).expect("a thread can start"));
    watchdog.as_ref().inspect(|watchdog| watchdog.arm());
    let outcome: Fallible<_> = machine.on_own_stack(|machine| {
        let source = Rc::new(Source::decode("input", None, bytes.to_vec())?);
        lang::load(front_end, machine, &source, Unit::Script)
    });
    outcome.err().map(|fault| fault.into_diagnostic().render(false))
}
