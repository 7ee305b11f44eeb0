//! The words that the REPL answers itself, in every language.

use crate::lang::FrontEnd;
use crate::vm::Vm;

pub const HELP: &str = "\
Type a statement or an expression. It runs once it is complete, and its value is shown.

  Tab               complete a name
  Up, Down, Ctrl-R  go through the history, or search it
  Ctrl-C            drop the entry, or stop it if it is running
  help noon.list    explain the library, a module or a function (Noja and Noumenon)
  exit, Ctrl-D      leave

`noon --help` lists the options, such as --lang for another language.
";

pub enum Command {
    Help,
    /// Help on this part of the library.
    Explain(String),
    Exit,
}

pub fn has_library(front_end: &dyn FrontEnd) -> bool {
    front_end.vocabulary().contains(&"noon")
}

impl Command {
    /// The command that is the whole of an entry, also if written as a call. A variable of that name hides it.
    pub fn of(entry: &[u8], vm: &Vm, front_end: &dyn FrontEnd) -> Option<Self> {
        let statement = str::from_utf8(entry).ok()?.trim().trim_end_matches(';').trim_end();
        let (word, rest) = statement.split_at(statement.find([' ', '(']).unwrap_or(statement.len()));
        let subject = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(rest).trim();
        let command = match (word, subject) {
            ("help", "") => Self::Help,
            ("help", _) if subject.split('.').next() == Some("noon") && has_library(front_end) => {
                Self::Explain(subject.into())
            }
            ("exit" | "quit", "") => Self::Exit,
            _ => return None,
        };
        let variable = front_end.session(vm)?.find(vm, word);
        (!variable.is_some_and(|variable| variable.is_declared())).then_some(command)
    }
}
