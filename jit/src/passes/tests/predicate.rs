//! Which checks of a counted loop are made before it.

use super::check;
use crate::passes::hoist;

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

const BOUNDS_CHECK: &str = "- g = guard.below i, length [i]\n+ g = anchor";

#[test]
fn the_first_and_the_last_index_are_checked() {
    for (test, last) in [("less i, limit", "not_less end, limit"), ("not_less limit, i", "less limit, end")] {
        let before = format!(
            "+ end: int = add length, 0
             + guard.not_less first, 0 [first]
             + guard.{last} [first]"
        );
        check(hoist::run, &counted(test, "1", &before, BOUNDS_CHECK));
    }
}

#[test]
fn an_offset_moves_both_ends() {
    let before = "+ end: int = add length, -2
                  + guard.not_less first, -2 [first]
                  + guard.not_less end, limit [first]";
    let body = "j: int = add i, 2\n- g = guard.below j, length [i]\n+ g = anchor";
    check(hoist::run, &counted("less i, limit", "1", before, body));
}

#[test]
fn a_check_stays_if_it_is_pinned_or_the_index_does_not_rise_with_the_counter() {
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
    let before = "+ less_one: int = add 1, -1
                  + guard.below less_one, 2147483648 [first]
                  + guard.not_less first, 0 [first]
                  + guard.less limit, 262144 [first]";
    check(hoist::run, &counted("less i, limit", "1", before, "- poll 0, 0 [i]\n+ anchor"));
}

#[test]
fn a_poll_stays_if_the_client_wants_it_or_the_loop_calls_or_allocates() {
    for body in
        ["poll 0 [i]", "call.native.0x10.0x0 i\npoll 0, 0 [i]", "r: reference = allocate i\npoll 0, 0 [i]"]
    {
        check(hoist::run, &counted("less i, limit", "1", "", body));
    }
}
