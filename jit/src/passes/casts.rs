//! Removes the casts that only kept loads below a guard. Once nothing moves any more, they just cost registers.

use crate::ir::{FlowGraph, Graph, Operation, Replacements, Type};

pub fn run(graph: &mut Graph, _: &FlowGraph) {
    let mut replacements = Replacements::default();
    for node in graph.listed_nodes() {
        if let (Operation::Cast, Type::Reference, &[input]) =
            (graph[node].operation, graph[node].result, &graph[node].inputs[..])
            && graph[input].result == Type::Reference
        {
            replacements.set(node, input);
        }
    }
    graph.substitute(&replacements);
}
