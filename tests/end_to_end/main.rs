//! Tests of the `noon` command as a user runs it. They are one program, so that they are linked once.

mod bench;
mod built_ins;
mod collections;
mod command_line;
mod conformance;
mod data;
mod documentation;
mod exhaustion;
mod explain;
mod files;
mod fuzz;
mod library;
mod library_use;
mod limits;
mod manool;
mod manool_library;
mod noja;
mod nominine;
mod noumenon;
mod numerics;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod optimised_loops;
mod parallel;
mod pitfalls;
#[cfg(feature = "plot")]
mod plots;
mod programs;
mod repl;
mod reports;
mod signals;
mod sources;
mod strict;
#[cfg(feature = "plot")]
mod studies;
mod support;
mod terminal;
