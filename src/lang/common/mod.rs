//! What the front ends share, so that a language's folder holds only what is its own.

pub mod captures;
pub mod classes;
pub mod depth;
pub mod emit;
pub mod files;
pub mod generator;
pub mod habits;
pub mod lint;
pub mod lists;
pub mod math;
pub mod numbers;
pub mod output;
pub mod random;
pub mod scanner;
pub mod scope_tree;
pub mod sort;
pub mod suggest;
#[cfg(test)]
pub mod testing;
pub mod tokens;
pub mod tree;
