//! What each pass does and must not do, as differences between the IR before and after it.

mod fold;
mod graph;
mod hoist;
mod memory;
mod predicate;
mod ranges;
mod recursion;
mod simplify;

use crate::ir::parse::parse;
use crate::ir::{Flow, Function};

/// Lines that start with `-` are only in the input, and those with `+` only in the output.
#[track_caller]
fn check<T>(pass: impl Fn(&mut Function, &Flow) -> T, difference: &str) {
    let [mut function, expected] = ['+', '-'].map(|other| {
        let lines = difference.lines().map(str::trim).filter(|line| !line.starts_with(other));
        parse(&lines.map(|line| line.trim_start_matches(['+', '-'])).collect::<Vec<_>>().join("\n"))
    });
    let flow = Flow::new(&mut function);
    pass(&mut function, &flow);
    let (found, expected) = (function.to_string(), expected.to_string());
    assert!(found == expected, "found\n{found}expected\n{expected}");
}

fn simplify(function: &mut Function, flow: &Flow) {
    super::simplify::run(function, flow);
    super::tidy::run(function);
}

fn optimise(function: &mut Function, _: &Flow) {
    super::optimise(function);
}
