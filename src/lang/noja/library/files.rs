//! The `files` module. A handle is closed when the collector finds it unreachable.

use std::cell::{Cell, RefCell};
use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};

use super::call::Call;
use super::{Module, Number, transfer};
use crate::heap::{Reason, Value};
use crate::lang::noja::buffer::Buffer;
use crate::lang::noja::types::{DIRECTORY, FILE};
use crate::vm::{Effects, Fallible, Outcome, Vm};

/// A script cannot close a handle, so opening this many asks for a collection, before descriptors run out.
const OPENS_BETWEEN_COLLECTIONS: usize = 64;

pub static MODULE: Module = Module {
    name: "files",
    constants: &[
        ("files.READ", Number::Int(0)),
        ("files.WRITE", Number::Int(1)),
        ("files.APPEND", Number::Int(2)),
    ],
    functions: &[
        native!("files.openFile", open_file),
        native!("files.read", read).changing(Effects::Objects),
        native!("files.write", write),
        native!("files.openDir", open_directory),
        native!("files.nextDirItem", next_item),
    ],
};

struct Handle {
    file: File,
    /// A pipe or a device, which may keep us waiting, or be the script's own output.
    is_stream: bool,
}

type Directory = RefCell<Box<dyn Iterator<Item = OsString>>>;

#[derive(Default)]
struct Opened(Cell<usize>);

fn begin_opening(vm: &Vm) -> Fallible<()> {
    vm.leave_sandbox("opening files")?;
    let opened = &vm.state::<Opened>().0;
    opened.set(opened.get() + 1);
    if opened.get().is_multiple_of(OPENS_BETWEEN_COLLECTIONS) {
        vm.gate().close(Reason::Collect);
    }
    Ok(())
}

fn open_file<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (path, mut options) = (call.path(0)?, OpenOptions::new());
    match call.int(1)? {
        0 => options.read(true),
        1 => options.read(true).write(true).create(true).truncate(true),
        2 | 3 => options.append(true).create(true),
        mode => return Err(call.refuse(1, "files.READ, files.WRITE or files.APPEND", &mode.to_string())),
    };
    begin_opening(call.vm)?;
    match options.custom_flags(libc::O_NONBLOCK).open(path) {
        Ok(file) => {
            let is_stream = file.metadata().is_ok_and(|metadata| !metadata.is_file());
            Ok(call.vm.external(FILE, Handle { file, is_stream }).into())
        }
        Err(error) => call.fail_with(reason(&error)),
    }
}

fn reason(error: &io::Error) -> &'static str {
    match error.raw_os_error() {
        Some(libc::ENOENT) => "File or folder doesn't exist",
        Some(libc::EACCES) => "Can't access file",
        Some(libc::EPERM) => "Permission denied",
        Some(libc::EISDIR) => "Entity is a directory",
        Some(libc::ENOTDIR) => "Entity is not a directory",
        Some(libc::EEXIST) => "File or folder already exists",
        Some(libc::ELOOP) => "Too many symbolic links",
        Some(libc::ENAMETOOLONG) => "Entity name is too long",
        Some(libc::ENFILE) => "Open descriptors limit reached",
        _ => "Unexpected error",
    }
}

/// The file, and the part of the buffer that is to be moved.
fn file_and_buffer<'h>(call: Call<'_, 'h>) -> Fallible<(&'h Handle, Buffer<'h>)> {
    let handle = call.typed(0, "a File", |value| value.as_record()?.external())?;
    Ok((handle, call.buffer(1)?.up_to(call.optional(2, Call::size)?.unwrap_or(usize::MAX))))
}

fn read<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (Handle { file, is_stream }, buffer) = file_and_buffer(call)?;
    let mut total = 0;
    while total < buffer.length {
        // A named pipe reads as empty until its first writer comes.
        if *is_stream && file.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo()) {
            call.vm.wait_for(file.as_raw_fd(), libc::POLLIN)?;
        }
        match transfer::read_once(call.vm, file, buffer.after(total))? {
            Ok(0) | Err(_) => break,
            Ok(count) => total += count,
        }
    }
    Ok(Value::int(total as i64))
}

fn write<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (Handle { file, is_stream }, buffer) = file_and_buffer(call)?;
    if *is_stream {
        call.vm.streams.flush()?;
    }
    let written = transfer::write_all(call.vm, file, buffer, |bytes| { file }.write(bytes))?;
    Ok(Value::int(written.unwrap_or(0) as i64))
}

fn open_directory<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let path = call.path(0)?;
    begin_opening(call.vm)?;
    let Ok(entries) = fs::read_dir(path) else { return Ok(Value::NULL) };
    let names = entries.map_while(Result::ok).map(|entry| entry.file_name());
    let directory: Directory =
        RefCell::new(Box::new([".".into(), "..".into()].into_iter().chain(names).fuse()));
    Ok(call.vm.external(DIRECTORY, directory).into())
}

fn next_item<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let directory: &Directory = call.typed(0, "a Directory", |value| value.as_record()?.external())?;
    directory.borrow_mut().next().map_or(Ok(Value::NULL), |name| call.string(&*name.to_string_lossy()))
}
