//! The REPL on a terminal: prompts, line editing and history.

use std::env;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::Duration;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use crate::cli::failure::{Failure, Outcome};
use crate::cli::output;
use crate::cli::signals::Watch;

use super::Session;
use super::completion::Names;
use super::keyboard::{Keyboard, typed_bytes};

const HISTORY_ENTRIES: usize = 1000;

/// Each entry has the whole `timeout` to itself.
pub fn converse(mut session: Session, watch: &Watch, timeout: Option<Duration>) -> Outcome<()> {
    let mut editor = new_editor().map_err(unusable)?;
    // The REPL is of use without a history, so failures to keep one are passed over.
    let history = history_path();
    history.as_ref().map(|path| editor.load_history(path));
    if !session.machine.options.quiet {
        let (version, language) = (env!("CARGO_PKG_VERSION"), session.front_end.name());
        output::say(&format!(
            "noon {version} ({language}). Type `help` for help, and `exit` or Ctrl-D to leave."
        ));
    }
    // Without a pseudo-terminal to spare, the editor reads the real one.
    let mut keyboard = is_editing_possible().then(Keyboard::new).and_then(Result::ok);
    loop {
        watch.handle_interrupts();
        editor.set_helper(Some(Names::of(session.machine, session.front_end)));
        let mut edit = || editor.readline(if session.entry.is_empty() { "> " } else { "... " });
        let relayed = keyboard.as_mut().and_then(|keyboard| keyboard.relay_to(&mut edit).ok());
        match relayed.unwrap_or_else(edit) {
            Ok(line) => session.entry.extend(typed_bytes(&line).into_iter().chain([b'\n'])),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                Failure::new("this line is not UTF-8, and was dropped").report();
                continue;
            }
            Err(ReadlineError::Interrupted) => {
                session.entry.clear();
                continue;
            }
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(unusable(error)),
        }
        let typed = String::from_utf8_lossy(&session.entry).trim_end().to_owned();
        watch.resume(timeout);
        let outcome = session.submit(false);
        if session.entry.is_empty() && editor.add_history_entry(typed).unwrap_or(false) {
            history.as_ref().map(|path| editor.append_history(path));
        }
        session.carry_on(outcome)?;
    }
}

/// On these terminals the editor leaves editing to the system, and loses nothing.
fn is_editing_possible() -> bool {
    let terminal = env::var("TERM").unwrap_or_default().to_lowercase();
    !["dumb", "cons25", "emacs"].contains(&terminal.as_str())
}

fn new_editor() -> rustyline::Result<Editor<Names, FileHistory>> {
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES)?;
    Editor::with_config(config.build())
}

fn history_path() -> Option<PathBuf> {
    match env::var_os("NOON_HISTORY") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(env::home_dir()?.join(".noon_history")),
    }
}

fn unusable(error: ReadlineError) -> Failure {
    Failure::new(format!("cannot read from the terminal: {error}"))
}
