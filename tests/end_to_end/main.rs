//! Tests of the `noon` command as a user runs it. They are one program, so that they are linked once.

mod conformance;
mod fuzz;
mod noja;
mod noumenon;
mod support;
