//! Loop-invariant code motion, for guards too.
//!
//! A guard moves before its loop with the state from there, even off a path that the loop may never take.
//! That can only fail early, after which the interpreter runs the loop and the client pins the guard. Peeling
//! the first iteration would be exact, but doubles the code and leaves guards in branches where they are.

use crate::ir::{Effect, FlowGraph, Graph, NaturalLoop, NodeId, Region};

use super::{assertions, predicate};

/// Tells whether it moved anything.
pub fn run(graph: &mut Graph, flow: &FlowGraph) -> bool {
    let mut any = false;
    for around in &flow.loops {
        let mut hoisted = Vec::new();
        for position in around.positions.clone() {
            let block = graph.order[position];
            // What stayed in an inner loop varies in this one too.
            if graph[block].is_cold
                || flow.innermost_loop(block).is_none_or(|inner| inner.header != around.header)
            {
                continue;
            }
            for node in std::mem::take(&mut graph[block].nodes) {
                if !is_invariant(graph, flow, around, node) {
                    graph[block].nodes.push(node);
                    continue;
                }
                let assertion = assertions::load_gives(graph, node, node);
                graph[block].nodes.extend(assertion);
                graph[node].block = around.preheader;
                graph[node].state = graph[node].state.and(graph[around.header].entry_state);
                hoisted.push(node);
            }
        }
        hoisted.extend(predicate::run(graph, flow, around));
        any |= !hoisted.is_empty();
        graph.insert_before_terminator(around.preheader, &hoisted);
    }
    // Only hoisting needs these, and they would keep values alive.
    flow.loops.iter().for_each(|around| graph[around.header].entry_state = None);
    any
}

fn is_invariant(graph: &Graph, flow: &FlowGraph, around: &NaturalLoop, value: NodeId) -> bool {
    let node = &graph[value];
    let can_move = match node.operation.effect() {
        Effect::Pure => true,
        Effect::Checks => node.operation.is_hoistable_guard() && graph[around.header].entry_state.is_some(),
        Effect::Reads(access) => access.region != Region::VOLATILE && !around.writes.has(access.region),
        Effect::Floating
        | Effect::Fixed
        | Effect::Stores(_)
        | Effect::Allocates
        | Effect::Opaque(_)
        | Effect::Terminates => false,
    };
    let is_outside = |&input: &NodeId| flow.is_invariant(graph, input, around);
    can_move && node.inputs.iter().chain(&node.anchor).chain(&node.tag).all(is_outside)
}
