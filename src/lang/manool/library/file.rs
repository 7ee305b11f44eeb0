//! A buffered file or pipe, whose reads and writes share one position. Waits for it end with the time limit.

use std::fs;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::thread;
use std::time::Duration;

use crate::heap::Value;
use crate::lang::common::files::when_ready;
use crate::source::Encoding;
use crate::vm::{Fallible, Fault, Outcome, Vm};

use super::Signal;
use super::scan::{Request, Scan};

pub const BUFFER_BYTES: usize = 16 << 10;
/// The longest time between two looks at a command that has yet to end.
const PATIENCE: Duration = Duration::from_millis(10);

pub struct File {
    file: fs::File,
    /// Only other files can keep us waiting.
    is_regular: bool,
    can_read: bool,
    can_write: bool,
    /// Read from the file, of which the script has had the first `used` bytes.
    ahead: Vec<u8>,
    used: usize,
    unwritten: Vec<u8>,
    /// Unknown while the position is at the start.
    encoding: Option<Encoding>,
    pub command: Option<Child>,
}

#[cold]
pub fn system_error(vm: &Vm, error: io::Error) -> Fault {
    Signal::SystemError.fault(vm, error)
}

impl File {
    pub fn new(file: fs::File, can_read: bool, can_write: bool, command: Option<Child>) -> Self {
        let is_regular = file.metadata().is_ok_and(|metadata| metadata.is_file());
        let (ahead, used, unwritten, encoding) = Default::default();
        Self { file, is_regular, can_read, can_write, ahead, used, unwritten, encoding, command }
    }

    pub fn read<'h>(&mut self, vm: &'h Vm, request: Request) -> Outcome<'h> {
        if !self.can_read {
            return Signal::SystemError.raise(vm, "this stream is only for writing");
        }
        self.flush(vm)?;
        let (mut scan, mut is_all) = (Scan::new(request), false);
        loop {
            let bytes = &self.ahead[self.used..];
            let looks_for_mark = self.encoding.is_none() && request.is_for_text();
            let (encoding, mark) = if looks_for_mark {
                Encoding::by_mark(bytes)
            } else {
                (self.encoding.unwrap_or(Encoding::Utf8), 0)
            };
            if (is_all || !(looks_for_mark && Encoding::may_be_cut_mark(bytes)))
                && let Some((used, value)) = scan.advance(vm, encoding, &bytes[mark..], is_all)?
            {
                self.encoding = self.encoding.or((mark + used > 0).then_some(encoding));
                self.used += mark + used;
                if self.used > BUFFER_BYTES {
                    self.drop_used();
                    self.ahead.shrink_to(2 * BUFFER_BYTES);
                }
                return Ok(value);
            }
            is_all = !self.fetch(vm)?;
        }
    }

    fn drop_used(&mut self) {
        self.ahead.drain(..std::mem::take(&mut self.used));
    }

    /// Gives false at the end.
    fn fetch(&mut self, vm: &Vm) -> Fallible<bool> {
        self.drop_used();
        // There must be room first, so that running out of memory loses nothing.
        vm.reserve_in(&mut self.ahead, BUFFER_BYTES)?;
        if !self.is_regular {
            vm.wait_for(self.file.as_raw_fd(), libc::POLLIN)?;
        }
        let mut chunk = [0; BUFFER_BYTES];
        let count = when_ready(vm, &self.file, libc::POLLIN, || (&self.file).read(&mut chunk))?;
        let count = count.map_err(|error| system_error(vm, error))?;
        self.ahead.extend_from_slice(&chunk[..count]);
        Ok(count > 0)
    }

    pub fn write(&mut self, vm: &Vm, bytes: &[u8]) -> Fallible<()> {
        if !self.can_write {
            return Signal::SystemError.raise(vm, "this stream is only for reading");
        }
        if self.is_regular && self.used < self.ahead.len() {
            self.seek(vm, SeekFrom::Current(0))?;
        }
        vm.extend(&mut self.unwritten, bytes)?;
        self.encoding = self.encoding.or((self.is_regular && !bytes.is_empty()).then_some(Encoding::Utf8));
        if self.unwritten.len() >= BUFFER_BYTES {
            self.flush(vm).map_err(Fault::without_retry)
        } else {
            Ok(())
        }
    }

    /// What cannot be written is given up, since the script is told.
    pub fn flush(&mut self, vm: &Vm) -> Fallible<()> {
        self.try_flush(vm)?.map_err(|error| {
            self.unwritten.clear();
            system_error(vm, error)
        })
    }

    /// What cannot be written is kept. A regular file is written even if the script has to stop.
    pub fn try_flush(&mut self, vm: &Vm) -> Fallible<io::Result<()>> {
        let mut written = 0;
        let mut write_all = || {
            while written < self.unwritten.len() {
                let mut rest = &self.unwritten[written..];
                if !self.is_regular {
                    vm.wait_for(self.file.as_raw_fd(), libc::POLLOUT)?;
                    rest = &rest[..rest.len().min(libc::PIPE_BUF)];
                }
                match (&self.file).write(rest) {
                    Ok(0) => return Ok(Err(ErrorKind::WriteZero.into())),
                    Ok(count) => written += count,
                    Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                    Err(error) => return Ok(Err(error)),
                }
                if !self.is_regular && written < self.unwritten.len() {
                    vm.check_stop()?;
                }
            }
            Ok(Ok(()))
        };
        let outcome = write_all();
        self.unwritten.drain(..written);
        self.unwritten.shrink_to(2 * BUFFER_BYTES);
        outcome
    }

    /// The script's position, which lags behind the file's by what was read ahead.
    pub fn position(&mut self, vm: &Vm) -> Fallible<u64> {
        self.flush(vm)?;
        let position = self.file.stream_position().map_err(|error| system_error(vm, error))?;
        Ok(position.saturating_sub((self.ahead.len() - self.used) as u64))
    }

    pub fn seek(&mut self, vm: &Vm, mut target: SeekFrom) -> Fallible<()> {
        self.flush(vm)?;
        if let SeekFrom::Current(offset) = &mut target {
            *offset -= (self.ahead.len() - self.used) as i64;
        }
        let position = self.file.seek(target).map_err(|error| system_error(vm, error))?;
        self.used = self.ahead.len();
        self.encoding = (position > 0).then(|| self.encoding.unwrap_or(Encoding::Utf8));
        Ok(())
    }

    /// For a pipe, gives the exit status of its command.
    pub fn close(mut self, vm: &Vm) -> Outcome<'static> {
        let (flushed, command) = (self.flush(vm), self.command.take());
        drop(self);
        let status = command.map(|command| wait(vm, command)).transpose()?;
        flushed.map(|()| status.map(Value::int).into())
    }
}

/// Waits for a command to end, and ends it if the script has to stop.
pub fn wait(vm: &Vm, mut command: Child) -> Fallible<i64> {
    let mut pause = PATIENCE / 128;
    loop {
        if let Some(status) = command.try_wait().map_err(|error| system_error(vm, error))? {
            return status.code().map(i64::from).ok_or_else(|| {
                let signal = status.signal().unwrap_or_default();
                Signal::SystemError.fault(vm, format_args!("signal {signal} has killed the command"))
            });
        }
        if let Err(stop) = vm.check_stop() {
            command.kill().and_then(|()| command.wait()).ok();
            return Err(stop);
        }
        thread::sleep(pause);
        pause = PATIENCE.min(2 * pause);
    }
}
