//! Dropping an engine frees everything. This is a program of its own, as it measures the whole process.

#![cfg(target_os = "linux")]

use noon::{Engine, Tier};

/// The process's address space and resident memory, in pages.
fn pages() -> [i64; 2] {
    let figures = std::fs::read_to_string("/proc/self/statm").unwrap();
    [0, 1].map(|index| figures.split(' ').nth(index).unwrap().parse().unwrap())
}

fn use_engines(count: i64) {
    for number in 0..count {
        // Compiling is slow in a debug build, so only some engines do it.
        let tier = if number % 10 == 0 { Tier::Jit } else { Tier::Auto };
        let mut engine = Engine::builder().tier(tier).build().unwrap();
        let owned = vec![number; 1000];
        engine.register("number", move || owned[999]).unwrap();
        assert_eq!(engine.eval::<i64>("fun f() return {n: [number()]}; return f().n[0];").unwrap(), number);
    }
}

#[test]
fn ten_thousand_engines_do_not_grow_memory() {
    use_engines(200);
    let before = pages();
    use_engines(10_000);
    let after = pages();
    assert!(after[0] - before[0] < 256 && after[1] - before[1] < 64, "{before:?} became {after:?}");
}
