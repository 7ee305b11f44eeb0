//! Choosing the front end for a source: by name, by extension, or by which parser accepts it.

use std::path::Path;

use super::{ALL, FrontEnd};
use crate::source::{Diagnostic, Source, SyntaxError};
use crate::vm::Fallible;

/// The language of inline code, standard input and the REPL.
pub fn default() -> &'static dyn FrontEnd {
    ALL[0]
}

/// The front end that `--lang` calls `name`, in any letter case.
pub fn by_name(name: &str) -> Option<&'static dyn FrontEnd> {
    ALL.iter().copied().find(|front_end| front_end.name().eq_ignore_ascii_case(name))
}

/// The front ends that claim the file's extension, in any letter case.
pub fn by_extension(path: &Path) -> Vec<&'static dyn FrontEnd> {
    let extension = path.extension().unwrap_or_default();
    let claims = |front_end: &&dyn FrontEnd| {
        front_end.extensions().iter().any(|own| extension.eq_ignore_ascii_case(own))
    };
    ALL.iter().copied().filter(claims).collect()
}

/// The front end for a file, or `None` if no language claims its extension.
///
/// Where several do, this parses, so it needs the machine's own stack. If none of them accepts the file, the
/// error is that of the parser that got furthest.
pub fn for_source(source: &Source) -> Fallible<Option<&'static dyn FrontEnd>> {
    let candidates = source.path().map(by_extension).unwrap_or_default();
    if let [only] = candidates[..] {
        return Ok(Some(only));
    }
    // A file's encoding says nothing about its language, though only some languages mind it.
    let masked = source.with_invalid_bytes_masked();
    let mut furthest: Option<(&str, SyntaxError)> = None;
    for front_end in candidates {
        let Err(error) = front_end.check_syntax(masked.as_ref().unwrap_or(source)) else {
            return Ok(Some(front_end));
        };
        if furthest.as_ref().is_none_or(|(_, other)| error.span.start > other.span.start) {
            furthest = Some((front_end.name(), error));
        }
    }
    let Some((name, mut error)) = furthest else { return Ok(None) };
    let (initial, rest) = name.split_at(1);
    error.message = format!("{} (reading the file as {}{rest})", error.message, initial.to_uppercase());
    Err(Diagnostic::syntax(source, error).into())
}

/// Every language with its extensions, for a message: `noja (.noja), noumenon (.nm)` and so on.
pub fn choices() -> String {
    let describe = |front_end: &&dyn FrontEnd| match front_end.extensions() {
        [] => front_end.name().to_owned(),
        extensions => format!("{} (.{})", front_end.name(), extensions.join(", .")),
    };
    ALL.iter().map(describe).collect::<Vec<_>>().join(", ")
}
