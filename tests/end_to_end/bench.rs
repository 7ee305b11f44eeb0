//! `noon bench`, as a table, as JSON and as a page.

use serde_json::Value;

use crate::support::{AWKWARD_NAME, Folder, HAS_COMPILER, assert_contains, command};
use crate::terminal::Terminal;

const LOOP: &str = "i = 0; while i < 5000: i = i + 1; print('counted to ', i);";

#[test]
fn the_table_compares_the_tiers() {
    let run = Folder::with(&[("a.noja", LOOP)]).noon(&["bench", "--runs=2", "a.noja"]);
    let phrases =
        ["a.noja: 2 runs", "speed-up", "peak memory", "\ninterp", "\njit", "\nauto", "agree", "noise"];
    assert_contains(&run.exits(0).text(), &phrases);
    assert!(run.errors.is_empty() && !run.text().contains("counted"));
}

#[test]
fn json_and_the_page_hold_an_awkward_name_as_text() {
    let folder = Folder::with(&[(AWKWARD_NAME, LOOP)]);
    let run = folder.noon(&["bench", "--json", "--runs=3", "-o", "report.html", AWKWARD_NAME]);
    let script = &serde_json::from_slice::<Value>(&run.exits(0).output).unwrap()["scripts"][0];
    assert_eq!((&script["file"], &script["outputs"]), (&AWKWARD_NAME.into(), &"agree".into()));
    let figure = |list: &str, index: usize, key: &str| script[list][index][key].as_f64().unwrap();
    assert_eq!([0, 2].map(|tier| figure("tiers", tier, "compiled_functions") > 0.0), [false, HAS_COMPILER]);
    assert_eq!(
        [0, 6].map(|hot| figure("thresholds", hot, "compiled_functions") > 0.0),
        [HAS_COMPILER, false]
    );
    let speedup = figure("tiers", 0, "median_ms") / figure("tiers", 2, "median_ms");
    assert!(
        (figure("tiers", 2, "speedup") - speedup).abs() < 1e-9
            && figure("tiers", 0, "peak_memory_bytes") > 1e5
    );

    let page = folder.read("report.html");
    assert_contains(&page, &["&lt;b&gt;&amp;&quot;x&quot;.noja", "<svg", "--hot threshold", "<table>"]);
    assert!(["<b>", "src=", "href=", "NaN"].iter().all(|unwanted| !page.contains(unwanted)));
}

#[test]
fn outputs_that_differ_are_reported() {
    let count_runs = "var n = readFile(\"n\") + \"x\"; writeFile(\"n\", n); print(n);";
    let folder = Folder::with(&[("a.nm", count_runs), ("n", "")]);
    assert_contains(&folder.noon(&["bench", "--runs=1", "a.nm"]).exits(1).text(), &["tiers' outputs differ"]);
    assert_contains(&folder.noon(&["bench", "--runs=2", "a.nm"]).exits(0).text(), &["even between runs"]);
}

#[test]
fn a_script_that_fails_is_not_measured() {
    let folder = Folder::with(&[
        ("bad.noja", "error(argv[0]);"),
        ("endless.noja", "while true: {}"),
        ("a.noja", "1;"),
    ]);
    let run = folder.noon(&[
        "bench",
        "--runs=1",
        "--timeout=0.5",
        "bad.noja",
        "endless.noja",
        "a.noja",
        "--",
        "oops",
    ]);
    run.exits(1).says(&["oops", "bad.noja fails", "timeout", "endless.noja fails"]);
    assert!(run.text().starts_with("a.noja: 1 run of"));
}

#[test]
fn progress_shows_on_a_terminal() {
    let folder = Folder::with(&[("a.noja", LOOP)]);
    let mut command = command(&["bench", "--runs=2"]);
    command.arg(folder.path("a.noja"));
    let mut terminal = Terminal::start(command);
    assert_contains(&terminal.expect("agree"), &["0/6"]);
    assert_eq!(terminal.status(), Some(0));
}
