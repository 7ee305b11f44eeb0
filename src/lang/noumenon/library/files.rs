//! The extensions for standard input and files. A path may name a pipe or a device, so nothing here blocks
//! beyond the script's limits.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;

use super::argument;
use crate::heap::{Text, Value};
use crate::vm::{Fallible, Native, Outcome, Vm};

const CHUNK_BYTES: usize = 1 << 16;

pub static FUNCTIONS: [Native; 3] = [
    Native::new("readLine", read_line),
    Native::new("readFile", read_file),
    Native::new("writeFile", write_file),
];

fn read_line<'h>(vm: &'h Vm, _: &[Value<'h>]) -> Outcome<'h> {
    let Some(line) = vm.read_line()? else { return Ok(Value::NULL) };
    decoded(vm, line.strip_suffix(b"\r\n").or_else(|| line.strip_suffix(b"\n")).unwrap_or(&line))
}

fn read_file<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let Some(path) = argument(arguments, 0).as_text() else { return Ok(Value::NULL) };
    vm.leave_sandbox("reading files")?;
    let Some(mut file) = open(path, File::options().read(true)) else { return Ok(Value::NULL) };
    let (mut content, mut chunk) = (Vec::new(), vec![0; CHUNK_BYTES]);
    loop {
        match when_ready(vm, &mut file, libc::POLLIN, |file| file.read(&mut chunk))? {
            None => return Ok(Value::NULL),
            Some(0) => return decoded(vm, &content),
            Some(count) => content.extend_from_slice(&chunk[..count]),
        }
        vm.afford(content.len())?;
    }
}

fn write_file<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let (Some(path), Some(text)) = (argument(arguments, 0).as_text(), argument(arguments, 1).as_text())
    else {
        return Ok(Value::NULL);
    };
    vm.leave_sandbox("writing files")?;
    let Some(mut file) = open(path, File::options().write(true).create(true).truncate(true)) else {
        return Ok(Value::NULL);
    };
    let mut rest = text.bytes();
    while !rest.is_empty() {
        let chunk = &rest[..rest.len().min(CHUNK_BYTES)];
        match when_ready(vm, &mut file, libc::POLLOUT, |file| file.write(chunk))? {
            None | Some(0) => return Ok(Value::NULL),
            Some(count) => rest = &rest[count..],
        }
    }
    Ok(true.into())
}

fn open(path: Text, options: &mut OpenOptions) -> Option<File> {
    options.custom_flags(libc::O_NONBLOCK).open(&*path.to_str()).ok()
}

/// How many bytes `transfer` moves once the file has the `poll` event, unless it fails.
fn when_ready(
    vm: &Vm,
    file: &mut File,
    event: i16,
    mut transfer: impl FnMut(&mut File) -> io::Result<usize>,
) -> Fallible<Option<usize>> {
    loop {
        vm.check_limits()?;
        vm.wait_for(file.as_raw_fd(), event)?;
        match transfer(file) {
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            result => return Ok(result.ok()),
        }
    }
}

fn decoded<'h>(vm: &'h Vm, bytes: &[u8]) -> Outcome<'h> {
    Ok(vm.text(&*String::from_utf8_lossy(bytes))?.into())
}
