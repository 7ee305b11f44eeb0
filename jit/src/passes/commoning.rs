//! Predictive commoning: a load of what the iteration before has stored takes that from a register.
//!
//! In a recurrence such as `a[i] = a[i - 1] * x`, the way through memory would be most of each iteration's time.
//! The load stays where it is for the first iteration, so it needs no new guard.

use crate::ir::{
    Bias, BlockId, Comparison, CountedLoop, FlowGraph, Graph, NodeId, Operation, Replacements, Type,
};

use super::reference::Reference;

/// Tells whether it changed the graph, which then needs cleaning up.
pub fn run(graph: &mut Graph, flow: &FlowGraph) -> bool {
    let innermost = flow.loops.iter().filter(|around| flow.is_innermost(around));
    let counted = innermost.filter_map(|around| CountedLoop::find(graph, flow, around));
    let found: Vec<_> = counted.filter_map(|counted| Some((find(graph, &counted)?, counted))).collect();
    let mut replacements = Replacements::default();
    for ((load, stored), counted) in &found {
        carry(graph, counted, *load, *stored, &mut replacements);
    }
    graph.substitute(&replacements);
    !found.is_empty()
}

/// A load, and the value that it will find in the next iteration.
fn find(graph: &Graph, counted: &CountedLoop) -> Option<(NodeId, NodeId)> {
    let nodes: Vec<_> = counted.around.nodes(graph).collect();
    nodes.iter().enumerate().find_map(|(position, &node)| {
        let (load, false) = Reference::of(graph, node)? else { return None };
        let stride = load.stride(graph, counted).filter(|&stride| stride != 0 && load.access.scale == 8)?;
        let writes = |other: &&NodeId| graph[**other].operation.writes().has(load.access.region);
        let &last =
            nodes.iter().rfind(writes).filter(|_| !nodes[..position].iter().any(|other| writes(&other)))?;
        let ((store, true), stored) = (Reference::of(graph, last)?, graph[last].inputs[0]) else {
            return None;
        };
        let ((index, offset), (store_index, store_offset)) = (load.split(graph), store.split(graph));
        let is_next = (load.base, index, offset.wrapping_add(8 * stride))
            == (store.base, store_index, store_offset)
            && (load.access.width, load.access.scale) == (store.access.width, store.access.scale);
        let is_float = [node, stored].iter().all(|&value| graph[value].result == Type::Float);
        let runs = [node, last].iter().all(|&access| counted.always_runs(graph[access].block));
        (is_next && is_float && runs).then_some((node, stored))
    })
}

fn carry(
    graph: &mut Graph,
    counted: &CountedLoop,
    load: NodeId,
    stored: NodeId,
    replacements: &mut Replacements,
) {
    let (around, block, origin) = (counted.around, graph[load].block, graph[load].origin);
    let (carried, unused) =
        (graph.add_parameter(around.header, graph[load].result), graph.constant(graph[load].result, 0));
    for (from, argument) in [(around.preheader, unused), (around.latch, stored)] {
        let jump = graph.terminator(from);
        graph[jump].inputs.push(argument);
    }

    let [later, first, rest]: [BlockId; 3] = std::array::from_fn(|_| graph.new_block());
    let position = graph[block].nodes.iter().position(|&node| node == load).expect("it is listed");
    graph[rest].nodes = graph[block].nodes.drain(position..).skip(1).collect();
    graph[rest].nodes.clone().into_iter().for_each(|node| graph[node].block = rest);
    graph[rest].successors = std::mem::replace(&mut graph[block].successors, [later, first].into());
    let inputs = [counted.counter.parameter, counted.counter.first];
    let branch =
        graph.append(block, Operation::Branch(!Comparison::Equal, Bias::Predictable), Type::Nothing, &inputs);
    let first_load =
        graph.append(first, graph[load].operation, graph[load].result, &graph[load].inputs.clone());
    let jumps = [graph.jump(later, rest, &[carried]), graph.jump(first, rest, &[first_load])];
    [branch, first_load].into_iter().chain(jumps).for_each(|node| graph[node].origin = origin);
    graph[first].is_cold = true;
    replacements.set(load, graph.add_parameter(rest, graph[load].result));
    let after = graph.order.iter().position(|&own| own == block).expect("it is in the order") + 1;
    graph.order.splice(after..after, [later, first, rest]);
}
