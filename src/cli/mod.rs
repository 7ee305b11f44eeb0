//! The `noon` command: its options, and one file for each subcommand.
//!
//! Scripts are often short, so a plain run starts no thread and reads no file but the script.

mod check;
mod dump;
mod failure;
mod fuzz;
mod options;
mod output;
mod quantities;
mod run;
mod runtime;
mod script;
mod signals;
mod statistics;

use std::process::ExitCode;

use options::{Command, CommandLine};

/// Does what the process's arguments ask for.
pub fn run_command_line() -> ExitCode {
    let CommandLine { command, run } = CommandLine::read(std::env::args_os().collect());
    let outcome = match command {
        None => run::run(&run),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Dump(options)) => dump::run(&options),
        Some(Command::Fuzz(options)) => fuzz::run(&options),
    };
    outcome.unwrap_or_else(failure::Failure::report).into()
}
