//! `--explain`.

use crate::support::{HAS_COMPILER, Run, assert_contains, noon};

/// Defines `work` from the first line on, and calls it for a quarter of a second of CPU time at least, however fast
/// and however busy the computer is.
fn explain_work(options: &[&str], work: &str) -> Run {
    let run_for = |seconds: f64| {
        let code = format!("{work}\nstart = clock(); while clock() - start < {seconds:?}: work();");
        noon(&[&["--explain"], options, &["-e", &code]].concat())
    };
    let is_long_enough = |run: &Run| match Vec::from_iter(run.exits(0).errors.split(' '))[..] {
        [_, milliseconds, "ms", ..] => milliseconds.parse::<f64>().unwrap() >= 250.0,
        [_, _, unit, ..] => unit == "s",
        _ => false,
    };
    [0.4, 2.0, 10.0, 60.0].into_iter().map(run_for).find(is_long_enough).unwrap()
}

/// The first of the ranked findings, with its notes.
fn top_finding(run: &Run) -> &str {
    run.errors.split("\n\n").nth(1).unwrap_or_default()
}

/// The notes that `--explain=all` has under one line of the script.
fn notes(run: &Run, line: u32) -> String {
    let rest = run.errors.lines().skip_while(|text| !text.starts_with(&format!("<inline>:{line}:"))).skip(1);
    rest.take_while(|text| text.starts_with(' ')).collect::<Vec<_>>().join("\n")
}

fn keyed_by(key: &str) -> String {
    format!(
        "seen = {{}}; names = ['north', 'south']; fun work() {{ i = 0; while i < 20000: {{
            trifle = 1; if i % 5000 == 4999: trifle = 0.5;
            seen[{key}] = trifle + 1;
            i = i + 1; }} }}"
    )
}

#[test]
fn it_says_why_nothing_was_compiled() {
    let reason = |words| if HAS_COMPILER { words } else { "no compiler" };
    noon(&["--explain", "-e", "print(1);"]).exits(0).prints("1").says(&[reason("--hot")]);
    noon(&["--explain", "--tier=interp", "-e", "1;"]).says(&[reason("--tier=interp")]);
}

#[test]
#[cfg_attr(not(all(feature = "jit", target_arch = "x86_64")), ignore = "needs the compiler")]
fn the_real_cost_comes_first_and_its_advice_goes_once_it_is_followed() {
    let run = explain_work(&[], &keyed_by("[i % 9, i % 7]"));
    assert_contains(top_finding(&run), &["<inline>:3:", "`seen[[i % 9, i % 7]]`", "advice: a list as a key"]);
    assert!(!run.errors.contains("trifle = 0.5"), "{}", run.errors);
    for key in ["i % 9 * 1000 + i % 7", "names[i % 2]"] {
        let run = explain_work(&[], &keyed_by(key));
        assert!(!run.errors.contains("advice"), "{}", run.errors);
    }
}

#[test]
#[cfg_attr(not(all(feature = "jit", target_arch = "x86_64")), ignore = "needs the compiler")]
fn code_that_stays_in_the_interpreter_is_one_finding_with_its_reason() {
    let work = format!(
        "fun work() {{ x = 1; i = 0; while i < 2000: {{ {} i = i + 1; }} }}",
        "x = x * 3 % 7;\n".repeat(9)
    );
    let run = explain_work(&["--code-limit=0"], &work);
    assert_contains(
        top_finding(&run),
        &["the interpreter, in work", "memory is full", "advice: raise --code-limit"],
    );
    assert!(!explain_work(&["--code-limit=1M"], &work).errors.contains("advice"));
}

#[test]
#[cfg_attr(not(all(feature = "jit", target_arch = "x86_64")), ignore = "needs the compiler")]
fn advice_about_a_string_made_of_numbers_is_given_only_if_it_is_a_key() {
    for (statement, is_advised) in [("seen[text] = i;", true), ("seen[0] = text;", false)] {
        let work = format!(
            "seen = {{}}; fun work() {{ i = 0; while i < 20000: {{
                text = string.cat(toString(i % 9), ',', toString(i % 7)); {statement} i = i + 1; }} }}"
        );
        let run = explain_work(&[], &work);
        assert_eq!(run.errors.contains("advice: this turns numbers"), is_advised, "{}", run.errors);
    }
}

#[test]
#[cfg_attr(not(all(feature = "jit", target_arch = "x86_64")), ignore = "needs the compiler")]
fn it_says_which_loops_were_vectorised_and_why_a_hot_one_was_not() {
    let work = "a = []; while count(a) < 20000: append(a, 0.5); fun work() {
        i = 0; while i < count(a): { a[i] = a[i] * 0.5 + 1.0; i = i + 1; }
        i = 1; while i < count(a): { a[i] = a[i - 1] * 0.5 + 1.0; i = i + 1; } }";
    let run = explain_work(&["--stats=json"], work);
    let loops = run.errors.split_once("loops:\n").map_or("", |(_, loops)| loops);
    let verdict =
        |line| loops.lines().skip_while(|text| !text.contains(line)).nth(1).unwrap_or_default().trim();
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        assert!(run.statistic("vectorised_loops") > 0.0);
        assert_eq!(verdict("<inline>:2:"), "vectorised", "{}", run.errors);
        assert!(verdict("<inline>:3:").starts_with("not vectorised, because "), "{}", run.errors);
    }
    let baseline = explain_work(&["--stats=json", "--baseline-cpu"], work);
    assert_eq!(baseline.statistic("vectorised_loops"), 0.0);
    assert!(!baseline.errors.contains("loops:\n"), "{}", baseline.errors);
}

#[test]
fn a_built_in_is_named_under_the_line_that_calls_it() {
    let run = explain_work(
        &[],
        "text = 'x'; while count(text) < 1000000: text = string.cat(text, text); bytes = buffer.fromString(text);
        fun work() buffer.toString(bytes);",
    );
    assert_contains(&run.errors, &["<inline>:2:", "in buffer.toString (built-in)"]);
}

#[test]
#[cfg_attr(not(all(feature = "jit", target_arch = "x86_64")), ignore = "needs the compiler")]
fn all_tells_of_types_inlining_exits_and_slow_paths() {
    let code = "fun square(x) return x * x;
        fun run(values) { total = 0; i = 0; while i < 20000: {
            total = total + count(values[i / 10000].part);
            square(i);
            seen[[i % 100]] = true;
            i = i + 1; } return total; }
        seen = {}; print(run([{part: {a: 1}}, {part: [1, 2]}]));";
    let run = noon(&["--explain=all", "-e", code]);
    run.exits(0).prints("30000").says(&["compiled this loop of `run`"]);
    assert_contains(&notes(&run, 1), &["`*` is compiled for int and int"]);
    assert_contains(&notes(&run, 3), &["left compiled code at `.part`: it expected a map\n"]);
    assert_contains(&notes(&run, 4), &["inlined `square`"]);
    assert_contains(&notes(&run, 5), &["slow path", "List"]);
}
