//! Forwarding of loads and stores, and removal of allocations.

use super::{check, optimise, simplify};

#[test]
fn a_store_is_forwarded_past_writes_to_other_regions() {
    check(
        simplify,
        "entry(p: reference, q: reference, a: int):
           store.word.r0.x1.+8 a, p
           store.word.r1.x1.+8 7, q
           call.native.0x10.0x2 q
         - store.word.r0.x1.+8 a, p
         - b: int = load.word.r0.x1.+8 p
         - return b, 0
         + return a, 0",
    );
}

#[test]
fn a_load_is_repeated_after_a_write_that_may_alias_on_any_path() {
    for write in ["store.word.r0.x1.+8 7, q", "store.word.r0.x8.+0 7, p, a", "call.native.0x10.0x1 a"] {
        let text = format!(
            "entry(p: reference, q: reference, a: int):
               before: int = load.word.r0.x1.+8 p
               branch.less a, 0 -> left -> right
             left():
               jump -> merge
             right():
               {write}
               jump -> merge
             merge():
               later: int = load.word.r0.x1.+8 p
               return before, later"
        );
        check(simplify, &text);
    }
}

#[test]
fn a_load_sees_the_store_of_the_iteration_before() {
    check(
        optimise,
        "entry(p: reference):
           store.word.r0.x1.+0 1, p
           jump -> loop
         loop():
           a: int = load.word.r0.x1.+0 p
           b: int = add a, 1
           store.word.r0.x1.+0 b, p
           poll []
           jump -> loop",
    );
}

#[test]
fn volatile_accesses_all_stay() {
    check(
        simplify,
        "entry(p: int):
           store.word.volatile.x1.+0 1, p
           store.word.volatile.x1.+0 1, p
           a: int = load.word.volatile.x1.+0 p
           b: int = load.word.volatile.x1.+0 p
           return a, b",
    );
}

#[test]
fn nested_allocations_that_are_only_read_move_into_states() {
    check(
        optimise,
        "entry(a: int):
         - inner: reference = allocate 0x1234, a
         - outer: reference = allocate inner
         - found: reference = load.word.r0.x1.+0 outer
         - byte: int = load.byte.r0.x1.+1 found
         - word: int = load.word.r0.x1.+8 found
         - deoptimise [byte, word, outer]
         + deoptimise [0x12, a, {{0x1234, a}}]",
    );
}

#[test]
fn an_allocation_that_escapes_stays() {
    for escape in [
        "r: int = call.native.0x10.0x0 p",
        "r: int = load.word.r0.x8.+0 p, a",
        "r: int = test.equal q, p",
        "store.word.r0.x1.+0 p, q\nr: int = add a, 1",
    ] {
        check(
            optimise,
            &format!("b(q: reference, a: int):\np: reference = allocate a\n{escape}\ndeoptimise [p, r]"),
        );
    }
}
