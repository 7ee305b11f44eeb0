//! `noon FILE`: runs a script, and then gives the reports that were asked for.

use std::path::PathBuf;

use clap::Args;

use crate::lang::choice;
use crate::vm::Machine;

use super::failure::{Failure, Outcome};
use super::options::{CompilerOptions, LanguageOptions, LimitOptions};
use super::output;
use super::runtime::{Runtime, new_machine};
use super::script::{Origin, Script, ScriptOptions};
use super::signals::Watch;
use super::statistics::{Figures, Format};

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    pub script: ScriptOptions,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    compiler: CompilerOptions,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    reports: ReportOptions,
}

#[derive(Args)]
#[command(next_help_heading = "Reports")]
struct ReportOptions {
    /// At exit, show what the compiler and the collector did
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    stats: Option<Format>,
    /// Print the syntax tree for Graphviz, and run nothing
    #[arg(long)]
    diagram_ast: bool,
    /// Where the profile or the diagram goes
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(options: &Options) -> Outcome {
    let Options { script, language, compiler, limits, reports } = options;
    let (origin, arguments) = script.split(language.lang);
    let machine = new_machine(language, limits, origin, arguments)?;
    if reports.diagram_ast {
        return draw_syntax_tree(machine, origin.unwrap_or(Origin::StandardInput), options);
    }
    let mut runtime = Runtime::new(machine, compiler.tier_options());
    let status = match origin {
        Some(origin) => runtime.run_script(origin, language, limits),
        None => {
            let front_end = language.lang.unwrap_or_else(choice::default);
            let watch = Watch::start(limits.timeout);
            watch.guard(&runtime.machine);
            let mut report = |fault| _ = Failure::from(fault).report();
            match runtime.machine.on_own_stack(|machine| front_end.run_piped(machine, &mut report)) {
                Some(outcome) => runtime.conclude(outcome.map(|()| 0).map_err(Failure::from)),
                None => runtime.run_script(Origin::StandardInput, language, limits),
            }
        }
    };
    if let Some(format) = reports.stats {
        output::say(&Figures::of(&runtime).render(format));
    }
    Ok(status)
}

fn draw_syntax_tree(mut machine: Machine, origin: Origin, options: &Options) -> Outcome {
    let diagram = machine.on_own_stack(|_| {
        let script = Script::open(origin, options.language.lang)?;
        let diagram = script.front_end.syntax_diagram(&script.source).ok_or_else(|| {
            let message = format!("--diagram-ast is not offered for {}", script.front_end.name());
            Failure::usage(message, "`noon dump ast FILE` shows the tree as text")
        })?;
        diagram.map_err(|error| script.syntax_failure(error))
    })?;
    output::deliver(options.reports.output.as_deref(), &diagram)?;
    Ok(0)
}
