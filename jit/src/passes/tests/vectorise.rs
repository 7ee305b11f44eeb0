//! Which loops are vectorised, and the reason for each that is not. `runtime` tests what the vector code does.

use super::parse;
use crate::ir::{FlowGraph, verify};
use crate::passes::{clean_up, vectorise};

type Outcome = Result<(), &'static str>;

const FLOAT_CHAIN: &str =
    "each round waits for a float from the round before, and floats are added in their exact order";
const DEPENDENT: &str = "a round reads or overwrites what an earlier round has stored";
const NOT_A_NUMBER: &str = "it stores what is not a number";

/// The body may use `x`, which is `q[i]`, and has to end in the block that goes round.
fn in_loop(body: &str) -> String {
    format!(
        "entry(p: reference, q: reference, n: int):
           jump 0 -> loop
         loop(i: int):
           branch.less i, n -> body -> done
         body():
           x: float = load.word.r0.x8.+0 q, i
           {body}
           next: int = add i, 1
           poll [next]
           jump next -> loop
         done():
           return 0, 0"
    )
}

/// The same with a variable `s`, whose next value is `r`.
fn carrying(kind: &str, first: &str, body: &str) -> String {
    in_loop(body)
        .replace("jump 0 -> loop", &format!("jump 0, {first} -> loop"))
        .replace("loop(i: int)", &format!("loop(i: int, s: {kind})"))
        .replace("jump next -> loop", "jump next, r -> loop")
}

#[track_caller]
fn check(text: &str, expected: &[Outcome]) {
    let mut graph = parse(text);
    assert_eq!(verify(&graph), Ok(()), "{text}");
    let (flow, before) = (FlowGraph::new(&mut graph), graph.to_string());
    let outcomes: Vec<_> =
        vectorise::run(&mut graph, &flow, false).iter().map(|verdict| verdict.outcome).collect();
    assert_eq!(outcomes, expected, "{text}");
    if expected.contains(&Ok(())) {
        clean_up::run(&mut graph);
        assert_eq!(verify(&graph), Ok(()), "{graph}");
        assert!(graph.to_string().contains(": vector"), "{graph}");
    } else {
        assert_eq!(graph.to_string(), before);
    }
}

const COPY: &str = "store.word.r0.x8.+0 x, p, i";

/// So many branches in a row, of which one arm does this.
fn branches(count: usize, arm: &str) -> String {
    let branch = |number| {
        format!(
            "branch.float_less x, {number}.5 -> left{number} -> right{number}
             left{number}():\n{arm}\njump -> merge{number}
             right{number}():\njump -> merge{number}
             merge{number}():\n"
        )
    };
    (0..count).map(branch).collect()
}

#[test]
fn the_form_of_a_loop() {
    let copy = in_loop(COPY);
    check(&copy, &[Ok(())]);
    for (old, new, obstacle) in [
        ("branch.less i", "branch.not_equal i", "its number of rounds is not known when it starts"),
        ("add i, 1", "add i, n", "its step is not a constant"),
        ("less i, n", "less i, 7", "it has few rounds"),
        ("branch.less", "branch.less.unpredictable", "it has few rounds"),
        (COPY, &"y: int = add i, n\n".repeat(400), "its body is too large"),
        (COPY, &branches(7, COPY), "it has too many branches"),
    ] {
        check(&copy.replace(old, new), &[Err(obstacle)]);
    }
    let leaving = in_loop(&format!("branch.float_less x, 0.0 -> out -> on\non():\n{COPY}"));
    check(&format!("{leaving}\nout():\nreturn i, 0"), &[Err("it can end in the middle of a round")]);
    check(&format!("{leaving}\nout() cold:\ndeoptimise [i]"), &[Ok(())]);
    check(&copy.replace("loop(i: int)", "loop(i: int) cold"), &[]);
}

