//! Choosing the front end for a source: by name, by extension, or by which parser accepts it.

use std::path::Path;

use super::{ALL, FrontEnd, Likeness};
use crate::source::{Diagnostic, Source, SyntaxError};
use crate::vm::{Fallible, Fault};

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

pub struct Choice {
    pub front_end: &'static dyn FrontEnd,
    /// The language that the file may have been meant for, and its mistake if so.
    doubt: Option<(&'static dyn FrontEnd, SyntaxError)>,
}

impl Choice {
    /// The line that tells the user that the language is a guess, if it is.
    pub fn note(&self, source: &Source) -> Option<String> {
        let (other, error) = self.doubt.as_ref()?;
        Some(format!(
            "note: reading {} as {}, since line {} is not {}; give --lang {} to confirm that, or --lang {} to see the error",
            source.name(),
            title(self.front_end),
            source.line_of(error.span.start),
            title(*other),
            self.front_end.name(),
            other.name(),
        ))
    }
}

/// The front end for a file that a script imports, or `None` if no language claims its extension. It never guesses.
pub fn for_source(source: &Source) -> Fallible<Option<&'static dyn FrontEnd>> {
    match for_script(source)? {
        Some(Choice { doubt: Some((other, error)), .. }) => Err(refusal(source, other, error)),
        choice => Ok(choice.map(|choice| choice.front_end)),
    }
}

/// The front end for a main script, or `None` if no language claims its extension.
///
/// Where several do, this parses, so it needs the machine's own stack. If none of them accepts the file, the
/// error is that of the parser that got furthest.
pub fn for_script(source: &Source) -> Fallible<Option<Choice>> {
    let candidates = source.path().map(by_extension).unwrap_or_default();
    if let [front_end] = candidates[..] {
        return Ok(Some(Choice { front_end, doubt: None }));
    }
    // A file's encoding says nothing about its language, though only some languages mind it.
    let masked = source.with_invalid_bytes_masked();
    let masked = masked.as_ref().unwrap_or(source);
    let mut furthest: Option<(&dyn FrontEnd, SyntaxError)> = None;
    for front_end in candidates {
        let Err(error) = front_end.check_syntax(masked) else {
            match if furthest.is_some() { front_end.likeness(masked) } else { Likeness::Certain } {
                Likeness::Certain => return Ok(Some(Choice { front_end, doubt: None })),
                Likeness::Possible => return Ok(Some(Choice { front_end, doubt: furthest })),
                Likeness::Unlikely => continue,
            }
        };
        if furthest.as_ref().is_none_or(|(_, other)| error.span.start > other.span.start) {
            furthest = Some((front_end, error));
        }
    }
    furthest.map_or(Ok(None), |(front_end, error)| Err(refusal(source, front_end, error)))
}

fn refusal(source: &Source, front_end: &dyn FrontEnd, mut error: SyntaxError) -> Fault {
    error.message = format!("{} (reading the file as {})", error.message, title(front_end));
    Diagnostic::syntax(source, error).into()
}

fn title(front_end: &dyn FrontEnd) -> String {
    let (initial, rest) = front_end.name().split_at(1);
    initial.to_uppercase() + rest
}

/// Every language with its extensions, for a message: `noja (.noja), noumenon (.nm)` and so on.
pub fn choices() -> String {
    let describe = |front_end: &&dyn FrontEnd| match front_end.extensions() {
        [] => front_end.name().to_owned(),
        extensions => format!("{} (.{})", front_end.name(), extensions.join(", .")),
    };
    ALL.iter().map(describe).collect::<Vec<_>>().join(", ")
}
