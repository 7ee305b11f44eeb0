//! The `noon` command: its options, and one file for each subcommand.
//!
//! Scripts are often short, so a plain run starts no thread and reads no file but the script.

#![deny(unsafe_code)]

mod bench;
mod check;
mod command_line;
mod compilations;
mod documents;
mod dump;
mod explain;
mod failure;
mod fuzz;
mod markup;
mod messages;
mod options;
mod output;
mod perf_map;
mod profile;
mod quantities;
mod repl;
mod run;
mod runtime;
mod script;
mod signals;
mod statistics;
mod table;
#[expect(unsafe_code)]
mod tty;

use std::process::ExitCode;

use command_line::{Command, CommandLine};

/// Does what the process's arguments ask for.
pub fn run_command_line() -> ExitCode {
    let CommandLine { command, run } = CommandLine::read(std::env::args_os().collect());
    let outcome = match command {
        None => run::run(&run),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Dump(options)) => dump::run(&options),
        Some(Command::Fuzz(options)) => fuzz::run(&options),
        Some(Command::Bench(options)) => bench::run(&options),
        Some(Command::Completions { shell }) => documents::print_completions(shell),
        Some(Command::Man { library: false }) => documents::print_man_page(),
        Some(Command::Man { library: true }) => documents::print_library_reference(),
    };
    let status = outcome.unwrap_or_else(failure::Failure::report);
    signals::deliver();
    status.into()
}
