//! The REPL on a terminal: prompts, line editing and history.

use std::env;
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

const HISTORY_ENTRIES: usize = 1000;

/// Each entry has the whole `timeout` to itself.
pub fn converse(mut session: Session, watch: &Watch, timeout: Option<Duration>) -> Outcome<()> {
    let mut editor = new_editor().map_err(unusable)?;
    // The REPL is of use without a history, so failures to keep one are passed over.
    let history = history_path();
    history.as_ref().map(|path| editor.load_history(path));
    if !session.machine.options.quiet {
        let (version, language) = (env!("CARGO_PKG_VERSION"), session.front_end.name());
        output::say(&format!("noon {version} ({language}). Tab completes a name; Ctrl-D leaves."));
    }
    loop {
        watch.pause();
        editor.set_helper(Some(Names::of(session.machine, session.front_end)));
        match editor.readline(if session.entry.is_empty() { "> " } else { "... " }) {
            Ok(line) => session.entry.extend(line.bytes().chain([b'\n'])),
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
