//! Runs the scripts that the README and the manual show, and those in `examples/`.
//!
//! A block that is marked with a language's name must run without a complaint. If the next block is marked
//! `output`, it is what the script prints. Rust blocks are run as documentation tests, from `src/lib.rs`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Folder, HAS_COMPILER, Run, TIERS, command, noon, repository};

const LANGUAGES: [&str; 6] = ["noja", "noumenon", "nemo", "manool", "nominine", "mininine"];

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files_below(&repository().join("docs")).into_iter().chain([repository().join("README.md")]);
    paths
        .filter(|path| path.extension() == Some("md".as_ref()))
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

#[test]
fn the_scripts_in_the_manual_run() {
    let mut count = 0;
    for (path, page) in pages() {
        // The scripts of a page may write files for each other.
        let folder = Folder::with(&[("examples/cooling.csv", include_str!("../../examples/cooling.csv"))]);
        let blocks: Vec<_> =
            page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')).collect();
        for (index, (language, code)) in
            blocks.iter().enumerate().filter(|(_, (mark, _))| LANGUAGES.contains(mark))
        {
            let run = folder.noon(&["--lang", language, "-e", code]);
            assert!(
                run.status == Some(0) && run.errors.is_empty(),
                "{}:\n{code}\n{}",
                path.display(),
                run.errors
            );
            if let Some(("output", expected)) = blocks.get(index + 1) {
                assert_eq!(run.text().trim_end(), *expected, "{}", path.display());
            }
            count += 1;
        }
    }
    assert!(count > 0);
}

#[test]
fn links_between_pages_lead_somewhere() {
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(path.parent().unwrap().join(target).exists(), "{}: {target}", path.display());
        }
    }
}

#[test]
fn the_manual_has_every_option() {
    let manual: String = pages().map(|(_, page)| page).collect();
    for arguments in [&["--help"][..], &["bench", "--help"], &["dump", "--help"]] {
        let help = noon(arguments).text();
        let words = help.split(|character: char| !character.is_alphabetic() && character != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(manual.contains(option), "{option}");
        }
    }
}

/// Without the studies, which write plots and have tests of their own.
fn examples() -> Vec<PathBuf> {
    let mut scripts = files_below(&repository().join("examples"));
    scripts.retain(|path| !["rs", "csv"].iter().any(|&other| path.extension() == Some(other.as_ref())));
    scripts.retain(|path| !fs::read_to_string(path).unwrap().contains("noon.plot"));
    assert!(!scripts.is_empty());
    scripts
}

#[test]
fn the_examples_are_compiled_in_the_default_tier() {
    for script in examples() {
        let run = Run::of(command(&["--stats=json"]).arg(&script), "");
        assert_eq!(run.statistic("compiled_functions") > 0.0, HAS_COMPILER, "{}", script.display());
    }
}

#[test]
fn the_examples_are_alike_in_every_tier() {
    for script in examples() {
        let runs = TIERS.map(|tier| Run::of(command(&[tier]).arg(&script), ""));
        runs.iter().for_each(|run| run.gives(&runs[0].text()));
    }
}
