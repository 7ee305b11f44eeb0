//! Guards that intervals decide, and divisions that they make cheaper.

use super::check;
use crate::passes::{division, ranges};

fn check_bounds(first: i64, step: i64, test: &str, is_removed: bool) {
    let guard = "g = guard.below i, n [i]";
    let guard = if is_removed { format!("- {guard}\n+ g = anchor") } else { guard.to_owned() };
    let text = format!(
        "entry(n: int):
           jump {first} -> loop
         loop(i: int):
           branch.{test} -> body -> done
         body():
           {guard}
           next: int = add i, {step}
           jump next -> loop
         done():
           return 0, 0"
    );
    check(ranges::run, &text);
}

#[test]
fn a_counter_below_the_length_is_in_bounds() {
    check_bounds(0, 1, "less i, n", true);
}

#[test]
fn a_counter_that_may_wrap_or_leave_the_bounds_is_checked() {
    check_bounds(0, 2, "less i, n", false);
    check_bounds(0, 1, "not_less n, i", false);
    check_bounds(-1, 1, "less i, n", false);
    check_bounds(5, -1, "less i, n", false);
}

#[test]
fn arithmetic_that_may_wrap_has_no_interval() {
    check(
        ranges::run,
        "entry(p: int):
           byte: int = load.byte.r0.x1.+0 p
           small: int = add byte, 1
         - first = guard.not_equal small, 0 []
         + first = anchor
           large: int = shift_left.56 small
           second = guard.not_equal large, 0 []
           rest: int = remainder p, 8
           third = guard.below rest, 8 []
           return 0, 0",
    );
}

#[test]
fn a_dividend_that_is_not_negative_needs_no_correction() {
    check(
        |graph, flow| {
            let ranges = ranges::run(graph, flow);
            division::run(graph, &ranges);
        },
        "entry(p: int):
           a: int = load.half.r0.x1.+0 p
         - q: int = divide a, 8
         - r: int = remainder a, -8
         + q: int = shift_right.3 a
         + r: int = and a, 7
           return q, r",
    );
}
