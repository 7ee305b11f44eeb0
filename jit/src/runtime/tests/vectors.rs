//! Vectorised loops against the same loops in scalar code: the same results, memory and exits, bit for bit.

use super::{FLOATS, INTS, Machine, Outcome};

const MOST_TRIPS: u64 = 40;
/// With room on both sides of each list.
const LIST_WORDS: usize = 96;
const BOXED: u64 = 0xfff1 << 48;

/// The body has `x` and `k`, which are `b[i]` as a float and as an int, and may define `next_s` and `next_t`.
/// Semicolons part its lines, and `store` stores to `a[i]`.
fn in_loop(is_rising: bool, body: &str) -> String {
    let (first, test, step) = if is_rising { ("0", "i, n", 1) } else { ("n", "0, i", -1) };
    let expand = |line: &str| match line.strip_prefix("store ") {
        Some(value) => format!("store.word.r0.x8.+0 {value}, a, i"),
        None => line.to_owned(),
    };
    let [int, float] =
        [("s", "next_s"), ("t", "next_t")].map(|(old, new)| if body.contains(new) { new } else { old });
    let lines = body.split("; ").map(expand);
    format!(
        "entry(lists: int, n: int):
           a: int = load.word.immutable.x1.+0 lists
           b: int = load.word.immutable.x1.+8 lists
           jump {first}, 5, 0.5 -> loop
         loop(i: int, s: int, t: float):
           branch.less {test} -> body -> done
         body():
           x: float = load.word.r0.x8.+0 b, i
           k: int = cast x
           {}
           next: int = add i, {step}
           poll [next, {int}, {float}]
           jump next, {int}, {float} -> loop
         done():
           return s, t",
        lines.collect::<Vec<_>>().join("\n")
    )
}

/// Mostly ordinary numbers, with an awkward word in every fifth place.
fn word(place: usize) -> u64 {
    let (awkward, scrambled) = (place / 5, (place * 37 % 101) as i64 - 50);
    match (place % 5, awkward % 3) {
        (0, 0) => FLOATS[awkward / 3 % FLOATS.len()].to_bits(),
        (0, 1) => INTS[awkward / 3 % INTS.len()] as u64,
        (0, _) => BOXED | scrambled as u64 & !(u64::MAX << 48),
        _ => (scrambled as f64 / 7.0).to_bits(),
    }
}

/// `a` lies so many words after `b`.
fn run(machine: &mut Machine, distance: isize, trips: u64) -> (Outcome, Vec<u64>) {
    let mut memory: Vec<_> = (0..2 * LIST_WORDS).map(|place| word(place + trips as usize)).collect();
    let source = memory[24..].as_mut_ptr();
    let lists = [source.wrapping_offset(distance), source];
    (machine.run(lists.as_ptr() as u64, trips), memory)
}

#[track_caller]
fn check(bodies: &[&str]) {
    let (mut scalar, mut vector) = (Machine::new(), Machine::new());
    (scalar.has_avx, scalar.client.limit) = (false, usize::MAX);
    let ways = [(true, true), (true, false), (false, true), (false, false)];
    for (body, (is_rising, may_be_wide)) in bodies.iter().flat_map(|body| ways.map(|way| (body, way))) {
        let text = in_loop(is_rising, body);
        scalar.load(&text);
        vector.may_be_wide = may_be_wide;
        let outcomes: Vec<_> =
            vector.load(&text).client.code().1.loops.iter().map(|one| one.outcome).collect();
        let loops = if is_x86_feature_detected!("avx2") { 1 + body.matches("inner(").count() } else { 0 };
        assert_eq!(outcomes, vec![Ok(()); loops], "{text}");
        // With a limit of zero, an interrupt is always pending.
        let far = LIST_WORDS as isize;
        let settings = [far, 0, 1, -1, 3, -4, 7, 15, -16].map(|distance| (distance, usize::MAX));
        for (distance, limit) in settings.into_iter().chain([(far, 0)]) {
            vector.client.limit = limit;
            for trips in 0..=MOST_TRIPS {
                let (found, expected) =
                    (run(&mut vector, distance, trips), run(&mut scalar, distance, trips));
                assert!(found == expected, "{trips} trips, distance {distance}, limit {limit}:\n{text}");
            }
        }
    }
}

