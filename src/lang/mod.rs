//! The front ends, one folder for each language.

pub mod common;
pub mod noja;
pub mod noumenon;
