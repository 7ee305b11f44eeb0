//! Why a command ends early: what to say, and with which exit status.

use std::io;

use crate::source::Diagnostic;
use crate::vm::{Fault, FaultKind};

use super::messages;

pub const FAILED: u8 = 1;
const WRONG_COMMAND_LINE: u8 = 2;
pub const INTERRUPTED: u8 = 130;

/// A command gives its exit status, or a failure that has not been reported yet.
pub type Outcome<T = u8> = Result<T, Failure>;

pub struct Failure {
    status: u8,
    diagnostic: Option<Box<Diagnostic>>,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into()
    }

    pub fn usage(message: impl Into<String>, help: impl Into<String>) -> Self {
        let diagnostic = Diagnostic { help: Some(help.into()), ..Diagnostic::new(message) };
        Self { status: WRONG_COMMAND_LINE, ..diagnostic.into() }
    }

    /// `action` completes "cannot". A reader that has gone away is nobody's mistake.
    pub fn of_io(action: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::quiet(0),
            _ => Self::new(format!("cannot {action}: {error}")),
        }
    }

    fn quiet(status: u8) -> Self {
        Self { status, diagnostic: None }
    }

    pub fn is_quiet(&self) -> bool {
        self.diagnostic.is_none()
    }

    /// Tells the user, and gives the exit status.
    pub fn report(self) -> u8 {
        if let Some(diagnostic) = self.diagnostic {
            messages::say(&diagnostic.render(messages::has_colour()));
        }
        self.status
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { status: FAILED, diagnostic: Some(Box::new(diagnostic)) }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault.kind() {
            FaultKind::Exit(status) => Self::quiet(status),
            FaultKind::OutputClosed => Self::quiet(0),
            FaultKind::Interrupted => Self { status: INTERRUPTED, ..fault.into_diagnostic().into() },
            _ => fault.into_diagnostic().into(),
        }
    }
}
