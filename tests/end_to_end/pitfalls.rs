//! The scripts in `tests/cases/pitfalls` really reach the compiler. `conformance` checks what they print.

use std::path::Path;

use crate::conformance::{run_script, scripts_in};
use crate::support::{HAS_COMPILER, Run};

fn measured(script: &Path) -> Run {
    run_script(script, &["--stats=json"])
}

fn named(prefix: &str) -> Run {
    let is_named =
        |script: &&std::path::PathBuf| script.file_name().unwrap().to_string_lossy().starts_with(prefix);
    measured(scripts_in("pitfalls").iter().find(is_named).unwrap())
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

#[test]
fn the_scripts_about_exits_leave_compiled_code() {
    for prefix in ["13_", "14_", "17_", "23_", "28_"] {
        assert_eq!(named(prefix).statistic("deopts") > 0.0, HAS_COMPILER, "{prefix}");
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
    assert!(deopts < 100.0, "{deopts}");
}
