//! What the modules that read and write files share: the sandbox, messages that name the path and the cause,
//! decoding, and atomic writes.

mod content;
mod replace;
mod text_cache;

use std::ffi::OsStr;
use std::fmt::Display;
use std::fs::{File, OpenOptions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub use content::{Content, Position};
pub use replace::{Emit, append, replace};
pub use text_cache::TextCache;

use super::table::{Argument, Read};
use crate::heap::{Text, Value};
use crate::lang::common::files;
use crate::source::harmless;
use crate::vm::{Fallible, Fault, Vm};

const LONGEST_PATH_SHOWN: usize = 300;
const LONGEST_EXCERPT: usize = 60;

/// A path for a message.
pub fn name_of(path: &Path) -> String {
    quote(path.as_os_str().as_bytes(), LONGEST_PATH_SHOWN)
}

/// The start of some data, for a message.
pub fn excerpt(bytes: &[u8]) -> String {
    quote(bytes, LONGEST_EXCERPT)
}

fn quote(bytes: &[u8], longest: usize) -> String {
    let is_cut = |&end: &usize| bytes[end] & 0xC0 != 0x80 || end == longest + 3;
    match (longest..bytes.len()).find(is_cut) {
        Some(end) => format!("`{}...`", harmless(&bytes[..end])),
        None => format!("`{}`", harmless(bytes)),
    }
}

/// `verb` completes "cannot".
pub fn cannot(verb: &str, path: &Path, cause: impl Display) -> Fault {
    Fault::new(format!("cannot {verb} {}: {cause}", name_of(path)))
}

/// What comes before any use of a path. Output is flushed, since the path may name a file that it goes to.
pub fn prepare(vm: &Vm, verb: &str, path: &Path) -> Fallible<()> {
    vm.leave_sandbox("using files")?;
    files::is_short(path).map_err(|error| cannot(verb, path, error))?;
    vm.streams.flush()
}

/// Opens anything but a folder.
pub fn open(vm: &Vm, verb: &str, path: &Path, options: &mut OpenOptions) -> Fallible<File> {
    let refuse_folder = |file: File| match file.metadata()?.is_dir() {
        true => Err(io::Error::from_raw_os_error(libc::EISDIR)),
        false => Ok(file),
    };
    files::open(vm, path, options)?.and_then(refuse_folder).map_err(|error| cannot(verb, path, error))
}

/// A stream of the script's that a path can name. It may be a file that the shell has opened, or a host's buffer.
#[derive(Clone, Copy)]
pub enum StandardOutput {
    Output,
    Errors,
}

impl StandardOutput {
    pub fn named(path: &Path) -> Option<Self> {
        match path.to_str()? {
            "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1" => Some(Self::Output),
            "/dev/stderr" | "/dev/fd/2" | "/proc/self/fd/2" => Some(Self::Errors),
            _ => None,
        }
    }

    pub fn write(self, vm: &Vm, bytes: &[u8]) -> Fallible<()> {
        match self {
            Self::Output => vm.streams.print(|buffer| vm.extend(buffer, bytes)),
            Self::Errors => vm.streams.print_error(bytes),
        }
    }
}

impl<'h> Argument<'h> for &'h Path {
    const EXPECTED: &'static str = "a path (a string)";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        Text::read(vm, value).map(|text| Path::new(OsStr::from_bytes(text.bytes())))
    }
}
