//! Removes allocations that are only read, at fixed places, and named in states.
//!
//! Such an object never changes, so each load is one of the words that it was made from, and leaving the code
//! can make it from those same words. This pass only marks; `simplify` then forwards the loads.

use crate::ir::{BitSet, Function, Operation, Region, Width};

/// Tells whether it marked any.
pub fn run(function: &mut Function) -> bool {
    let allocations: Vec<_> =
        function.listed_nodes().filter(|&node| function[node].operation == Operation::Allocate).collect();
    if allocations.is_empty() {
        return false;
    }
    let mut escapes = BitSet::new(function.node_count());
    for node in function.listed_nodes().map(|node| &function[node]) {
        let is_forwardable = match (node.operation, &node.inputs[..]) {
            (Operation::Load(access), _) if access.region == Region::VOLATILE => false,
            (Operation::Load(access), &[_]) if access.width == Width::Word => true,
            (Operation::Load(access), &[object]) => function[object]
                .inputs
                .get(access.offset as usize / 8)
                .is_some_and(|&word| function.bits_of(word).is_some()),
            _ => false,
        };
        if !is_forwardable {
            node.inputs.iter().for_each(|&input| _ = escapes.insert(input));
        }
    }
    let mut any = false;
    for allocation in allocations.into_iter().filter(|&allocation| !escapes.contains(allocation)) {
        function[allocation].operation = Operation::RemovedAllocation;
        any = true;
    }
    any
}
