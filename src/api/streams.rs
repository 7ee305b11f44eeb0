//! The streams that a host can give its scripts in place of the standard ones.

use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

const DEFAULT_LIMIT: usize = 1 << 30;

/// Output that is kept for the host. It is bounded, or printing would be a way round the limit on memory.
/// Clones share the bytes.
#[derive(Clone)]
pub struct Capture {
    bytes: Rc<RefCell<Vec<u8>>>,
    limit: usize,
}

impl Capture {
    pub fn new(limit: Option<usize>) -> Self {
        Self { bytes: Rc::default(), limit: limit.unwrap_or(DEFAULT_LIMIT) }
    }

    pub fn take(&self) -> String {
        String::from_utf8_lossy(&self.bytes.take()).into_owned()
    }
}

impl Write for Capture {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.borrow_mut();
        if bytes.len() + more.len() > self.limit {
            return Err(io::Error::other("more has been captured than the limit on memory allows"));
        }
        bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A host's stream whose panics become errors, since they could not unwind through compiled code. So does a count
/// of more bytes than it was offered, on which the standard library would panic.
pub struct Guarded<T>(pub T);

fn guard<T>(transfer: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    panic::catch_unwind(AssertUnwindSafe(transfer))
        .unwrap_or_else(|_| Err(io::Error::other("the stream panicked")))
}

fn check_count(count: usize, offered: usize) -> io::Result<usize> {
    if count <= offered {
        Ok(count)
    } else {
        Err(io::Error::other(format!("the stream claims to have moved {count} bytes of {offered}")))
    }
}

impl<T: Read> Read for Guarded<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        check_count(guard(|| self.0.read(buffer))?, buffer.len())
    }
}

impl<T: Write> Write for Guarded<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        check_count(guard(|| self.0.write(bytes))?, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        guard(|| self.0.flush())
    }
}
