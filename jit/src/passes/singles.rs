//! Keeps single-precision floats in float registers from one block to the next.
//!
//! A front end may hold them as ints. A loop that sums such floats would then wait in each iteration for two moves
//! between the kinds of register, which take longer than the addition.

use crate::ir::{BlockId, FlowGraph, Graph, NodeId, Operation, Type};

/// Tells whether it has changed a parameter.
pub fn run(graph: &mut Graph, flow: &FlowGraph) -> bool {
    let mut changed = Vec::new();
    loop {
        let count = changed.len();
        for position in 1..graph.order.len() {
            let block = graph.order[position];
            for index in 0..graph[block].parameters.len() {
                let mut arguments = flow.predecessors(block).iter().map(|&from| graph.argument(from, index));
                if graph[graph[block].parameters[index]].result == Type::Int
                    && arguments.any(|argument| changed.contains(&argument) || is_single(graph, argument))
                {
                    changed.push(make_float(graph, flow, block, index));
                }
            }
        }
        if changed.len() == count {
            return count > 0;
        }
    }
}

fn is_single(graph: &Graph, value: NodeId) -> bool {
    use Operation::*;
    graph[value].operation == Cast
        && matches!(
            graph[graph[value].inputs[0]].operation,
            SingleAdd | SingleSubtract | SingleMultiply | SingleDivide
        )
}

/// Gives the old parameter, which is now a cast of the new one.
fn make_float(graph: &mut Graph, flow: &FlowGraph, block: BlockId, index: usize) -> NodeId {
    for &from in flow.predecessors(block) {
        let (jump, argument) = (graph.terminator(from), graph.argument(from, index));
        let float = graph.derive(jump, Operation::Cast, Type::Float, &[argument]);
        graph.insert_before_terminator(from, &[float]);
        graph[jump].inputs[index] = float;
    }
    let float = graph.new_node(block, Operation::Parameter, Type::Float, &[]);
    let int = std::mem::replace(&mut graph[block].parameters[index], float);
    graph[int].operation = Operation::Cast;
    graph[int].inputs.push(float);
    graph[block].nodes.insert(0, int);
    int
}