#[test]
fn floats() {
    check(&[
        "store x",
        "y: float = float_multiply x, 3.0; y: float = float_subtract 1.0, y; store y",
        "y: float = load.word.r0.x8.-8 b, i; y: float = float_add y, x; store y",
        "y: float = load.word.r0.x8.+8 b, i; y: float = float_divide x, y; store y",
        "y: float = float_absolute x; y: float = square_root y; y: float = float_negate y; store y",
        "y: float = float_minimum x, 0.0; y: float = float_maximum -0.0, y; store y",
        "y: float = float_minimum 2.0, x; y: float = float_maximum y, -2.0; store y",
        "y: float = unbox_int.0xfff1 x; y: float = float_multiply y, 0.5; store y",
        "y: float = int_to_float i; y: float = float_multiply y, x; store y",
        "y: float = int_to_float k; store y",
        "y: float = load.word.r0.x1.+80 b; y: float = float_add x, y; store y",
    ]);
}

#[test]
fn ints() {
    check(&[
        "r: int = add k, i; r: int = xor r, n; r: int = subtract 7, r; store r",
        "r: int = multiply k, 9; r: int = multiply r, 7; r: int = and r, -3; r: int = or r, 16; store r",
        "r: int = multiply k, k; store r",
        "r: int = multiply k, 1000; store r",
        "r: int = shift_right.5 k; u: int = shift_right.63 k; r: int = add r, u; store r",
        "r: int = shift_left.3 k; r: int = shift_right_unsigned.7 r; store r",
    ]);
}

#[test]
fn every_condition() {
    for (condition, name) in crate::ir::parse::conditions() {
        let compared = if condition.comparison.is_on_floats() { "x, 0.0" } else { "k, 3" };
        check(&[&format!("r: int = test.{name} {compared}; store r")]);
    }
}

#[test]
fn carried_values() {
    check(&[
        "next_s: int = add s, k",
        "next_s: int = subtract s, k; store i",
        "next_s: int = select.less k, s, k, s",
        "next_s: int = select.less s, k, k, s",
        "next_s: int = select.not_less k, s, k, s",
        "next_s: int = add s, 3; store next_s",
        "next_s: int = add n, 1; store x",
        "y: float = float_absolute x; y: float = square_root y; y: float = float_minimum y, 9.0; next_t: float = float_add t, y",
    ]);
}

#[test]
fn branches_and_guards() {
    let fork = "y: float = float_multiply x, x; branch.float_less x, 1.0 -> left -> right; left():";
    check(&[
        &format!("{fork}; store y; jump -> merge; right():; jump -> merge; merge():"),
        &format!("{fork}; store y; jump -> merge; right():; store x; jump -> merge; merge():"),
        &format!("{fork}; jump y -> merge; right():; jump 2.0 -> merge; merge(z: float):; store z"),
        &format!(
            "{fork}; r: int = add s, 1; jump r -> merge; right():; jump s -> merge; merge(next_s: int):"
        ),
        &format!(
            "{fork}; guard.float_less -7.0, x [i]; jump -> merge; right():; jump -> merge; merge():; store y"
        ),
        "next_s: int = add s, k; store i; guard.not_unordered x, x [i, s]",
        "guard.below i, 29 [i]; store x",
    ]);
}

#[test]
fn an_inner_loop_that_sums_in_order() {
    check(&[
        "jump 1, 0.0 -> inner; inner(j: int, sum: float):; branch.less j, n -> step -> summed; step():; \
             y: float = int_to_float j; y: float = float_divide x, y; r: float = float_add sum, y; \
             l: int = add j, 1; jump l, r -> inner; summed():; store sum",
    ]);
}
