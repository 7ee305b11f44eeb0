//! What objects do when they receive one another: the general case of everything that the lowering emits.
//!
//! Receiving a written word is *asking* ([`words`]), and receiving anything else is *giving* ([`arguments`]).
//! Both are natives. Where they have to run a script's code and then go on, they forward to a
//! [routine](compiler::Routine).

pub mod arguments;
pub mod compiler;
pub mod contexts;
pub mod copies;
mod definitions;
pub mod exits;
pub mod frames;
pub mod functions;
mod loading;
pub mod marshal;
mod members;
pub mod numbers;
pub mod objects;
pub mod observers;
pub mod parts;
pub mod quotes;
pub mod runs;
mod search;
pub mod sequences;
mod sharing;
pub mod steps;
mod tables;
pub mod texts;
pub mod types;
pub mod words;
