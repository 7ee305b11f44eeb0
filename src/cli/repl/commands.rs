//! The words that the REPL answers itself, in every language.

use crate::lang::FrontEnd;
use crate::vm::Vm;

pub const HELP: &str = "\
Type a statement or an expression. It runs once it is complete, and its value is shown.

  Tab               complete a name
  Up, Down, Ctrl-R  go through the history, or search it
  Ctrl-C            drop the entry, or stop it if it is running
  exit, Ctrl-D      leave

`noon --help` lists the options, such as --lang for another language.
";

pub enum Command {
    Help,
    Exit,
}

impl Command {
    /// The command that is the whole of an entry, also if written as a call. A variable of that name hides it.
    pub fn of(entry: &[u8], vm: &Vm, front_end: &dyn FrontEnd) -> Option<Self> {
        let statement = str::from_utf8(entry).ok()?.trim().trim_end_matches(';').trim_end();
        let word = statement.strip_suffix("()").unwrap_or(statement);
        let command = match word {
            "help" => Self::Help,
            "exit" | "quit" => Self::Exit,
            _ => return None,
        };
        let variable = front_end.session(vm)?.find(vm, word);
        (!variable.is_some_and(|variable| variable.is_declared())).then_some(command)
    }
}
