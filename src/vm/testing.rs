//! A machine for the tests of the engine to look into. Its scripts are Noja, and share their variables.

use std::rc::Rc;

use crate::bytecode::Instruction;
use crate::lang::common::testing::source;
use crate::lang::{self, Unit, choice};

use super::{Fallible, Function, Machine, MachineOptions, Native, Site};

pub struct Session {
    pub machine: Machine,
}

impl Session {
    pub fn new() -> Self {
        Self { machine: Machine::new(MachineOptions::default()).unwrap() }
    }

    pub fn define(&self, native: &'static Native) {
        let scope = choice::default().session(&self.machine).unwrap();
        scope.global(&self.machine, native.name).set(&self.machine, native.value());
    }

    /// Gives the last expression as the script would print it.
    pub fn try_run(&mut self, text: &str) -> Fallible<String> {
        self.machine.on_own_stack(|machine| {
            let main = lang::load(choice::default(), machine, &Rc::new(source(text)), Unit::Prompt)?;
            let (result, mut printed) = (machine.call(&main, &[])?, Vec::new());
            choice::default().write_value(machine, &mut printed, result.get(machine))?;
            Ok(String::from_utf8(printed).unwrap())
        })
    }

    #[track_caller]
    pub fn run(&mut self, text: &str) -> String {
        self.try_run(text).map_err(|fault| fault.message().to_owned()).unwrap()
    }

    /// The first function of this name that has not been freed.
    pub fn find(&self, name: &str) -> Option<Rc<Function>> {
        self.machine.functions().into_iter().find(|function| function.description.name == name)
    }

    #[track_caller]
    pub fn function(&self, name: &str) -> Rc<Function> {
        self.find(name).unwrap()
    }

    pub fn collect(&mut self) {
        self.machine.request_full_collection();
        assert!(self.machine.collect_if_due().is_ok());
    }
}

/// The first instruction of the function that is of this kind.
#[track_caller]
pub fn first_site(function: &Function, is_wanted: impl Fn(Instruction) -> bool) -> Site<'_> {
    function.site(function.code.iter().position(|slot| is_wanted(slot.instruction)).unwrap())
}

macro_rules! site {
    ($function:expr, $kind:ident) => {
        $crate::vm::testing::first_site(&$function, |instruction| {
            matches!(instruction, $crate::bytecode::Instruction::$kind { .. })
        })
    };
}
pub(crate) use site;
