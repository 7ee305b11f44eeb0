//! The embedding API: all that is public. It wraps a machine, and hands out nothing that borrows the heap.

#![forbid(unsafe_code)]

mod builder;
mod convert;
mod engine;
mod error;
mod function;
mod host;
mod statistics;
mod stop;
mod streams;
mod value;

pub use builder::{Builder, Tier};
pub use convert::{FromScript, IntoScript};
pub use engine::Engine;
pub use error::{Error, ErrorKind, Place, Result};
pub use function::{Arguments, Function};
pub use host::HostFunction;
pub use statistics::Statistics;
pub use stop::StopHandle;
#[cfg(fuzzing)]
pub(crate) use stop::Watchdog;
pub use value::Value;
