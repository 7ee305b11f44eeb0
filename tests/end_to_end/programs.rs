//! The benchmark programs give the right output at their small size, in every language and tier.

#[path = "../../benches/support/programs.rs"]
mod benchmarks;

use std::fs;

use crate::support::{TIERS, noon};

fn check(suite: &str, least: usize) {
    let scripts = benchmarks::scripts(suite);
    assert!(scripts.len() >= least);
    for script in scripts {
        let small = fs::read_to_string(script.with_file_name("small")).unwrap();
        let (size, expected) = small.split_once('\n').unwrap();
        let (_folder, copy) = benchmarks::resized(&script, size);
        for option in TIERS.into_iter().chain(["--hot=20"]) {
            let run = noon(&[option, copy.to_str().unwrap()]);
            assert_eq!((&*run.text(), &*run.errors), (expected, ""), "{} {option}", script.display());
        }
    }
}

#[test]
fn the_careful_programs() {
    check("programs", 24);
}

#[test]
fn the_casual_programs() {
    check("casual", 20);
}

#[test]
fn the_programs_with_slow_habits() {
    check("habits", 10);
}

#[test]
fn the_loops_over_arrays() {
    check("arrays", 16);
}

#[test]
fn the_applications() {
    check("applications", 12);
}
