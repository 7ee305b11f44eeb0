//! The limits of `docs/limits.md`, each in every tier.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::process::Child;

use crate::support::{Folder, HAS_COMPILER, Run, TIERS, command, noon};

const ENDLESS_OUTPUT: &str = "while true: print('line\\n');";

fn in_each_tier(options: &[&str], code: &str) -> [Run; 3] {
    TIERS.map(|tier| noon(&[&[tier, "--stats=json"], options, &["-e", code]].concat()))
}

fn start_in_each_tier(options: &[&str], code: &str) -> impl Iterator<Item = Child> {
    TIERS.into_iter().map(move |tier| command(&[tier]).args(options).args(["-e", code]).spawn().unwrap())
}

/// Waits with the child's input open and its output unread, so that only a limit can end it.
fn finish_blocked(mut child: Child) -> Run {
    let _input = child.stdin.take();
    child.wait().unwrap();
    Run::finish(child)
}

fn interrupt_once_running(child: &mut Child) {
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    // SAFETY: `kill` has no preconditions, and the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
}

#[test]
fn a_timeout_stops_loops_and_calls_and_keeps_the_output() {
    for endless in ["while true: {}", "fun f(n) if n > 0: { f(n - 1); f(n - 1); } f(99);"] {
        let [interpreted, compiled @ ..] =
            in_each_tier(&["--timeout=0.3"], &format!("print('kept');\n{endless}"));
        for run in compiled.iter().chain([&interpreted]) {
            run.exits(1).prints("kept").says(&["timeout", "<inline>:2"]);
        }
        assert!(compiled.iter().all(|run| (run.statistic("compiled_functions") > 0.0) == HAS_COMPILER));
    }
}

#[test]
fn a_timeout_stops_a_long_built_in() {
    let code = "a = []; i = 0; while i < 60: { a = [a, a]; i = i + 1; }\ntoString(a);";
    for run in in_each_tier(&["--timeout=0.2"], code) {
        run.exits(1).says(&["timeout", "<inline>:2"]);
    }
}

#[test]
fn a_timeout_ends_a_wait_for_input_or_for_a_full_pipe() {
    for code in ["input();", ENDLESS_OUTPUT] {
        for child in start_in_each_tier(&["--timeout=0.3"], code) {
            finish_blocked(child).exits(1).says(&["timeout", "<inline>:1"]);
        }
    }
}

#[test]
fn a_timeout_ends_a_wait_for_the_script_itself() {
    finish_blocked(command(&["--timeout=0.05", "-"]).spawn().unwrap()).exits(1).says(&["timeout"]);
}

#[test]
fn ctrl_c_stops_a_loop_and_any_wait() {
    let fill_the_buffer = "i = 0; while i < 4096: { print('12345678'); i = i + 1; }";
    for endless in ["while true: {}", "input();", ENDLESS_OUTPUT] {
        for mut child in start_in_each_tier(&[], &format!("{fill_the_buffer} {endless}")) {
            interrupt_once_running(&mut child);
            finish_blocked(child).exits(130).says(&["interrupted", "<inline>:1"]);
        }
    }
}

#[test]
fn the_heap_limit_counts_whatever_grows() {
    for growth in [
        "append(list, i);",
        "list = [list, i, i, i, i, i, i, i];",
        "map[i] = i;",
        "text = string.cat(text, text);",
        "append(list, buffer.new(100000));",
    ] {
        let code =
            format!("list = []; map = {{}}; text = 'x'; i = 0;\nwhile true: {{ {growth} i = i + 1; }}");
        for run in in_each_tier(&["--max-heap=2M"], &code) {
            run.exits(1).says(&["out of memory", "<inline>:2"]);
            assert!(run.statistic("peak_heap_bytes") < 8e6, "{growth}");
        }
    }
}

#[test]
fn garbage_does_not_count_against_the_heap_limit() {
    for run in in_each_tier(
        &["--max-heap=1M"],
        "i = 0; while i < 300: { b = buffer.new(100000); i = i + 1; } print(i);",
    ) {
        run.exits(0).prints("300");
    }
}

#[test]
fn one_huge_request_is_an_error_with_no_limit_set() {
    for (language, code) in
        [("--lang=noumenon", "array(1000000000000, 0);"), ("--lang=noja", "buffer.new(1000000000000);")]
    {
        for run in in_each_tier(&[language], code) {
            run.exits(1).says(&["out of memory", "<inline>:1"]);
        }
    }
}

#[test]
fn an_endless_line_of_input_meets_the_heap_limit() {
    for tier in TIERS {
        let mut command = command(&[tier, "--max-heap=4M", "-e", "input();"]);
        Run::of(command.stdin(File::open("/dev/zero").unwrap()), "").exits(1).says(&["out of memory"]);
    }
}

