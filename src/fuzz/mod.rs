//! Looks for programs whose answer depends on the tier.
//!
//! A [`Campaign`] takes programs from the front ends or from the user, has a worker process run each in the
//! interpreter and then under a few settings of the compiler, and shrinks those that differ. Workers are
//! processes so that a crash or a hang of compiled code is only another way to differ. Nothing here knows a
//! language: programs are text.

#![deny(unsafe_code)]

mod campaign;
mod comparison;
mod edits;
mod finding;
mod heap_limit;
mod run;
mod setting;
mod shrink;
mod summary;
#[cfg(test)]
mod tests;
#[expect(unsafe_code)]
mod worker;

pub use campaign::{Campaign, Event, Subjects};
pub use run::Program;
pub use summary::Summary;
pub use worker::serve;
