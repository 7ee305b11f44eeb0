//! Where noon's own words go. Unlike `println!`, nothing here panics on a closed or full stream.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::{env, fs};

use super::failure::{Failure, Outcome};

/// Whether messages on standard error may use colour.
pub fn has_colour() -> bool {
    io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

/// Writes whole lines to standard error. There is nowhere to report a failure of that.
pub fn say(text: &str) {
    io::stderr().write_all(format!("{}\n", text.trim_end()).as_bytes()).ok();
}

/// Writes a command's product to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Outcome<()> {
    let mut output = io::stdout();
    let written = output.write_all(text.as_ref()).and_then(|()| output.flush());
    written.map_err(|error| Failure::of_io("write the output", &error))
}

pub fn save(path: &Path, text: &str) -> Outcome<()> {
    fs::write(path, text).map_err(|error| Failure::of_io(&format!("write {}", path.display()), &error))
}

/// Writes to the file that `-o` named, or else to standard output.
pub fn deliver(path: Option<&Path>, text: &str) -> Outcome<()> {
    path.map_or_else(|| print(text), |path| save(path, text))
}
