//! The optimiser: one pass in each file, and here their order.

mod dead_code;
mod division;
mod escape;
mod fold;
mod hoist;
mod predicate;
mod ranges;
mod recursion;
mod select;
mod simplify;
#[cfg(test)]
mod tests;
mod tidy;

use crate::ir::{Flow, Function};

/// Each round of escape analysis uncovers the objects one level further in.
const MOST_ESCAPE_ROUNDS: usize = 6;

/// Runs every pass, and gives the final shape of the graph.
pub fn optimise(function: &mut Function) -> Flow {
    recursion::run(function);
    let mut flow = tidy::run(function);
    flow = simplify_and_tidy(function, flow);
    dead_code::run(function, &flow);
    for _ in 0..MOST_ESCAPE_ROUNDS {
        if !escape::run(function) {
            break;
        }
        flow = simplify_and_tidy(function, flow);
        dead_code::run(function, &flow);
    }
    if hoist::run(function, &flow) {
        flow = simplify_and_tidy(function, flow);
    }
    let ranges = ranges::run(function, &flow);
    division::run(function, &ranges);
    if select::run(function, &flow) {
        flow = tidy::run(function);
    }
    dead_code::run(function, &flow);
    flow
}

fn simplify_and_tidy(function: &mut Function, flow: Flow) -> Flow {
    if simplify::run(function, &flow) { tidy::run(function) } else { flow }
}
