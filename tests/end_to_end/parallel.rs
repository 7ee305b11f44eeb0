//! `noon.parallel.map`: what is copied, the order of output and errors, and the limits.

use crate::support::{Folder, HAS_COMPILER, TIERS, command, noon};
use crate::terminal::Terminal;

fn on_every_tier(files: &[(&str, &str)], expected: &str) {
    let folder = Folder::with(files);
    for options in TIERS.map(|tier| [tier, "--hot=1000"]).into_iter().chain([["--hot=2", "--gc-stress"]]) {
        folder.noon(&[&options[..], &[files[0].0]].concat()).gives(expected);
    }
}

#[test]
fn each_worker_changes_only_its_own_copy() {
    let script = "
        seen = [];
        fun note(x) { append(seen, x); return toString(seen); }
        print(noon.parallel.map([0, 1, 2, 3, 4], note, {workers: 2}), seen);";
    on_every_tier(&[("main.noja", script)], "[[0], [1], [0, 2], [1, 3], [0, 2, 4]][]");
}

#[test]
fn closures_keep_their_shared_variables() {
    let script = "
        var counter = function(n) { return [function() { n = n + 1; }, function() { return n; }]; };
        var both = counter(10);
        var total = [];
        var f = function(x) { var up = both[0]; var read = both[1]; up(); total = total + x; return [read(), total]; };
        println(noon.text.show([noon.parallel.map(range(0, 3), f, {workers: 2}), total]));";
    on_every_tier(&[("main.nm", script)], "[[[11, [0]], [11, [1]], [12, [0, 2]]], []]\n");
}

