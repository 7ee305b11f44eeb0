//! What a recursive call learns from its own function.

use super::check;
use crate::passes::recursion;

#[test]
fn a_call_writes_what_the_function_does_and_gives_its_constant_first_result() {
    check(
        |graph, _| recursion::run(graph),
        "entry(p: reference):
         - tag: int = call.recursive.0xff p []
         + tag: int = call.recursive.0x4 p []
         - store.word.r2.x1.+8 tag, p
         + store.word.r2.x1.+8 2, p
           return 2, 0",
    );
}

#[test]
fn a_first_result_that_varies_is_not_known() {
    check(
        |graph, _| recursion::run(graph),
        "entry(a: int):
           tag: int = call.recursive.0x0 a []
           branch.less tag, a -> left -> right
         left():
           return 2, 0
         right():
           return 3, 0",
    );
}
