//! The Noumenon front end.

pub mod ast;
mod habits;
mod lexer;
mod outline;
pub mod parser;
