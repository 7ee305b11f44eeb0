//! Runs the files in `tests/library`, whose README gives the format, from both languages.

use std::fs;

use crate::support::{Folder, Run, repository};

const ROUNDS: usize = 3;
const MODULES: &str = "math bits random stats linalg fft calculus list map queue heap text io csv json npy plot parallel sys check";

#[derive(Clone, Copy, PartialEq)]
enum Language {
    Noja,
    Noumenon,
}

#[derive(Clone, Copy)]
enum Line<'a> {
    Variable(&'a str),
    Function { name: &'a str, parameters: &'a str, result: &'a str },
    Statement(&'a str),
    Value { expression: &'a str, expected: &'a str, tolerance: Option<f64> },
    Error { expression: &'a str, phrase: &'a str },
}

fn parse(text: &str) -> Vec<Line<'_>> {
    let (mut lines, mut tolerance) = (Vec::new(), 1e-13);
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        match line.split_once(' ').unwrap() {
            ("tolerance", number) => tolerance = number.parse().unwrap(),
            ("let", assignment) => lines.push(Line::Variable(assignment)),
            ("do", statement) => lines.push(Line::Statement(statement)),
            ("fun", function) => {
                let (name, rest) = function.split_once('(').unwrap();
                let (parameters, result) = rest.split_once(") = ").unwrap();
                lines.push(Line::Function { name, parameters, result });
            }
            _ => lines.push(if let Some((expression, phrase)) = line.split_once(" !! ") {
                Line::Error { expression, phrase }
            } else if let Some((expression, expected)) = line.split_once(" ~> ") {
                Line::Value { expression, expected, tolerance: Some(tolerance) }
            } else {
                let (expression, expected) = line.split_once(" => ").expect(line);
                Line::Value { expression, expected, tolerance: None }
            }),
        }
    }
    lines
}

impl Language {
    fn pick<T>(self, noja: T, noumenon: T) -> T {
        if self == Self::Noja { noja } else { noumenon }
    }

    /// Translates the words that lie outside strings.
    fn translate(self, code: &str) -> String {
        let (mut translated, mut is_in_string, mut previous) = (String::new(), false, ' ');
        for piece in code.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_') {
            let last = piece.chars().last().unwrap();
            let word = piece.trim_end_matches(|letter: char| !letter.is_alphanumeric() && letter != '_');
            if !is_in_string && previous != '.' && last == '.' && MODULES.split(' ').any(|name| name == word)
            {
                translated += "noon.";
            }
            let is_null = !is_in_string && word == "null";
            translated +=
                &if is_null { piece.replace(word, self.pick("none", "null")) } else { piece.into() };
            let is_escaped = is_in_string && previous == '\\' && word.is_empty();
            is_in_string ^= last == '"' && !is_escaped;
            previous = if is_escaped { ' ' } else { last };
        }
        translated
    }

    fn statement(self, line: Line) -> String {
        let declare = self.pick("", "var ");
        self.translate(&match line {
            Line::Variable(assignment) => format!("{declare}{assignment};\n"),
            Line::Function { name, parameters, result } => self.pick(
                format!("fun {name}({parameters}) return {result};\n"),
                format!("var {name} = function({parameters}) {{ return {result}; }};\n"),
            ),
            Line::Statement(statement) => format!("{statement};\n"),
            Line::Value { expression, .. } => format!("print(noon.text.show({expression}), \"\\n\");\n"),
            Line::Error { expression, .. } => format!("{declare}failed = {expression};\n"),
        })
    }

    fn run(self, script: &str, options: &[&str]) -> Run {
        let name = self.pick("cases.noja", "cases.nm");
        let folder = Folder::with(&[(name, script)]);
        for file in fs::read_dir(repository().join("tests/library/files")).into_iter().flatten().flatten() {
            folder.write(&format!("files/{}", file.file_name().display()), fs::read(file.path()).unwrap());
        }
        folder.noon(&[options, &["--timeout=120", name]].concat())
    }
}

/// The name and text of each file whose module is in this build, or of those that `CASES` starts the name of.
fn files() -> Vec<(String, String)> {
    let optional = [
        ("linalg", cfg!(feature = "linalg")),
        ("fft", cfg!(feature = "fft")),
        ("plot", cfg!(feature = "plot")),
    ];
    let wanted = std::env::var("CASES").unwrap_or_default();
    let mut files = Vec::new();
    for path in fs::read_dir(repository().join("tests/library")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap().to_owned();
        let is_left_out = |(module, is_built): (&str, bool)| name.starts_with(module) && !is_built;
        if name.ends_with(".cases") && name.starts_with(&wanted) && !optional.into_iter().any(is_left_out) {
            files.push((name, fs::read_to_string(path).unwrap()));
        }
    }
    assert!(!files.is_empty());
    files
}

