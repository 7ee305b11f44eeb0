//! `--profile` and `--perf-map`.

use std::fs;

use crate::support::{AWKWARD_NAME, Folder, HAS_COMPILER, Run, TIERS, assert_contains, command, noon};

/// Spends a third of a second in `spin`, however fast the computer is.
const BUSY: &str = "fun spin() { i = 0; while i < 20000: i = i + 1; }
fun main() { start = clock(); while clock() - start < 0.3: spin(); }
main(); print('done');";

/// Runs `work` again and again for a third of a second. `definitions` start on the first line.
fn profile_of(tier: &str, definitions: &str, work: &str) -> Run {
    let code = format!("{definitions}\nstart = clock(); while clock() - start < 0.3: {{ {work} }}");
    let run = noon(&[tier, "-p", "--stats=json", "-e", &code]);
    assert_eq!(run.exits(0).statistic("compiled_functions") > 0.0, HAS_COMPILER && tier != "--tier=interp");
    run
}

/// The percentage in the row that starts so, or zero if there is none.
fn share(run: &Run, start: &str) -> f64 {
    let row = run.errors.lines().find(|row| row.starts_with(start)).unwrap_or_default();
    row.split_whitespace().find_map(|cell| cell.strip_suffix('%')?.parse().ok()).unwrap_or(0.0)
}

#[test]
fn a_profile_charges_a_function_that_has_no_loop_and_makes_no_call() {
    // The short one is inlined, and the long one is not.
    for steps in [20, 80] {
        let definitions = format!(
            "fun costly(x) {{\n{} return x; }}
            fun cheap(x) return x + 1;
            fun drive(x) {{ i = 0; while i < 2000: {{ x = cheap(costly(x)); i = i + 1; }} return x; }} x = 1;",
            "x = x * 48271 % 2147483647;".repeat(steps)
        );
        for tier in TIERS {
            let run = profile_of(tier, &definitions, "x = drive(x);");
            for (costly, cheap) in [("costly", "cheap"), ("costly", "drive"), ("<inline>:2:", "<inline>:4:")]
            {
                assert!(share(&run, costly) > 3.0 * share(&run, cheap), "{}", run.errors);
            }
        }
    }
}

#[test]
fn a_profile_charges_a_built_in_to_itself_and_to_the_line_that_calls_it() {
    let definitions = "fun step(x) {\n x = math.sin(math.sin(math.sin(x)));\n return x + 1e22; } x = 1.0;";
    let sines = (definitions, "i = 0; while i < 5000: { x = step(x); i = i + 1; }", "math.sin (built-in)");
    let definitions = "text = 'x'; while count(text) < 10000: text = string.cat(text, text);
        fun step() { buffer.toString(bytes);\n return 1; } bytes = buffer.fromString(text);";
    for (definitions, work, built_in) in
        [sines, (definitions, "i = 0; while i < 2000: { step(); i = i + 1; }", "buffer.toString (built-in)")]
    {
        for tier in TIERS {
            let run = profile_of(tier, definitions, work);
            assert!(share(&run, built_in) > 0.0, "{}", run.errors);
            assert!(share(&run, "<inline>:2:") > 3.0 * share(&run, "<inline>:3:"), "{}", run.errors);
        }
    }
}

#[test]
fn a_profile_shows_the_collector_the_compiler_and_the_front_end() {
    let run =
        profile_of("--tier=auto", "l = none;", "l = none; i = 0; while i < 300000: { l = [l]; i = i + 1; }");
    assert!(share(&run, "(collector)") > 0.0, "{}", run.errors);
    let function =
        |n| format!("fun f{n}(x) {{ {} return x; }} f{n}(f{n}(1));", "x = x * x % 7 + 1;".repeat(40));
    let code: String = (0..100).map(function).collect();
    let run = Run::of(&mut command(&["-p", "--hot=2", "--lang=noja", "-"]), code);
    assert_eq!(share(&run, "(compiler)") > 0.0, HAS_COMPILER, "{}", run.errors);
    assert!(share(&run, "(front end)") > 0.0, "{}", run.errors);
}

#[test]
fn a_profile_has_one_row_for_a_function_that_is_loaded_many_times() {
    let library = "fun spin() { i = 0; while i < 2000: i = i + 1; } spin();";
    let main = "start = clock(); while clock() - start < 0.3: import('library.noja');";
    let run = Folder::with(&[("library.noja", library), ("main.noja", main)]).noon(&["-p", "main.noja"]);
    assert_eq!(run.exits(0).errors.matches("spin (library.noja:1)").count(), 1, "{}", run.errors);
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