#[test]
fn the_sandbox_refuses_files_sockets_and_outside_imports() {
    let folder = Folder::with(&[("outside.noja", "return 1;"), ("box/inside.noja", "return 2;")]);
    std::os::unix::fs::symlink("../outside.noja", folder.path("box/link.noja")).unwrap();
    let run = |tier, name: &str, code| {
        folder.write(name, code);
        folder.noon(&[tier, "--sandbox", name])
    };
    for tier in TIERS {
        run(tier, "box/a.noja", "print(import('inside.noja'));").gives("2");
        for (name, code) in [
            ("box/a.noja", "import('../outside.noja');"),
            ("box/a.noja", "import('link.noja');"),
            ("box/a.noja", "files.openFile('made', files.WRITE);"),
            ("box/a.noja", "files.openDir('.');"),
            ("box/a.noja", "net.socket(net.AF_INET, net.SOCK_STREAM, 0);"),
            ("box/a.noja", "getCurrentWorkingDirectory();"),
            ("box/a.nm", "readFile(\"outside.noja\");"),
            ("box/a.nm", "writeFile(\"made\", \"\");"),
        ] {
            run(tier, name, code).exits(1).says(&["sandbox", &format!("{name}:1")]);
        }
    }
    assert!(!folder.path("made").exists());
}

#[test]
fn calls_nest_100_000_deep_and_no_further() {
    let code =
        "fun depth(n) { if n == 0: return 0; return 1 + depth(n - 1); }\nprint(depth(100000)); depth(-1);";
    for run in in_each_tier(&[], code) {
        run.exits(1).prints("100000").says(&["stack overflow", "<inline>:1"]);
        assert!(run.errors.lines().count() < 20);
    }
}

#[test]
fn data_nested_a_million_deep_is_collected() {
    let code = "a = []; i = 0; while i < 1000000: { a = [a]; i = i + 1; }
                while count(a) > 0: { a = a[0]; i = i - 1; } print(i);";
    for run in in_each_tier(&[], code) {
        assert!(run.exits(0).prints("0").statistic("collections") > 0.0);
    }
}

#[test]
fn deep_and_cyclic_data_are_clear_errors_where_they_are_walked() {
    let deep = "a = []; b = []; i = 0; while i < 100000: { a = [a]; b = [b]; i = i + 1; }";
    let cyclic = "a = []; b = []; a[0] = a; b[0] = b;";
    for (data, walk) in [
        (deep, "print(a);"),
        (deep, "a == b;"),
        (deep, "m = {}; m[a] = 1;"),
        (cyclic, "a == b;"),
        (cyclic, "m = {}; m[a] = 1;"),
    ] {
        for run in in_each_tier(&[], &format!("{data}\n{walk}")) {
            run.exits(1).says(&["deep", "<inline>:2"]);
        }
    }
    for run in in_each_tier(&[], &format!("{cyclic} print(a);")) {
        run.exits(0).prints("[...]");
    }
}

#[test]
fn source_nests_1000_deep_and_is_refused_past_the_limit() {
    let nested = |depth: usize| format!("print({}1{});", "-(".repeat(depth / 2), ")".repeat(depth / 2));
    for language in ["--lang=noja", "--lang=noumenon"] {
        for tier in TIERS {
            Run::of(&mut command(&[tier, language, "-"]), nested(1000)).gives("1");
            Run::of(&mut command(&[tier, language, "-"]), nested(1_000_000)).exits(1).says(&["2000 levels"]);
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for mut child in start_in_each_tier(&[], ENDLESS_OUTPUT) {
        assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "line");
        Run::finish(child).gives("");
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let on_full_disk = |arguments: &[&str]| {
        let full = File::options().write(true).open("/dev/full").unwrap();
        Run::of(command(arguments).stdout(full), "").exits(1).says(&["cannot write the output", "No space"]);
    };
    for tier in TIERS {
        on_full_disk(&[tier, "-e", "print(1);"]);
        on_full_disk(&[tier, "-e", ENDLESS_OUTPUT]);
    }
    on_full_disk(&["dump", "ast", "-e", "1;"]);
}

#[test]
fn scripts_go_on_when_code_memory_is_full() {
    let function =
        |n| format!("fun f{n}(x) {{ i = 0; while i < 9: i = i + 1; return x + i; }} t = f{n}(f{n}(t));");
    let code = format!("t = 0; {} print(t);", (0..300).map(function).collect::<String>());
    let compiled = |limit| {
        in_each_tier(&["--hot=2", limit], &code)
            .map(|run| run.exits(0).prints("5400").statistic("compiled_functions"))
    };
    assert_eq!(compiled("--code-limit=0"), [0.0; 3]);
    let (cramped, roomy) = (compiled("--code-limit=16K"), compiled("--code-limit=16M"));
    assert!(
        !HAS_COMPILER || (1..3).all(|tier| 0.0 < cramped[tier] && cramped[tier] < roomy[tier]),
        "{cramped:?} {roomy:?}"
    );
}
