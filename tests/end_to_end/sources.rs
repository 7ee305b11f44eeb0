//! Source files as people save them: names, encodings, line ends and pasted characters, in every language.

use crate::support::{Folder, Run};

/// Enough of a language to write small scripts in it.
struct Language {
    file: &'static str,
    /// Prints `é` and a line end. Its second line starts with blanks between tokens.
    greeting: &'static str,
    comment: Option<[&'static str; 2]>,
    /// Has a syntax error on its third line.
    broken: &'static str,
}

const LANGUAGES: [Language; 5] = [
    Language {
        file: "a.noja",
        greeting: "print(\n  \"é\\n\");",
        comment: Some(["#", ""]),
        broken: "x = 1;\n\n) x;",
    },
    Language {
        file: "a.nm",
        greeting: "println(\n  \"é\");",
        comment: Some(["//", ""]),
        broken: "var x = 1;\n\n) x;",
    },
    Language {
        file: "a.nemo",
        greeting: "print(\n  \"é\");",
        comment: Some(["/*", "*/"]),
        broken: "$x = 1;\n\n) $x;",
    },
    Language {
        file: "a.mnl",
        greeting: "{{extern \"manool.org.18/std/0.6/all\"} in\n  Out.WriteLine[\"é\"]}",
        comment: Some(["--", ""]),
        broken: "{A\n\n) B}",
    },
    Language { file: "a.nom", greeting: "console\n  write ( 'é' ) newl", comment: None, broken: "1\n\n) 2" },
];

fn run(file: &str, bytes: impl AsRef<[u8]>) -> Run {
    let folder = Folder::with(&[]);
    folder.write(file, bytes);
    folder.noon(&[file])
}

/// The same text in each way that an editor might save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let (marked, windows) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    let mut savings =
        vec![text.into(), format!("{text}\n").into(), marked.clone().into(), text.replace('\n', "\r").into()];
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        savings.extend([utf16(&marked, order), utf16(&windows, order)]);
    }
    savings.push(windows.into());
    savings
}

#[test]
fn encodings_and_line_ends_change_neither_results_nor_line_numbers() {
    for Language { file, greeting, broken, .. } in LANGUAGES {
        for bytes in savings(greeting) {
            run(file, bytes).gives("é\n");
        }
        for bytes in savings(broken) {
            run(file, bytes).exits(1).says(&[&format!("{file}:3")]);
        }
    }
}

#[test]
fn a_string_that_spans_lines_has_line_feeds() {
    for file in ["a.noja", "a.nm"] {
        for bytes in savings("print(\"a\nb\");") {
            run(file, bytes).gives("a\nb");
        }
    }
}

#[test]
fn an_extension_counts_in_any_case_and_an_unknown_one_lists_the_choices() {
    for Language { file, greeting, .. } in LANGUAGES {
        run(&file.to_uppercase(), greeting).gives("é\n");
    }
    for file in ["a.txt", "a.noja.txt", "script"] {
        run(file, "print(1);").exits(2).says(&["--lang", ".noja", ".nm", ".nemo", ".mnl", ".nom"]);
    }
    Folder::with(&[("a.nm", "print(1.0);")]).noon(&["--lang=noja", "a.nm"]).gives("1.00");
}

#[test]
fn a_shared_extension_goes_to_the_parser_that_gets_further() {
    run("a.nm", "$x = 2;\nprint($x);").gives("2\n");
    run("a.nm", b"$x = \"\xE9\";\nprint(1);").gives("1\n");
    run("a.nm", "$x = 2;\n$y = ;").exits(1).says(&["a.nm:2", "Nemo"]);
    run("a.nm", "var x = 2;\nvar y = ;").exits(1).says(&["a.nm:2", "Noumenon"]);
}

#[test]
fn an_interpreter_line_and_a_comment_in_another_encoding_are_harmless() {
    for Language { file, greeting, comment, broken } in LANGUAGES {
        run(file, format!("#!/usr/bin/env noon\n{greeting}")).gives("é\n");
        run(file, format!("#!/usr/bin/env noon\r\n{broken}")).exits(1).says(&[&format!("{file}:4")]);
        let Some([open, close]) = comment else { continue };
        run(file, [open.as_bytes(), b" caf\xE9 ", close.as_bytes(), b"\n", greeting.as_bytes()].concat())
            .gives("é\n");
    }
}

#[test]
fn a_unicode_string_in_another_encoding_is_refused() {
    for file in ["a.noja", "a.nm"] {
        run(file, b"print(1);\nprint(\"caf\xE9\");")
            .exits(1)
            .prints("")
            .says(&[&format!("{file}:2"), "UTF-8"]);
    }
}

#[test]
fn pasted_characters_are_blanks_or_are_named() {
    for Language { file, greeting, .. } in LANGUAGES {
        let pasted = |character: &str| run(file, greeting.replace("\n  ", &format!("\n {character} ")));
        match file {
            "a.mnl" => _ = pasted("\u{A0}").exits(1).says(&["no-break space"]),
            _ => pasted("\u{A0}").gives("é\n"),
        }
        pasted("\u{201C}").exits(1).says(&[&format!("{file}:2"), "U+201C", "`\"`"]);
        pasted("\u{2013}").exits(1).says(&[&format!("{file}:2"), "U+2013", "`-`"]);
    }
}

#[test]
fn a_mistyped_noumenon_file_does_not_pass_for_nemo() {
    for mistyped in ["println(1 + 2 + 3);", "print(1); if (!done) { print(sqrt(1 + 2 + 3)); }"] {
        run("a.nm", mistyped).exits(1).prints("").says(&["a.nm:1", "as Noumenon"]);
    }
    let guessed = run("a.nm", "// $x\nprint(7 / 2 + 1 + 1);");
    assert_eq!(
        guessed.exits(0).prints("5.50\n").says(&["Nemo", "--lang", "line 2"]).errors.lines().count(),
        1
    );
    for plain in ["fun six { return 6; } print(six());", "print('6');", "1 times print(6);"] {
        run("a.nm", plain).gives("6\n");
    }
    let folder =
        Folder::with(&[("a.noja", "m, why = import('b.nm'); print(why);"), ("b.nm", "print(1 + 2 + 3);")]);
    let imported = folder.noon(&["a.noja"]);
    assert!((imported.text() + &imported.errors).contains("as Noumenon"), "{imported:?}");
    folder.noon(&["-q", "b.nm"]).gives("6\n");
}
