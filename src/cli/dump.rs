//! `noon dump`: a script at one stage of compilation.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::tier::{Listing, TierOptions};
use crate::vm::Machine;

use super::failure::{Failure, Outcome};
use super::options::{CompilerOptions, LanguageOptions, LimitOptions};
use super::runtime::{Runtime, new_machine};
use super::script::{Origin, Script, ScriptOptions};
use super::signals::Watch;
use super::{compilations, output};

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// The syntax tree
    Ast,
    /// What the interpreter runs
    Bytecode,
    /// The optimised form of each function and loop that is compiled while the script runs
    Ir,
    /// Their machine code
    Asm,
}

#[derive(Args)]
#[command(mut_arg("words", |words| words.help("The script, or `-` for standard input, and then its arguments")))]
pub struct Options {
    stage: Stage,
    #[command(flatten)]
    script: ScriptOptions,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    compiler: CompilerOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

pub fn run(options: &Options) -> Outcome {
    let (origin, arguments) = options.script.split(None);
    let origin =
        origin.ok_or_else(|| Failure::usage("there is no script to dump", "give a FILE, or -e CODE"))?;
    let mut machine = new_machine(&options.language, &options.limits, Some(origin), arguments)?;
    let open = || Script::open(origin, options.language.lang, options.language.quiet);
    let (text, status) = match options.stage {
        Stage::Ast => (in_time(&mut machine, options, |_| syntax_tree(&open()?))?, 0),
        Stage::Bytecode => (in_time(&mut machine, options, |machine| bytecode(machine, &open()?))?, 0),
        Stage::Ir => compiled(machine, origin, options, Listing::Ir),
        Stage::Asm => compiled(machine, origin, options, Listing::Assembly),
    };
    output::deliver(options.output.as_deref(), &text)?;
    Ok(status)
}

fn in_time(
    machine: &mut Machine,
    options: &Options,
    work: impl FnOnce(&mut Machine) -> Outcome<String>,
) -> Outcome<String> {
    let _watch = Watch::start(options.limits.timeout)?;
    machine.on_own_stack(work)
}

fn syntax_tree(script: &Script) -> Outcome<String> {
    script.front_end.syntax_tree(&script.source).map_err(|error| script.syntax_failure(error))
}

fn bytecode(machine: &mut Machine, script: &Script) -> Outcome<String> {
    Ok(script.front_end.listing(machine, &script.source)?)
}

/// Runs the script, since the compiler works from feedback. Its output is dropped, to leave only the listing.
fn compiled(machine: Machine, origin: Origin, options: &Options, listing: Listing) -> (String, u8) {
    machine.streams.set_output(Box::new(io::sink()));
    let tier = TierOptions { listing: Some(listing), ..options.compiler.tier_options() };
    let mut runtime = Runtime::new(machine, tier);
    let status = runtime.run_script(origin, &options.language, &options.limits);
    let events = runtime.journal.events.borrow();
    let listings = compilations::among(&events).filter_map(|compilation| {
        Some(format!("{}:\n{}", compilations::title(compilation), compilation.listing.as_ref()?))
    });
    let text = listings.collect::<Vec<_>>().join("\n");
    if text.is_empty() && status == 0 {
        output::say("note: nothing was compiled; --tier=jit compiles code that is not hot");
    }
    (text, status)
}
