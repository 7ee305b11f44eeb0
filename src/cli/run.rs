//! `noon FILE`: runs a script, and then gives the reports that were asked for.

use std::path::PathBuf;

use clap::Args;

use crate::tier::TierOptions;
use crate::vm::Machine;

use super::failure::{Failure, Outcome};
use super::options::{CompilerOptions, LanguageOptions, LimitOptions};
use super::profile::{self, Profiler};
use super::runtime::{Runtime, new_machine};
use super::script::{Origin, Script, ScriptOptions};
use super::statistics::{Figures, Format};
use super::{explain, output, perf_map, repl};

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
    /// At exit, tell what took the most time, why, and what to change
    #[arg(long, value_name = "DETAIL", num_args = 0..=1, require_equals = true, default_missing_value = "top")]
    explain: Option<explain::Detail>,
    /// At exit, show the time spent by function, built-in and line; with -o FILE.svg, as a flame graph
    #[arg(short, long)]
    profile: bool,
    /// Name compiled code for Linux perf, in /tmp/perf-PID.map
    #[arg(long)]
    perf_map: bool,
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
    if reports.output.is_some() && !reports.profile {
        return Err(Failure::usage("there is no report for -o to write", "add --profile or --diagram-ast"));
    }
    let tier = TierOptions {
        is_sampled: reports.profile || reports.explain.is_some(),
        counts_calls: reports.profile,
        records_events: reports.explain.is_some() || reports.perf_map,
        has_unique_addresses: reports.perf_map,
        ..compiler.tier_options()
    };
    let mut runtime = Runtime::new(machine, tier.clone());
    let profiler = tier.is_sampled.then(|| Profiler::start(&runtime.machine)).transpose()?;
    let status = match origin {
        Some(origin) => runtime.run_script(origin, language, limits),
        None => repl::run(&mut runtime, language, limits)?,
    };
    let profile = profiler.map(|profiler| profiler.finish(&runtime.machine));

    if profile.is_some() || reports.stats.is_some() {
        runtime.machine.streams.start_line();
    }
    if let Some((detail, profile)) = reports.explain.zip(profile.as_ref()) {
        output::say(&explain::explain(
            &runtime.machine,
            &runtime.journal.events.borrow(),
            profile,
            &tier,
            detail,
        ));
    }
    let saved = [
        profile
            .filter(|_| reports.profile)
            .map(|profile| profile::deliver(&profile, reports.output.as_deref())),
        reports.perf_map.then(|| perf_map::write(&runtime.journal.events.borrow())),
    ];
    let status =
        saved.into_iter().flatten().filter_map(Result::err).map(Failure::report).fold(status, u8::max);
    // Last, where programs look for it.
    if let Some(format) = reports.stats {
        output::say(&Figures::of(&runtime).render(format));
    }
    Ok(status)
}

fn draw_syntax_tree(mut machine: Machine, origin: Origin, options: &Options) -> Outcome {
    let diagram = machine.on_own_stack(|_| {
        let script = Script::open(origin, options.language.lang, options.language.quiet)?;
        let diagram = script.front_end.syntax_diagram(&script.source).ok_or_else(|| {
            let message = format!("--diagram-ast is not offered for {}", script.front_end.name());
            Failure::usage(message, "`noon dump ast FILE` shows the tree as text")
        })?;
        diagram.map_err(|error| script.syntax_failure(error))
    })?;
    output::deliver(options.reports.output.as_deref(), &diagram)?;
    Ok(0)
}
