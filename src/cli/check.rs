//! `noon check`: compiles each file, and runs none.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::lang::Unit;

use super::failure::{Failure, Outcome};
use super::options::{LanguageOptions, LimitOptions};
use super::runtime::new_machine;
use super::script::{Origin, Script};

#[derive(Args)]
pub struct Options {
    /// The scripts; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    language: LanguageOptions,
}

pub fn run(options: &Options) -> Outcome {
    let status = |file: &PathBuf| check(file, &options.language).unwrap_or_else(Failure::report);
    Ok(options.files.iter().map(status).fold(0, u8::max))
}

fn check(file: &Path, language: &LanguageOptions) -> Outcome {
    new_machine(language, &LimitOptions::default(), None, Vec::new())?.on_own_stack(|machine| {
        let Script { source, front_end } = Script::open(Origin::named(file), language.lang)?;
        front_end.compile(machine, &source, Unit::Script)?;
        Ok(0)
    })
}
