//! What each pass does and must not do, as differences between the IR before and after it.

mod commoning;
mod escape;
mod fold;
mod graph;
mod hoist;
mod memory;
mod peel;
mod predicate;
mod ranges;
mod recursion;
mod singles;
mod value_numbering;
mod vectorise;

use crate::ir::parse::parse;
use crate::ir::{FlowGraph, Graph, verify};

/// Lines that start with `-` are only in the input, and those with `+` only in the output.
#[track_caller]
fn check<T>(pass: impl Fn(&mut Graph, &FlowGraph) -> T, difference: &str) {
    let [mut graph, expected] = ['+', '-'].map(|other| parse(&without(other, difference)));
    let flow = FlowGraph::new(&mut graph);
    pass(&mut graph, &flow);
    let (found, expected) = (graph.to_string(), expected.to_string());
    assert!(found == expected, "found\n{found}expected\n{expected}");
}

fn without(sign: char, difference: &str) -> String {
    let lines = difference.lines().map(str::trim).filter(|line| !line.starts_with(sign));
    lines.map(|line| line.trim_start_matches(['+', '-', ' '])).collect::<Vec<_>>().join("\n")
}

/// As a difference, this says that nothing changes.
fn input_of(difference: &str) -> String {
    without('+', difference)
}

fn tidied(pass: fn(&mut Graph, &FlowGraph) -> bool) -> impl Fn(&mut Graph, &FlowGraph) {
    move |graph, flow| {
        assert!(pass(graph, flow), "the pass says that it has changed the graph");
        super::clean_up::run(graph);
        assert_eq!(verify(graph), Ok(()), "{graph}");
    }
}

fn simplify(graph: &mut Graph, flow: &FlowGraph) {
    super::value_numbering::run(graph, flow);
    super::clean_up::run(graph);
}

fn optimise(graph: &mut Graph, _: &FlowGraph) {
    super::optimise(graph, false);
}
