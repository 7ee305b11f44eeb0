//! Where noon's own words go. Unlike `println!`, nothing here panics on a closed or full stream.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::failure::{Failure, Outcome};
pub use super::messages::say;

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
