//! What the library's modules are made of: rows, and the conversion of their arguments and results.

#[macro_use]
mod options;
#[macro_use]
mod rows;
mod argument;
mod call;
mod numbers;
mod result;
mod script;
mod show;
mod signature;

pub use argument::{Argument, Callable, Read, Refusal, slice_bounds};
pub use call::Call;
pub use numbers::{Matrix, Numbers};
pub use options::OptionReader;
pub use result::IntoValue;
pub use rows::{Definition, Member, Module, define};
pub use script::Script;
pub use show::{describe, show, write_float, write_shown};
pub use signature::{Parameter, Signature};

/// The record classes of the library's objects.
pub mod classes {
    use crate::lang::common::classes::LIBRARY;

    /// Owns a Rust value, whose type tells what it is.
    pub const HANDLE: u8 = LIBRARY.class(0);
    pub const GENERATOR: u8 = LIBRARY.class(1);
    pub const QUEUE: u8 = LIBRARY.class(2);
    pub const HEAP: u8 = LIBRARY.class(3);
}
