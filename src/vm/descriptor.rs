//! Files and the process's standard streams, read and written so that a stopped script is never left blocked on one.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::sync::Arc;

use crate::heap::VmContext;

use super::fault::check_stop;

/// How long a wait lasts before interrupts are looked at again.
const PATIENCE_MILLISECONDS: i32 = 20;

/// Waits a little for one of the `poll` events. An error or a hang-up counts, as the next call will report it.
pub(super) fn becomes_ready(descriptor: RawFd, events: i16) -> bool {
    let mut request = libc::pollfd { fd: descriptor, events, revents: 0 };
    // SAFETY: the request is one valid `pollfd`.
    descriptor < 0 || unsafe { libc::poll(&mut request, 1, PATIENCE_MILLISECONDS) } > 0
}

pub(super) struct Descriptor<F> {
    file: F,
    context: Arc<VmContext>,
    /// The most that can be written without blocking, once `poll` has found room.
    largest_write: OnceCell<usize>,
}

impl Descriptor<ManuallyDrop<File>> {
    pub fn standard(stream: impl AsRawFd, context: &Arc<VmContext>) -> Self {
        // SAFETY: the standard streams stay open for the life of the process, and this never closes one.
        Self::new(ManuallyDrop::new(unsafe { File::from_raw_fd(stream.as_raw_fd()) }), context)
    }
}

impl<F: Deref<Target = File>> Descriptor<F> {
    pub fn new(file: F, context: &Arc<VmContext>) -> Self {
        Self { file, context: Arc::clone(context), largest_write: OnceCell::new() }
    }

    /// Tries at least once, so that a script that was stopped still delivers the output that somebody reads.
    fn when_ready<T>(&self, events: i16, mut transfer: impl FnMut(&File) -> io::Result<T>) -> io::Result<T> {
        loop {
            if becomes_ready(self.file.as_raw_fd(), events) {
                match transfer(&self.file) {
                    Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                    outcome => return outcome,
                }
            }
            check_stop(&self.context).map_err(|_| ErrorKind::TimedOut)?;
        }
    }
}

impl<F: Deref<Target = File>> Read for Descriptor<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.when_ready(libc::POLLIN, |mut file| file.read(buffer))
    }
}

impl<F: Deref<Target = File>> Write for Descriptor<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // What a host has printed itself comes first.
        io::stdout().flush()?;
        let largest = *self.largest_write.get_or_init(|| {
            if self.file.metadata().is_ok_and(|metadata| metadata.is_file()) {
                usize::MAX
            } else {
                libc::PIPE_BUF
            }
        });
        self.when_ready(libc::POLLOUT, |mut file| file.write(&bytes[..bytes.len().min(largest)]))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
