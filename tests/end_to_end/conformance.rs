//! Runs the scripts in `tests/cases`, whose README gives the format. Each folder and setting is one test.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Run, command, repository};

const EXTENSIONS: [&str; 5] = ["noja", "nm", "nemo", "mnl", "nom"];
/// Makes a script that hangs a failure.
const TIMEOUT: &str = "--timeout=120";

macro_rules! on_every_setting {
    ($($folder:ident),*) => {$(
        mod $folder {
            on_every_setting!($folder:
                interpreted ["--tier=interp"],
                compiled ["--tier=jit"],
                automatic ["--tier=auto"],
                compiled_for_the_baseline_cpu ["--tier=jit", "--baseline-cpu"],
                interpreted_under_gc_stress ["--tier=interp", "--gc-stress"],
                compiled_under_gc_stress ["--tier=jit", "--gc-stress"],
                under_deopt_stress ["--hot=2", "--deopt-stress"]
            );
        }
    )*};
    ($folder:ident: $($name:ident $options:tt),*) => {$(
        #[test]
        fn $name() {
            super::run_folder(&stringify!($folder).replace('_', "-"), &[&$options[..], &[super::TIMEOUT]].concat());
        }
    )*};
}

on_every_setting!(noja, noumenon, nemo, manool, manool_library, nominine, nominine_library, pitfalls);

#[test]
fn manool_syntax_trees() {
    run_folder("manool-ast", &[]);
}

pub fn scripts_in(name: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(repository().join("tests/cases").join(name)).unwrap();
    let mut scripts: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    scripts.retain(|path| EXTENSIONS.iter().any(|known| path.extension() == Some(known.as_ref())));
    scripts.sort();
    assert!(!scripts.is_empty());
    scripts
}

fn run_folder(name: &str, options: &[&str]) {
    let failure = |script: &Path| Some(format!("{}: {}", script.display(), run_case(script, options).err()?));
    let failures: Vec<_> = scripts_in(name).iter().filter_map(|script| failure(script)).collect();
    assert!(failures.is_empty(), "with {options:?}:\n{}", failures.join("\n"));
}

/// The lines of the file beside a script, if there is one.
fn lines(script: &Path, extension: &str) -> Vec<String> {
    fs::read_to_string(script.with_extension(extension)).unwrap_or_default().lines().map(Into::into).collect()
}

pub fn run_script(script: &Path, options: &[&str]) -> Run {
    let mut command = command(options);
    command.args(lines(script, "flags")).arg(script.file_name().unwrap()).args(lines(script, "args"));
    let input = fs::read(script.with_extension("in")).unwrap_or_default();
    Run::of(command.current_dir(script.parent().unwrap()), input)
}

fn run_case(script: &Path, options: &[&str]) -> Result<(), String> {
    let run = run_script(script, options);
    let errors = lines(script, "err");
    let status = errors.first().map_or(0, |status| status.parse().unwrap());
    let output = fs::read(script.with_extension("out")).unwrap();
    if run.status != Some(status) {
        Err(format!("the exit status is {:?}, not {status}\n{}", run.status, run.errors))
    } else if run.output != output {
        Err(first_difference(&String::from_utf8_lossy(&output), &run.text()))
    } else if errors.is_empty() && !run.errors.is_empty() {
        Err(format!("standard error is not empty\n{}", run.errors))
    } else if let Some(phrase) = errors.iter().skip(1).find(|phrase| !run.errors.contains(*phrase)) {
        Err(format!("standard error lacks {phrase:?}\n{}", run.errors))
    } else {
        Ok(())
    }
}

fn first_difference(expected: &str, found: &str) -> String {
    let line = expected.split('\n').zip(found.split('\n')).take_while(|(left, right)| left == right).count();
    let (expected, found) = (expected.split('\n').nth(line), found.split('\n').nth(line));
    format!("line {} of the output is {found:?}, not {expected:?}", line + 1)
}
