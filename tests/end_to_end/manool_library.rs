//! What a conformance case cannot show of MANOOL's modules, macros, objects, numbers and streams: costs, limits,
//! and what reaches the file system.

use crate::support::{Folder, HAS_COMPILER, Run, TIERS, command};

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
        "O[Items]@[K] = O[Items]@[K] + O.Count[]",
        "O[K] = O[K] + 1",
        "O = O!.Push[K]",
        "O = O.Push[K]",
        "L[0; K] = L[0][K] + 1",
        "P^[K] = P^[K] + Size[P^]",
        "P^ = P^! | K",
        "Clear[A?; K]",
        "Bind[Apply; Clear][A?; K]",
        "A = A![Range[Size[A] - 1]]",
        "Q = Q![Range[1; Size[Q]]] | K",
        "Q = Q!.Repl[Range[1]; {sequence}]",
        "Q = {sequence of K} + Q!",
        "Q[Range[0]] = {sequence of K}",
    ];
    let body = format!(
        "Nil: let {{Clear = {{proc {{A?; K}} as A[K] = 0}}}} in: var {{A = {{array 50000 of 0}}}} in
         : var {{O = {{object {{Items = A}} with
             Count = {{proc {{S}} as Size[S[Items]@]}}; Apply = {{proc {{S; K}} as S[Items]@[K]}}
             Repl = {{proc {{S; K; V}} as S[Items]@[K] = V; S}}; Push = {{proc {{S; V}} as S[Items]@ = S[Items]@! | V; S}}}}}} in
         : var {{L = {{array of O}}; P = MakePtr[A]; Q = {{sequence for {{X = A}} of X}}}} in {}",
        statements.map(|statement| format!("{{for {{K = Range[2000]}} do {statement}}}")).join("\n")
    );
    for tier in TIERS {
        let collections = run(&[tier, "--stats=json"], &body).exits(0).statistic("collections");
        assert!(collections < 20.0, "{collections} collections with {tier}");
    }
}

#[test]
fn loops_over_objects_and_numbers_are_compiled_without_slow_paths() {
    if !HAS_COMPILER {
        return;
    }
    let loops = [
        ("Point[0]", "X + Point[K]", "199990000"),
        ("F32[0]", "X * F32[\"0.5\"] + Abs[F32[K] / F32[K + 1]]", "1.9998"),
        ("Z64[0]", "X * Z64[\"0,1\"] + Z64[F64[1]; F64[0]] / Z64[2]", "0.0000"),
    ];
    for (start, next, result) in loops {
        let body = format!(
            "Nil: let rec {{Point = {{proc {{N}} as: object {{At = N}} with
                 (+) = {{proc {{A; B}} as Point[A[At]@ + B[At]@]}}; Str = {{proc {{A}} as Str[A[At]@]}}}}}} in
             Out.Write[{{for {{K = Range[20000]}} from X = {start} next {next}}}]"
        );
        let run = run(&["--explain"], &body);
        assert!(run.exits(0).text().starts_with(result), "{}", run.text());
        assert!(run.errors.contains("compiled") && !run.errors.contains("slow"), "{}", run.errors);
    }
}

#[test]
fn translation_at_run_time_obeys_the_limits() {
    let cases = [
        ("{let {m = {macro: proc {F} as: array of do# F F}} in {m}}", "levels deep"),
        ("{{macro: proc {_} as: repeat Nil}}", "timeout"),
        ("{{macro: proc {_} as: for {_ = Range[60]} from A = 1 next: array of do# A A}}", ""),
        ("{let {Again = {eval Again}'} in: eval Again}", "out of memory"),
        ("{let {P = MakePtr[]} in P^ = {eval P^}$'; {eval P^}}", "out of memory"),
        ("Parse[{for {_ = Range[20]} from S = \"{\" next S + S}]", "CompileError"),
        ("Parse[\"{\" + {for {_ = Range[21]} from S = \"1 \" next S + S} + \"}\"]", "out of memory"),
        ("Delay[MaxI48]", "timeout"),
        ("OpenPipe[\"exec sleep 60\"; \"r\"].Read[]", "timeout"),
        ("OpenFile[\"/dev/zero\"; \"r\"].Read[MaxI48]", "out of memory"),
    ];
    for (body, phrase) in cases {
        let timeout = if matches!(phrase, "timeout" | "") { "--timeout=0.3" } else { "--timeout=120" };
        let heap = if phrase == "levels deep" { "--max-heap=32M" } else { "--max-heap=8M" };
        run(&[heap, timeout], body).exits(1).says(&["main.mnl:1", phrase]);
    }
}

#[test]
fn what_is_left_out_cannot_be_caught() {
    let cases = [
        ("StartThread", "StartThread"),
        ("{eval MakeCond[]'}", "MakeCond"),
        ("{object {} cleanup 1}", "cleanup"),
        ("MakePtr[1; Abs]", "MakePtr"),
        ("MakePtr[].RefCount[]", "RefCount"),
        ("{{object utils A} in RefCount}", "RefCount"),
    ];
    for (body, name) in cases {
        run(&[], &format!("{{on CompileError do 1 after {body}}}")).exits(1).says(&["not supported", name]);
    }
}

