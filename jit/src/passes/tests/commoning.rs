//! Which loads take the value that the iteration before has stored.

use super::{check, tidied};
use crate::passes::commoning;

const RECURRENCE: &str = "
    entry(p: reference, q: reference, n: int):
    - jump 1 -> loop
    - loop(i: int):
    + jump 1, 0.0 -> loop
    + loop(i: int, carried: float):
      branch.less i, n -> body -> done
    body():
    + branch.not_equal i, 1 -> later -> first
    + later():
    + jump carried -> rest
    + first() cold:
      x: float = load.word.r0.x8.+8 p, i
    + jump x -> rest
    + rest(x: float):
      y: float = float_multiply x, 0.5
      store.word.r0.x8.+16 y, p, i
      next: int = add i, 1
    - jump next -> loop
    + jump next, y -> loop
    done():
      return 0, 0";

#[test]
fn only_the_first_iteration_loads() {
    check(tidied(commoning::run), RECURRENCE);
    check(tidied(commoning::run), &RECURRENCE.replace("next: int", "store.word.r1.x8.+0 y, q, i\nnext: int"));
}

#[test]
fn a_load_stays_unless_the_last_store_surely_wrote_its_element() {
    let before = super::input_of(RECURRENCE);
    let in_one_arm = "branch.less i, 5 -> left -> right
                      left():\nstore.word.r0.x8.+16 y, p, i\njump -> merge
                      right():\njump -> merge
                      merge():";
    for (old, new) in [
        ("+16 y, p", "+24 y, p"),
        ("+16 y, p", "+16 y, q"),
        ("+16 y, p", "+16 n, p"),
        ("add i, 1", "add i, 2"),
        ("next: int", "store.word.r0.x8.+0 y, q, i\nnext: int"),
        ("next: int", "call.native.0x10.0x1 p\nnext: int"),
        ("x: float", "store.word.r0.x8.+0 1.0, q, i\nx: float"),
        ("store.word.r0.x8.+16 y, p, i", in_one_arm),
    ] {
        check(commoning::run, &before.replace(old, new));
    }
}
