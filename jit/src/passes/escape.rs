//! Removes allocations that are only read, at fixed places, and named in states.
//!
//! Such an object never changes, so each load is one of the words that it was made from, and leaving the code
//! can make it from those same words. This pass only marks; value numbering then forwards the loads.

use crate::ir::{AccessWidth, BitSet, Graph, Operation, Region};

/// Tells whether it marked any.
pub fn run(graph: &mut Graph) -> bool {
    let allocations: Vec<_> =
        graph.listed_nodes().filter(|&node| graph[node].operation == Operation::Allocate).collect();
    if allocations.is_empty() {
        return false;
    }
    let mut escapes = BitSet::new(graph.node_count());
    for node in graph.listed_nodes().map(|node| &graph[node]) {
        let is_forwardable = match (node.operation, &node.inputs[..]) {
            (Operation::Load(access), _) if access.region == Region::VOLATILE => false,
            (Operation::Load(access), &[_]) if access.width == AccessWidth::Word => true,
            (Operation::Load(access), &[object]) => graph[object]
                .inputs
                .get(access.offset as usize / 8)
                .is_some_and(|&word| graph.bits_of(word).is_some()),
            _ => false,
        };
        if !is_forwardable {
            node.inputs.iter().for_each(|&input| _ = escapes.insert(input));
        }
    }
    let mut any = false;
    for allocation in allocations.into_iter().filter(|&allocation| !escapes.contains(allocation)) {
        graph[allocation].operation = Operation::VirtualObject;
        any = true;
    }
    any
}
