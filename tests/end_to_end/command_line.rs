//! The ways to name a script, the options, the exit statuses, and the subcommands that run nothing.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::support::{AWKWARD_NAME, Folder, HAS_COMPILER, Run, TIERS, assert_contains, command, noon};

const HOT_LOOP: &str =
    "total = 0;\ni = 0;\nwhile i < 5000: {\n    total = total + i;\n    i = i + 1;\n}\nprint(total);";

#[test]
fn a_script_comes_from_a_file_standard_input_or_the_command_line() {
    let code = "print(argv);";
    Folder::with(&[("a.noja", code)]).noon(&["a.noja", "x"]).gives("[x]");
    Run::of(&mut command(&["-", "x"]), code).gives("[x]");
    for option in ["-e", "-i", "--inline"] {
        noon(&[option, code, "x"]).gives("[x]");
    }
    noon(&["--lang", "noumenon", "--inline=print(arg);", "check"]).gives("[check]");
    noon(&["-e", "-1; print(2);"]).gives("2");
}

#[test]
fn options_end_at_the_file() {
    let folder = Folder::with(&[("a.noja", "print(argv);"), ("-b.noja", "print(argv);")]);
    folder
        .noon(&["-H", "4096", "a.noja", "--stats", "-q", "--", "check", ""])
        .gives("[--stats, -q, --, check, ]");
    folder.noon(&["--", "-b.noja", "--help"]).gives("[--help]");
    folder.noon(&["--lang=noja", "--", "a.noja", "1"]).gives("[1]");
    folder.noon(&["--stats", "a.noja"]).exits(0).prints("[]").says(&["collections"]);
}

#[test]
fn names_and_arguments_need_not_be_utf8() {
    let folder = Folder::with(&[]);
    let path = folder.path("").join(OsStr::from_bytes(b"caf\xE9.noja"));
    std::fs::write(&path, "print(argv[0]);").unwrap();
    Run::of(&mut command(&[path.as_os_str(), OsStr::from_bytes(b"a\xFF")]), "").gives("a\u{FFFD}");
}

#[test]
fn a_wrong_command_line_gives_2() {
    for (arguments, phrase) in [
        (&["--fast"][..], "--fast"),
        (&["--tier=best"], "interp"),
        (&["--lang", "cobol"], "noumenon"),
        (&["--max-heap", "lots"], "64M"),
        (&["--timeout", "0"], "0.5"),
        (&["-o", "a.svg", "-e", "1;"], "--profile"),
        (&["check"], "FILE"),
        (&["dump", "ast"], "FILE"),
    ] {
        noon(arguments).exits(2).prints("").says(&[phrase]);
    }
}

#[test]
fn a_script_decides_the_other_statuses() {
    noon(&["missing.noja"]).exits(1).says(&["cannot read missing.noja"]);
    noon(&["--lang=noja", "/"]).exits(1).says(&["cannot read /"]);
    noon(&["--lang=noumenon", "-e", "return 259;"]).exits(3);
}

#[test]
fn an_error_shows_the_place_and_the_calls_alike_in_every_tier() {
    let folder = Folder::with(&[("a.noja", "fun half(x) return 1 / x;\nprint('before');\nhalf(0);")]);
    let runs = TIERS.map(|tier| folder.noon(&[tier, "a.noja"]));
    for run in &runs {
        run.exits(1).prints("before").says(&["a.noja:1:22", "return 1 / x;", " ^", "a.noja:3"]);
        assert!(run.errors == runs[0].errors && !run.errors.contains('\x1B'));
    }
}

#[test]
fn statistics_are_the_last_line_even_after_an_error() {
    let run = noon(&["--stats=json", "-e", &format!("{HOT_LOOP} error('late');")]);
    run.exits(1).says(&["late"]);
    for key in ["compiled_functions", "osr_entries", "code_bytes"] {
        assert_eq!(run.statistic(key) > 0.0, HAS_COMPILER, "{key}");
    }
    for key in ["deopts", "compile_ms", "collections", "max_pause_ms", "peak_heap_bytes"] {
        assert!(run.statistic(key) >= 0.0);
    }
}

#[test]
fn options_decide_what_is_compiled() {
    let compiles =
        |option, code| noon(&[option, "--stats=json", "-e", code]).statistic("compiled_functions") > 0.0;
    assert!(!compiles("--tier=interp", HOT_LOOP) && !compiles("--hot=100000", HOT_LOOP));
    assert!(!compiles("--tier=auto", "fun f() return 1; f();"));
    assert_eq!(compiles("--tier=jit", "fun f() return 1; f();"), HAS_COMPILER);
    assert_eq!(compiles("--baseline-cpu", HOT_LOOP), HAS_COMPILER);
}

#[test]
fn check_reports_every_file_and_runs_none() {
    let folder = Folder::with(&[("good.noja", "print(1);"), ("bad.noja", "x = ;"), ("bad.nm", "\nvar = 1;")]);
    folder.noon(&["check", "good.noja"]).gives("");
    folder
        .noon(&["check", "bad.noja", "good.noja", "bad.nm"])
        .exits(1)
        .prints("")
        .says(&["bad.noja:1", "bad.nm:2"]);
    folder.noon(&["--lang", "noumenon", "check", "bad.noja"]).exits(1).says(&["bad.noja:1"]);
}

#[test]
fn dump_shows_each_stage_and_not_the_output() {
    let folder = Folder::with(&[("a.noja", HOT_LOOP)]);
    let dump = |stage| folder.noon(&["dump", stage, "a.noja"]).exits(0).text();
    assert_contains(&dump("ast"), &["while", "total"]);
    assert_contains(&dump("bytecode"), &["4: total = total + i;", "Loop"]);
    for stage in ["ir", "asm"] {
        assert_eq!(dump(stage).contains("total = total + i;"), HAS_COMPILER);
        assert_eq!(dump(stage).starts_with("loop in top level (a.noja:3):"), HAS_COMPILER);
        assert!(!dump(stage).contains("12497500"));
    }
    folder.noon(&["dump", "asm", "-e", "print(1);"]).exits(0).prints("").says(&["nothing was compiled"]);
}

#[test]
fn a_diagram_holds_a_script_s_strings_as_text() {
    let folder = Folder::with(&[(AWKWARD_NAME, r#"print('<b>&"x"');"#)]);
    folder.noon(&["--diagram-ast", "-o", "a.dot", AWKWARD_NAME]).gives("");
    let dot = folder.read("a.dot");
    assert_contains(&dot, &["digraph", "<b>&amp;"]);
    let is_balanced =
        |line: &str| [0, 2].contains(&line.replace(r"\\", "").replace("\\\"", "").matches('"').count());
    assert!(dot.lines().all(is_balanced), "{dot}");
}

#[test]
fn noon_describes_itself() {
    noon(&["--version"]).gives(concat!("noon ", env!("CARGO_PKG_VERSION"), "\n"));
    assert_contains(&noon(&["--help"]).exits(0).text(), &["--max-heap", "bench"]);
    assert_contains(
        &noon(&["man"]).exits(0).text(),
        &[".TH noon 1", r"\-\-max\-heap", "NOON BENCH", r"\-\-runs"],
    );
    for shell in ["bash", "zsh", "fish"] {
        assert_contains(&noon(&["completions", shell]).exits(0).text(), &["max-heap", "bench"]);
    }
}
