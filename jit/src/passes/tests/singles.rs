//! Which parameters become floats.

use super::check;
use crate::passes::singles;

#[test]
fn a_sum_of_singles_stays_in_a_float_register() {
    let difference = "entry(a: int, x: float):
                      - jump a, a -> loop
                      + start: float = cast a
                      + jump start, a -> loop
                      - loop(sum: int, other: int):
                      + loop(held: float, other: int):
                      + sum: int = cast held
                        single: float = cast sum
                        more: float = single_add single, x
                        next: int = cast more
                      - jump next, other -> loop
                      + again: float = cast next
                      + jump again, other -> loop";
    check(singles::run, difference);
}
