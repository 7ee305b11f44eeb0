//! Drops unreachable blocks and parameters that always get the same value, and joins straight runs of blocks.

use smallvec::SmallVec;

use crate::ir::{BlockId, FlowGraph, Graph, NodeId, Operation, Replacements};

pub fn run(graph: &mut Graph) -> FlowGraph {
    let predecessors = drop_unreachable(graph);
    let mut replacements = Replacements::default();
    while drop_redundant_parameters(graph, &predecessors, &mut replacements) {}
    graph.substitute(&replacements);
    join_blocks(graph, &predecessors);
    FlowGraph::new(graph)
}

type Predecessors = Vec<SmallVec<[BlockId; 2]>>;

fn drop_unreachable(graph: &mut Graph) -> Predecessors {
    let mut predecessors: Predecessors = vec![SmallVec::new(); graph.blocks.len()];
    let mut order = std::mem::take(&mut graph.order);
    let entry = order[0];
    order.retain(|&block| {
        let from = &predecessors[block.index()];
        if from.is_empty() && block != entry {
            return false;
        }
        if !from.is_empty() && from.iter().all(|&from| graph[from].is_cold) {
            graph[block].is_cold = true;
        }
        graph[block].successors.iter().for_each(|next| predecessors[next.index()].push(block));
        true
    });
    graph.order = order;
    predecessors
}

fn drop_redundant_parameters(
    graph: &mut Graph,
    predecessors: &Predecessors,
    replacements: &mut Replacements,
) -> bool {
    let mut changed = false;
    for position in 1..graph.order.len() {
        let block = graph.order[position];
        let from = &predecessors[block.index()];
        for index in (0..graph[block].parameters.len()).rev() {
            let parameter = graph[block].parameters[index];
            let arguments = from.iter().map(|&from| replacements.resolve(graph.argument(from, index)));
            if let Some(only) = only_value(arguments.filter(|&argument| argument != parameter)) {
                replacements.set(parameter, only);
                remove_parameter(graph, from, block, index);
                changed = true;
            }
        }
    }
    changed
}

/// The value, if all are the same one.
pub fn only_value(mut values: impl Iterator<Item = NodeId>) -> Option<NodeId> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

pub fn remove_parameter(graph: &mut Graph, predecessors: &[BlockId], block: BlockId, index: usize) {
    graph[block].parameters.remove(index);
    for &from in predecessors {
        let jump = graph.terminator(from);
        graph[jump].inputs.remove(index);
    }
}

fn join_blocks(graph: &mut Graph, predecessors: &Predecessors) {
    let mut order = std::mem::take(&mut graph.order);
    order.retain(|&block| {
        // A block that was joined to an earlier one is empty.
        while graph[block].nodes.last().is_some_and(|&last| graph[last].operation == Operation::Jump) {
            let next = graph[block].successors[0];
            if predecessors[next.index()].len() != 1 {
                break;
            }
            let joined = std::mem::take(&mut graph[next]);
            joined.nodes.iter().for_each(|&node| graph[node].block = block);
            graph[block].nodes.pop();
            graph[block].nodes.extend(joined.nodes);
            graph[block].successors = joined.successors;
        }
        !graph[block].nodes.is_empty()
    });
    graph.order = order;
}
