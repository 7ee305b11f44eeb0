//! Loops that have to be vectorised, with the interpreter's results, and what must not be left inside a loop.
//!
//! The scripts are in a notation that a few replacements turn into Noja or Noumenon. An `@` marks a
//! function that Noja has in `noon.math`.

use crate::support::{Run, noon};

const LANGUAGES: [&str; 2] = ["noja", "noumenon"];

/// The lists have 36 elements, and `show` prints every digit.
const PRELUDE: &str = r#"
    function scrambled(seed, divisor) {
        var made = []; var i = 0;
        while (i < 36) { noon.list.push(made, ((((i * 37) + seed) % 101) - 50) / divisor); i = i + 1; }
        return made;
    };
    function ints(seed) { return scrambled(seed, 1); };
    function floats(seed) { return scrambled(seed, 7.3); };
    function awkward(seed) {
        var made = floats(seed); var infinity = 1e308 * 10.0;
        made[seed % 5] = 0.0 * (0.0 - 1.0); made[(seed % 7) + 9] = infinity - infinity; made[20] = infinity;
        return made;
    };
    function stray(seed) { var made = awkward(seed); made[seed % 11] = 3; made[17] = 0 - 2; return made; };
    function helper(x, y) { return (x * x) - y; };
    function show(outcome, a) {
        var i = 0;
        while (i < 36) { print(noon.text.format("{} ", a[i])); i = i + 1; }
        print(noon.text.format("{} {} {}\n", outcome.value, outcome.error, outcome.ok));
    };
"#;

fn run(language: &str, options: &[&str], script: &str) -> Run {
    let mut script = format!("{PRELUDE}{script}");
    if language == "noja" {
        script =
            script.replace("var ", "").replace("};", "}").replace(") {", "): {").replace("@", "noon.math.");
    }
    let mut pieces = script.split("function ");
    let mut text = pieces.next().unwrap().to_owned();
    text.extend(pieces.map(|piece| match language {
        "noja" => format!("fun {}", piece.replacen("): {", ") {", 1)),
        _ => format!("var {}", piece.replacen('(', " = function(", 1)),
    }));
    noon(&[options, &["--lang", language, "-e", &text.replace('@', "")]].concat())
}

/// Only what the script itself makes hot is compiled, which keeps a debug build quick.
const HOT: &str = "--hot=3000";

/// The function `kernel`, and enough calls of it to have its loop compiled.
fn warmed(lists: &str, body: &str) -> String {
    format!(
        "function kernel(a, b, n) {{ var s = 0; var t = 0.0; var i = 1; {body} return s + t; }};
         var a = {lists}(1); var b = {lists}(2); var round = 0;
         while (round < 200) {{ noon.sys.attempt(kernel, a, b, 33); round = round + 1; }}\n"
    )
}

/// Enough calls to have it compiled from its start, where its variables have their first values.
fn warmed_whole(body: &str) -> String {
    warmed("floats", body)
        .replace("round < 200", "round < 3100")
        .replace("noon.sys.attempt(kernel, ", "kernel(")
}

fn rising(body: &str) -> String {
    format!("while (i <= n) {{ {body} i = i + 1; }}")
}

/// The optimised IR of each piece of code whose title has these words, from the first compiled to the last.
fn listings(language: &str, script: &str, title: &str) -> Vec<String> {
    let all = run(language, &["dump", "ir", HOT], script).exits(0).text();
    let is_wanted = |unit: &&str| unit.lines().next().is_some_and(|line| line.contains(title));
    let found: Vec<_> = all.split("\n\n").filter(is_wanted).map(str::to_owned).collect();
    assert!(!found.is_empty(), "{language}: nothing is compiled for {script}");
    found
}

fn listing_of_function(language: &str, script: &str) -> String {
    let mut all = listings(language, script, "kernel").into_iter();
    all.rfind(|listing| !listing.starts_with("loop in")).expect("the function is compiled")
}

#[track_caller]
fn assert_vectorised(listing: &str) {
    assert_eq!(listing.contains(": vector"), is_x86_feature_detected!("avx2"), "{listing}");
}

/// Gives the output, which is the same with vectors, without them, and in the interpreter.
#[track_caller]
fn agreed_output(language: &str, script: &str) -> String {
    let expected = run(language, &["--tier=interp"], script).exits(0).text();
    for options in [&["--check-assumptions"][..], &["--baseline-cpu"], &[]] {
        let compiled = run(language, &[&[HOT, "--stats=json"], options].concat(), script);
        assert!(compiled.exits(0).prints(&expected).statistic("osr_entries") > 0.0);
    }
    expected
}

/// Runs the loop on two lists and on one under both names, for trip counts around the sizes of groups.
#[track_caller]
fn check(lists: &str, body: &str) {
    let mut script = warmed(lists, body);
    for trips in [0, 7, 8, 9, 11, 12, 15, 16, 17, 20, 23, 31, 32, 33] {
        let lists = format!("a = {lists}({trips}); b = {lists}({trips} + 3);");
        let call = |second| format!("show(noon.sys.attempt(kernel, a, {second}, {trips}), a);");
        script += &format!("{lists} {} {}\n", call("b"), call("a"));
    }
    for language in LANGUAGES {
        assert_vectorised(listings(language, &script, "kernel").last().unwrap());
        let output = agreed_output(language, &script);
        assert!(output.lines().all(|line| line.ends_with(" true")), "a call fails: {output}");
    }
}

macro_rules! vectorised {
    ($($name:ident: $lists:literal, $body:expr;)*) => {$(
        #[test]
        fn $name() {
            check($lists, &$body);
        }
    )*};
}

