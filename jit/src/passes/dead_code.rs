//! Removes the nodes and block parameters that no effect depends on, cycles among them included.

use crate::ir::{BitSet, FlowGraph, Graph, NodeId, Operation};

use super::clean_up::remove_parameter;

pub fn run(graph: &mut Graph, flow: &FlowGraph) {
    let needed = find_needed(graph, flow);
    for position in 0..graph.order.len() {
        let block = graph.order[position];
        graph[block].nodes.retain(|&node| needed.contains(node));
        for index in (0..graph[block].parameters.len()).rev() {
            if position > 0 && !needed.contains(graph[block].parameters[index]) {
                remove_parameter(graph, flow.predecessors(block), block, index);
            }
        }
    }
}

fn find_needed(graph: &Graph, flow: &FlowGraph) -> BitSet {
    let mut needed = BitSet::default();
    let mut pending: Vec<NodeId> =
        graph.listed_nodes().filter(|&node| graph[node].operation.is_required()).collect();
    pending.iter().for_each(|&node| _ = needed.insert(node));
    let mut is_state_needed = vec![false; graph.states.len()];
    let mut states: Vec<_> = flow.loops.iter().filter_map(|found| graph[found.header].entry_state).collect();
    while !pending.is_empty() || !states.is_empty() {
        let next = pending.pop();
        let mut need = |value: NodeId| {
            if needed.insert(value) {
                pending.push(value);
            }
        };
        if let Some(value) = next {
            let node = &graph[value];
            node.anchor.into_iter().chain(node.tag).for_each(&mut need);
            states.extend(node.state);
            if node.operation == Operation::Parameter {
                let index = graph[node.block].parameters.iter().position(|&parameter| parameter == value);
                let index = index.expect("a needed parameter is still its block's");
                flow.predecessors(node.block).iter().for_each(|&from| need(graph.argument(from, index)));
            } else if node.operation != Operation::Jump {
                // A jump's argument is needed only if its parameter is.
                node.inputs.iter().copied().for_each(need);
            }
        } else if let Some(state) =
            states.pop().filter(|state| !std::mem::replace(&mut is_state_needed[state.index()], true))
        {
            graph[state].values.iter().copied().for_each(need);
            states.extend(graph[state].parent);
        }
    }
    needed
}
