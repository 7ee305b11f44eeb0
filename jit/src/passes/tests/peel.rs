//! Which loops lose their first iteration, and what becomes of their polls and exits.

use super::{check, optimise, parse, tidied};
use crate::ir::FlowGraph;
use crate::passes::peel;

#[test]
fn a_loop_whose_tag_settles_is_peeled_and_its_exits_meet() {
    check(
        tidied(peel::run),
        "entry(n: int):
         - jump 0, 2 -> loop
         - loop(i: int, tag: int):
         + branch.less 0, n -> first -> none
         + first():
         + second: int = add 0, 2
         + anchor
         + jump second -> loop
         + none() cold:
         + jump 0 -> after
         + loop(i: int):
           branch.less i, n -> body -> done
         body():
         - next: int = add i, tag
         - poll.removable [next]
         - jump next, 3 -> loop
         + next: int = add i, 3
         + poll [next]
         + jump next -> loop
         done():
         - jump -> after
         - after():
         - return i, 0
         + jump i -> after
         + after(last: int):
         + anchor
         + return last, 0",
    );
}

#[test]
fn an_outer_loop_goes_on_from_the_poll_of_its_own_latch() {
    let mut graph = parse(
        "entry(n: int):
           jump 2 -> outer
         outer(tag: int):
           jump tag -> inner
         inner(j: int):
           branch.less j, n -> body -> latch
         body():
           next: int = add j, tag
           poll.removable [next, 11]
           jump next -> inner
         latch():
           poll.removable [22]
           jump 3 -> outer",
    );
    let flow = FlowGraph::new(&mut graph);
    let header = graph.order[1];
    assert!(peel::run(&mut graph, &flow));
    let state = graph[header].entry_state.expect("the loop has an entry state");
    assert_eq!(graph[state].values.iter().map(|&value| graph.int_of(value)).collect::<Vec<_>>(), [Some(22)]);
    let text = graph.to_string();
    let polls =
        ["poll.removable [v", "poll.removable [22]", "poll [22]"].map(|poll| text.matches(poll).count());
    assert_eq!(polls, [2, 0, 1], "{text}");
}

const REPLACES_AN_OBJECT: &str = "
    entry(q: reference):
      jump q -> loop
    loop(p: reference):
      word: int = load.word.r0.x1.+0 p
      sum: int = add word, 1
      next: reference = allocate sum
      poll [next]
      jump next -> loop";

#[test]
fn a_loop_that_replaces_a_real_object_ends_up_without_allocation() {
    let mut graph = parse(REPLACES_AN_OBJECT);
    let flow = FlowGraph::new(&mut graph);
    optimise(&mut graph, &flow);
    let text = graph.to_string();
    assert!(text.contains("poll [{") && !text.contains("allocate"), "{text}");
}

#[test]
fn a_loop_stays_whole_if_peeling_gains_nothing() {
    for (old, new) in [
        ("jump q", "o: reference = allocate 0\njump o"),
        ("poll [next]", "call.native.0x10.0x0 p\npoll [next]"),
        ("jump next", "jump p"),
        ("poll [next]", ""),
        ("poll [next]", &"poll [next]\n".repeat(600)),
    ] {
        check(peel::run, &REPLACES_AN_OBJECT.replace(old, new));
    }
    // Nothing but a state reads this tag.
    check(peel::run, "entry():\njump 2 -> loop\nloop(tag: int):\npoll [tag]\njump 3 -> loop");
}

#[test]
fn a_loop_with_two_exits_that_go_on_stays_whole() {
    check(
        peel::run,
        "entry(n: int):
           jump 2 -> loop
         loop(tag: int):
           branch.less tag, n -> middle -> first
         middle():
           branch.equal tag, n -> latch -> second
         latch():
           poll []
           jump 3 -> loop
         first():
           jump -> after
         second():
           jump -> after
         after():
           return 0, 0",
    );
}
