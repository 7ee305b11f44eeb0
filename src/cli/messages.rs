//! noon's own words on standard error.

use std::env;
use std::io::{self, IsTerminal, Write};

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
