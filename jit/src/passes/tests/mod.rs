//! What each pass does and must not do, as differences between the IR before and after it.

mod fold;
mod graph;
mod hoist;
mod memory;
mod predicate;
mod ranges;
mod recursion;
mod singles;
mod value_numbering;

use crate::ir::parse::parse;
use crate::ir::{FlowGraph, Graph};

/// Lines that start with `-` are only in the input, and those with `+` only in the output.
#[track_caller]
fn check<T>(pass: impl Fn(&mut Graph, &FlowGraph) -> T, difference: &str) {
    let [mut graph, expected] = ['+', '-'].map(|other| {
        let lines = difference.lines().map(str::trim).filter(|line| !line.starts_with(other));
        parse(&lines.map(|line| line.trim_start_matches(['+', '-'])).collect::<Vec<_>>().join("\n"))
    });
    let flow = FlowGraph::new(&mut graph);
    pass(&mut graph, &flow);
    let (found, expected) = (graph.to_string(), expected.to_string());
    assert!(found == expected, "found\n{found}expected\n{expected}");
}

fn simplify(graph: &mut Graph, flow: &FlowGraph) {
    super::value_numbering::run(graph, flow);
    super::clean_up::run(graph);
}

fn optimise(graph: &mut Graph, _: &FlowGraph) {
    super::optimise(graph, false);
}
