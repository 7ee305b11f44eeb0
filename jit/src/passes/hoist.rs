//! Loop-invariant code motion, for guards too.
//!
//! A guard moves before its loop with the state from there, even off a path that the loop may never take.
//! That can only fail early, after which the interpreter runs the loop and the client pins the guard. Peeling
//! the first iteration would be exact, but doubles the code and leaves guards in branches where they are.

use crate::ir::{Flow, Function, Loop, Operation, Region, Value};

use super::predicate;

/// Tells whether it moved anything.
pub fn run(function: &mut Function, flow: &Flow) -> bool {
    let mut any = false;
    for around in &flow.loops {
        let mut hoisted = Vec::new();
        for position in around.positions.clone() {
            let block = function.order[position];
            // What stayed in an inner loop varies in this one too.
            if function[block].is_cold
                || flow.innermost_loop(block).is_none_or(|inner| inner.header != around.header)
            {
                continue;
            }
            let mut nodes = std::mem::take(&mut function[block].nodes);
            nodes.retain(|&node| {
                let stays = !is_invariant(function, flow, around, node);
                if !stays {
                    function[node].block = around.preheader;
                    function[node].state = function[node].state.and(function[around.header].entry_state);
                    hoisted.push(node);
                }
                stays
            });
            function[block].nodes = nodes;
        }
        hoisted.extend(predicate::run(function, flow, around));
        any |= !hoisted.is_empty();
        let before_jump = function[around.preheader].nodes.len() - 1;
        function[around.preheader].nodes.splice(before_jump..before_jump, hoisted);
    }
    // Only hoisting needs these, and they would keep values alive.
    flow.loops.iter().for_each(|around| function[around.header].entry_state = None);
    any
}

fn is_invariant(function: &Function, flow: &Flow, around: &Loop, value: Value) -> bool {
    let node = &function[value];
    let can_move = match node.operation {
        Operation::Guard { is_pinned, .. } => !is_pinned && function[around.header].entry_state.is_some(),
        Operation::Load(access) => access.region != Region::VOLATILE && !around.writes.has(access.region),
        operation => operation.is_pure(),
    };
    let is_outside = |&input: &Value| predicate::is_outside(function, flow, around, input);
    can_move && node.inputs.iter().chain(&node.anchor).chain(&node.tag).all(is_outside)
}
