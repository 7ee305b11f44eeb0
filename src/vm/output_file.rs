//! A file that a script writes through a buffer. `Streams` lists those that hold output back, and flushes them
//! with standard output, so that nothing is lost however the script ends.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use crate::heap::VmContext;

use super::descriptor::Descriptor;
use super::fault::check_stop;
use super::{Fallible, Fault, Vm};

type Writer = BufWriter<Descriptor<Box<File>>>;

pub struct OutputFile {
    /// `None` once the file is closed.
    writer: RefCell<Option<Writer>>,
    name: String,
    context: Arc<VmContext>,
    pub(super) is_listed: Cell<bool>,
}

impl OutputFile {
    pub const BUFFER_BYTES: usize = 16 << 10;

    /// `name` is for messages.
    pub fn new(vm: &Vm, file: File, name: String) -> Self {
        let writer =
            BufWriter::with_capacity(Self::BUFFER_BYTES, Descriptor::new(Box::new(file), vm.context()));
        Self { writer: Some(writer).into(), name, context: Arc::clone(vm.context()), is_listed: false.into() }
    }

    pub fn is_open(&self) -> bool {
        self.writer.borrow().is_some()
    }

    pub(super) fn write(&self, bytes: &[u8]) -> Fallible<()> {
        // A slow reader could take any time over one huge text, so a stop cuts that short.
        bytes.chunks(4 * Self::BUFFER_BYTES).enumerate().try_for_each(|(index, chunk)| {
            if index > 0 {
                check_stop(&self.context)?;
            }
            self.with_writer(|writer| writer.write_all(chunk))
        })
    }

    pub fn flush(&self) -> Fallible<()> {
        self.with_writer(Writer::flush)
    }

    pub fn close(&self) -> Fallible<()> {
        self.flush().inspect(|()| drop(self.writer.take()))
    }

    /// A failure closes the file and drops its buffer, so that it is reported once.
    fn with_writer(&self, work: impl FnOnce(&mut Writer) -> io::Result<()>) -> Fallible<()> {
        let outcome = self.writer.borrow_mut().as_mut().map_or(Ok(()), work);
        outcome.or_else(|error| {
            drop(self.writer.take().map(Writer::into_parts));
            check_stop(&self.context)?;
            Err(Fault::new(format!("cannot write {}: {error}", self.name)))
        })
    }
}
