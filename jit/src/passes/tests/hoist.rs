//! What moves out of a loop.

use super::check;
use crate::passes::hoist;

/// The entry state is `[a]`, and `i` varies.
fn in_loop(before: &str, body: &str) -> String {
    format!(
        "entry(p: reference, a: int, b: int):
           {before}
           jump 0 -> loop
         loop(i: int) [a]:
           {body}
           next: int = add i, 1
           poll [next]
           jump next -> loop"
    )
}

#[test]
fn a_guard_moves_with_the_entry_state_and_takes_its_dependants_along() {
    let before = "+ g = guard.not_equal b, 0 [a]
                  + q: int = divide a, b after g
                  + l: int = load.word.r0.x8.+0 p, q after g";
    let body = "- g = guard.not_equal b, 0 [i]
                - q: int = divide a, b after g
                - l: int = load.word.r0.x8.+0 p, q after g
                store.word.r1.x8.+0 l, p, i";
    check(hoist::run, &in_loop(before, body));
}

#[test]
fn what_may_fault_stays_below_a_check_that_stays() {
    for stays in ["guard.not_equal.pinned b, 0 [i]", "guard.less i, b [i]", "anchor"] {
        for risky in ["divide a, b", "remainder a, b", "load.word.immutable.x1.+8 p"] {
            check(hoist::run, &in_loop("", &format!("g = {stays}\nr: int = {risky} after g")));
        }
    }
}

#[test]
fn a_load_with_two_anchors_stays_below_both() {
    let body = "inner = guard.below i, b [i]
                both = both_anchors outer, inner
                r: int = load.word.r0.x1.+8 p after both";
    check(hoist::run, &in_loop("outer = guard.equal a, 1 []", body));
}

#[test]
fn what_differs_in_each_iteration_stays() {
    for body in [
        "r: int = load.word.r0.x1.+8 p\nstore.word.r0.x8.+0 i, p, i",
        "r: int = load.word.r0.x1.+8 p\ncall.native.0x10.0x1 a",
        "r: int = load.word.volatile.x1.+8 p",
        "r: payload/i = load.word.r0.x1.+8 p",
        "r: reference = allocate a",
    ] {
        check(hoist::run, &in_loop("", body));
    }
}

#[test]
fn a_guard_stays_in_a_loop_without_an_entry_state() {
    check(hoist::run, &in_loop("", "g = guard.less a, b [i]").replace(" [a]:", ":"));
}

#[test]
fn a_load_stays_if_a_transition_in_the_loop_may_write_its_region() {
    let body = "transition.equal.0x1 i, 1, p [i]
                stays: int = load.word.r0.x1.+8 p
              - moves: int = load.word.r1.x1.+8 p";
    check(hoist::run, &in_loop("+ moves: int = load.word.r1.x1.+8 p", body));
}
