//! Removes the nodes and block parameters that no effect depends on, cycles among them included.

use crate::ir::{BitSet, Flow, Function, Operation, Value};

use super::tidy::remove_parameter;

pub fn run(function: &mut Function, flow: &Flow) {
    let needed = find_needed(function, flow);
    for position in 0..function.order.len() {
        let block = function.order[position];
        function[block].nodes.retain(|&node| needed.contains(node));
        for index in (0..function[block].parameters.len()).rev() {
            if position > 0 && !needed.contains(function[block].parameters[index]) {
                remove_parameter(function, flow.predecessors(block), block, index);
            }
        }
    }
}

fn find_needed(function: &Function, flow: &Flow) -> BitSet {
    let mut needed = BitSet::new(function.node_count());
    let mut pending: Vec<Value> =
        function.listed_nodes().filter(|&node| function[node].operation.has_effect()).collect();
    pending.iter().for_each(|&node| _ = needed.insert(node));
    let mut is_state_needed = vec![false; function.states.len()];
    let mut states: Vec<_> =
        flow.loops.iter().filter_map(|found| function[found.header].entry_state).collect();
    while !pending.is_empty() || !states.is_empty() {
        let next = pending.pop();
        let mut need = |value: Value| {
            if needed.insert(value) {
                pending.push(value);
            }
        };
        if let Some(value) = next {
            let node = &function[value];
            node.anchor.into_iter().chain(node.tag).for_each(&mut need);
            states.extend(node.state);
            match node.operation {
                // An argument is needed only if its parameter is.
                Operation::Jump => {}
                Operation::Parameter => {
                    let index =
                        function[node.block].parameters.iter().position(|&parameter| parameter == value);
                    let index = index.expect("a needed parameter is still its block's");
                    flow.predecessors(node.block)
                        .iter()
                        .for_each(|&from| need(function[function.terminator(from)].inputs[index]));
                }
                _ => node.inputs.iter().copied().for_each(need),
            }
        } else if let Some(state) =
            states.pop().filter(|state| !std::mem::replace(&mut is_state_needed[state.index()], true))
        {
            function[state].values.iter().copied().for_each(need);
            states.extend(function[state].parent);
        }
    }
    needed
}
