//! Which checks of a counted loop are made before it.

use super::check;
use crate::ir::FlowGraph;
use crate::ir::parse::parse;
use crate::passes::{dead_code, hoist, value_numbering};

fn counted(test: &str, step: &str, before: &str, body: &str) -> String {
    format!(
        "entry(first: int, limit: int, length: int):
           {before}
           jump first -> loop
         loop(i: int) [first]:
           branch.{test} -> body -> done
         body():
           {body}
           next: int = add i, {step}
           jump next -> loop
         done():
           return 0, 0"
    )
}

/// The loop once it has been predicated, without what nothing needs.
fn predicated(test: &str, step: &str, body: &str) -> String {
    let mut graph = parse(&counted(test, step, "", body));
    let flow = FlowGraph::new(&mut graph);
    hoist::run(&mut graph, &flow);
    value_numbering::run(&mut graph, &flow);
    dead_code::run(&mut graph, &flow);
    graph.to_string()
}

#[test]
fn the_lowest_and_the_highest_index_are_checked() {
    for (test, step, index, guards) in [
        ("less i, limit", "1", "add i, 0", ["guard.below v0,", "v5: int = add v1, -1", "guard.less v5, v2"]),
        (
            "not_less limit, i",
            "1",
            "add i, 0",
            ["guard.below v0,", "guard.less v1, 2147483647", "guard.less v1, v2"],
        ),
        (
            "less i, limit",
            "1",
            "add i, 2",
            ["v5: int = add v0, 2", "v6: int = add v1, 1", "guard.less v6, v2"],
        ),
        (
            "not_less i, limit",
            "-1",
            "add i, 0",
            ["guard.below v1,", "guard.less v0, 2147483647", "guard.less v0, v2"],
        ),
        (
            "not_less limit, i",
            "1",
            "subtract 9, i",
            ["v5: int = subtract 9, v0", "guard.below v6,", "guard.less v5, v2"],
        ),
    ] {
        let found = predicated(test, step, &format!("j: int = {index}\nguard.below j, length [i]"));
        let (before, inside) = found.split_once("jump").unwrap();
        assert!(guards.iter().all(|guard| before.contains(guard)) && !inside.contains("guard"), "{found}");
    }
}

#[test]
fn a_check_stays_if_it_is_pinned_or_the_index_is_not_affine() {
    for (step, body) in [
        ("1", "guard.below.pinned i, length [i]"),
        ("-1", "guard.below i, length [i]"),
        ("1", "j: int = multiply i, i\nguard.below j, length [i]"),
        ("1", "guard.below first, i [i]"),
    ] {
        check(hoist::run, &counted("less i, limit", step, "", body));
    }
}

#[test]
fn a_small_loop_checks_that_it_is_short_instead_of_polling() {
    let before = "+ guard.not_less first, -262144 [first]\n+ guard.less limit, 262144 [first]";
    check(hoist::run, &counted("less i, limit", "1", before, "- poll.removable [i]\n+ anchor"));
}

#[test]
fn a_poll_stays_if_each_iteration_may_wait_for_memory_many_times() {
    let load = |to, from| format!("{to}: int = load.word.r0.x8.+8 length, {from}\n");
    let chain = load("a", "i") + &load("b", "a") + &load("c", "b") + &load("d", "c");
    check(hoist::run, &counted("less i, limit", "1", "", &(chain + "poll.removable [i]")));
}

#[test]
fn a_poll_stays_if_the_client_wants_it_or_the_loop_calls_or_allocates() {
    for body in [
        "poll [i]",
        "call.native.0x10.0x0 i\npoll.removable [i]",
        "r: reference = allocate i\npoll.removable [i]",
    ] {
        check(hoist::run, &counted("less i, limit", "1", "", body));
    }
}
