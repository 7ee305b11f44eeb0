//! Tells recursive calls what the function itself shows: the memory that it writes, and its first result.
//!
//! That holds only while the callee stays in this code, so when a frame deoptimises, the client must
//! deoptimise its recursive callers too.

use crate::ir::{CallTarget, Graph, Operation, Regions, Replacements};

use super::clean_up::only_value;

pub fn run(graph: &mut Graph) {
    let is_recursive = |operation| matches!(operation, Operation::Call { target: CallTarget::Recursive, .. });
    let (calls, others): (Vec<_>, Vec<_>) =
        graph.listed_nodes().partition(|&node| is_recursive(graph[node].operation));
    if calls.is_empty() {
        return;
    }
    let writes = others.iter().fold(Regions::NONE, |all, &node| all | graph[node].operation.writes());
    let returns = others.iter().filter(|&&node| graph[node].operation == Operation::Return);
    let first_result =
        only_value(returns.map(|&node| graph[node].inputs[0])).filter(|&only| graph.bits_of(only).is_some());
    let mut replacements = Replacements::default();
    for call in calls {
        graph[call].operation = Operation::Call { target: CallTarget::Recursive, writes };
        first_result.inspect(|&constant| replacements.set(call, constant));
    }
    graph.substitute(&replacements);
}
