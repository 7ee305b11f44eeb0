//! What Noumenon does that a conformance case cannot show: its interactive mode, and files that change.

use crate::support::{Folder, Run, command};

fn interact(options: &[&str], input: &str) -> Run {
    Run::of(command(&["--lang=noumenon"]).args(options), input)
}

#[test]
fn piped_statements_run_as_they_are_completed() {
    let input =
        "var f = function(n) {\n  return n + 1\n}\nreturn f(1); return arg\nreturn readLine()\ndata\n";
    interact(&["-q", "--", "a", "-b"], input).gives("2\n[a, -b]\ndata\n");
    interact(&[], "").exits(0).prints("").says(&["Noumenon"]);
}

#[test]
fn a_piped_syntax_error_drops_only_its_line() {
    let input = "var x = 1\n\nprintln(x); x + 1; println(2)\nvar x = 3\nreturn x\nif (true) {";
    let said = ["<stdin>:3:", "<stdin>:4: redefinition of variable: \"x\"", "<stdin>:6:"];
    interact(&[], input).exits(0).prints("1\n1\n").says(&said);
}

#[test]
fn a_long_piped_statement_runs_before_the_next_line_is_taken() {
    let input =
        format!("var n = 0\nif (true) {{\n{}return readLine() + n\n}}\nsum \n", "n = n + 1\n".repeat(999));
    interact(&["-q"], &input).gives("sum 999\n");
}

#[test]
fn list_shows_the_innermost_scope_first() {
    let input =
        "env = 0\nvar f = function(z, y) {\nif (true) { var x = 3; list(); var late = 4; }\n}\nf(1, 2)";
    let built_ins = ["length", "list", "print", "println", "range", "require", "typeof"];
    let built_ins = built_ins.map(|name| format!("  {name} = function()\n")).concat();
    let own = "  x = 3\n  y = 2\n  z = 1\n  arg = []\n  env = 0\n  f = function(z,y)\n";
    interact(&["-q"], input).gives(&format!("Variables in current scope:\n{own}{built_ins}"));
}

#[test]
fn a_required_file_is_read_anew_each_time() {
    let script = r#"for (var i : range(0, 16)) {
        writeFile("part.nm", ("return " + (i / 8)) + ";");
        print(require("part.nm"));
    }"#;
    Folder::with(&[("main.nm", script)]).noon(&["main.nm"]).gives("0000000011111111");
}

#[test]
fn requiring_one_file_again_and_again_takes_no_more_memory() {
    let part = format!("var x = arg[0]; return function() {{ return x; }}; // {}", "x".repeat(4000));
    let script = r#"var sum = 0;
        for (var i : range(0, 5000)) { var get = require("part.nm", i); sum = sum + get(); }
        print(sum);"#;
    let folder = Folder::with(&[("main.nm", script), ("part.nm", &part)]);
    folder.noon(&["--max-heap=8M", "main.nm"]).gives("12497500");
}
