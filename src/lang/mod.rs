//! The front ends, one folder for each language. A new language is a new folder and a line in [`ALL`].

#![forbid(unsafe_code)]

pub mod choice;
pub mod common;
mod front_end;
mod manool;
mod marshal;
mod modules;
mod nemo;
mod noja;
mod nominine;
mod noumenon;
mod options;
mod shared_library;
#[cfg(test)]
mod turns;

pub use front_end::{FrontEnd, Likeness, Unit, load};
pub use marshal::Marshal;
pub use noja::{Comparison, Noja, define_functions};
pub use options::FrontEndOptions;
pub use shared_library::{SharedLibrary, share_library};

/// The first is the language of inline code, standard input and the REPL.
pub static ALL: &[&dyn FrontEnd] = &[
    &noja::Noja,
    &noumenon::Noumenon,
    &nemo::Nemo,
    &manool::Manool,
    &nominine::Nominine,
    &nominine::Mininine,
];
