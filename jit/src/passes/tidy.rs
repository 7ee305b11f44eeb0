//! Drops unreachable blocks and parameters that always get the same value, and joins straight runs of blocks.

use smallvec::SmallVec;

use crate::ir::{Block, Flow, Function, Operation, Replacements, Value};

pub fn run(function: &mut Function) -> Flow {
    let predecessors = drop_unreachable(function);
    let mut replacements = Replacements::default();
    while drop_redundant_parameters(function, &predecessors, &mut replacements) {}
    function.substitute(&replacements);
    join_blocks(function, &predecessors);
    Flow::new(function)
}

type Predecessors = Vec<SmallVec<[Block; 2]>>;

fn drop_unreachable(function: &mut Function) -> Predecessors {
    let mut predecessors: Predecessors = vec![SmallVec::new(); function.blocks.len()];
    let mut order = std::mem::take(&mut function.order);
    let entry = order[0];
    order.retain(|&block| {
        let from = &predecessors[block.index()];
        if from.is_empty() && block != entry {
            return false;
        }
        if !from.is_empty() && from.iter().all(|&from| function[from].is_cold) {
            function[block].is_cold = true;
        }
        function[block].successors.iter().for_each(|next| predecessors[next.index()].push(block));
        true
    });
    function.order = order;
    predecessors
}

fn drop_redundant_parameters(
    function: &mut Function,
    predecessors: &Predecessors,
    replacements: &mut Replacements,
) -> bool {
    let mut changed = false;
    for position in 1..function.order.len() {
        let block = function.order[position];
        let from = &predecessors[block.index()];
        for index in (0..function[block].parameters.len()).rev() {
            let parameter = function[block].parameters[index];
            let arguments = from
                .iter()
                .map(|&from| replacements.resolve(function[function.terminator(from)].inputs[index]));
            if let Some(only) = only_value(arguments.filter(|&argument| argument != parameter)) {
                replacements.set(parameter, only);
                remove_parameter(function, from, block, index);
                changed = true;
            }
        }
    }
    changed
}

/// The value, if all are the same one.
pub fn only_value(mut values: impl Iterator<Item = Value>) -> Option<Value> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

pub fn remove_parameter(function: &mut Function, predecessors: &[Block], block: Block, index: usize) {
    function[block].parameters.remove(index);
    for &from in predecessors {
        let jump = function.terminator(from);
        function[jump].inputs.remove(index);
    }
}

fn join_blocks(function: &mut Function, predecessors: &Predecessors) {
    let mut order = std::mem::take(&mut function.order);
    order.retain(|&block| {
        // A block that was joined to an earlier one is empty.
        while function[block].nodes.last().is_some_and(|&last| function[last].operation == Operation::Jump) {
            let next = function[block].successors[0];
            if predecessors[next.index()].len() != 1 {
                break;
            }
            let joined = std::mem::take(&mut function[next]);
            joined.nodes.iter().for_each(|&node| function[node].block = block);
            function[block].nodes.pop();
            function[block].nodes.extend(joined.nodes);
            function[block].successors = joined.successors;
        }
        !function[block].nodes.is_empty()
    });
    function.order = order;
}
