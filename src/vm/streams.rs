//! A script's standard streams. Output is buffered, and flushed before anything else that a person sees.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Write};
use std::rc::Rc;
use std::sync::Arc;

use crate::heap::{Reason, VmContext};

use super::descriptor::{Descriptor, becomes_ready};
use super::fault::check_stop;
use super::input::Input;
use super::output_file::OutputFile;
use super::{Fallible, Fault, FaultKind, Site, Vm};

const BUFFER_BYTES: usize = 32 << 10;

pub struct Streams {
    buffer: RefCell<Vec<u8>>,
    output: RefCell<Box<dyn Write>>,
    errors: RefCell<Box<dyn Write>>,
    pub(super) input: RefCell<Input>,
    /// The files that hold output back. Listing one keeps it open until that is written.
    unflushed: RefCell<Vec<Rc<OutputFile>>>,
    context: Arc<VmContext>,
    /// Somebody is watching, so nothing is held back.
    is_live: Cell<bool>,
    /// The last thing that a reader of standard error saw was not a line end.
    is_mid_line: Cell<bool>,
    has_standard_errors: Cell<bool>,
    /// A status line is on the terminal, and has to go before anything else is written.
    shows_status: Cell<bool>,
}

impl Streams {
    pub(super) fn standard(context: &Arc<VmContext>) -> Self {
        Self {
            buffer: RefCell::default(),
            output: RefCell::new(Box::new(Descriptor::standard(io::stdout(), context))),
            errors: RefCell::new(Box::new(Descriptor::standard(io::stderr(), context))),
            input: RefCell::new(Input::new(Box::new(BufReader::new(Descriptor::standard(
                libc::STDIN_FILENO,
                context,
            ))))),
            unflushed: RefCell::default(),
            context: Arc::clone(context),
            is_mid_line: Cell::new(false),
            has_standard_errors: Cell::new(true),
            shows_status: Cell::new(false),
            is_live: Cell::new(io::stdout().is_terminal()),
        }
    }

    pub fn set_output(&self, output: Box<dyn Write>) {
        self.is_live.set(false);
        *self.output.borrow_mut() = output;
    }

    pub fn set_errors(&self, errors: Box<dyn Write>) {
        self.has_standard_errors.set(false);
        *self.errors.borrow_mut() = errors;
    }

    pub fn set_input(&self, input: Box<dyn BufRead>) {
        *self.input.borrow_mut() = Input::new(input);
    }

    /// Lets `write` append to the output. What it appended before failing is kept.
    #[inline]
    pub fn print(&self, write: impl FnOnce(&mut Vec<u8>) -> Fallible<()>) -> Fallible<()> {
        write(&mut self.buffer.borrow_mut())?;
        if self.is_live.get() || self.buffer.borrow().len() >= BUFFER_BYTES {
            self.flush_output()
        } else {
            Ok(())
        }
    }

    /// Writes to a file by way of its buffer, which `flush` empties.
    pub fn print_to(&self, file: &Rc<OutputFile>, bytes: &[u8]) -> Fallible<()> {
        if !file.is_listed.replace(true) {
            self.unflushed.borrow_mut().push(Rc::clone(file));
        }
        file.write(bytes)
    }

    /// Writes all that is held back, of the output and of files.
    #[inline]
    pub fn flush(&self) -> Fallible<()> {
        let files = if self.unflushed.borrow().is_empty() { Ok(()) } else { self.flush_files() };
        files.and(self.flush_output())
    }

    /// A file that fails does not cost the others their output.
    #[cold]
    fn flush_files(&self) -> Fallible<()> {
        let mut outcome = Ok(());
        for file in self.unflushed.take() {
            file.is_listed.set(false);
            outcome = outcome.and(file.flush());
        }
        outcome
    }

    #[inline]
    pub fn flush_output(&self) -> Fallible<()> {
        if self.buffer.borrow().is_empty() { Ok(()) } else { self.write_buffer() }
    }

    /// Flushes if a timer has asked for that. A request that comes in the middle of a `print` stays pending.
    pub(super) fn flush_if_due(&self) -> Fallible<()> {
        let is_idle = self.buffer.try_borrow_mut().is_ok();
        if is_idle && self.context.take(Reason::Flush) { self.flush() } else { Ok(()) }
    }

    fn write_buffer(&self) -> Fallible<()> {
        self.clear_status();
        let (mut buffer, mut output) = (self.buffer.borrow_mut(), self.output.borrow_mut());
        // A slow reader could take any time over one huge text, so a stop cuts that short too.
        let written = buffer.chunks(2 * BUFFER_BYTES).enumerate().try_for_each(|(index, chunk)| {
            if index > 0 {
                check_stop(&self.context)?;
            }
            output.write_all(chunk).and_then(|()| output.flush()).map_err(|error| match error.kind() {
                ErrorKind::BrokenPipe => Fault::of_kind(FaultKind::OutputClosed, "the output was closed"),
                _ => self.failure("write the output", &error),
            })
        });
        if self.is_live.get() {
            self.note_line_end(&buffer);
        }
        buffer.clear();
        buffer.shrink_to(2 * BUFFER_BYTES);
        written
    }

    /// `action` completes "cannot". A wait that was given up fails for the reason that it was given up.
    pub(super) fn failure(&self, action: &str, error: &io::Error) -> Fault {
        check_stop(&self.context).err().unwrap_or_else(|| Fault::new(format!("cannot {action}: {error}")))
    }

    /// Writes to standard error, after the output so far. There is nowhere to report a failure of that.
    pub fn print_error(&self, bytes: &[u8]) -> Fallible<()> {
        self.flush_output()?;
        self.clear_status();
        self.errors.borrow_mut().write_all(bytes).ok();
        self.note_line_end(bytes);
        Ok(())
    }

    fn note_line_end(&self, written: &[u8]) {
        written.last().inspect(|&&byte| self.is_mid_line.set(byte != b'\n'));
    }

    /// Ends a line that the script left open, so that a message or a prompt starts on its own.
    pub fn start_line(&self) {
        self.clear_status();
        if self.is_mid_line.take() {
            self.errors.borrow_mut().write_all(b"\n").ok();
        }
    }

    pub fn can_show_status(&self) -> bool {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        self.has_standard_errors.get() && !is_dumb && io::stderr().is_terminal()
    }

    /// Shows a line on the terminal until the next output, unless it would overwrite a line that is still open.
    pub fn show_status(&self, line: &str) {
        if !self.is_mid_line.get() {
            self.shows_status.set(true);
            self.errors.borrow_mut().write_all(format!("\r{line}\x1b[K").as_bytes()).ok();
        }
    }

    pub fn clear_status(&self) {
        if self.shows_status.take() {
            self.errors.borrow_mut().write_all(b"\r\x1b[K").ok();
        }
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

    /// Waits until the descriptor has one of the `poll` events, or the script has to stop.
    pub fn wait_for(&self, descriptor: i32, events: i16) -> Fallible<()> {
        self.streams.flush()?;
        while !becomes_ready(descriptor, events) {
            self.check_stop()?;
        }
        Ok(())
    }
}
