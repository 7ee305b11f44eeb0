//! `noon fuzz`: a short campaign in each language, and the comparison of a user's scripts.

use std::collections::BTreeMap;
use std::fs;

use crate::support::{Folder, HAS_COMPILER, Run, noon};

/// The first number in a row of the summary.
fn figure(run: &Run, name: &str) -> u64 {
    let row = run.text().lines().find_map(|line| line.strip_prefix(name).map(str::to_owned));
    row.unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn generated_programs_are_valid_run_deep_and_give_the_same_in_every_tier() {
    for language in ["noja", "noumenon", "nemo", "manool", "nominine"] {
        let run = Folder::with(&[]).noon(&["fuzz", "--lang", language, "--seed=1", "--programs=40"]);
        assert_eq!(run.exits(0).errors, "");
        assert_eq!(["programs", "skipped", "findings"].map(|name| figure(&run, name)), [40, 0, 0]);
        assert!(figure(&run, "ended in an error") < 12, "{language}\n{}", run.text());
        assert_eq!(figure(&run, "ran compiled code") > 36, HAS_COMPILER, "{language}\n{}", run.text());
    }
}

#[test]
fn a_seed_gives_the_same_programs_whatever_the_jobs() {
    let programs = |seed, jobs| -> BTreeMap<_, _> {
        let folder = Folder::with(&[]);
        folder.noon(&["fuzz", seed, jobs, "--programs=10", "--keep", "--out=kept"]).exits(0);
        let entries = fs::read_dir(folder.path("kept")).unwrap().map(Result::unwrap);
        entries.map(|entry| (fs::read_to_string(entry.path()).unwrap(), entry.file_name())).collect()
    };
    let first = programs("--seed=7", "--jobs=1");
    assert_eq!(first.len(), 10);
    assert_eq!(first, programs("--seed=7", "--jobs=3"));
    assert!(programs("--seed=8", "--jobs=1").keys().all(|text| !first.contains_key(text)));
}

#[test]
fn scripts_are_compared_with_their_imports_errors_and_exit_statuses() {
    let folder = Folder::with(&[
        ("lib/twice.noja", "fun twice(x) return x * 2;"),
        ("lib/fails.noja", "t = import('twice.noja'); i = 50; while true: print(t.twice(9) / (i = i - 1));"),
        ("exits.nm", "var s = 0; for (var i : range(0, 50)) { s = s + i; } return s;"),
    ]);
    let run = folder.noon(&["fuzz", "lib/fails.noja", "exits.nm"]);
    assert!(!run.says(&["by zero", "fails.noja:1"]).errors.contains("exits.nm"));
    assert_eq!(["programs", "ended in an error"].map(|name| figure(run.exits(0), name)), [2, 2]);
    assert_eq!(figure(&run, "ran compiled code"), if HAS_COMPILER { 2 } else { 0 });
    assert!(!folder.path("findings").exists());
}

#[test]
fn a_script_that_cannot_be_compared_is_no_finding_and_no_success() {
    let folder = Folder::with(&[("clock.nm", "println(fixed(clock(), 9));"), ("broken.noja", "x = ;")]);
    let run = folder.noon(&["fuzz", "clock.nm", "broken.noja"]);
    run.exits(1).says(&["clock.nm: it differs from run to run", "broken.noja: it does not compile"]);
    assert_eq!(["skipped", "findings"].map(|name| figure(&run, name)), [2, 0]);
}

/// The script prints a count that it keeps in a file, but only on its second run, the first that compiles.
#[test]
fn a_difference_is_saved_with_its_replay_and_both_outputs() {
    let script = r#"var runs = readFile("runs") + "x"; writeFile("runs", runs); println(runs == "xx");"#;
    let folder = Folder::with(&[("second.nm", script), ("runs", "")]);
    let run = folder.noon(&["fuzz", "--seed=5", "--out=saved", "second.nm"]);
    run.exits(1).says(&["the output differs", "noon --lang=noumenon --hot=1000 second.nm"]);
    let report = folder.read("saved/noumenon-5-0.txt");
    crate::support::assert_contains(
        &report,
        &["--tier=interp second.nm\nfalse\n", "--hot=1000 second.nm\ntrue\n"],
    );
}

#[test]
fn wrong_options_are_refused() {
    noon(&["fuzz", "--programs=1", "--seconds=1"]).exits(2);
    noon(&["fuzz", "--jobs=0"]).exits(2);
    noon(&["fuzz", "missing.noja"]).exits(1).says(&["cannot read missing.noja"]);
}
