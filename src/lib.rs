//! A fast runtime for small scripting languages.

mod bytecode;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod fuzz;
mod heap;
mod lang;
mod source;
mod tier;
mod vm;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;

/// Compiles bytes as `noon check` does, for the targets in `fuzz/`. Gives the error as a user would see it.
#[cfg(fuzzing)]
#[doc(hidden)]
pub fn check_any_bytes(language: &str, bytes: &[u8]) -> Option<String> {
    let front_end = lang::choice::by_name(language).expect("each target names a language");
    let mut machine = vm::Machine::new(vm::MachineOptions::default()).expect("there is address space");
    let outcome: vm::Fallible<_> = machine.on_own_stack(|machine| {
        let source = std::rc::Rc::new(source::Source::decode("input", None, bytes.to_vec())?);
        lang::load(front_end, machine, &source, lang::Unit::Script)
    });
    outcome.err().map(|fault| fault.into_diagnostic().render(false))
}
