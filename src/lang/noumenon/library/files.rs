//! The extensions for standard input and files.

use std::cell::Cell;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use super::argument;
use crate::heap::Value;
use crate::lang::common::files;
use crate::lang::noumenon::strict::built_in;
use crate::source::{Encoding, harmless};
use crate::vm::{Fallible, Native, Outcome, Vm};

const CHUNK_BYTES: usize = 1 << 16;

pub static FUNCTIONS: [Native; 3] = [
    Native::new("readLine", read_line),
    built_in!("readFile", read_file),
    built_in!("writeFile", write_file),
];

/// Whether there has been a warning about the encoding of the input.
#[derive(Default)]
struct InputWarning(Cell<bool>);

fn read_line<'h>(vm: &'h Vm, _: &[Value<'h>]) -> Outcome<'h> {
    let line = vm.with_line(|line| {
        string_of(vm, line.bytes, |_| {
            let is_first = !vm.state::<InputWarning>().0.replace(true);
            if is_first { warn_of_encoding(vm, "standard input", line.number) } else { Ok(()) }
        })
    });
    Ok(line?.into())
}

fn read_file<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let Some(name) = argument(arguments, 0).as_text().map(|name| name.to_str()) else {
        return Ok(Value::NULL);
    };
    vm.leave_sandbox("reading files")?;
    let make =
        |bytes: &[u8]| string_of(vm, bytes, |line| warn_of_encoding(vm, &harmless(name.as_bytes()), line));
    if files::names_standard_input(Path::new(&*name)) {
        return vm.with_rest_of_input(make);
    }
    let Ok(file) = files::open(vm, Path::new(&*name), File::options().read(true))? else {
        return Ok(Value::NULL);
    };
    let read = files::read_to_end(vm, &file).and_then(|content| {
        let Ok(content) = content else { return Ok(Value::NULL) };
        let (encoding, mark) = Encoding::by_mark(&content);
        vm.decode(encoding, &content[mark..], make)
    });
    // What was taken from a pipe cannot be read again.
    read.map_err(|fault| {
        if file.metadata().is_ok_and(|metadata| metadata.is_file()) { fault } else { fault.without_retry() }
    })
}

fn write_file<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let (Some(path), Some(text)) = (argument(arguments, 0).as_text(), argument(arguments, 1).as_text())
    else {
        return Ok(Value::NULL);
    };
    vm.leave_sandbox("writing files")?;
    // The file may be the script's own output.
    vm.streams.flush()?;
    let opened =
        files::open(vm, Path::new(&*path.to_str()), File::options().write(true).create(true).truncate(true))?;
    let Ok(file) = opened else { return Ok(Value::NULL) };
    let mut rest = text.bytes();
    while !rest.is_empty() {
        let chunk = &rest[..rest.len().min(CHUNK_BYTES)];
        match files::when_ready(vm, &file, libc::POLLOUT, || (&file).write(chunk))? {
            Err(_) | Ok(0) => return Ok(Value::NULL),
            Ok(count) => rest = &rest[count..],
        }
    }
    Ok(true.into())
}

/// Bytes that are not UTF-8 become U+FFFD, and `warn` gets the line of the first.
fn string_of<'h>(vm: &'h Vm, bytes: &[u8], warn: impl FnOnce(usize) -> Fallible<()>) -> Outcome<'h> {
    let Err(error) = str::from_utf8(bytes) else { return Ok(vm.text(bytes)?.into()) };
    let mut repaired = Vec::new();
    for chunk in bytes.utf8_chunks() {
        vm.check_stop()?;
        vm.extend(&mut repaired, chunk.valid().as_bytes())?;
        if !chunk.invalid().is_empty() {
            vm.extend(&mut repaired, "\u{FFFD}".as_bytes())?;
        }
    }
    let text = vm.text(repaired)?;
    warn(1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count())?;
    Ok(text.into())
}

fn warn_of_encoding(vm: &Vm, file: &str, line: usize) -> Fallible<()> {
    let message = format!(
        "line {line} of {file} has bytes that are not UTF-8, which are read as U+FFFD; save it as UTF-8"
    );
    vm.native_caller().map_or(Ok(()), |site| vm.warn(site, &message))
}
