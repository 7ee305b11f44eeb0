//! Tests of sources that run one after another on one machine, as a table of text.

use std::rc::Rc;

use super::common::testing::source;
use super::{FrontEnd, Unit, load};
use crate::vm::{Fallible, Machine, MachineOptions};

/// Runs each text in turn on one machine. Its printed result, or its error, is the text beside it.
pub fn check_turns(front_end: &dyn FrontEnd, unit: Unit, turns: &[(&str, &str)]) {
    let mut machine = Machine::new(MachineOptions { quiet: true, ..MachineOptions::default() }).unwrap();
    for &(text, expected) in turns {
        let printed: Fallible<_> = machine.on_own_stack(|machine| {
            let function = load(front_end, machine, &Rc::new(source(text)), unit)?;
            let (result, mut printed) = (machine.call(&function, &[])?, Vec::new());
            front_end.write_value(machine, &mut printed, result.get(machine))?;
            Ok(String::from_utf8(printed).unwrap())
        });
        assert_eq!(printed.unwrap_or_else(|fault| fault.message().to_owned()), expected, "{text}");
    }
}
