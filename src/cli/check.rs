//! `noon check`: compiles each file, warns of likely mistakes, and runs none. It takes limits because compiling may
//! compute constants.

use std::path::PathBuf;

use clap::Args;

use crate::lang::Unit;
use crate::source::{Diagnostic, Source, SyntaxError, harmless};

use super::failure::{Failure, Outcome};
use super::messages;
use super::options::{LanguageOptions, LimitOptions};
use super::runtime::new_machine;
use super::script::{Origin, Script};
use super::signals::Watch;

#[derive(Args)]
pub struct Options {
    /// The scripts; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

pub fn run(options: &Options) -> Outcome {
    let _watch = Watch::start(options.limits.timeout)?;
    let status = |file: &PathBuf| check(Origin::named(file), options).unwrap_or_else(Failure::report);
    Ok(options.files.iter().map(status).fold(0, u8::max))
}

fn check(origin: Origin, options: &Options) -> Outcome {
    new_machine(&options.language, &options.limits, Some(origin), Vec::new())?.on_own_stack(|machine| {
        let Script { source, front_end } =
            Script::open(origin, options.language.lang, options.language.quiet)?;
        front_end.compile(machine, &source, Unit::Script)?;
        let warnings = front_end.warnings(machine, &source)?;
        Ok(warnings.into_iter().map(|warning| report(&source, warning, &options.language)).fold(0, u8::max))
    })
}

/// Gives the exit status.
fn report(source: &Source, warning: SyntaxError, language: &LanguageOptions) -> u8 {
    if language.strict {
        return Failure::from(Diagnostic::syntax(source, warning)).report();
    }
    if !language.quiet {
        let help = warning.help.map_or_else(String::new, |help| format!("; {help}"));
        let (file, line) = (harmless(source.name().as_bytes()), source.line_of(warning.span.start));
        messages::say(&format!("warning: {file}:{line}: {}{help}", warning.message));
    }
    0
}
