//! The optimising compiler of noon: typed SSA in, x86-64 out.
//!
//! **This crate is internal to `noon-vm`.** Its interface changes without notice.
//!
//! It knows no language, bytecode or value representation. A client builds an [`ir::Graph`] whose guards
//! name the values needed to go on elsewhere, and gets back code with a map of where those values and all
//! references lie at each safepoint.

// Elsewhere, `noon-vm` stops the build with a clear message.
#![cfg(target_os = "linux")]

mod allocate;
mod bits;
pub mod ir;
pub mod passes;
mod register;
pub mod runtime;
mod stack_map;
mod target;
mod x64;

pub use target::{BarrierLayout, TargetOptions};
pub use x64::{Assembly, disassemble};

/// Optimises, allocates registers and assembles. The function is left in its final form.
pub fn compile(graph: &mut ir::Graph, target: &TargetOptions) -> Assembly {
    let flow = passes::optimise(graph, target.verifies);
    let (flow, loops) = passes::specialise(graph, flow, target);
    let allocation = allocate::allocate(graph, &flow);
    Assembly { loops, ..x64::assemble(graph, &flow, allocation, target) }
}
