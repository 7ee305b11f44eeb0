//! Errors as plain values, which own their text and so can outlive their engine and cross threads.

use std::fmt;

use crate::source::Diagnostic;
use crate::vm::{Fault, FaultKind};

/// The result of what an [`Engine`](super::Engine) does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A script did not compile.
    Syntax,
    /// A script failed, or a host function that it called failed or panicked.
    Runtime,
    /// Calls were nested too deeply.
    StackOverflow,
    /// A script needed more than [`Builder::max_heap`](super::Builder::max_heap).
    OutOfMemory,
    /// A call took longer than [`Builder::timeout`](super::Builder::timeout).
    Timeout,
    /// A [`StopHandle`](super::StopHandle) ended the script.
    Stopped,
    /// The script asked to end with this status.
    Exit(u8),
    /// A value could not become the type that was asked for.
    Conversion,
    /// There is no language or variable of that name.
    NotFound,
    /// The system refused something, or the output was closed.
    Io,
}

/// Where in a script something went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place<'a> {
    /// The name that the script was compiled under.
    pub file: &'a str,
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
}

/// Why something failed. The engine stays usable, and keeps its variables.
///
/// It displays as one line; [`report`](Self::report) gives all that the `noon` command would show.
///
/// ```
/// let error = noon::Engine::new()?.run("x = 1;\ny = x / 0;").unwrap_err();
/// assert_eq!(error.kind(), noon::ErrorKind::Runtime);
/// assert_eq!(error.place().map(|place| place.line), Some(2));
/// assert!(error.report().contains("y = x / 0;"));
/// # Ok::<(), noon::Error>(())
/// ```
#[derive(Clone)]
pub struct Error(Box<(ErrorKind, Diagnostic)>);

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new((kind, Diagnostic::new(message))))
    }

    #[cold]
    pub(super) fn of_run(fault: Fault) -> Self {
        Self::of_fault(fault, ErrorKind::Runtime)
    }

    #[cold]
    pub(super) fn of_conversion(fault: Fault) -> Self {
        Self::of_fault(fault, ErrorKind::Conversion)
    }

    fn of_fault(fault: Fault, ordinary: ErrorKind) -> Self {
        let kind = match fault.kind() {
            FaultKind::Error => ordinary,
            FaultKind::Syntax => ErrorKind::Syntax,
            FaultKind::StackOverflow => ErrorKind::StackOverflow,
            FaultKind::OutOfMemory => ErrorKind::OutOfMemory,
            FaultKind::Timeout => ErrorKind::Timeout,
            FaultKind::Interrupted => ErrorKind::Stopped,
            FaultKind::OutputClosed => ErrorKind::Io,
            FaultKind::Exit(status) => ErrorKind::Exit(status),
        };
        Self(Box::new((kind, fault.into_diagnostic())))
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    /// What went wrong, without the place. The wording may change between versions.
    pub fn message(&self) -> &str {
        &self.0.1.message
    }

    /// Where it went wrong, if that was in a script.
    pub fn place(&self) -> Option<Place<'_>> {
        self.0.1.place.as_ref().map(|place| Place {
            file: &place.file,
            line: place.line,
            column: place.column,
        })
    }

    /// The message, the marked source line, any advice, and the calls that led there.
    pub fn report(&self) -> String {
        self.0.1.render(false)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.0.1.place {
            write!(formatter, "{place}: ")?;
        }
        formatter.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
