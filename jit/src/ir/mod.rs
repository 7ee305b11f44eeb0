//! The intermediate representation: SSA over a control-flow graph, with block parameters for merges.
//!
//! Every instruction is a [`Node`] with one [`Operation`] and a list of inputs, so that most passes need
//! only its row in the table of operations. Only a `Jump` passes arguments, and the targets of a `Branch` have no other
//! predecessor, so no edge is critical.

#![forbid(unsafe_code)]

mod attributes;
mod bit_set;
mod cloner;
mod control_flow;
mod graph;
mod induction;
mod operation;
#[cfg(test)]
pub(crate) mod parse;
mod print;
mod properties;
mod verify;

pub use attributes::{
    Access, AccessWidth, Bias, CallTarget, Comparison, Condition, Region, Regions, Shift, VectorOperator,
};
pub(crate) use bit_set::BitSet;
pub(crate) use cloner::Cloner;
pub use control_flow::{FlowGraph, NaturalLoop};
pub(crate) use graph::Replacements;
pub use graph::{BlockId, FrameStateId, Graph, Inputs, Node, NodeId};
pub(crate) use induction::{CountedLoop, Induction, Slope};
pub use operation::Operation;
pub use properties::Type;
pub(crate) use properties::{Clobbers, Constraint, Effect};
pub(crate) use verify::verify;
