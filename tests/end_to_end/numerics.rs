//! What the library's cases cannot show about `calculus`, `linalg`, `fft` and `sys`: places, limits and compiled code.

use crate::support::{Folder, HAS_COMPILER, TIERS, noon};

#[test]
fn an_error_in_a_callback_is_at_its_own_line() {
    let calls = [
        "calculus.integrate(f, 0, 1)",
        "calculus.root(f, 0, 1)",
        "calculus.minimize(f, [1])",
        "calculus.curveFit(f, [1], [1], [1])",
        "calculus.ode(f, [1], [0, 1])",
        "parallel.map([1], f)",
    ];
    for call in calls {
        let folder = Folder::with(&[("a.noja", &format!("fun f(x)\n    error(\"inside\");\nnoon.{call};"))]);
        let run = folder.noon(&["--tier=jit", "a.noja"]);
        assert!(!run.exits(1).says(&["error: inside", "a.noja:2:", "a.noja:3"]).errors.contains("library"));
    }
}

#[cfg(all(feature = "jit", target_arch = "x86_64"))]
#[test]
fn a_callback_is_inlined_into_the_method() {
    let script = "fun wave(x) return math.sin(300 * x);\nnoon.calculus.integrate(wave, 0, 9);";
    let listing = noon(&["dump", "ir", "-e", script]).exits(0).text();
    let is_of_the_rule = |unit: &&str| unit.lines().next().is_some_and(|title| title.contains("estimate"));
    assert!(listing.split("\n\n").filter(is_of_the_rule).any(|unit| unit.contains("fun wave")), "{listing}");
}

#[test]
fn a_callback_may_keep_change_and_reuse_lists() {
    let script = "
        slopes = [0];
        kept = [];
        fun f(t, y) { slopes[0] = -y[0]; y[0] = none; return slopes; }
        fun g(x) { append(kept, x); value = (x[0] - 2) * (x[0] - 2); x[0] = none; return value; }
        noon.check.close(noon.calculus.ode(f, [1], [0, 1]), [[1], [math.exp(-1.0)]]);
        noon.check.close(noon.calculus.minimize(g, [0]).x, [2]);
        print(kept[0]);";
    noon(&["-e", script]).gives("[none]");
}

#[test]
fn attempt_catches_errors_in_compiled_code() {
    let script = "
        fun risky(n) { if n % 7 == 0: return 1 / (n - n); return n; }
        fun outer(n) return risky(n) + 1;
        sum = failures = n = 0;
        while (n = n + 1) <= 3000: {
            outcome = noon.sys.attempt(outer, n);
            if outcome.ok: sum = sum + outcome.value;
            else if outcome.error == \"division by zero\": failures = failures + 1;
        }
        print(sum, \" \", failures);";
    let sum: i64 = (1..=3000).filter(|n| n % 7 != 0).map(|n| n + 1).sum();
    for options in
        [["--tier=interp", "--gc-stress"], ["--hot=20", "--gc-stress"], ["--hot=20", "--deopt-stress"]]
    {
        let run = noon(&[&options[..], &["--stats=json", "-e", script]].concat());
        let compiled = run.exits(0).prints(&format!("{sum} 428")).statistic("compiled_functions");
        assert_eq!(compiled > 0.0, HAS_COMPILER && options[0] != "--tier=interp");
    }
}

#[test]
fn attempt_catches_a_stack_overflow_and_a_file_that_does_not_compile() {
    let script = "
        fun endless(n) return endless(n) + 1;
        print(noon.sys.attempt(endless, 0).error, \" \");
        print(noon.sys.attempt(import, \"bad.noja\").ok, \" \", noon.sys.attempt(import, \"good.noja\").value.x);";
    let folder = Folder::with(&[("in/a.noja", script), ("in/bad.noja", "x = ;"), ("in/good.noja", "x = 1;")]);
    for tier in TIERS {
        folder
            .noon(&[tier, "in/a.noja"])
            .gives("stack overflow: calls are nested more than 100000 deep false 1");
    }
}

#[test]
fn attempt_catches_no_limit_and_no_exit() {
    let run = |limit, body| {
        noon(&[limit, "-e", &format!("fun f() {body} noon.sys.attempt(f); print(\"caught\");")])
    };
    run("--timeout=0.1", "while true: {}").exits(1).prints("").says(&["timeout"]);
    run("--max-heap=2M", "{ all = []; while true: append(all, [1]); }")
        .exits(1)
        .prints("")
        .says(&["out of memory"]);
    run("--sandbox", "{ print(\"kept\"); noon.sys.exit(3); }").exits(3).prints("kept");
}

#[test]
fn the_arguments_are_given_and_the_sandbox_hides_the_environment() {
    let folder = Folder::with(&[("a.nm", "print(noon.text.show(noon.sys.args)); noon.sys.env(\"HOME\");")]);
    folder
        .noon(&["--sandbox", "a.nm", "x", "y z"])
        .exits(1)
        .prints("[\"x\", \"y z\"]")
        .says(&["sandbox", "a.nm:1"]);
}

#[cfg(feature = "linalg")]
#[test]
fn a_timeout_ends_a_call_into_a_crate() {
    // Were the command to wait for the decomposition, it would be ended without its output, or the line.
    let script = "
        var a = array(3000, null);
        for (var i : range(0, 3000)) { a[i] = range(i, i + 3000); }
        print(\"kept\");
        noon.linalg.svd(a);";
    let run = Folder::with(&[("a.nm", script)]).noon(&["--timeout=2", "a.nm"]);
    run.exits(1).prints("kept").says(&["timeout", "a.nm:5"]);
}

#[cfg(all(feature = "linalg", feature = "fft"))]
#[test]
fn work_space_counts_against_the_heap_limit() {
    let calls = [
        "linalg.svd(array(300, array(300, 1)))",
        "linalg.matmul(array(2000, [1]), [array(2000, 1)])",
        "fft.forward(array(100003, 1))",
        "stats.polyfit(range(0, 10000), range(0, 10000), 100)",
    ];
    for call in calls {
        noon(&["--lang=noumenon", "--max-heap=4M", "-e", &format!("noon.{call};")])
            .exits(1)
            .says(&["out of memory"]);
    }
}