vectorised! {
    element_wise: "awkward", rising("a[i] = (a[i] * 0.5) + b[i];");
    stencil: "awkward", rising("a[i] = ((b[i - 1] + b[i]) + b[i + 1]) / 3.0;");
    grid_rows: "awkward", format!(
        "var grid = [b, a, b]; var row = 1; while (row < 2) {{ {} row = row + 1; }}",
        rising("grid[row][i] = (grid[row - 1][i - 1] + grid[row + 1][i + 1]) * 0.25;")
    );
    short_branch: "awkward", rising("if (b[i] < 0.0) { a[i] = b[i] * 0.5; } else { a[i] = b[i] + 1.0; }");
    inlined_helper: "awkward", rising("a[i] = helper(b[i], 1.5);");
    built_in_functions: "awkward", rising("a[i] = @sqrt(@abs(b[i])) + @max(@min(b[i], 0.0), 0.0 - 2.0);");
    index_as_a_number: "awkward", rising("a[i] = b[i] * i;");
    int_sum: "ints", rising("s = s + (a[i] * b[i]);");
    int_minimum: "ints", rising("if (b[i] < s) { s = b[i]; }");
    int_maximum: "ints", rising("s = @max(s, b[i]);");
    ordered_sum_by_the_outer_loop: "floats",
        rising("t = 0.0; var j = 0; while (j < n) { t = t + (b[j] * (i + 0.1)); j = j + 1; } a[i] = t;");
    downward: "awkward", "i = n; while (i > 0) { a[i] = b[i + 1] * 0.5; i = i - 1; }";
    stray_ints: "stray", rising("a[i] = (b[i] * 0.5) + 1.0;");
}

#[test]
fn a_loop_at_the_top_level() {
    let script = "var a = floats(1); var b = awkward(2); var round = 0; var i = 0;
        while (round < 300) {
            i = 0;
            while (i < 35) { a[i] = (a[i] * 0.99) + b[i]; i = i + 1; }
            round = round + 1;
        }
        show({value: i, error: round, ok: true}, a);";
    for language in LANGUAGES {
        assert_vectorised(listings(language, script, "top level").last().unwrap());
        agreed_output(language, script);
    }
}

/// Noja stops at the zero, with the elements before it stored. Noumenon stores `null` and goes on.
/// The first round runs in the interpreter, and the next 16 fill the widest group.
#[test]
fn a_division_by_zero_in_each_lane() {
    for (language, lane) in
        LANGUAGES.into_iter().flat_map(|language| (2..=17).map(move |lane| (language, lane)))
    {
        let script = warmed("floats", &rising("a[i] = 1.0 / (b[i] + 0.01);"))
            + &format!("a = floats(5); b[{lane}] = 0.0 - 0.01; show(noon.sys.attempt(kernel, a, b, 33), a);");
        if lane == 2 {
            assert_vectorised(&listings(language, &script, "kernel")[0]);
        }
        let expected = run(language, &["--tier=interp"], &script).exits(0).text();
        let is_hit = if language == "noja" {
            expected.contains("zero")
        } else {
            expected.split(' ').nth(lane) == Some("null")
        };
        assert!(is_hit, "{expected}");
        let compiled = run(language, &[HOT, "--stats=json"], &script);
        assert!(compiled.exits(0).prints(&expected).statistic("compiled_functions") > 0.0);
    }
}

#[test]
fn a_timeout_stops_a_vectorised_loop() {
    let endless = "t = 0.0; var j = 0; while (j < n) { t = (t * 0.5) + i; j = j + 1; } a[i] = t;";
    let script = warmed_whole(&format!("while (i < 33) {{ {endless} i = i + 1; }}"));
    for language in LANGUAGES {
        assert_vectorised(&listing_of_function(language, &script));
        let script = format!("{script} print(\"kept\"); kernel(a, b, 1000000000000);");
        run(language, &[HOT, "--timeout=2"], &script).exits(1).prints("kept").says(&["timeout"]);
    }
}

/// The lines of the blocks that lie between a back edge and its target, but for cold blocks.
fn inside_loops(listing: &str) -> String {
    let blocks: Vec<_> = listing.split("\nb").skip(1).collect();
    let target = |block: &str| block.trim_end().rsplit_once("-> b")?.1.parse::<usize>().ok();
    let loops = blocks.iter().enumerate().filter_map(|(latch, block)| blocks.get(target(block)?..=latch));
    let lines = loops.flatten().filter(|block| !block.contains(" cold:")).flat_map(|block| block.lines());
    lines.filter(|line| !line.starts_with("  ;")).collect::<Vec<_>>().join("\n")
}

#[test]
fn what_a_loop_does_not_need_is_not_inside_it() {
    let points = "function add(v, w) { return ({x: v.x + w.x, y: v.y + w.y}); };
        var origin = ({x: 0.5, y: 1.5});";
    let moving = format!("var v = origin; {} t = v.x;", rising("v = add(v, origin);"));
    for (script, present, absent) in [
        (points.to_owned() + &warmed_whole(&moving), "float_add", &["allocate", "call"][..]),
        (warmed_whole(&rising("t = t + a[i];")), "load", &["guard"]),
        (warmed_whole(&rising("s = s + a[i];")), "float_add", &["guard", "equal", "int_to_float"]),
    ] {
        for language in LANGUAGES {
            let listing = listing_of_function(language, &script);
            let inside = inside_loops(&listing);
            assert!(
                inside.contains(present) && !absent.iter().any(|word| inside.contains(word)),
                "{listing}"
            );
        }
    }
}
