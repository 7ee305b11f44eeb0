//! What MANOOL does that a conformance case cannot show: costs, limits, and one error after another.

use crate::support::{Folder, Run, TIERS, noon};

fn program(body: &str) -> String {
    format!("{{{{extern \"manool.org.18/std/0.6/all\"}} in {body}}}")
}

fn run(options: &[&str], body: &str) -> Run {
    Folder::with(&[("main.mnl", &program(body))]).noon(&[options, &["main.mnl"]].concat())
}

/// A copy in each round would allocate gigabytes, and so need thousands of collections.
#[test]
fn updates_do_not_copy() {
    let statements = [
        "A[K] = A[K] + Size[A]",
        "A = A! | K",
        "A = A | K",
        "A = A! + {array of K}",
        "A = Set[A!; K]",
        "A[K] = Get[A; K]",
        "{var {F = Set} in A = F[A!; K]}",
        "{on IndexOutOfRange do Nil after A[K] = 1}",
        "{for {X = A} some True}; A[K] = 1",
        "G[0; K] = G[0][K] + 1",
        "G[0][K + 0] = 1",
        "G[0] = G[0]! | K",
        "R[Items; K] = R[Items; K] + 1",
        "{var {Key = Items} in R[Key; K] = R[Key][K] + 1}",
        "M[0] = M[0]! | K; {if M.Exists[0] then M[0; K] = M[0; K] + 1}",
        "Q[K] = Q[K] + 1; Q = Q! | K",
        "S[K] = S[K + 1]; S = S! + \"ab\"",
    ];
    let body = format!(
        "Nil: let {{Set = {{proc {{A; K}} as A[K] = K; A}}; Get = {{proc {{A; K}} as A[K]}}}} in
         : var {{A = {{array 50000 of 0}}}} in
         : var {{G = {{array of A}}; R = {{record of Items = A}}; M = {{map of 0 = A}}}} in
         : var {{Q = {{sequence for {{X = A}} of X}}; S = {{for {{X = A}} from S = \"\" next S + \"x\"}}}} in {}",
        statements.map(|statement| format!("{{for {{K = Range[2000]}} do {statement}}}")).join("\n")
    );
    for tier in TIERS {
        let collections = run(&[tier, "--stats=json"], &body).exits(0).statistic("collections");
        assert!(collections < 20.0, "{collections} collections with {tier}");
    }
}

#[test]
fn an_error_is_on_the_line_where_its_innermost_list_starts() {
    let cases: &[(&str, &[&str])] = &[
        ("\n{do\nwhil}", &["main.mnl:2", "did you mean `while`"]),
        ("{var {X = 1\nY =\nnope} in X}", &["main.mnl:2", "`nope`"]),
        ("{var {x = 1} in {proc {} as x}}", &["`with`"]),
        ("\nF[\n(&)]", &["main.mnl:2", "special form"]),
        ("{var {X; X} in 1}", &["twice"]),
        ("{record of A = 1; A = 2}", &["twice"]),
        ("{record Max}", &["must be a symbol"]),
        ("{repeat}", &["main.mnl:1"]),
        ("{ensure False in 1}", &["ensure"]),
        ("{var {X} in {assign X = 1} = 2}", &["not a place"]),
        ("\n{if\n1 then 2}", &["main.mnl:2", "TypeMismatch"]),
        ("\n(1\n) + True", &["main.mnl:2", "TypeMismatch"]),
        ("{let rec {A = B; B = 1} in A}", &["LetRecUndefined"]),
        ("{case Pear of Fig = 1}", &["KeyLookupFailed", "Pear"]),
        ("{var {R = {record A}} in R[B] = 1}", &["KeyLookupFailed"]),
        ("{record A}[\"A\"]", &["TypeMismatch"]),
        ("{var {M = {map}} in M[1][2] = 3}", &["UnrecognizedOperation"]),
        ("{var {M = {map}} in M[1; 2] = 3}", &["KeyLookupFailed"]),
        ("True%", &["TypeMismatch"]),
        ("{var {P} in P^ = 1}", &["IndirectionByNil"]),
        ("Abs[1?]", &["not a place"]),
        ("\nAbs[{export}]", &["main.mnl:2", "a module is not a value"]),
        ("{scope {} in nope}", &["`nope`"]),
    ];
    for (body, phrases) in cases {
        run(&[], body).exits(1).says(phrases);
    }
}

#[test]
fn bad_scripts_end_with_an_error() {
    let doubled = "{for {_ = Range[60]} from A = {array of 1} next {array of do' A A}}";
    let cases = [
        ("{let rec {Again = Again%'} in Again%}".to_owned(), "levels deep"),
        (format!("{{var {{A; F}} in A{} = 1}}", "[F[]]".repeat(40)), "nested too deeply"),
        ("{array MaxI48}".to_owned(), "out of memory"),
        ("Range[MaxI48]^".to_owned(), "out of memory"),
        (format!("{doubled}%"), ""),
        (format!("{doubled} == {doubled}"), "timeout"),
        ("{repeat Nil}$".to_owned(), "timeout"),
    ];
    for (body, phrase) in cases {
        run(&["--max-heap=32M", "--timeout=1"], &body).exits(1).says(&["error", phrase]);
    }
}

#[test]
fn literals_may_be_larger_than_a_frame_or_a_shape() {
    let fields: String = (0..255).map(|number| format!(" K{number} = {number}")).collect();
    let body = format!(
        "Out.Write[Size[{{set of {}}}] \" \"]
         : var {{R = {{record of{fields}}}}} in: var {{Old = R}} in R[K9] = 0; Out.Write[R[K9] Old[K9] R[K254]]",
        "1 2 ".repeat(20_000)
    );
    run(&[], &body).gives("2 09254");
}

#[test]
fn the_bytecode_dump_shows_procedures() {
    let script = program("{let {Twice = {proc {N} as N + N}} in Twice[2]}");
    let listing = noon(&["dump", "bytecode", "--lang=manool", "-e", &script]).exits(0).text();
    assert!(listing.contains("function Twice(N)") && listing.contains("function main()"), "{listing}");
}

#[test]
fn limits_stop_what_is_computed_during_translation() {
    let endless = "Out.WriteLine[\"kept\"]$\n{while True do Nil}$";
    for tier in TIERS {
        run(&[tier, "--timeout=0.3"], endless).exits(1).prints("kept\n").says(&["timeout", "main.mnl:2"]);
    }
    for command in [&["check"][..], &["dump", "bytecode"]] {
        run(&[command, &["--timeout=0.1"]].concat(), endless).exits(1).says(&["timeout"]);
        run(&[command, &["--max-heap=1M"]].concat(), "{array 1000000 of 0}$").exits(1).says(&["memory"]);
    }
}
