//! Makes compiled code test what the passes believe, when the graph asks for that.
//!
//! A wrong belief seldom changes a result, so a fuzzer that compares only results would miss most of them.

use crate::ir::{Access, AccessWidth, Comparison, Condition, Graph, NodeId, Operation, Region, Type};

/// Nodes for the place of `load`, which assert that it would give `believed` there.
pub fn load_gives(graph: &mut Graph, load: NodeId, believed: NodeId) -> Vec<NodeId> {
    let (Operation::Load(access), true) = (graph[load].operation, graph.checks_assumptions) else {
        return Vec::new();
    };
    // Of a narrow field the client may count on some bits only. And a load would keep a new object from being removed.
    if access.width != AccessWidth::Word
        || matches!(graph[graph[load].inputs[0]].operation, Operation::Allocate)
    {
        return Vec::new();
    }
    let (address, volatile) = (graph[load].inputs.clone(), Access { region: Region::VOLATILE, ..access });
    let mut nodes = vec![graph.derive(load, Operation::Load(volatile), Type::Int, &address)];
    let mut believed = believed;
    if graph[believed].result == Type::Float {
        believed = graph.derive(load, Operation::Cast, Type::Int, &[believed]);
        nodes.push(believed);
    }
    nodes.push(graph.derive(
        load,
        Operation::Assert(Comparison::Equal.into()),
        Type::Nothing,
        &[nodes[0], believed],
    ));
    nodes
}

/// Nodes for the place of `node`, which assert that the condition holds.
pub fn holds(graph: &mut Graph, node: NodeId, condition: Condition, inputs: [NodeId; 2]) -> Option<NodeId> {
    graph.checks_assumptions.then(|| graph.derive(node, Operation::Assert(condition), Type::Nothing, &inputs))
}

/// Whether the node is an assertion, or the load that one compares.
pub fn is_part_of_one(graph: &Graph, node: NodeId) -> bool {
    let asserts = |&other: &NodeId| {
        matches!(graph[other].operation, Operation::Assert(_))
            && (other == node || graph[other].inputs[0] == node)
    };
    let is_volatile =
        matches!(graph[node].operation, Operation::Load(Access { region: Region::VOLATILE, .. }));
    graph.checks_assumptions
        && (is_volatile || matches!(graph[node].operation, Operation::Assert(_)))
        && graph[graph[node].block].nodes.iter().any(asserts)
}
