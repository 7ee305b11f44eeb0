//! Turns a branch that the CPU cannot guess into conditional moves, where both arms are short and harmless.

use crate::ir::{Bias, Block, Comparison, Condition, Flow, Function, Operation, Type, Value};

/// A wrong guess costs about as much as this many simple operations.
const MOST_NODES: usize = 8;
const MOST_SELECTS: usize = 3;

/// Tells whether it changed the graph, which then needs tidying.
pub fn run(function: &mut Function, flow: &Flow) -> bool {
    let mut any = false;
    // From the end, so that an inner choice is a single arm by the time its outer one is looked at.
    for position in (0..function.order.len()).rev() {
        let block = function.order[position];
        if let Operation::Branch(condition, Bias::Erratic) = function[function.terminator(block)].operation {
            any |= convert(function, flow, block, condition).is_some();
        }
    }
    any
}

fn convert(function: &mut Function, flow: &Flow, block: Block, condition: Condition) -> Option<()> {
    let arms = [function[block].successors[0], function[block].successors[1]];
    let jumps = arms.map(|arm| function.terminator(arm));
    let merge = *function[arms[0]].successors.first()?;
    let work: Vec<Value> = arms
        .iter()
        .flat_map(|&arm| function[arm].nodes.iter().copied())
        .filter(|node| !jumps.contains(node))
        .collect();
    let choices: Vec<_> =
        function[jumps[0]].inputs.iter().copied().zip(function[jumps[1]].inputs.iter().copied()).collect();
    let differing =
        || choices.iter().zip(&function[merge].parameters).filter(|((first, second), _)| first != second);
    let is_worthwhile =
        arms.iter().all(|&arm| !function[arm].is_cold && function[arm].successors[..] == [merge])
            && flow.loop_headed_by(merge).is_none()
            && !matches!(condition.comparison, Comparison::FloatEqual)
            && differing().all(|(_, &parameter)| !is_index(function, merge, parameter))
            && work.len() <= MOST_NODES
            && work
                .iter()
                .all(|&node| is_cheap(function[node].operation) || harmless_input(function, node).is_some())
            && differing().count() <= MOST_SELECTS
            && differing()
                .all(|(_, &parameter)| matches!(function[parameter].result, Type::Int | Type::Reference));
    if !is_worthwhile {
        return None;
    }

    let branch = function[block].nodes.pop()?;
    let (left, right, origin) =
        (function[branch].inputs[0], function[branch].inputs[1], function[branch].origin);
    for node in work {
        // A guard now runs on both ways, so on the other one it is given something that passes.
        if let Some(harmless) = harmless_input(function, node) {
            let inputs = [left, right, function[node].inputs[0], function.int(harmless)];
            let is_taken = condition.being(function[node].block == arms[0]);
            let tested = function.append(block, Operation::Select(is_taken), Type::Int, &inputs);
            (function[tested].origin, function[node].inputs[0]) = (origin, tested);
        }
        function[node].block = block;
        function[block].nodes.push(node);
    }
    let mut arguments = Vec::new();
    for (index, (first, second)) in choices.into_iter().enumerate() {
        let result = function[function[merge].parameters[index]].result;
        arguments.push(if first == second {
            first
        } else {
            let select =
                function.append(block, Operation::Select(condition), result, &[left, right, first, second]);
            function[select].origin = origin;
            select
        });
    }
    function[block].successors.clear();
    let jump = function.jump(block, merge, &arguments);
    function[jump].origin = origin;
    Some(())
}

/// Even a wrong guess starts a load early, which beats waiting when that misses the cache.
fn is_index(function: &Function, block: Block, value: Value) -> bool {
    let mut nodes = function[block].nodes.iter().map(|&node| &function[node]);
    nodes.any(|node| matches!(node.operation, Operation::Load(_)) && node.inputs.contains(&value))
}

/// For a guard that compares an int with a constant bound, an int for which it holds.
fn harmless_input(function: &Function, node: Value) -> Option<i64> {
    let (Operation::Guard { condition, .. }, &[_, bound]) =
        (function[node].operation, &function[node].inputs[..])
    else {
        return None;
    };
    let (bound, is_ordering) =
        (function.bits_of(bound)?, matches!(condition.comparison, Comparison::Less | Comparison::Below));
    (is_ordering && condition.comparison.holds(0, bound) != condition.is_negated).then_some(0)
}

fn is_cheap(operation: Operation) -> bool {
    use Operation::*;
    matches!(
        operation,
        Add | Subtract | Multiply | And | Or | Xor | Test(_) | Select(_) | Anchor | BothAnchors
    ) || matches!(operation, ShiftLeft(_) | ShiftRight(_) | ShiftRightUnsigned(_))
}
