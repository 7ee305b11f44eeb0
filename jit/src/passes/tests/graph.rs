//! The passes that remove blocks, parameters and nodes.

use super::{check, input_of, tidied};
use crate::passes::{clean_up, dead_code, lowering, select};

#[test]
fn tidying_drops_unreachable_blocks_and_unchanging_parameters() {
    check(
        |graph, _| {
            let unreachable = graph.new_block();
            graph.order.insert(1, unreachable);
            clean_up::run(graph)
        },
        "entry(a: int):
         - jump a -> middle
         - middle(b: int):
         - jump b, 0 -> loop
         - loop(same: int, i: int):
         - next: int = add i, same
         - jump same, next -> loop
         + jump 0 -> loop
         + loop(i: int):
         + next: int = add i, a
         + jump next -> loop",
    );
}

#[test]
fn a_cycle_that_nothing_needs_is_removed() {
    check(
        dead_code::run,
        "entry():
         - jump 0, 0 -> loop
         - loop(dead: int, i: int):
         + jump 0 -> loop
         + loop(i: int):
         - more: int = add dead, 1
           poll [i]
         - jump more, 1 -> loop
         + jump 1 -> loop",
    );
}

#[test]
fn effects_outer_states_and_tags_are_needed() {
    check(
        dead_code::run,
        "entry(p: reference):
           tag: int = load.word.r0.x1.+0 p
           payload: payload/tag = load.word.r1.x1.+8 p
         - pure: int = pure_call.0x10 tag
           unused: int = call.native.0x10.0x0 p
           deoptimise [] [{payload}]",
    );
}

const CHOICE: &str = "
    entry(a: int, b: int):
    - branch.less.unpredictable a, b -> left -> right
    - left():
      c: int = add a, b
    - jump c -> merge
    - right():
    - jump b -> merge
    - merge(r: int):
    + r: int = select.less a, b, c, b
      return r, 0";

#[test]
fn an_erratic_branch_with_cheap_arms_becomes_a_select() {
    check(tidied(select::run), CHOICE);
}

#[test]
fn a_branch_stays_if_it_is_predictable_or_an_arm_may_fault() {
    let before = input_of(CHOICE);
    check(select::run, &before.replace(".unpredictable", ""));
    for risky in ["divide", "load.word.r0.x8.+0", "call.native.0x10.0x0"] {
        check(select::run, &before.replace("add", risky));
    }
}

#[test]
fn a_guard_in_an_arm_is_given_a_value_that_passes_on_the_other_way() {
    check(
        tidied(select::run),
        "entry(a: int, b: int):
         - branch.less.unpredictable a, b -> left -> right
         - left():
         - jump a -> merge
         - right():
         - guard.less a, 100 [a]
         - jump b -> merge
         - merge(r: int):
         + tested: int = select.not_less a, b, a, 0
         + guard.less tested, 100 [a]
         + r: int = select.less a, b, a, b
           return r, 0",
    );
}

fn float_choice(condition: &str, [first, second]: [&str; 2], chosen: &str) -> String {
    format!(
        "entry(x: float, y: float):
         - branch.{condition}.unpredictable x, y -> left -> right
         - left():
         - jump {first} -> merge
         - right():
         - jump {second} -> merge
         - merge(r: float):
         + r: float = {chosen}
           return r, 0"
    )
}

/// With a NaN or two zeros, both instructions give their right input.
#[test]
fn a_choice_between_two_compared_floats_is_their_minimum_or_maximum() {
    for (condition, choices, chosen) in [
        ("float_less", ["x", "y"], "float_minimum x, y"),
        ("float_less", ["y", "x"], "float_maximum y, x"),
        ("not_float_less", ["y", "x"], "float_minimum x, y"),
        ("not_float_less", ["x", "y"], "float_maximum y, x"),
    ] {
        check(tidied(select::run), &float_choice(condition, choices, chosen));
    }
    for (condition, choices) in [("float_at_most", ["x", "y"]), ("float_less", ["x", "1.0"])] {
        check(select::run, &input_of(&float_choice(condition, choices, "")));
    }
}

#[test]
fn a_branch_goes_if_its_arms_are_empty_and_alike() {
    let text = "entry(a: int, b: int):
                - branch.less a, b -> left -> right
                - left():
                - jump b -> merge
                - right():
                - jump b -> merge
                - merge(r: int):
                - return r, 0
                + return b, 0";
    check(tidied(select::run), text);
    check(select::run, &input_of(text).replacen("jump b", "jump a", 1));
    check(select::run, &input_of(text).replacen("jump b", "poll []\njump b", 1));
}

#[test]
fn lowering_drops_bounds_and_casts_between_references() {
    check(
        |graph, flow| (lowering::run(graph, flow), dead_code::run(graph, flow)),
        "entry(p: reference, tag: int, payload: payload/tag):
         - same: reference = cast p
           other: reference = cast payload
           address: int = cast p
         - both: int = bounded_or.3 tag, address
         - deoptimise [same, other, both]
         + both: int = or tag, address
         + deoptimise [p, other, both]",
    );
}
