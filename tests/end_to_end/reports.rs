//! `--explain`, `--profile` and `--perf-map`.

use std::fs;

use crate::support::{AWKWARD_NAME, Folder, HAS_COMPILER, Run, assert_contains, command, noon};

/// Spends a third of a second in `spin`, however fast the computer is.
const BUSY: &str = "fun spin() { i = 0; while i < 20000: i = i + 1; }
fun main() { start = clock(); while clock() - start < 0.3: spin(); }
main(); print('done');";

/// The notes that `--explain` has under one line of the script.
fn notes(run: &Run, line: u32) -> String {
    let rest = run.errors.lines().skip_while(|text| !text.starts_with(&format!("<inline>:{line}:"))).skip(1);
    rest.take_while(|text| text.starts_with(' ')).collect::<Vec<_>>().join("\n")
}

#[test]
fn explain_says_why_nothing_was_compiled() {
    let reason = |words| if HAS_COMPILER { words } else { "no compiler" };
    noon(&["--explain", "-e", "print(1);"]).exits(0).prints("1").says(&[reason("--hot")]);
    noon(&["--explain", "--tier=interp", "-e", "1;"]).says(&[reason("--tier=interp")]);
}

#[test]
#[cfg_attr(not(all(feature = "jit", target_arch = "x86_64")), ignore = "needs the compiler")]
fn explain_tells_of_types_inlining_exits_and_slow_paths() {
    let code = "fun square(x) return x * x;
        fun run(values) { total = 0; i = 0; while i < 20000: {
            total = total + values[i / 10000];
            square(i);
            seen[i % 100 * 1000] = true;
            i = i + 1; } return total; }
        seen = {}; print(run([1, 2.5]));";
    let run = noon(&["--explain", "-e", code]);
    run.exits(0).prints("35000.00").says(&["compiled this loop of `run`", "left compiled code", "float 2.5"]);
    assert_contains(&notes(&run, 1), &["`*` is compiled for int and int"]);
    assert_contains(&notes(&run, 3), &["int or float", "advice:", "0.0"]);
    assert_contains(&notes(&run, 4), &["inlined `square`"]);
    assert_contains(&notes(&run, 5), &["slow path", "Map", "a list is faster"]);
}

#[test]
fn a_profile_gives_time_by_function_and_tier() {
    for (tier, is_compiled) in [("--tier=interp", false), ("--tier=auto", HAS_COMPILER)] {
        let run = noon(&[tier, "-p", "-e", BUSY]);
        run.exits(0).prints("done").says(&["interpreted", "compiled", "main (<inline>:2)"]);
        let first: Vec<_> = run.errors.lines().nth(2).unwrap().split_whitespace().collect();
        let [name, _, _, _, _, compiled, ..] = first[..] else { panic!("{}", run.errors) };
        assert_eq!((name, compiled != "0.00"), ("spin", is_compiled), "{}", run.errors);
    }
}

#[test]
fn a_profile_counts_calls_alike_in_every_tier() {
    let fibonacci = "fun fib(n) { if n < 2: return n; return fib(n - 1) + fib(n - 2); } fib(30);";
    for tier in ["--tier=interp", "--tier=jit", "--tier=auto"] {
        let run = noon(&[tier, "-p", "-e", fibonacci]);
        let row = run.errors.lines().find(|line| line.trim_start().starts_with("fib"));
        assert_eq!(row.and_then(|row| row.split_whitespace().last()), Some("2692537"), "{}", run.errors);
    }
}

#[test]
fn a_flame_graph_is_well_formed_whatever_the_script_is_called() {
    let folder = Folder::with(&[(AWKWARD_NAME, BUSY)]);
    folder.noon(&["--profile", "-o", "flame.svg", AWKWARD_NAME]).exits(0).prints("done");
    let svg = folder.read("flame.svg");
    let picture = roxmltree::Document::parse(&svg).unwrap();
    let tips = picture.descendants().filter(|node| node.has_tag_name("title")).filter_map(|node| node.text());
    assert_contains(&tips.collect::<String>(), &[&format!("spin ({AWKWARD_NAME}:1)"), "main"]);
}

#[test]
fn a_profile_survives_a_failed_run_and_reports_a_failed_write() {
    let folder = Folder::with(&[]);
    let endless = "fun down(n) { if n > 0: down(n - 1); while true: {} } down(90000);";
    folder.noon(&["-p", "-o", "profile.txt", "--timeout=0.5", "-e", endless]).exits(1).says(&["timeout"]);
    assert_contains(&folder.read("profile.txt"), &["down"]);
    folder.noon(&["-p", "-o", "missing/a.svg", "-e", "1;"]).exits(1).says(&["cannot write missing/a.svg"]);
}

#[test]
fn a_perf_map_names_the_compiled_code() {
    let child = command(&["--perf-map", "-e", BUSY]).spawn().unwrap();
    let path = format!("/tmp/perf-{}.map", child.id());
    Run::finish(child).gives("done");
    let map = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    assert_eq!(map.contains("spin (<inline>:1)"), HAS_COMPILER, "{map}");
    for line in map.lines() {
        assert!(line.split(' ').take(2).all(|number| u64::from_str_radix(number, 16).unwrap() > 0), "{line}");
    }
}

#[test]
fn a_perf_map_gives_no_address_two_names() {
    let discarded = |n| format!("fun f{n}(x) return x + x; i = 0; while i < 50: i = f{n}(i) + 1; f{n}(0.5);");
    let code: String = (0..10).map(discarded).collect();
    let child = command(&["--perf-map", "--hot=2", "-e", &code]).spawn().unwrap();
    let path = format!("/tmp/perf-{}.map", child.id());
    Run::finish(child).gives("");
    let map = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    let number = |line: &str, index| u64::from_str_radix(line.split(' ').nth(index).unwrap(), 16).unwrap();
    let mut pieces: Vec<_> = map.lines().map(|line| (number(line, 0), number(line, 1))).collect();
    pieces.sort();
    assert_eq!(pieces.len() >= 10, HAS_COMPILER);
    assert!(pieces.windows(2).all(|pair| pair[0].0 + pair[0].1 <= pair[1].0), "{map}");
}
