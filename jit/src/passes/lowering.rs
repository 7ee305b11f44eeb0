//! Removes what only served the other passes, once nothing moves any more.
//!
//! A cast that kept loads below a guard would just cost a register.

use crate::ir::{FlowGraph, Graph, Operation, Replacements, Type};

pub fn run(graph: &mut Graph, _: &FlowGraph) {
    let mut replacements = Replacements::default();
    for node in graph.listed_nodes().collect::<Vec<_>>() {
        if let Operation::BoundedOr(_) = graph[node].operation {
            graph[node].operation = Operation::Or;
        } else if let (Operation::Cast, &[input]) = (graph[node].operation, &graph[node].inputs[..])
            && [node, input].iter().all(|&value| graph[value].result == Type::Reference)
        {
            replacements.set(node, input);
        }
    }
    graph.substitute(&replacements);
}