#[test]
fn modules_are_found_under_the_roots() {
    let folder = Folder::with(&[
        ("app/main.mnl", &program("Out.Write[{extern \"a/b/m\"} {extern \"own\"} {extern \"_p\"}]")),
        ("app/own.mnl", "#!noon\r\n\"own \""),
        ("app/_p.mnl", "\u{FEFF}\"main's\""),
        ("far/own.mnl", "\"hidden\""),
        ("far/a/b/m.mnl", "{extern \"_p\"}"),
        ("far/a/_p.mnl", "\"private \""),
    ]);
    let run = |options: &[&str]| {
        let mut command = command(options);
        Run::of(command.arg(folder.path("app/main.mnl")).env("MNL_PATH", folder.path("far")), "")
    };
    run(&[]).gives("private own main's");
    run(&["--sandbox"]).exits(1).says(&["sandbox", "main.mnl:1"]);
}

#[test]
fn errors_name_the_file_that_holds_the_code() {
    let folder = Folder::with(&[
        ("macros.mnl", &program("\n{export fail = {macro: proc {_} as\n(1 / 0)'}}")),
        ("circle.mnl", "\n{extern \"./circle\"}"),
        ("broken.mnl", "\n\n{1"),
        ("native.mnl-plugin", ""),
    ]);
    let cases: &[(&str, &[&str])] = &[
        ("{{extern \"macros\"} in {fail}}", &["macros.mnl:3", "DivisionByZero"]),
        ("{extern \"circle\"}", &["circle.mnl:2", "imports itself"]),
        ("{extern \"main\"}", &["main.mnl:1", "imports itself"]),
        ("{extern \"broken\"}", &["broken.mnl:3"]),
        ("{extern \"native\"}", &["not supported", "native"]),
        ("{extern \"absent\"}", &["main.mnl:1", "`absent`"]),
        ("{extern \"a/_b\"}", &["main.mnl:1", "not the path"]),
    ];
    for (body, phrases) in cases {
        folder.write("main.mnl", program(body));
        folder.noon(&["main.mnl"]).exits(1).says(phrases);
    }
}

#[test]
fn the_sandbox_refuses_files_commands_and_the_environment() {
    let bodies = [
        "OpenFile[\"main.mnl\"; \"r\"]",
        "OpenTemp[]",
        "OpenPipe[\"true\"; \"r\"]",
        "ProcessEnviron",
        "{extern \"../outside\"}",
        "{eval {extern \"../outside\"}'}",
    ];
    for body in bodies {
        let body = format!("{{on SystemError do 1 after: on CompileError do 2 after {body}}}");
        run(&["--sandbox"], &body).exits(1).says(&["sandbox", "main.mnl:1"]);
    }
}

#[test]
fn text_is_read_alike_from_files_and_standard_input() {
    let text = "one two\r\né\r\nend";
    let utf16 =
        |order: fn(u16) -> [u8; 2]| format!("\u{FEFF}{text}").encode_utf16().flat_map(order).collect();
    let variants: [Vec<u8>; 4] =
        [text.into(), format!("\u{FEFF}{text}").into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    for (bytes, stream) in
        variants.iter().flat_map(|bytes| [(bytes, "In"), (bytes, "OpenFile[\"data\"; \"r\"]")])
    {
        let body = format!(
            "{{var {{S = {stream}}} in {{for {{X = {{array of S.Read[] S.ReadLine[] S.Read[] S.ReadLine[] S.ReadLine[] S.ReadLine[]}}}} do Out.Write[X \"|\"]}}}}"
        );
        let folder = Folder::with(&[("main.mnl", &program(&body))]);
        folder.write("data", bytes);
        Run::of(command(&["main.mnl"]).current_dir(folder.path("")), bytes).gives("one| two|é||end|Nil|");
    }
}

#[test]
fn bytes_are_copied_exactly_and_open_streams_are_written_at_the_end() {
    let bytes = b"\xEF\xBB\xBFa\r\n\xFF\0";
    for end in ["Nil", "ProcessExit[0]", "1 / 0"] {
        let body = format!(
            "{{var {{All = OpenFile[\"data\"; \"r\"].Read[\"\"]}} in
              OpenPipe[\"cat >piped\"; \"w\"].Write[All]; OpenFile[\"copy\"; \"w\"].Write[All]; {end}}}"
        );
        let folder = Folder::with(&[("main.mnl", &program(&body))]);
        folder.write("data", bytes);
        folder.noon(&["main.mnl"]);
        assert_eq!(["copy", "piped"].map(|name| std::fs::read(folder.path(name)).unwrap()), [bytes; 2]);
    }
    run(&[], "OpenFile[\"/dev/full\"; \"w\"].Write[1]").exits(1).says(&["cannot write"]);
}
