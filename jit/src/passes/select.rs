//! Turns a branch that the CPU cannot guess into conditional moves, where both arms are short and harmless.

use crate::ir::{Bias, BlockId, Comparison, Condition, FlowGraph, Graph, NodeId, Operation, Type};

/// A wrong guess costs about as much as this many simple operations.
const MOST_NODES: usize = 8;
const MOST_SELECTS: usize = 3;

/// Tells whether it changed the graph, which then needs tidying.
pub fn run(graph: &mut Graph, flow: &FlowGraph) -> bool {
    let mut any = false;
    // From the end, so that an inner choice is a single arm by the time its outer one is looked at.
    for position in (0..graph.order.len()).rev() {
        let block = graph.order[position];
        if let Operation::Branch(condition, Bias::Unpredictable) = graph[graph.terminator(block)].operation {
            any |= convert(graph, flow, block, condition).is_some();
        }
        any |= skip_needless_branch(graph, block).is_some();
    }
    any
}

/// Other passes may have left both arms with nothing to do.
fn skip_needless_branch(graph: &mut Graph, block: BlockId) -> Option<()> {
    let &[first, second] = &graph[block].successors[..] else { return None };
    let (&[one], &[other]) = (&graph[first].nodes[..], &graph[second].nodes[..]) else { return None };
    let are_alike = graph[one].operation == Operation::Jump
        && graph[first].successors == graph[second].successors
        && graph[one].inputs == graph[other].inputs;
    let branch = are_alike.then(|| graph.terminator(block))?;
    (graph[branch].operation, graph[branch].inputs) = (Operation::Jump, graph[one].inputs.clone());
    graph[block].successors = graph[first].successors.clone();
    Some(())
}

fn convert(graph: &mut Graph, flow: &FlowGraph, block: BlockId, condition: Condition) -> Option<()> {
    let arms = [graph[block].successors[0], graph[block].successors[1]];
    let jumps = arms.map(|arm| graph.terminator(arm));
    let merge = *graph[arms[0]].successors.first()?;
    let work: Vec<NodeId> = arms
        .iter()
        .flat_map(|&arm| graph[arm].nodes.iter().copied())
        .filter(|node| !jumps.contains(node))
        .collect();
    let choices: Vec<_> =
        graph[jumps[0]].inputs.iter().copied().zip(graph[jumps[1]].inputs.iter().copied()).collect();
    let differing =
        || choices.iter().zip(&graph[merge].parameters).filter(|((first, second), _)| first != second);
    let is_worthwhile = arms.iter().all(|&arm| !graph[arm].is_cold && graph[arm].successors[..] == [merge])
        && flow.loop_headed_by(merge).is_none()
        && !matches!(condition.comparison, Comparison::FloatEqual)
        && differing().all(|(_, &parameter)| !is_index(graph, merge, parameter))
        && work.len() <= MOST_NODES
        && work.iter().all(|&node| is_cheap(graph, node) || harmless_input(graph, node).is_some())
        && differing().count() <= MOST_SELECTS
        && differing().all(|(&choice, &parameter)| {
            matches!(graph[parameter].result, Type::Int | Type::Reference)
                || extreme(graph, block, choice).is_some()
        });
    if !is_worthwhile {
        return None;
    }

    let extremes: Vec<_> = choices.iter().map(|&choice| extreme(graph, block, choice)).collect();
    let branch = graph[block].nodes.pop()?;
    let (left, right, origin) = (graph[branch].inputs[0], graph[branch].inputs[1], graph[branch].origin);
    for node in work {
        // A guard now runs on both ways, so on the other one it is given something that passes.
        if let Some(harmless) = harmless_input(graph, node) {
            let inputs = [left, right, graph[node].inputs[0], graph.int(harmless)];
            let is_taken = condition.being(graph[node].block == arms[0]);
            let tested = graph.append(block, Operation::Select(is_taken), Type::Int, &inputs);
            (graph[tested].origin, graph[node].inputs[0]) = (origin, tested);
        }
        graph[node].block = block;
        graph[block].nodes.push(node);
    }
    let mut arguments = Vec::new();
    for (index, (first, second)) in choices.into_iter().enumerate() {
        let result = graph[graph[merge].parameters[index]].result;
        let chosen = match extremes[index] {
            _ if first == second => {
                arguments.push(first);
                continue;
            }
            Some((operation, inputs)) => graph.append(block, operation, result, &inputs),
            None => graph.append(block, Operation::Select(condition), result, &[left, right, first, second]),
        };
        graph[chosen].origin = origin;
        arguments.push(chosen);
    }
    graph[block].successors.clear();
    let jump = graph.jump(block, merge, &arguments);
    graph[jump].origin = origin;
    Some(())
}

/// Floats have no conditional move, but an instruction chooses between the two that the block's branch compares.
fn extreme(
    graph: &Graph,
    block: BlockId,
    (first, second): (NodeId, NodeId),
) -> Option<(Operation, [NodeId; 2])> {
    let branch = &graph[graph.terminator(block)];
    let condition =
        branch.operation.condition().filter(|condition| condition.comparison == Comparison::FloatLess)?;
    let chosen = if condition.is_negated { [second, first] } else { [first, second] };
    let (less, greater) = (branch.inputs[0], branch.inputs[1]);
    let operation = [([less, greater], Operation::FloatMinimum), ([greater, less], Operation::FloatMaximum)];
    operation.into_iter().find(|&(inputs, _)| inputs == chosen).map(|(inputs, operation)| (operation, inputs))
}

/// Even a wrong guess starts a load early, which beats waiting when that misses the cache.
fn is_index(graph: &Graph, block: BlockId, value: NodeId) -> bool {
    let mut nodes = graph[block].nodes.iter().map(|&node| &graph[node]);
    nodes.any(|node| matches!(node.operation, Operation::Load(_)) && node.inputs.contains(&value))
}

/// For a guard that compares an int with a constant bound, an int for which it holds.
fn harmless_input(graph: &Graph, node: NodeId) -> Option<i64> {
    let (Operation::Guard { condition, .. }, &[_, bound]) = (graph[node].operation, &graph[node].inputs[..])
    else {
        return None;
    };
    let (bound, is_ordering) =
        (graph.bits_of(bound)?, matches!(condition.comparison, Comparison::Less | Comparison::Below));
    (is_ordering && condition.holds(0, bound)).then_some(0)
}

fn is_cheap(graph: &Graph, node: NodeId) -> bool {
    // A cast to a reference holds only on its own path.
    graph[node].operation.properties().cost.is_some_and(|cycles| cycles <= 1)
        && graph[node].result != Type::Reference
        || matches!(graph[node].operation, Operation::Select(_))
}
