//! The shape of the command line: which subcommand it asks for, with which options.

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use super::{bench, check, dump, fuzz, run};

#[derive(Parser)]
#[command(
    name = "noon",
    version,
    about = "Runs Noja, Noumenon, Nemo, MANOOL and Nominine scripts, their hot code as machine code",
    override_usage = "noon [OPTIONS] [FILE [ARGS]...]\n       noon <COMMAND> [OPTIONS] ...",
    args_conflicts_with_subcommands = true,
    args_override_self = true
)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub run: run::Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report compile errors and undefined names, and run nothing
    Check(check::Options),
    /// Show a script at one stage of compilation
    Dump(dump::Options),
    /// Look for programs whose answer depends on the tier
    Fuzz(fuzz::Options),
    /// Compare the tiers on your scripts
    Bench(bench::Options),
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man {
        /// Print the reference of the `noon` library instead, in Markdown
        #[arg(long)]
        library: bool,
    },
}

impl CommandLine {
    /// Ends the process if the words are wrong, or ask only for help.
    pub fn read(mut words: Vec<OsString>) -> Self {
        let mut line = Self::parse_from(&words);
        if line.command.is_some() {
            return line;
        }
        let script = &mut line.run.script;
        let file = words.len() - script.words.len();
        if words[..file].last().is_some_and(|word| word == "--") {
            script.follows_dashes = true;
        } else if script.inline.is_none()
            && words.get(file).and_then(|word| word.to_str()).is_some_and(Command::has_subcommand)
        {
            // Options came before the command that they are meant for.
            words[1..=file].rotate_right(1);
            return Self::parse_from(words);
        }
        line
    }
}
