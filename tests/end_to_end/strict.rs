//! `--strict`, and the warnings of `noon check`.

use crate::support::{Folder, HAS_COMPILER, TIERS};

#[test]
fn strict_stops_where_noumenon_would_give_null_or_drop_a_store() {
    for (statement, message) in [
        ("x = 1 + \"a\";", "`+` does not apply to the Int 1 and the String \"a\""),
        ("x = 2 * null;", "the Int 2 and null"),
        ("x = 1.5 / 0;", "division by zero"),
        ("x = x == 1.0;", "convert one side"),
        ("if (o.missing == null) {}", "test for null"),
        ("if ((x > 5) && (a[2] > 0)) {}", "cannot read at the Int 2 in an Array of length 2"),
        ("x = !x;", "`!` does not apply to the Int 1"),
        ("x = o.missing.inner;", "cannot read at the String \"inner\" in null"),
        ("x = o[0];", "in an Object"),
        ("a[-1] = 0;", "cannot store at the Int -1"),
        ("o = o - 1;", "`-` "),
        ("x(1);", "cannot call the Int 1"),
        ("x = sqrt(\"4\");", "`sqrt` has no result for the String \"4\""),
        ("x = range(0, 2.5);", "the Int 0 and the Float 2.5"),
        ("x = floor(1e30);", "`floor` has no result"),
        ("x = lenght(a);", "did you mean `length`?"),
        ("y = 1;", "no such variable: \"y\""),
        ("var x = 2;", "redefinition of variable: \"x\""),
        ("require(\"absent.nm\");", "the file is missing"),
    ] {
        let script = format!("var x = 1; var a = [1, 2]; var o = {{}}; print(1);\n{statement}\nprint(2);");
        let folder = Folder::with(&[("a.nm", &script)]);
        folder.noon(&["a.nm"]).exits(0).prints("12");
        for tier in ["--tier=interp", "--tier=jit"] {
            folder.noon(&["--strict", "-q", tier, "a.nm"]).exits(1).prints("1").says(&["a.nm:2:", message]);
        }
    }
}

#[test]
fn strict_leaves_the_nulls_that_mean_something() {
    let script =
        "var o = {}; var f = function(a) {}; println(o.missing, f(), readLine(), require(\"b.nm\"));";
    Folder::with(&[("a.nm", script), ("b.nm", "return null;")])
        .noon(&["--strict", "a.nm"])
        .gives("nullnullnullnull\n");
}

#[test]
fn strict_stops_at_a_required_file_that_does_not_compile() {
    let folder = Folder::with(&[("a.nm", "require(\"b.nm\"); print(1);"), ("b.nm", "\nvar;")]);
    folder.noon(&["--strict", "a.nm"]).exits(1).prints("").says(&["b.nm:2:"]);
}

#[test]
fn strict_stops_compiled_code_too() {
    let script =
        "var a = range(0, 3000); var sum = 0; var i = 0;\nwhile (true) { sum = sum + a[i]; i = i + 1; }";
    let folder = Folder::with(&[("a.nm", script)]);
    for tier in TIERS {
        let run = folder.noon(&["--strict", "--stats=json", tier, "a.nm"]);
        run.exits(1).says(&["a.nm:2:", "cannot read at the Int 3000"]);
        assert_eq!(run.statistic("compiled_functions") > 0.0, HAS_COMPILER && tier != TIERS[0]);
    }
}

#[test]
fn check_warns_of_undefined_names_and_missing_members() {
    let folder = Folder::with(&[
        ("a.noja", "total = 0; m = noon.math;\nfun f() return totl + m.sqr(2);\nnoon.lists.sort(len([]));"),
        (
            "a.nm",
            "var total = 0; var m = noon.math;\nvar f = function() { return totl + m.sqr(2); };\nnoon.lists.sort(len);",
        ),
    ]);
    for file in ["a.noja", "a.nm"] {
        let run = folder.noon(&["check", file]);
        run.exits(0).prints("").says(&[
            &format!("warning: {file}:2: `totl` is not defined; did you mean `total`?"),
            &format!("warning: {file}:2: `noon.math` has no member `sqr`; did you mean `noon.math.sqrt`?"),
            &format!("warning: {file}:3: `noon` has no member `lists`"),
            &format!("warning: {file}:3: `len` is not defined"),
        ]);
        assert_eq!(run.errors.lines().count(), 4);
        folder.noon(&["check", "-q", file]).gives("");
        folder.noon(&["check", "--strict", file]).exits(1).says(&["error: `totl` is not defined", "`lists`"]);
    }
}

#[test]
fn check_is_silent_about_what_may_be_right() {
    let folder = Folder::with(&[
        (
            "a.noja",
            "fun f() return later + math.PI; later = 1; m = noon.math; m = {own: 1}; print(m.own, noon.math.PI);",
        ),
        ("b.noja", "noon = {own: 1}; n = noon; fun f(m) return m.other; print(noon.own, n.own);"),
        (
            "a.nm",
            "var f = function() { return later + sqrt(2); }; var later = arg; var m = noon.math; m = {}; print(m.own);",
        ),
        ("b.nm", "var noon = {own: 1}; var n = noon; print(noon.own, n.own, env);"),
    ]);
    folder.noon(&["check", "--strict", "a.noja", "b.noja", "a.nm", "b.nm"]).gives("");
}
