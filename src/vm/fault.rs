//! Whatever ends a script's run early, on its way up the stack.

use std::rc::Rc;

use crate::heap::{Exhausted, Reason, Root, Value, VmContext};
use crate::source::{Call, Diagnostic, Place};

use super::{Function, Site};

/// Only this many calls are kept, from the innermost on.
const MOST_CALLS: usize = 64;

pub type Fallible<T> = Result<T, Fault>;
pub type Outcome<'h> = Fallible<Value<'h>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Error,
    /// A file that was to be run did not compile.
    Syntax,
    StackOverflow,
    OutOfMemory,
    Timeout,
    Interrupted,
    /// Nobody reads the output any more, which ends the run quietly.
    OutputClosed,
    /// The script asked to end with this status.
    Exit(u8),
}

/// Boxed, so that a result stays as small as a value.
pub struct Fault(Box<Details>);

/// What is worth trying again once a major collection has freed memory and descriptors.
pub enum Retry {
    /// The instruction that failed.
    Instruction,
    /// A call that compiled code made, whose callee and arguments are no longer in registers.
    Call(Root),
}

struct Details {
    kind: FaultKind,
    retry: Option<Retry>,
    diagnostic: Diagnostic,
    /// The key and payload by which a handler can catch this.
    thrown: Option<(Root, Root)>,
    /// A list that gets the calls which are left, if those are to be suspended.
    suspended_calls: Option<Root>,
    /// The instructions that were running, innermost first.
    trace: Vec<(Rc<Function>, usize)>,
}

impl Fault {
    #[cold]
    pub fn new(message: impl Into<String>) -> Self {
        Self::of_kind(FaultKind::Error, message)
    }

    #[cold]
    pub fn of_kind(kind: FaultKind, message: impl Into<String>) -> Self {
        Self::from_diagnostic(kind, Diagnostic::new(message))
    }

    /// If the diagnostic has a place, the instruction that fails counts as the call that led there.
    #[cold]
    pub fn from_diagnostic(kind: FaultKind, diagnostic: Diagnostic) -> Self {
        Self(Box::new(Details {
            kind,
            retry: None,
            diagnostic,
            thrown: None,
            suspended_calls: None,
            trace: Vec::new(),
        }))
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.diagnostic.help = Some(help.into());
        self
    }

    /// Gives the fault a place, unless it has one or has ended a frame, which tells one.
    pub fn or_at(mut self, place: impl FnOnce() -> Place) -> Self {
        if self.0.diagnostic.place.is_none() && self.0.trace.is_empty() {
            self.0.diagnostic.place = Some(Box::new(place()));
        }
        self
    }

    /// Lets a handler with this key catch the fault. The message is for when none does.
    pub fn thrown(mut self, key: Root, payload: Root) -> Self {
        self.0.thrown = Some((key, payload));
        self
    }

    /// Has the calls that the fault leaves suspended and added to this list, innermost first.
    pub fn suspending(mut self, calls: Root) -> Self {
        self.0.suspended_calls = Some(calls);
        self
    }

    pub(super) fn suspended_calls(&self) -> Option<&Root> {
        self.0.suspended_calls.as_ref()
    }

    /// Has the machine collect all garbage and run the instruction once more, before it reports the fault. The
    /// instruction must have had no effect so far. Running out of memory is always treated so.
    pub fn after_collecting(self) -> Self {
        self.with_retry(Some(Retry::Instruction))
    }

    /// For a fault that comes after some effect, which running the instruction again would repeat.
    pub fn without_retry(self) -> Self {
        self.with_retry(None)
    }

    pub fn with_retry(mut self, retry: Option<Retry>) -> Self {
        self.0.retry = retry;
        self
    }

    pub fn take_retry(&mut self) -> Option<Retry> {
        self.0.retry.take()
    }

    pub fn kind(&self) -> FaultKind {
        self.0.kind
    }

    pub fn message(&self) -> &str {
        &self.0.diagnostic.message
    }

    /// Whether this is a syntax error that more source could cure.
    pub fn is_incomplete(&self) -> bool {
        self.0.diagnostic.incomplete
    }

    pub fn key_and_payload(&self) -> Option<&(Root, Root)> {
        self.0.thrown.as_ref()
    }

    /// Notes a frame that the fault has ended.
    pub(super) fn leave(&mut self, site: Site) {
        if site.function.description.is_hidden {
            return;
        }
        if self.0.trace.len() < MOST_CALLS {
            self.0.trace.push((site.function.share(), site.position()));
        } else {
            self.0.diagnostic.omitted_calls += 1;
        }
    }

    /// The message, the place, and the calls that led there.
    pub fn into_diagnostic(self) -> Diagnostic {
        let Details { kind, mut diagnostic, trace, .. } = *self.0;
        if let Some(name) = trace.first().and_then(|(function, _)| function.rules.fault_name(kind)) {
            diagnostic.message = format!("{name}: {}", diagnostic.message);
        }
        for (function, position) in trace {
            let place = function.source.place(function.spans[position]);
            if diagnostic.place.is_none() {
                diagnostic.place = Some(Box::new(place));
            } else {
                diagnostic.calls.push(Call { function: function.description.name.clone(), place });
            }
        }
        diagnostic
    }
}

/// Fails if an interrupt is pending that ends the script.
pub(super) fn check_stop(context: &VmContext) -> Fallible<()> {
    if context.is_pending(Reason::Interrupt) {
        Err(Fault::of_kind(FaultKind::Interrupted, "interrupted"))
    } else if context.is_pending(Reason::Timeout) {
        Err(Fault::of_kind(FaultKind::Timeout, "timeout: the script ran past its time limit"))
    } else {
        Ok(())
    }
}

impl From<Exhausted> for Fault {
    #[cold]
    fn from(_: Exhausted) -> Self {
        Self::of_kind(FaultKind::OutOfMemory, "out of memory: the script needs more than the heap may hold")
            .after_collecting()
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::from_diagnostic(FaultKind::Syntax, diagnostic)
    }
}

impl std::fmt::Debug for Fault {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:?}: {}", self.kind(), self.message())
    }
}
