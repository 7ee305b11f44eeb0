//! The scripts in `tests/cases/pitfalls` really reach the compiler. `conformance` checks what they print.

use std::path::{Path, PathBuf};

use crate::conformance::{run_script, scripts_in};
use crate::support::{HAS_COMPILER, Run};

fn measured(script: &Path) -> Run {
    run_script(script, &["--stats=json"])
}

fn script(prefix: &str) -> PathBuf {
    let is_named = |script: &PathBuf| script.file_name().unwrap().to_string_lossy().starts_with(prefix);
    scripts_in("pitfalls").into_iter().find(is_named).unwrap()
}

fn named(prefix: &str) -> Run {
    measured(&script(prefix))
}

#[test]
fn every_script_runs_compiled_code_at_the_default_threshold() {
    for script in scripts_in("pitfalls") {
        assert_eq!(
            measured(&script).statistic("compiled_functions") > 0.0,
            HAS_COMPILER,
            "{}",
            script.display()
        );
    }
}

/// An exit anywhere else, such as at the entry of a function, would not test what the script is about.
#[test]
fn the_scripts_about_exits_leave_compiled_code_where_they_mean_to() {
    for (prefix, exit) in [
        ("08_", "left compiled code at `math.floor(x)`"),
        ("13_", "left compiled code at `box.x`"),
        ("14_", "left compiled code at `bounds.to`"),
        ("16_", "left compiled code at `write(0.5)`"),
        ("17_", "left compiled code at `odd[0]`: it expected a list"),
        ("19_", "left compiled code at `append(list, 0.5)`"),
        ("21_", "left compiled code at `/`"),
        ("22_", "left compiled code at `list[i]`"),
        ("23_", "left compiled code at `same.y`"),
        ("25_", "discarded this code because `box` changed"),
        ("28_", "left compiled code at `odd[0]`"),
        ("31_", "left compiled code at `value + 1`"),
        ("33_", "it expected a string of ASCII characters"),
    ] {
        let run = run_script(&script(prefix), &["--explain=all"]);
        assert_eq!(run.errors.contains(exit), HAS_COMPILER, "{prefix}: {}", run.errors);
    }
}

#[test]
fn the_scripts_about_the_collector_collect() {
    for prefix in ["24_", "25_", "26_", "27_"] {
        assert!(named(prefix).statistic("collections") > 0.0, "{prefix}");
    }
}

#[test]
fn assumptions_that_keep_breaking_cause_few_exits() {
    let deopts = named("31_").statistic("deopts");
    assert!(deopts < 100.0 && (deopts > 2.0) == HAS_COMPILER, "{deopts}");
}
