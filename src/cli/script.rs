//! Finding a script: its text, its language and its arguments.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use clap::{Args, ValueHint};

use crate::lang::{FrontEnd, choice};
use crate::source::{Diagnostic, MAX_SOURCE_BYTES, Source, SyntaxError};

use super::failure::{Failure, Outcome};
use super::output;

#[derive(Args)]
pub struct ScriptOptions {
    /// The program's text, in place of FILE
    #[arg(short = 'e', short_alias = 'i', long, value_name = "CODE", allow_hyphen_values = true)]
    pub inline: Option<OsString>,
    /// The script, or `-` for standard input, and then its arguments. Without one, the REPL starts
    #[arg(value_name = "FILE", trailing_var_arg = true, value_hint = ValueHint::FilePath)]
    pub words: Vec<OsString>,
    /// The word before `words` was `--`.
    #[arg(skip)]
    pub follows_dashes: bool,
}

impl ScriptOptions {
    /// The script, if there is one, and its arguments.
    pub fn split(&self, language: Option<&dyn FrontEnd>) -> (Option<Origin<'_>>, Vec<String>) {
        let dashes_replace_file = self.follows_dashes && language.is_some_and(FrontEnd::has_piped_mode);
        let (origin, arguments) = match (&self.inline, &self.words[..]) {
            (Some(code), arguments) => (Some(Origin::Inline(code.as_bytes())), arguments),
            (None, [file, arguments @ ..]) if !dashes_replace_file => {
                (Some(Origin::named(Path::new(file))), arguments)
            }
            (None, arguments) => (None, arguments),
        };
        (origin, arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect())
    }
}

#[derive(Clone, Copy)]
pub enum Origin<'a> {
    File(&'a Path),
    StandardInput,
    Inline(&'a [u8]),
}

impl<'a> Origin<'a> {
    pub fn named(path: &'a Path) -> Self {
        if path == "-" { Self::StandardInput } else { Self::File(path) }
    }

    /// The folder that the sandbox lets the script import from.
    pub fn folder(origin: Option<Self>) -> PathBuf {
        match origin {
            Some(Self::File(path)) => Path::new(".").join(path.parent().unwrap_or(path)),
            _ => ".".into(),
        }
    }

    fn read(self) -> Outcome<Source> {
        let (name, path, bytes) = match self {
            Self::File(path) => (path.to_string_lossy(), Some(path), File::open(path).and_then(read_bounded)),
            Self::StandardInput => ("<stdin>".into(), None, read_bounded(io::stdin())),
            Self::Inline(code) => ("<inline>".into(), None, Ok(code.to_vec())),
        };
        let bytes = bytes.map_err(|error| Failure::of_io(&format!("read {name}"), &error))?;
        Ok(Source::decode(name, path.map(Path::to_owned), bytes)?)
    }
}

/// Stops once the source is too large for decoding, as a device may never end.
fn read_bounded(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub struct Script {
    pub source: Rc<Source>,
    pub front_end: &'static dyn FrontEnd,
}

impl Script {
    /// Choosing the language may parse, so this needs a machine's own stack.
    pub fn open(origin: Origin, language: Option<&'static dyn FrontEnd>, is_quiet: bool) -> Outcome<Self> {
        let source = Rc::new(origin.read()?);
        let front_end = match (language, origin) {
            (Some(front_end), _) => front_end,
            (None, Origin::File(_)) => {
                let choice = choice::for_script(&source)?.ok_or_else(|| {
                    Failure::usage(
                        format!("cannot tell the language of {} from its extension", source.name()),
                        format!("rename it, or give --lang with one of {}", choice::choices()),
                    )
                })?;
                choice.note(&source).filter(|_| !is_quiet).inspect(|note| output::say(note));
                choice.front_end
            }
            (None, _) => choice::default(),
        };
        Ok(Self { source, front_end })
    }

    pub fn syntax_failure(&self, error: SyntaxError) -> Failure {
        Diagnostic::syntax(&self.source, error).into()
    }
}
