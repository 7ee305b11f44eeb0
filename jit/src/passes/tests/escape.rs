//! Where an object stays virtual, and where it is materialised.

use super::check;
use crate::passes::escape;

#[test]
fn each_state_has_the_words_of_its_moment() {
    check(
        escape::run,
        "entry(a: int, q: reference):
         - p: reference = allocate a, 0
         - poll [p]
         - store.word.r0.x1.+8 q, p
         - write_barrier.8 p, q, 9
         - deoptimise [p]
         + poll [{a, 0}]
         + deoptimise [{a, q}]",
    );
}

#[test]
fn an_object_is_made_only_on_the_path_where_it_escapes() {
    check(
        escape::run,
        "entry(a: int):
         - inner: reference = allocate a
         - outer: reference = allocate 1, inner
           branch.less a, 0 -> left -> right
         left():
         - store.word.r0.x1.+0 2, outer
         + inner: reference = allocate a
         + outer: reference = allocate 2, inner
           call.native.0x10.0x0 outer
           return inner, 0
         right():
         - word: int = load.word.r0.x1.+0 outer
         - return word, 0
         + return 1, 0",
    );
}

/// The arms end in jumps to `merge`.
fn diamond(before: &str, left: &str, right: &str, merge: &str) -> String {
    format!(
        "entry(a: int, q: reference):
           {before}
           branch.less a, 0 -> left -> right
         left():
           {left} -> merge
         right():
           {right} -> merge
         {merge}"
    )
}

#[test]
fn two_objects_merge_into_the_words_in_which_they_differ() {
    let arm = |word| format!("- p: reference = allocate 7, {word}\n- jump p -> merge\n+ jump {word}");
    let merge = "- merge(p: reference):
                 - deoptimise [p]
                 + merge(word: int):
                 + deoptimise [{7, word}]";
    check(escape::run, &diamond("", &arm("a"), &arm("3"), merge));
}

#[test]
fn a_store_on_one_path_becomes_a_parameter() {
    let left = "- store.word.r0.x1.+0 a, p\n- jump -> merge\n+ jump a";
    let merge = "- merge():
                 - word: int = load.word.r0.x1.+0 p
                 + merge(word: int):
                 return word, 0";
    check(escape::run, &diamond("- p: reference = allocate 3", left, "- jump -> merge\n+ jump 3", merge));
}

#[test]
fn an_object_that_escapes_on_one_path_is_made_on_each() {
    let left = "+ p: reference = allocate a\ncall.native.0x10.0x1 p\n- jump -> merge\n+ jump p";
    let right = "+ p: reference = allocate a\n- jump -> merge\n+ jump p";
    let merge = "- merge():\n+ merge(p: reference):\ndeoptimise [p]";
    check(escape::run, &diamond("- p: reference = allocate a", left, right, merge));
}

#[test]
fn objects_do_not_merge_with_a_real_one_or_one_of_another_layout() {
    for other in ["jump q", "o: reference = allocate a, a\njump o", "o: reference = allocate q\njump o"] {
        let merge = "merge(r: reference):\ndeoptimise [r]";
        check(escape::run, &diamond("", "p: reference = allocate a\njump p", other, merge));
    }
}

#[test]
fn an_object_that_has_two_names_on_one_path_keeps_its_identity() {
    let merge = "merge(r: reference, s: reference):
                 store.word.r0.x1.+0 5, r
                 deoptimise [s]";
    let right = "p: reference = allocate a\no: reference = allocate a\njump p, o";
    let mut graph = super::parse(&diamond("", "p: reference = allocate a\njump p, p", right, merge));
    let flow = super::FlowGraph::new(&mut graph);
    escape::run(&mut graph, &flow);
    let text = graph.to_string();
    assert!(text.contains("store") && !text.contains('{'), "{text}");
}

#[test]
fn a_loop_carries_the_words_of_an_object_that_it_replaces() {
    check(
        escape::run,
        "entry(a: int):
         - first: reference = allocate a
         - jump first -> loop
         - loop(p: reference):
         - word: int = load.word.r0.x1.+0 p
         + jump a -> loop
         + loop(word: int):
           sum: int = add a, word
         - next: reference = allocate sum
         - poll [next]
         - jump next -> loop
         + poll [{sum}]
         + jump sum -> loop",
    );
}

#[test]
fn a_loop_carries_the_words_of_an_object_that_it_changes() {
    check(
        escape::run,
        "entry(a: int):
         - p: reference = allocate 0
         - jump -> loop
         - loop():
         - word: int = load.word.r0.x1.+0 p
         + jump 0 -> loop
         + loop(word: int):
           sum: int = add a, word
         - store.word.r0.x1.+0 sum, p
         - poll [p]
         - jump -> loop
         + poll [{sum}]
         + jump sum -> loop",
    );
}

#[test]
fn an_object_that_escapes_in_a_loop_is_made_once_before_it() {
    check(
        escape::run,
        "entry(a: int):\np: reference = allocate a\njump -> loop\nloop():\ncall.native.0x10.0x1 p\njump -> loop",
    );
}

#[test]
fn a_chain_that_grows_in_a_loop_is_real() {
    check(
        escape::run,
        "entry(q: reference):
           first: reference = allocate q
           jump first -> loop
         loop(p: reference):
           poll [p]
           next: reference = allocate p
           jump next -> loop",
    );
}

#[test]
fn large_objects_and_those_that_hold_themselves_are_real() {
    check(escape::run, &format!("entry():\np: reference = allocate {}\ndeoptimise [p]", "1, ".repeat(25)));
    check(escape::run, "entry():\np: reference = allocate 0\nstore.word.r0.x1.+0 p, p\ndeoptimise [p]");
}

/// `outer` holds an object that has gone into `chosen`, so the first attempt cannot make it at the second merge.
#[test]
fn a_refused_object_spoils_only_its_attempt() {
    let mut graph = crate::ir::parse::parse(
        "entry(a: int):
           inner: reference = allocate a
           outer: reference = allocate inner
           branch.less a, 0 -> left -> right
         left():
           jump inner -> merge
         right():
           other: reference = allocate 1
           jump other -> merge
         merge(chosen: reference):
           branch.less a, 5 -> skips -> stores
         skips():
           jump -> end
         stores():
           store.word.r0.x1.+0 0, outer
           jump -> end
         end():
           deoptimise [chosen]",
    );
    let flow = crate::ir::FlowGraph::new(&mut graph);
    super::tidied(escape::run)(&mut graph, &flow);
}
