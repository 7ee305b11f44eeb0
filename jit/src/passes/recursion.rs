//! Tells recursive calls what the function itself shows: the memory that it writes, and its first result.
//!
//! That holds only while the callee stays in this code, so the client must abandon the recursive callers of
//! a frame that leaves it.

use crate::ir::{Callee, Function, Operation, Regions, Replacements};

use super::tidy::only_value;

pub fn run(function: &mut Function) {
    let is_recursive = |operation| matches!(operation, Operation::Call { callee: Callee::Recursive, .. });
    let (calls, others): (Vec<_>, Vec<_>) =
        function.listed_nodes().partition(|&node| is_recursive(function[node].operation));
    if calls.is_empty() {
        return;
    }
    let writes = others.iter().fold(Regions::NONE, |all, &node| all | function.writes(node));
    let returns = others.iter().filter(|&&node| function[node].operation == Operation::Return);
    let first_result = only_value(returns.map(|&node| function[node].inputs[0]))
        .filter(|&only| function.bits_of(only).is_some());
    let mut replacements = Replacements::default();
    for call in calls {
        function[call].operation = Operation::Call { callee: Callee::Recursive, writes };
        first_result.inspect(|&constant| replacements.set(call, constant));
    }
    function.substitute(&replacements);
}
