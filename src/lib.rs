//! A fast runtime for five small scripting languages: Noja, Noumenon, Nemo, MANOOL and Nominine. It interprets
//! a script, and compiles its hot code to x86-64.
//!
//! An [`Engine`] runs scripts and calls their functions. A [`Builder`] gives it a language, a tier and limits.
//! [`IntoScript`] and [`FromScript`] list the types that pass between Rust and a script.
//!
//! ```
//! let mut engine = noon::Engine::builder().max_heap(64 << 20).build()?;
//! engine.register("cube", |x: f64| x * x * x)?;
//! engine.run("fun volume(sides) return cube(sides[0]) + cube(sides[1]);")?;
//!
//! let volume = engine.function("volume")?;
//! assert_eq!(engine.call::<f64>(&volume, ([1.0, 2.0],))?, 9.0);
//! # Ok::<(), noon::Error>(())
//! ```
//!
//! # Features
//!
//! Both are on by default.
//!
//! - `jit`: the compiler to machine code. Without it, everything is interpreted.
//! - `cli`: the `noon` command. A program that embeds noon can do without it.

#![warn(missing_docs)]
#![cfg_attr(
    not(all(feature = "cli", feature = "jit", target_arch = "x86_64")),
    allow(dead_code, unused_imports, reason = "parts of the engine serve only the command or the compiler")
)]

mod api;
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

pub use api::{
    Arguments, Builder, Engine, Error, ErrorKind, FromScript, Function, HostFunction, IntoScript, Place,
    Result, Statistics, StopHandle, Tier, Value,
};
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

/// Makes documentation tests of the Rust that the manual shows.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