#[test]
fn a_module_is_copied_with_its_variables() {
    let main = "
        m = import(\"module.noja\");
        twice = import(\"twice.nm\");
        fun f(x) { m.scale = x; m.late = 1; return [twice(m.apply(10)), keysof(m)]; }
        print(noon.parallel.map([2, 3], f), m.scale);";
    let files = [
        ("main.noja", main),
        ("module.noja", "scale = 1; fun apply(x) return x * scale + late;"),
        ("twice.nm", "return function(x) { return x * 2; };"),
    ];
    on_every_tier(&files, "[[42, [scale, apply, late]], [62, [scale, apply, late]]]1");
}

#[test]
fn keys_buffers_and_types_work_after_the_copy() {
    let script = "
        table = {};
        table[\"text\", 2] = 5;
        table[{inner: [1]}] = 6;
        table[print] = 7;
        fun f(x: Numeric | Buffer) return [table[\"text\", 2], table[{inner: [1]}], table[print], x[1], table];
        bytes = buffer.new(2);
        bytes[1] = 9;
        result = noon.parallel.map([bytes], f)[0];
        noon.check.equal(result, [5, 6, 7, 9, table]);
        print(result[4][\"text\", 2]);";
    on_every_tier(&[("main.noja", script)], "5");
}

#[test]
fn data_and_closures_of_any_depth_are_copied() {
    let script = "
        fun link(rest) { fun get() return rest; return get; }
        chain = list = none;
        n = 0;
        while (n = n + 1) <= 25000: { chain = link(chain); list = [list]; }
        fun depth(x) { n = 0; while x[0] != none: { x = [x[0](), x[1][0]]; n = n + 1; } return n; }
        print(noon.parallel.map([[chain, list]], depth));";
    noon(&["-e", script]).gives("[25000]");
}

const SLOW_FIRST: &str = "
    fun f(x) {
        print(x, \"(\");
        n = 0;
        while x == 0 and n < 300000: n = n + 1;
        if x == failing or x == 5: error(toString(x));
        while x > failing: {}
        print(\")\");
    }
    print(\"start \");
    noon.parallel.map([0, 1, 2, 3, 4, 5], f, {workers: 3});";

#[test]
fn output_is_in_order_and_the_first_error_wins() {
    for tier in TIERS {
        let run = noon(&[tier, "-e", &format!("failing = 3;{SLOW_FIRST}")]);
        run.exits(1).prints("start 0()1()2()3(").says(&["error: 3", ":6:", ":11"]);
    }
}

#[test]
fn output_far_beyond_what_is_held_back_arrives_whole() {
    let script = "
        fun f(x) { n = 0; while (n = n + 1) <= 2000: print(x, line); }
        line = \"\";
        while count(line) < 499: line = string.cat(line, \".\");
        noon.parallel.map([0, 1, 2], f, {workers: 3});";
    let expected: String = (0..3).map(|item| format!("{item}{}", ".".repeat(499)).repeat(2000)).collect();
    assert!(noon(&["--max-heap=4M", "-e", script]).exits(0).text() == expected);
}

#[test]
fn a_timeout_stops_all_workers_and_keeps_the_output() {
    let script = "fun f(x) { print(x); while x > 0: {} } noon.sys.attempt(noon.parallel.map, [0, 1, 2], f, {workers: 3});";
    noon(&["--timeout=1.5", "-e", script]).exits(1).prints("01").says(&["timeout"]);
}

#[test]
fn the_heap_limit_covers_all_workers_together() {
    let run = |sizes: &str| {
        let script = format!(
            "var f = function(n) {{ return length(array(n, 0.5)); }}; print(noon.parallel.map({sizes}, f, {{workers: 2}}));"
        );
        noon(&["--lang=noumenon", "--max-heap=10M", "-e", &script])
    };
    run("[900000, 1, 900000, 1]").exits(0);
    run("[900000, 900000]").exits(1).says(&["out of memory"]);
}

#[test]
fn workers_are_held_to_the_sandbox_and_the_options() {
    noon(&["--sandbox", "-e", "noon.parallel.map([\"HOME\"], noon.sys.env);"]).exits(1).says(&["sandbox"]);
    let script = "fun f(x) { n = 0; while n < 5000: n = n + 1; } noon.parallel.map([1], f);";
    for (tier, compiles) in [("--tier=interp", false), ("--tier=auto", HAS_COMPILER)] {
        let run = noon(&[tier, "--stats=json", "-e", script]);
        assert_eq!(run.exits(0).statistic("osr_entries") > 0.0, compiles);
    }
}

#[test]
fn a_worker_can_end_the_script() {
    noon(&["-e", "noon.parallel.map([7, 8], noon.sys.exit); print(1);"]).exits(7).prints("");
}

#[test]
fn what_a_worker_cannot_have_is_an_error() {
    let script =
        "file = files.openFile(\"main.noja\", files.READ); fun f(x) return file; noon.parallel.map([1], f);";
    Folder::with(&[("main.noja", script)])
        .noon(&["main.noja"])
        .exits(1)
        .says(&["cannot copy", "main.noja:1"]);
    noon(&["-e", "noon.parallel.map([1], input);"]).exits(1).says(&["cannot read the input: a worker"]);
}

#[test]
fn endless_recursion_through_workers_is_an_error() {
    let script = "
        items = [];
        while count(items) < 1024: append(items, 0);
        fun f(x) return noon.parallel.map(items, f, {workers: 1024});
        noon.parallel.map([1], f);";
    noon(&["-e", script]).exits(1).says(&["more than 1024 workers"]);
}

#[test]
fn a_terminal_shows_progress_and_ctrl_c_stops_the_workers() {
    let script = "
        noon.sys.progress(1, 4);
        print(\"over the bar\\n\");
        fun f(x) while x == 2: {}
        noon.parallel.map([0, 1, 2, 3], f, {workers: 2});";
    let mut terminal = Terminal::start(command(&["-e", script]));
    terminal.expect("25% 1/4\x1b[K\r\x1b[Kover the bar");
    terminal.expect("75% 3/4");
    terminal.press("\x03").expect("\r\x1b[K");
    terminal.expect("interrupted");
}