fn is_close(found: &str, expected: &str, tolerance: f64) -> bool {
    let is_punctuation = |letter| "[]{}, ".contains(letter);
    let is_near = |(found, expected): (&str, &str)| match (found.parse::<f64>(), expected.parse::<f64>()) {
        _ if found == expected => true,
        (Ok(found), Ok(0.0)) => found.abs() <= tolerance,
        (Ok(found), Ok(expected)) => (found / expected - 1.0).abs() <= tolerance,
        _ => false,
    };
    found.matches(is_punctuation).eq(expected.matches(is_punctuation))
        && found.split(is_punctuation).zip(expected.split(is_punctuation)).all(is_near)
}

fn check_values(language: Language, options: &[&str]) {
    let mut failures = Vec::new();
    for (name, text) in files() {
        let mut lines = parse(&text);
        lines.retain(|line| !matches!(line, Line::Error { .. }));
        let body: String = lines.iter().map(|&line| language.statement(line)).collect();
        let head =
            language.pick("turn = 0; while (turn < ROUNDS): {", "var turn = 0; while (turn < ROUNDS) {");
        let head = head.replace("ROUNDS", &ROUNDS.to_string());
        let run = language.run(&format!("{head}\n{body}turn = turn + 1; }}\n"), options);
        if run.status != Some(0) || !run.errors.is_empty() {
            failures.push(format!("{name}: {}", run.errors));
            continue;
        }
        let output = run.text();
        let mut printed = output.lines();
        for line in lines.repeat(ROUNDS) {
            let Line::Value { expression, expected, tolerance } = line else { continue };
            let found = printed.next().unwrap_or_default();
            let failure = format!("{name}: {expression} gives {found}, not {expected}");
            let is_right =
                tolerance.map_or(found == expected, |tolerance| is_close(found, expected, tolerance));
            failures.extend((!is_right && !failures.contains(&failure)).then_some(failure));
        }
    }
    assert!(failures.is_empty(), "with {options:?}:\n{}", failures.join("\n"));
}

fn check_errors(language: Language, options: &[&str]) {
    let mut failures = Vec::new();
    for (name, text) in files() {
        let mut before = String::new();
        for line in parse(&text) {
            match line {
                Line::Value { .. } => {}
                Line::Error { expression, phrase } => {
                    let run = language.run(&(before.clone() + &language.statement(line)), options);
                    let place = format!("{}:{}:", language.pick(".noja", ".nm"), before.lines().count() + 1);
                    if run.status != Some(1) || !run.errors.contains(phrase) || !run.errors.contains(&place) {
                        failures.push(format!("{name}: {expression} should say {phrase:?}:\n{}", run.errors));
                    }
                }
                _ => before += &language.statement(line),
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

macro_rules! on_every_setting {
    ($($name:ident $options:tt),*) => {$(
        #[test]
        fn $name() {
            check_values(Language::Noja, &$options);
            check_values(Language::Noumenon, &$options);
        }
    )*};
}

on_every_setting!(
    interpreted ["--tier=interp"],
    compiled ["--tier=jit"],
    compiled_from_a_profile ["--hot=2"],
    compiled_for_the_baseline_cpu ["--hot=2", "--baseline-cpu"],
    interpreted_under_gc_stress ["--tier=interp", "--gc-stress"],
    compiled_under_gc_stress ["--hot=2", "--gc-stress"],
    under_deopt_stress ["--hot=2", "--deopt-stress"]
);

#[test]
fn errors_in_noja() {
    check_errors(Language::Noja, &["--tier=jit"]);
}

#[test]
fn errors_in_noumenon() {
    check_errors(Language::Noumenon, &["--tier=interp"]);
}

#[test]
fn closeness_is_judged_number_by_number() {
    assert!(is_close("{x: [1.0000001, 1e-09]}", "{x: [1, 0]}", 1e-6));
    for found in ["[1.1, 0]", "[1, 0.1]", "[1]", "[1, 0, 0]", "[nan, 0]", "[[1], 0]"] {
        assert!(!is_close(found, "[1, 0]", 1e-6), "{found}");
    }
}
