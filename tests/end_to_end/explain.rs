//! `--explain`.

use crate::support::{HAS_COMPILER, Run, assert_contains, noon};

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
