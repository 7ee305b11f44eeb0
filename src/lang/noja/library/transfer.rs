//! Moving a buffer's bytes to and from files and sockets.

use std::io;
use std::os::fd::AsRawFd;

use crate::lang::common::files::when_ready;
use crate::lang::noja::buffer::Buffer;
use crate::vm::{Fallible, Vm};

/// The most bytes moved at once. Any datagram fits.
const CHUNK: usize = 1 << 20;

/// One read into the start of the buffer.
pub fn read_once<D: AsRawFd>(vm: &Vm, from: &D, buffer: Buffer) -> Fallible<io::Result<usize>>
where
    for<'d> &'d D: io::Read,
{
    let mut bytes = vec![0; buffer.length.min(CHUNK)];
    let read = when_ready(vm, from, libc::POLLIN, || io::Read::read(&mut { from }, &mut bytes))?;
    Ok(read.inspect(|&count| buffer.write(0, &bytes[..count])))
}

/// Writes until the buffer is done or `write` fails, which is an error only if nothing was written.
pub fn write_all(
    vm: &Vm,
    to: &impl AsRawFd,
    buffer: Buffer,
    write: impl Fn(&[u8]) -> io::Result<usize>,
) -> Fallible<io::Result<usize>> {
    let mut total = 0;
    loop {
        let bytes = buffer.after(total).up_to(CHUNK).to_vec();
        match when_ready(vm, to, libc::POLLOUT, || write(&bytes))? {
            Err(error) if total == 0 => return Ok(Err(error)),
            Ok(count) if count > 0 && total + count < buffer.length => total += count,
            last => return Ok(Ok(total + last.unwrap_or(0))),
        }
    }
}
