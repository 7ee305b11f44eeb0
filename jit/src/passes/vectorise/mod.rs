//! The loop vectoriser: runs four or more iterations of a counted loop side by side, with the same results.
//!
//! The original loop stays, and does the last few iterations. Vector loops go before it:
//!
//! ```text
//! too short, or lists overlap? ------------------------------------+
//! +-> unrolled vector loop -> vector loop -> clear upper halves -> original loop
//! |        | a check fails in some lane, or an interrupt is pending
//! +-- a copy of the original loop does that group
//! ```
//!
//! The unrolled loop has vectors of eight lanes if the CPU is as fast with those.
//!
//! A group of iterations makes all its checks before any of its stores, so it can always be handed to scalar code.
//! That is why vector code needs no frame states. A loop whose inner loop sums floats in order is vectorised as
//! a whole: each lane then has a sum of its own.

mod body;
mod cost;
mod dependence;
mod plan;
mod skeleton;
mod writer;

use crate::ir::{BlockId, FlowGraph, Graph, NaturalLoop, Type};

use plan::Plan;

/// Why a loop stays scalar. It completes "not vectorised, because".
pub type Obstacle = &'static str;

/// What became of one loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoopVerdict {
    /// Of its exit test.
    pub origin: u32,
    pub outcome: Result<(), Obstacle>,
}

/// Gives a verdict on each innermost loop, and on each outer one that it has vectorised. If any is, the graph
/// needs cleaning up.
pub fn run(graph: &mut Graph, flow: &FlowGraph, has_wide_vectors: bool) -> Vec<LoopVerdict> {
    let (mut verdicts, mut insertions) = (Vec::new(), Vec::<(&NaturalLoop, Vec<BlockId>)>::new());
    for around in flow.loops.iter().rev().filter(|around| !graph[around.header].is_cold).collect::<Vec<_>>() {
        let (is_innermost, origin) =
            (flow.is_innermost(around), graph[graph.terminator(around.header)].origin);
        if insertions.iter().any(|(outer, _)| flow.is_inside(around.header, outer)) {
            verdicts.push(LoopVerdict { origin, outcome: Ok(()) });
        } else if is_innermost || holds_only_float_recurrences(graph, flow, around) {
            let outcome = Plan::new(graph, flow, around, has_wide_vectors)
                .and_then(|plan| skeleton::build(graph, &plan));
            let outcome = outcome.map(|blocks| insertions.push((around, blocks)));
            verdicts.extend((is_innermost || outcome.is_ok()).then_some(LoopVerdict { origin, outcome }));
        }
    }
    insertions.sort_by_key(|(around, _)| std::cmp::Reverse(around.positions.start));
    for (around, blocks) in insertions {
        let jump = graph.terminator(around.preheader);
        graph[jump].inputs.clear();
        graph[around.preheader].successors[0] = blocks[0];
        graph.order.splice(around.positions.start..around.positions.start, blocks);
    }
    verdicts
}

/// Whether each loop inside is innermost and carries a float, which keeps its own iterations in order.
fn holds_only_float_recurrences(graph: &Graph, flow: &FlowGraph, around: &NaturalLoop) -> bool {
    let mut inner = flow
        .loops
        .iter()
        .filter(|other| other.header != around.header && flow.is_inside(other.header, around));
    inner.all(|inner| {
        flow.is_innermost(inner)
            && graph[inner.header].parameters.iter().any(|&parameter| graph[parameter].result == Type::Float)
    })
}
