//! Scripts at the edge of the stack, the heap limit and the system's own limits, each in every tier.

use std::io;
use std::os::unix::process::CommandExt;

use crate::support::{Folder, HAS_COMPILER, Run, TIERS, command};

const MEBIBYTE: u64 = 1 << 20;

#[derive(Clone, Copy, Debug)]
enum Ulimit {
    AddressSpace(u64),
    Data(u64),
}

/// Runs the first of the files. Gives the runs of the interpreter, `--tier=jit` and `--tier=auto`.
fn runs(ulimit: Option<Ulimit>, options: &[&str], files: &[(&str, &str)]) -> [Run; 3] {
    let folder = Folder::with(files);
    let impose = move || {
        let (resource, bytes) = match ulimit {
            None => return Ok(()),
            Some(Ulimit::AddressSpace(bytes)) => (libc::RLIMIT_AS, bytes),
            Some(Ulimit::Data(bytes)) => (libc::RLIMIT_DATA, bytes),
        };
        // SAFETY: the limit is a valid struct.
        let status = unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    };
    TIERS.map(|tier| {
        let mut command = command(&[&[tier, "--stats=json"], options, &[files[0].0]].concat());
        // SAFETY: `setrlimit` is safe after a fork.
        unsafe { command.pre_exec(impose) };
        Run::of(command.current_dir(folder.path("")), "")
    })
}

/// As `runs`, for a script that has to reach the compiler.
#[track_caller]
fn hot_runs(ulimit: Option<Ulimit>, options: &[&str], files: &[(&str, &str)]) -> [Run; 3] {
    let runs = runs(ulimit, options, files);
    for run in &runs[1..] {
        assert_eq!(run.statistic("compiled_functions") > 0.0, HAS_COMPILER, "{}: {}", files[0].0, run.errors);
    }
    runs
}

fn manool(body: &str) -> String {
    format!("{{ {{extern \"manool.org.18/std/0.6/all\"}} in {body} }}")
}

fn joined(count: usize, separator: &str, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect::<Vec<_>>().join(separator)
}

