//! Built-ins and operators on many arguments and on large data: their results, and the limits that hold them.

use std::collections::BTreeMap;

use crate::support::{HAS_COMPILER, Run, TIERS, command, noon};

const MANOOL: &str = r#"{extern "manool.org.18/std/0.6/all"} in"#;

fn gives_in_each_tier(language: &str, code: &str, output: &str) {
    for tier in TIERS {
        let run = noon(&[tier, "--stats=json", "--lang", language, "-e", code]);
        run.exits(0).prints(output);
        if tier == "--tier=jit" {
            assert_eq!(run.statistic("compiled_functions") > 0.0, HAS_COMPILER);
        }
    }
}

#[test]
fn min_and_max_take_all_their_arguments() {
    let code = "fun f(a, b, c) print(min(a, b, c), max(a, b, c), min(a, b), max(a, b), ' ');
        f(1, 2, 3); f(3, 2, 1); f(1, 1.0, 1); print(typename(min), abs(-0.0));";
    gives_in_each_tier("noja", code, "1312 1323 111.001.00 function-0.00");
    noon(&["-e", "max(1, 2, 'x');"]).exits(1).says(&["expected a number"]);
    let code = r#"var f = function(a, b, c) { print(min(a, b, c), max(a, b, c), typeof(min(a, b)), " "); };
        f(1, 2, 3); f(3, 2, 1); f(1, 1.0, 0.5); f(1, 2, "x");"#;
    gives_in_each_tier("noumenon", code, "13Int 13Int 0.51Int nullnullInt ");
}

#[test]
fn an_object_stays_in_key_order_while_it_grows_and_shrinks() {
    let code = r#"var o = {}; var kept = null;
        var first = function(object) { for (var key, value : object) { return key; } };
        for (var i : range(0, 1500)) { o["k" + ((i * 7919) % 1499)] = i; if ((i % 100) == 0) { print(first(o)); } }
        for (var i : range(0, 1000)) {
            print(o["k1000"]);
            o = o - ("k" + ((i * 31) % 1499));
            o["n" + i] = i;
            print(o["k1000"]);
            if (i == 500) { kept = o; }
        }
        for (var object : [o, kept]) { for (var key, value : object) { print(key, value); } }"#;
    let (mut object, mut kept, mut expected) = (BTreeMap::new(), BTreeMap::new(), String::new());
    for i in 0..1500 {
        object.insert(format!("k{}", i * 7919 % 1499), i);
        expected.extend(object.keys().next().filter(|_| i % 100 == 0).cloned());
    }
    for i in 0..1000 {
        let watched =
            |object: &BTreeMap<String, i32>| object.get("k1000").map_or("null".into(), i32::to_string);
        expected += &watched(&object);
        object.remove(&format!("k{}", i * 31 % 1499));
        object.insert(format!("n{i}"), i);
        expected += &watched(&object);
        if i == 500 {
            kept = object.clone();
        }
    }
    expected.extend(object.iter().chain(&kept).map(|(key, value)| format!("{key}{value}")));
    gives_in_each_tier("noumenon", code, &expected);
}

#[test]
fn a_loop_visits_the_key_that_is_then_next_while_its_body_adds_keys() {
    let code = r#"var o = {a: 0}; var n = 0;
        for (var key, value : o) {
            print(key, " ");
            if (n < 700) { o["k" + ((n * 37) % 701)] = n; o["j" + (n % 20)] = n; n = n + 1; }
        }"#;
    let (mut object, mut expected) = (BTreeMap::from([("a".to_owned(), 0)]), String::new());
    for step in 0.. {
        let Some(key) = object.keys().nth(step) else { break };
        expected += &format!("{key} ");
        if step < 700 {
            object.extend([(format!("k{}", step * 37 % 701), step), (format!("j{}", step % 20), step)]);
        }
    }
    gives_in_each_tier("noumenon", code, &expected);
}

#[test]
fn many_long_strings_are_printed_as_they_come() {
    let [all, blanks] = [", ", " "].map(|between| ["s"; 100].join(between));
    let text = "x".repeat(100_000);
    for (language, code) in [
        ("noja", format!("s = '{text}'; print({all});")),
        ("noumenon", format!("var s = \"{text}\"; print({all});")),
        ("manool", format!("{{{MANOOL} {{var {{s = \"{text}\"}} in Out.Write[{blanks}]}}}}")),
    ] {
        let run = noon(&["--max-heap=4M", "--lang", language, "-e", &code]);
        assert_eq!(run.exits(0).output.len(), 100 * text.len());
    }
}

#[test]
fn a_text_that_outgrows_the_heap_is_out_of_memory_and_prints_nothing_twice() {
    let text = "x".repeat(100_000);
    for (language, code) in [
        ("noja", format!("l = []; while count(l) < 500: append(l, '{text}'); print('kept'); print('<', l);")),
        ("noumenon", format!("print(\"kept\"); print(\"<\", array(500, \"{text}\"));")),
        ("noumenon", format!("print(\"kept\"); string(array(500, \"{text}\"));")),
        ("noumenon", "print(\"kept\"); readFile(\"/dev/zero\");".into()),
    ] {
        noon(&["--max-heap=4M", "--lang", language, "-e", &code])
            .exits(1)
            .prints("kept")
            .says(&["out of memory"]);
    }
}

#[test]
fn garbage_never_costs_a_line_of_input() {
    let code = format!("{} print(count(s), input());", "s = input();".repeat(12));
    let input = format!("{}\n", "x".repeat(1_000_000)).repeat(12) + "end";
    Run::of(&mut command(&["--max-heap=4M", "-e", &code]), input).gives("1000000end");
}

#[test]
fn a_timeout_stops_comparisons_of_long_strings() {
    let noja = "s = 'x'; while count(s) < 4000000: s = string.cat(s, s);
        a = string.cat('y', s); b = string.cat('y', s); left = []; right = [];
        while count(left) < 4000: { append(left, a); append(right, b); }
        while true: assert(left == right);";
    let noumenon = r#"var s = "x"; while (length(s) < 4000000) { s = s + s; }
        var a = {k: "y" + s}; var b = {k: "y" + s}; while (true) { b = array(100000, a) - b; }"#;
    for (language, code) in [("noja", noja), ("noumenon", noumenon)] {
        // A run that does not stop by itself is ended later, without a place.
        noon(&["--timeout=0.5", "--lang", language, "-e", code]).exits(1).says(&["timeout", "<inline>:"]);
    }
}

#[test]
fn a_change_in_place_that_runs_out_of_memory_is_not_made_twice() {
    // Each round leaves garbage, and some round's `+` is the first to find no room.
    let round = "A = {array 50000 of 1}; A = A! + B; Out.Write[Size[A] \" \"];";
    let code =
        format!("{{{MANOOL} {{var {{A = Nil; B = {{array 50000 of 2}}}} in {} Nil}}}}", round.repeat(12));
    noon(&["--max-heap=4M", "--lang=manool", "-e", &code]).gives(&"100000 ".repeat(12));
}
