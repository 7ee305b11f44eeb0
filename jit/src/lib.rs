//! The optimising compiler of noon: typed SSA in, x86-64 out.
//!
//! **This crate is internal to `noon-vm`.** Its interface changes without notice.
//!
//! It knows no language, bytecode or value representation. A client builds an [`ir::Function`] whose guards
//! name the values needed to go on elsewhere, and gets back code with a map of where those values and all
//! references lie at each place where the code can stop.

// Elsewhere, `noon-vm` stops the build with a clear message.
#![cfg(target_os = "linux")]

mod allocate;
pub mod ir;
pub mod passes;
pub mod runtime;
mod x64;

pub use x64::{Assembly, Target, disassemble};

/// Optimises, allocates registers and assembles. The function is left in its final form.
pub fn compile(function: &mut ir::Function, target: &Target) -> Assembly {
    let flow = passes::optimise(function);
    let allocation = allocate::allocate(function, &flow);
    x64::assemble(function, &flow, allocation, target)
}