/// Under the limit the native stack is small, so a frame of a kilobyte is large enough to use it up.
#[test]
fn large_compiled_frames_under_deep_recursion_give_a_result_or_an_error() {
    const VALUES: usize = 120;
    let noumenon = format!(
        "var sink = function(n, x) {{ if (n == 0) {{ return 0; }}\n{} var sum = sink(n - 1, x); {} return sum; }};
        for (var i : range(0, 400)) {{ sink(3, 1); }} print(\"kept \"); print(sink(DEPTH, 1));",
        joined(VALUES, " ", |k| format!("var v{k} = (x * n) % {};", k + 2)),
        joined(VALUES, " ", |k| format!("sum = (sum + v{k}) % 1;")),
    );
    let nemo = format!(
        "fun sink $n {{ if $n == 0 return 0;\n{} $sum = 0; 1 times $sum = sink($n - 1); {} return $sum; }}
        400 times sink(3); print(\"kept\"); print(sink(DEPTH));",
        joined(VALUES, " ", |k| format!("$v{k} = $n * {};", k + 2)),
        joined(VALUES, " ", |k| format!("$sum = $sum * $v{k};")),
    );
    for (name, code, kept, all) in
        [("a.nm", noumenon, "kept ", "kept 0"), ("a.nemo", nemo, "kept\n", "kept\n0\n")]
    {
        for run in hot_runs(None, &[], &[(name, &code.replace("DEPTH", "5000"))]) {
            run.exits(0).prints(all);
        }
        let endless = code.replace("DEPTH", "-1");
        for run in hot_runs(Some(Ulimit::AddressSpace(300 * MEBIBYTE)), &[], &[(name, &endless)]) {
            run.exits(1).prints(kept).says(&["memory", &format!("{name}:")]);
        }
    }
}

#[test]
fn a_compiled_loop_lets_go_of_the_values_that_it_was_entered_with() {
    let noumenon = "var last = [null, 0];
        for (var i : range(0, 60000)) { var next = [null, array(8, i)]; last[0] = next; last = next; } print(\"done\");";
    let noja = "fun walk(link) { i = 0; while i < 60000: { link.next = {data: [i, i, i, i, i, i]}; link = link.next; i = i + 1; } }
        walk({data: none}); print('done');";
    // The array is needed until well after the loop has been compiled.
    let manool = manool(
        ": var { A = {array 200000 of 1}; S = 0 } in
        { for { I = Range[3000] } do S = S + Size[A]; {if I == 2000 then A = {array 1 of 0}}
          { if I == 2500 then A = {array 200000 of 2} } }
        Out.Write[\"done\"]",
    );
    for file in [("a.nm", noumenon), ("a.noja", noja), ("a.mnl", &manool)] {
        for run in hot_runs(None, &["--max-heap=2500K"], &[file]) {
            run.exits(0).prints("done");
        }
    }
}

#[test]
fn a_dead_temporary_does_not_count_against_the_heap_limit() {
    let noumenon = "var fill = function() {
            var total = 1 + (2 * (3 + length([0, 0, 0, 0, array(400000, 0)])));
            var rows = array(2000, null);
            for (var i : range(0, 2000)) { rows[i] = array(200, total); }
            return length(rows);
        }; print(fill());";
    let noja = "fun pick(a, b, c, d) return a;
        n = pick(0, 0, 0, pick(0, 0, 0, buffer.new(3200000))); rows = [];
        while n < 2000: { append(rows, buffer.new(1500)); n = n + 1; } print(count(rows));";
    let manool = manool(
        ": var { N = 1 + (2 + (3 + Size[{array 400000 of 0}])); Rows = {array 2000 of Nil} } in
        { for { I = Range[2000] } do Rows[I] = {array 200 of N} } Out.Write[Size[Rows]]",
    );
    for file in [("a.nm", noumenon), ("a.noja", noja), ("a.mnl", &manool)] {
        for run in hot_runs(None, &["--max-heap=5M"], &[file]) {
            run.exits(0).prints("2000");
        }
    }
}

#[test]
fn garbage_is_collected_where_there_is_no_loop_or_call() {
    let noumenon =
        format!("var a = null; {} print(length(a));", "a = null; a = array(200000, 0.5);".repeat(10));
    let nemo = format!(
        "$s = 'xxxxx'; 4 times $s = \"$s$s$s$s$s$s$s$s$s$s\"; {} print(strlen($t));",
        joined(60, " ", |k| format!("$t = \"{k:04}$s$s$s$s\";"))
    );
    let manool = manool(&format!(
        ": var {{ A }} in {} Out.Write[Size[A]]",
        "A = Nil; A = {array 200000 of 1};".repeat(10)
    ));
    for (file, output) in
        [(("a.nm", &*noumenon), "200000"), (("a.nemo", &nemo), "200004\n"), (("a.mnl", &manool), "200000")]
    {
        for run in runs(None, &["--max-heap=2M"], &[file]) {
            assert!(run.exits(0).prints(output).statistic("collections") > 0.0, "{}", run.errors);
        }
    }
}

#[test]
fn memory_that_the_system_refuses_is_the_scripts_own_error() {
    let noumenon = "print(\"kept\"); var all = null; var i = 0; while (i < 2000) { i = i + 1; }
        while (true) { all = [all, array(20000, 0)]; }";
    let noja = "print('kept'); all = {}; i = 0; while i < 2000: i = i + 1;
        while true: { all[i] = buffer.new(20000); i = i + 1; }";
    let nemo = "$i = 0; 2000 times $i++; $s = 'x'; print('kept');\nwhile 1 $s .= $s;";
    for ulimit in [Ulimit::AddressSpace(256 * MEBIBYTE), Ulimit::Data(192 * MEBIBYTE)] {
        for (name, code, kept) in
            [("a.nm", noumenon, "kept"), ("a.noja", noja, "kept"), ("a.nemo", nemo, "kept\n")]
        {
            for run in hot_runs(Some(ulimit), &[], &[(name, code)]) {
                run.exits(1).prints(kept).says(&["out of memory", &format!("{name}:2")]);
            }
        }
    }
}

#[test]
fn a_script_is_compiled_and_has_room_under_the_systems_limits() {
    let noumenon = "var a = array(1000000, 1); var sum = 0; for (var i : range(0, 5000)) { sum = sum + a[i]; } print(sum);";
    let nominine =
        "var (: 'n' 0 ) ( loop [ n < 5000 then [ n ++ ] else [ stop ] ] .) ( console write ( n ) .)";
    for ulimit in [Ulimit::AddressSpace(1024 * MEBIBYTE), Ulimit::Data(256 * MEBIBYTE)] {
        for file in [("a.nm", noumenon), ("a.nom", nominine)] {
            for run in hot_runs(Some(ulimit), &[], &[file]) {
                run.exits(0).prints("5000");
            }
        }
    }
}

#[test]
fn live_data_that_creeps_up_to_the_heap_limit_causes_few_collections() {
    // Each round keeps 200 bytes and drops 8,000.
    let creep = "var kept = null; var rounds = 0;
        while (rounds < ROUNDS) { kept = [kept, array(16, 0)]; length(array(1000, 0)); rounds = rounds + 1; }";
    let roomy = hot_runs(None, &["--max-heap=64M"], &[("a.nm", &creep.replace("ROUNDS", "12000"))]);
    let cramped = hot_runs(None, &["--max-heap=1M"], &[("a.nm", &creep.replace("ROUNDS", "12000"))]);
    for (roomy, cramped) in roomy.iter().zip(&cramped) {
        let usual = roomy.exits(0).statistic("collections");
        let collections = cramped.exits(1).says(&["out of memory", "a.nm:2"]).statistic("collections");
        assert!(0.0 < collections && collections < 4.0 * usual, "{collections} against {usual}");
    }
}

#[test]
fn deeply_nested_loops_make_little_code() {
    for depth in [11, 60] {
        let noja = format!(
            "n = 0; {} n = n + 1; {} print(n);",
            joined(depth, " ", |k| format!("i{k} = 0; while i{k} < {}: {{", if k == 0 { 1200 } else { 1 })),
            joined(depth, " ", |k| format!("i{0} = i{0} + 1; }}", depth - 1 - k)),
        );
        // Each level widens the variable, which has its loop translated again.
        let nemo = format!(
            "$n = 0; $x = 0; 1200 times {{ {} $n++; {} }} print($n);",
            "$x = 0; 1 times {".repeat(depth - 1),
            "$x += 0.5; }".repeat(depth - 1)
        );
        let manool = manool(&format!(
            ": var {{ N = 0 }} in {{repeat 1200 do {} N = N + 1 {}}} Out.Write[N]",
            "{repeat 1 do ".repeat(depth - 1),
            "}".repeat(depth - 1)
        ));
        for (file, output) in
            [(("a.noja", &*noja), "1200"), (("a.nemo", &nemo), "1200\n"), (("a.mnl", &manool), "1200")]
        {
            for run in hot_runs(None, &[], &[file]) {
                assert!(run.exits(0).prints(output).statistic("code_bytes") < 1e6, "{}", run.errors);
            }
        }
    }
}

/// Ten kilobytes of source, so that a few hundred copies are more than the limit allows.
fn padded(comment: &str, code: &str) -> String {
    format!("{comment} {}\n{code}", "-".repeat(10_000))
}

#[test]
fn a_file_that_is_imported_again_and_again_is_freed() {
    // The text changes, so that no earlier compilation will do.
    let noumenon = "var n = 0; var padding = readFile(\"padding\");
        while (n < 300) {
            writeFile(\"next.nm\", (padding + \"return {next: function() { return 1 + \") + (string(n) + \"; }};\"));
            var module = require(\"next.nm\"); n = module.next();
        } print(n);";
    let noja = "n = 0; while n < 300: n = import('library.noja').next(n); print(n);";
    let (padding, library) = (padded("//", ""), padded("#", "fun next(n) return n + 1;"));
    for files in [[("a.nm", noumenon), ("padding", &padding)], [("a.noja", noja), ("library.noja", &library)]]
    {
        for run in runs(None, &["--max-heap=512K"], &files) {
            assert!(run.exits(0).prints("300").statistic("collections") > 0.0, "{}", run.errors);
        }
    }
}

#[test]
fn the_machine_code_of_an_imported_file_is_freed_with_it() {
    let main = "n = 0; while n < 150: n = n + import('library.noja'); print(n);";
    let library = padded("#", "i = 0; while i < 40: i = i + 1; return i - 39;");
    let options = ["--max-heap=512K", "--hot=20", "--code-limit=400K"];
    let [interpreted, compiled @ ..] = runs(None, &options, &[("a.noja", main), ("library.noja", &library)]);
    interpreted.exits(0).prints("150");
    for run in compiled {
        // Each piece of code takes a page, so the limit holds only a hundred at once.
        let pieces = run.exits(0).prints("150").statistic("compiled_functions");
        assert_eq!(pieces >= 150.0, HAS_COMPILER, "{}", run.errors);
    }
}

#[test]
fn closures_outlive_the_import_that_made_them() {
    // Every fiftieth is kept, and is called from compiled code long after its neighbours have been freed.
    let main = "kept = []; n = 0; sum = 0;
        while n < 200: {
            counter = import('library.noja');
            if n % 50 == 0: append(kept, counter);
            i = 0; while i < count(kept): { sum = sum + kept[i](); i = i + 1; }
            sum = sum + counter() * 0; n = n + 1;
        } print(sum);";
    let library = padded(
        "#",
        "calls = [0]; fun bump() { calls[0] = calls[0] + 1; return 1; }
        fun counter() return bump() * count(calls); return counter;",
    );
    for run in
        hot_runs(None, &["--max-heap=512K", "--hot=20"], &[("a.noja", main), ("library.noja", &library)])
    {
        assert!(run.exits(0).prints("500").statistic("collections") > 0.0);
    }
}
