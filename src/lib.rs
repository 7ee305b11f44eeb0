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
//! All are on by default.
//!
//! - `jit`: the compiler to machine code. Without it, everything is interpreted.
//! - `plot`: the module `noon.plot` for scripts.
//! - `cli`: the `noon` command. A program that embeds noon can do without it.

#![warn(missing_docs)]
#![cfg_attr(
    not(all(feature = "cli", feature = "jit", target_arch = "x86_64")),
    allow(dead_code, unused_imports, reason = "parts of the engine serve only the command or the compiler")
)]

#[cfg(fuzzing)]
mod any_bytes;
mod api;
mod bytecode;
mod c_math;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod fuzz;
mod heap;
mod lang;
mod library;
mod source;
mod tier;
mod vm;

#[cfg(fuzzing)]
#[doc(hidden)]
pub use any_bytes::check_any_bytes;
pub use api::{
    Arguments, Builder, Engine, Error, ErrorKind, FromScript, Function, HostFunction, IntoScript, Place,
    Result, Statistics, StopHandle, Tier, Value,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use library::any_data::check_any_data;

/// Makes documentation tests of the Rust that the manual shows.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