#[test]
fn what_a_body_does() {
    let anchored = "a = anchor\ny: float = load.word.r1.x8.+0 q, i after a\nstore.word.r0.x8.+0 y, p, i";
    let references = "o: reference = load.word.r1.x8.+0 q, i\nstore.word.r1.x8.+0 o, p, i";
    let quotients = "k: int = divide i, n\nstore.word.r0.x8.+0 k, p, i";
    for (body, outcome) in [
        (&*branches(1, COPY), Ok(())),
        ("call.native.0x10.0x0 p", Err("it calls a function that is not inlined")),
        ("o: reference = allocate x", Err("it makes lists, maps or other objects")),
        ("k: int = load.word.volatile.x1.+0 p", Err("it changes the length of a list, or looks names up")),
        ("store.byte.r1.x1.+0 1, p, i", Err(NOT_A_NUMBER)),
        ("write_barrier.0 p, q, 9, i", Err(NOT_A_NUMBER)),
        (&branches(1, anchored), Err("a branch in it decides which elements can be read")),
        (references, Err("it computes with values that are not all numbers")),
        (quotients, Err("its elements are scattered, or most of its work has no vector instructions")),
    ] {
        check(&in_loop(body), &[outcome]);
    }
}

#[test]
fn where_a_body_stores() {
    let many_loads: String = (1..50)
        .map(|list| format!("y: float = load.word.r0.x8.+{} q, i\nx: float = float_add x, y\n", 8 * list))
        .collect();
    for (body, outcome) in [
        ("store.word.r0.x8.+0 x, q, i", Ok(())),
        ("store.word.r0.x8.-8 x, q, i", Ok(())),
        ("store.word.r0.x8.+32 x, q, i", Ok(())),
        ("store.word.r0.x8.+24 x, q, i", Err(DEPENDENT)),
        ("store.word.r0.x8.+8 x, q, i", Err(DEPENDENT)),
        ("store.word.r0.x1.+0 x, p", Err(DEPENDENT)),
        (
            "k: int = add i, i\nstore.word.r0.x8.+0 x, p, k",
            Err("it stores to elements that do not follow each other"),
        ),
        (&(many_loads + COPY), Err("too many of its lists might be the same")),
    ] {
        check(&in_loop(body), &[outcome]);
    }
}

#[test]
fn what_a_loop_carries() {
    let (int, sum) = ("k: int = load.word.r1.x8.+0 q, i", "r: float = float_add s, x");
    let ordered = "it stores or tests something that depends on the round before";
    for (kind, first, body, outcome) in [
        ("int", "0", format!("{int}\nr: int = add s, k"), Ok(())),
        ("int", "0", format!("{int}\nr: int = select.less k, s, k, s"), Ok(())),
        ("float", "0.0", "y: float = square_root x\nr: float = float_add s, y".to_owned(), Ok(())),
        ("float", "0.0", sum.to_owned(), Err(FLOAT_CHAIN)),
        ("float", "0.0", format!("{sum}\nstore.word.r0.x8.+0 r, p, i"), Err(ordered)),
        ("float", "0.0", format!("{sum}\nguard.float_less r, 9.0 [i]"), Err(ordered)),
        (
            "reference",
            "p",
            "r: reference = load.word.r1.x1.+0 s".to_owned(),
            Err("a variable that is not always a number is carried from round to round"),
        ),
    ] {
        check(&carrying(kind, first, &body), &[outcome]);
    }
}

/// An outer loop has a verdict only if it is vectorised, and then its inner loop shares that.
#[test]
fn an_ordered_sum_is_vectorised_by_the_loop_around_it() {
    let nest = in_loop(
        "jump 0, 0.0 -> inner
         inner(j: int, s: float):
           branch.less j, n -> step -> summed
         step():
           y: float = float_multiply s, x
           r: float = float_add y, 1.0
           k: int = add j, 1
           jump k, r -> inner
         summed():
           store.word.r0.x8.+0 s, p, i",
    );
    check(&nest, &[Ok(()), Ok(())]);
    let sometimes = nest
        .replace(
            "jump 0, 0.0",
            "branch.float_less x, 0.0 -> skip -> run\nskip():\njump -> end\nrun():\njump 0, 0.0",
        )
        .replace("next: int", "jump -> end\nend():\nnext: int");
    for variant in [
        nest.replace("less j, n", "less j, i"),
        nest.replace("k: int", "store.word.r1.x8.+0 x, p, i\nk: int"),
        sometimes,
    ] {
        check(&variant, &[Err(FLOAT_CHAIN)]);
    }
}

#[test]
fn a_lane_of_a_payload_needs_no_tag() {
    let body = "k: int = cast x
        branch.less k, 0 -> negative -> other
        negative():
        jump 2, k -> merge
        other():
        jump 3, n -> merge
        merge(tag: int, word: payload/tag):
        y: float = cast word
        root: float = square_root y
        store.word.r1.x8.+0 root, p, i";
    check(&in_loop(body), &[Ok(())]);
}
