//! Value numbering, and checks that earlier ones decide.

use super::{check, simplify};

#[test]
fn a_value_is_reused_only_where_it_dominates() {
    check(
        simplify,
        "entry(a: int, b: int):
           sum: int = add a, b
           branch.less a, b -> left -> right
         left():
         - again: int = add b, a
           first: int = xor a, b
         - return again, first
         + return sum, first
         right():
           second: int = xor a, b
           return second, 0",
    );
}

#[test]
fn a_repeated_guard_hands_its_dependants_to_the_first() {
    check(
        simplify,
        "entry(a: int, b: int):
           first = guard.not_equal b, 0 [a]
         - second = guard.not_equal 0, b [b]
         - q: int = divide a, b after second
         + q: int = divide a, b after first
           return q, 0",
    );
}

#[test]
fn a_guard_that_a_branch_decides_becomes_an_anchor_or_an_exit() {
    check(
        simplify,
        "entry(a: int, b: int):
           branch.equal b, 0 -> zero -> other
         zero():
         - fails = guard.not_equal b, 0 [a]
         - return 0, 0
         + deoptimise [a]
         other():
         - holds = guard.not_equal b, 0 [a]
         + holds = anchor
           q: int = divide a, b after holds
           return q, 0",
    );
}

#[test]
fn a_float_that_is_not_less_need_not_be_at_least() {
    check(
        simplify,
        "entry(x: float, y: float):
           first = guard.not_float_less x, y []
           second = guard.float_at_most y, x []
           return 0, 0",
    );
}

#[test]
fn a_decided_branch_loses_its_other_arm() {
    check(
        simplify,
        "entry(a: int):
           small = guard.less a, 5 []
         - branch.not_less a, 5 -> left -> right
         - left():
         - return 1, 0
         - right():
           return 2, 0",
    );
}

#[test]
fn a_check_of_a_test_asks_the_test_s_question() {
    check(
        simplify,
        "entry(x: float, y: float):
           less: int = test.float_less x, y
         - g = guard.equal less, 0 []
         + g = guard.not_float_less x, y []
           return 0, 0",
    );
}

#[test]
fn only_a_known_multiple_is_divided_by_a_shift() {
    check(
        simplify,
        "entry(a: int):
           even = guard.disjoint a, 1 []
         - half: int = divide a, 2
         + half: int = shift_right.1 a
           quarter: int = divide a, 4
           return half, quarter",
    );
}

#[test]
fn a_checked_cast_of_a_constant_stays_below_its_check() {
    check(
        simplify,
        "entry(tag: int):
           is_list = guard.equal tag, 7 []
           list: reference = cast 0 after is_list
           length: int = load.word.r0.x1.+8 list
           return length, 0",
    );
}

#[test]
fn casts_below_different_checks_stay_apart() {
    check(
        simplify,
        "entry(tag: int, payload: payload/tag):
           is_object = guard.less 4, tag []
           object: reference = cast payload after is_object
         - again: reference = cast payload after is_object
           is_list = guard.equal tag, 7 []
           list: reference = cast payload after is_list
         - return again, list
         + return object, list",
    );
}
