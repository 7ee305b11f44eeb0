//! Small functions of the library that are written as bytecode, so that they can make calls or be inlined.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;

use crate::bytecode::{Builder, Description, Instruction, Register};
use crate::heap::{Root, Value};
use crate::source::{Source, Span};
use crate::vm::{Fault, Outcome, Vm};

/// A routine is hidden, so its errors are reported at the script's call of it.
pub const NOWHERE: Span = Span { start: 0, end: 0 };

/// By name and variant.
#[derive(Default)]
struct Routines(RefCell<HashMap<(&'static str, usize), Root>>);

/// The routine with this name and variant. `write` gives its code when the machine first needs it.
pub fn shared_routine<'h>(
    vm: &'h Vm,
    (name, variant): (&'static str, usize),
    parameter_count: usize,
    write: impl FnOnce(&mut Builder),
) -> Outcome<'h> {
    let routines = &vm.state::<Routines>().0;
    if let Some(known) = routines.borrow().get(&(name, variant)) {
        return Ok(known.get(vm));
    }
    let made = routine(vm, name, parameter_count, write)?;
    routines.borrow_mut().insert((name, variant), vm.root(made));
    Ok(made)
}

pub fn routine<'h>(
    vm: &'h Vm,
    name: &str,
    parameter_count: usize,
    write: impl FnOnce(&mut Builder),
) -> Outcome<'h> {
    let mut code = Builder::new(Description {
        name: name.to_owned(),
        parameters: vec!["_".to_owned(); parameter_count],
        has_exact_arity: true,
        is_hidden: true,
        ..Description::default()
    });
    write(&mut code);
    let prototype = code.finish().map_err(|error| Fault::new(error.message))?;
    let source = Rc::new(Source::decode("<library>", None, Vec::new())?);
    Ok(vm.load(prototype, &source, super::RULES).closure(vm, &[])?.into())
}

/// Ends a routine with the result of a call.
pub fn return_call(vm: &Vm, code: &mut Builder, callee: Value, arguments: &[Register]) {
    let (from, arguments) = (code.register(), arguments.iter().map(|&argument| argument.into()));
    code.call_constant(vm, from, callee, &arguments.collect::<Vec<_>>(), NOWHERE);
    code.emit(Instruction::Return { from }, NOWHERE);
}
