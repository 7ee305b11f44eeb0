//! A script's standard streams. Output is buffered, and flushed before anything else that a person sees.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, ErrorKind, IsTerminal, Write};

use super::{Fallible, Fault, FaultKind, Site, Vm};

const BUFFER_BYTES: usize = 32 << 10;

pub struct Streams {
    buffer: RefCell<Vec<u8>>,
    output: RefCell<Box<dyn Write>>,
    errors: RefCell<Box<dyn Write>>,
    /// Standard input, unless replaced.
    input: RefCell<Option<Box<dyn BufRead>>>,
    /// Somebody is watching, so nothing is held back.
    is_live: Cell<bool>,
}

impl Streams {
    pub(super) fn standard() -> Self {
        Self {
            buffer: RefCell::default(),
            output: RefCell::new(Box::new(io::stdout())),
            errors: RefCell::new(Box::new(io::stderr())),
            input: RefCell::default(),
            is_live: Cell::new(io::stdout().is_terminal()),
        }
    }

    pub fn set_output(&self, output: Box<dyn Write>) {
        self.is_live.set(false);
        *self.output.borrow_mut() = output;
    }

    pub fn set_errors(&self, errors: Box<dyn Write>) {
        *self.errors.borrow_mut() = errors;
    }

    pub fn set_input(&self, input: Box<dyn BufRead>) {
        *self.input.borrow_mut() = Some(input);
    }

    /// Lets `write` append to the output. What it appended before failing is kept.
    #[inline]
    pub fn print(&self, write: impl FnOnce(&mut Vec<u8>) -> Fallible<()>) -> Fallible<()> {
        write(&mut self.buffer.borrow_mut())?;
        if self.is_live.get() || self.buffer.borrow().len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&self) -> Fallible<()> {
        let (mut buffer, mut output) = (self.buffer.borrow_mut(), self.output.borrow_mut());
        if buffer.is_empty() {
            return Ok(());
        }
        let written = output.write_all(&buffer).and_then(|()| output.flush());
        buffer.clear();
        buffer.shrink_to(2 * BUFFER_BYTES);
        written.map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => Fault::of_kind(FaultKind::OutputClosed, "the output was closed"),
            _ => Fault::new(format!("cannot write the output: {error}")),
        })
    }

    /// Writes to standard error, after the output so far. There is nowhere to report a failure of that.
    pub fn print_error(&self, bytes: &[u8]) -> Fallible<()> {
        self.flush()?;
        self.errors.borrow_mut().write_all(bytes).ok();
        Ok(())
    }
}

impl Vm {
    /// One line on standard error with the file and line of `site`, unless warnings are silenced.
    pub fn warn(&self, site: Site, message: &str) -> Fallible<()> {
        if self.options.quiet {
            return Ok(());
        }
        let line = format!("warning: {}:{}: {message}\n", site.function.source.name(), site.line());
        self.streams.print_error(line.as_bytes())
    }

    /// The next line of input with its line end, if it has one; `None` at the end.
    pub fn read_line(&self) -> Fallible<Option<Vec<u8>>> {
        self.streams.flush()?;
        let mut line = Vec::new();
        let read = match &mut *self.streams.input.borrow_mut() {
            Some(input) => input.read_until(b'\n', &mut line),
            None => io::stdin().lock().read_until(b'\n', &mut line),
        };
        read.map_err(|error| Fault::new(format!("cannot read the input: {error}")))?;
        Ok((!line.is_empty()).then_some(line))
    }

    /// Waits until the descriptor has one of the `poll` events, or the script has to stop.
    pub fn wait_for(&self, descriptor: i32, events: i16) -> Fallible<()> {
        self.streams.flush()?;
        let mut request = libc::pollfd { fd: descriptor, events, revents: 0 };
        // `poll` ignores a negative descriptor, which the caller's own call will report.
        // SAFETY: the request is one valid `pollfd`.
        while descriptor >= 0 && unsafe { libc::poll(&mut request, 1, 20) } <= 0 {
            self.check_limits()?;
        }
        Ok(())
    }
}
