//! What objects do when they receive one another: the general case of everything that the lowering emits.
//!
//! Receiving a written word is *asking* ([`words`]), and receiving anything else is *giving* ([`arguments`]).
//! Both are natives. Where they have to run a script's code and then go on, they forward to a
//! [routine](compiler::Routine).

pub mod arguments;
pub mod compiler;
pub mod contexts;
pub mod copies;
pub mod exits;
pub mod functions;
pub mod marshal;
mod members;
pub mod numbers;
pub mod objects;
pub mod quotes;
pub mod sequences;
mod sharing;
pub mod steps;
pub mod texts;
pub mod types;
pub mod words;
