//! Loop peeling, for a loop whose first iteration differs from the rest.
//!
//! One that replaces an object with a new one, as `v = add(v, w)` does, starts with a real object, so escape
//! analysis could not keep the variable virtual. One that starts a float at the int 0 tests its tag each time.
//! Once the first iteration has been peeled off, the loop starts as it goes on.

use crate::ir::{BlockId, Cloner, Effect, FlowGraph, Graph, NaturalLoop, NodeId, Operation, Type};

const MOST_NODES: usize = 600;

/// Peels one loop, and tells whether it found one.
pub fn run(graph: &mut Graph, flow: &FlowGraph) -> bool {
    flow.loops.iter().any(|around| is_worthwhile(graph, flow, around) && peel(graph, flow, around).is_some())
}

fn is_worthwhile(graph: &Graph, flow: &FlowGraph, around: &NaturalLoop) -> bool {
    let is_new = |value: NodeId| graph[value].operation == Operation::Allocate;
    let is_new_on_some_path = |value: NodeId| {
        let (block, parameters) = (graph[value].block, &graph[graph[value].block].parameters);
        let index =
            parameters.iter().position(|&parameter| parameter == value).filter(|_| block != around.header);
        index.is_some_and(|index| {
            flow.predecessors(block).iter().any(|&from| is_new(graph.argument(from, index)))
        })
    };
    let is_only_read = |parameter: NodeId| {
        let users = around.nodes(graph).filter(|&node| graph[node].inputs.contains(&parameter));
        users
            .map(|node| graph[node].operation)
            .all(|operation| matches!(operation.effect(), Effect::Reads(_) | Effect::Terminates))
    };
    let gains = |(index, &parameter): (usize, &NodeId)| {
        let (first, next) = (graph.argument(around.preheader, index), graph.argument(around.latch, index));
        let is_used = || {
            around.nodes(graph).any(|node| {
                graph[node].operation != Operation::Jump && graph[node].inputs.contains(&parameter)
            })
        };
        let settles = graph.int_of(first).zip(graph.int_of(next)).is_some_and(|(first, next)| first != next)
            && is_used();
        settles
            || (graph[parameter].result == Type::Reference
                && !is_new(first)
                && !is_new_on_some_path(first)
                && is_new(next)
                && is_only_read(parameter))
    };
    graph[around.header].parameters.iter().enumerate().any(gains) && around.nodes(graph).count() <= MOST_NODES
}

fn peel(graph: &mut Graph, flow: &FlowGraph, around: &NaturalLoop) -> Option<()> {
    let is_poll = |&node: &NodeId| matches!(graph[node].operation, Operation::Poll { .. });
    let poll = graph[around.latch].nodes.iter().copied().rfind(is_poll)?;
    let mut blocks = around.blocks(graph).to_vec();
    let exits: Vec<_> = blocks
        .iter()
        .flat_map(|&block| graph[block].successors.clone())
        .filter(|&next| !flow.is_inside(next, around))
        .collect();
    match exits.iter().filter(|&&exit| !graph[exit].successors.is_empty()).collect::<Vec<_>>()[..] {
        [] => {}
        [&exit] => close_loop(graph, flow, around, exit),
        _ => return None,
    }
    blocks.extend(exits);

    let mut cloner = Cloner::default();
    let copies = cloner.blocks(graph, &blocks);
    let copy_of_latch = copies[flow.position(around.latch) - around.positions.start];
    graph[around.preheader].successors[0] = copies[0];
    graph[copy_of_latch].successors[0] = around.header;
    graph[copies[0]].entry_state = None;
    // A loop that ends before its first iteration was not worth compiling.
    for next in graph[copies[0]].successors.clone() {
        graph[next].is_cold |= copies[around.positions.len()..].contains(&next);
    }
    // What is hoisted now runs after the first iteration. A hoisted poll could not be told from the first one.
    graph[around.header].entry_state = graph[cloner.copy_of(poll)].state;
    graph[poll].operation = Operation::Poll { is_removable: false };
    graph.make_anchor(cloner.copy_of(poll));
    graph.order.splice(around.positions.start..around.positions.start, copies);
    Some(())
}

/// Makes the exit a mere jump that passes on all the loop's values that are used later, so that a copy can too.
fn close_loop(graph: &mut Graph, flow: &FlowGraph, around: &NaturalLoop, exit: BlockId) {
    let after = graph.new_block();
    let mut later: Vec<_> =
        graph.order.iter().copied().filter(|&block| block != exit && flow.dominates(exit, block)).collect();
    later.push(after);
    graph[after] = std::mem::take(&mut graph[exit]);
    graph[exit].is_cold = graph[after].is_cold;

    let mut used = Vec::new();
    for &block in &later {
        let states =
            graph[block].nodes.iter().map(|&node| graph[node].state).chain([graph[block].entry_state]);
        let saved =
            states.flat_map(|state| graph.nested_states(state)).flat_map(|state| &graph[state].values);
        let inputs =
            graph[block].nodes.iter().flat_map(|&node| graph[node].inputs.iter().chain(&graph[node].tag));
        saved.chain(inputs).for_each(|&value| graph.for_each_kept(value, &mut |kept| used.push(kept)));
        let anchors =
            graph[block].nodes.iter().flat_map(|&node| graph[node].inputs.iter().chain(&graph[node].anchor));
        used.extend(anchors.filter(|&&anchor| graph[anchor].result == Type::Nothing));
    }
    used.retain(|&value| flow.is_inside(graph[value].block, around));
    used.sort_unstable_by_key(|&value| (graph[value].result == Type::Payload, value));
    used.dedup();

    let (mut renamer, anchor) =
        (Cloner::default(), graph.new_node(after, Operation::Anchor, Type::Nothing, &[]));
    graph[after].nodes.insert(0, anchor);
    used.retain(|&value| {
        (graph[value].result == Type::Nothing).then(|| renamer.map(value, anchor)).is_none()
    });
    for &value in &used {
        let parameter = graph.add_parameter(after, graph[value].result);
        graph[parameter].tag = graph[value].tag.map(|tag| renamer.copy_of(tag));
        renamer.map(value, parameter);
    }
    for &block in &later {
        graph[block].entry_state = graph[block].entry_state.map(|state| renamer.state(graph, state));
        for node in graph[block].nodes.clone() {
            renamer.rename_uses(graph, node);
            graph[node].block = block;
        }
    }
    let jump = graph.jump(exit, after, &used);
    graph[jump].origin = graph[graph.terminator(after)].origin;
    graph.order.insert(flow.position(exit) + 1, after);
}
