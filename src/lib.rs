//! A fast runtime for small scripting languages.

mod bytecode;
#[cfg(feature = "cli")]
mod cli;
mod heap;
mod lang;
mod source;
mod tier;
mod vm;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
