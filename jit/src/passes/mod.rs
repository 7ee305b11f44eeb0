//! The optimiser: one pass in each file, and here their order.

#![forbid(unsafe_code)]
#![deny(clippy::wildcard_enum_match_arm)]

mod assertions;
mod clean_up;
mod commoning;
mod dead_code;
mod division;
mod escape;
mod fold;
mod hoist;
mod lowering;
mod peel;
mod predicate;
mod ranges;
mod recursion;
mod reference;
mod select;
mod singles;
#[cfg(test)]
mod tests;
mod value_numbering;
mod vectorise;

use crate::ir::{FlowGraph, Graph, Operation, verify};
use crate::target::TargetOptions;

pub use vectorise::LoopVerdict;

const MOST_PEELED_LOOPS: usize = 4;
/// The guards that a round of escape analysis decides may have hidden further objects.
const MOST_ESCAPE_ROUNDS: usize = 3;

/// Runs every pass, and gives the final shape of the graph. With `verifies`, a malformed graph is a panic.
pub fn optimise(graph: &mut Graph, verifies: bool) -> FlowGraph {
    recursion::run(graph);
    let mut pipeline = Pipeline { flow: clean_up::run(graph), graph, verifies };
    pipeline.verify("translation");
    pipeline.simplify();
    for _ in 0..MOST_PEELED_LOOPS {
        if !pipeline.reshape("peeling", peel::run) {
            break;
        }
        pipeline.simplify();
    }
    for _ in 0..MOST_ESCAPE_ROUNDS {
        let allocations = pipeline.count_allocations();
        if pipeline.reshape("escape analysis", escape::run) {
            pipeline.simplify();
        }
        if pipeline.count_allocations() >= allocations {
            break;
        }
    }
    if pipeline.run("hoisting", hoist::run) {
        pipeline.simplify();
    }
    if pipeline.run("singles", singles::run) {
        pipeline.simplify();
    }
    let ranges = pipeline.run("range analysis", ranges::run);
    pipeline.run("division", |graph, _| division::run(graph, &ranges));
    pipeline.reshape("select", select::run);
    pipeline.run("lowering", lowering::run);
    pipeline.run("dead code", dead_code::run);
    pipeline.flow
}

/// The passes that suit an optimised graph to the CPU. No node may be moved afterwards.
pub fn specialise(
    graph: &mut Graph,
    flow: FlowGraph,
    target: &TargetOptions,
) -> (FlowGraph, Vec<LoopVerdict>) {
    let (mut pipeline, mut verdicts) = (Pipeline { graph, flow, verifies: target.verifies }, Vec::new());
    let vectorise = |graph: &mut Graph, flow: &FlowGraph| {
        verdicts = vectorise::run(graph, flow, target.has_wide_vectors);
        verdicts.iter().any(|verdict| verdict.outcome.is_ok())
    };
    if target.has_avx2 && pipeline.reshape("vectorising", vectorise) {
        pipeline.simplify();
    }
    pipeline.reshape("predictive commoning", commoning::run);
    (pipeline.flow, verdicts)
}

struct Pipeline<'a> {
    graph: &'a mut Graph,
    flow: FlowGraph,
    verifies: bool,
}

impl Pipeline<'_> {
    /// Runs a pass that leaves the blocks and their edges as they are.
    fn run<T>(&mut self, name: &str, pass: impl FnOnce(&mut Graph, &FlowGraph) -> T) -> T {
        let outcome = pass(self.graph, &self.flow);
        self.verify(name);
        outcome
    }

    /// Runs a pass that tells whether it has changed edges or parameters.
    fn reshape(&mut self, name: &str, pass: impl FnOnce(&mut Graph, &FlowGraph) -> bool) -> bool {
        let has_changed = pass(self.graph, &self.flow);
        if has_changed {
            self.flow = clean_up::run(self.graph);
        }
        self.verify(name);
        has_changed
    }

    fn simplify(&mut self) {
        self.reshape("value numbering", value_numbering::run);
        self.run("dead code", dead_code::run);
    }

    fn count_allocations(&self) -> usize {
        self.graph.listed_nodes().filter(|&node| self.graph[node].operation == Operation::Allocate).count()
    }

    fn verify(&self, pass: &str) {
        if let Some(Err(fault)) = self.verifies.then(|| verify(self.graph)) {
            panic!("the IR is malformed after {pass}: {fault}\n{}", self.graph);
        }
    }
}
