//! The `files` module. A handle is closed when the collector finds it unreachable.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileTypeExt;
use std::path::PathBuf;

use super::call::Call;
use super::{Module, Number, transfer};
use crate::heap::{Reason, Value};
use crate::lang::common::files;
use crate::lang::noja::buffer::Buffer;
use crate::lang::noja::types::{DIRECTORY, FILE};
use crate::vm::{Effects, Fallible, Fault, FaultKind, Outcome, Vm};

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

enum Handle {
    /// A stream is a pipe or a device, which may keep us waiting, or be the script's own output.
    Open {
        file: File,
        is_stream: bool,
    },
    StandardInput,
    /// A named pipe that had no reader. The first write waits for one, so that two scripts can each open their
    /// pipe to the other first.
    Unread {
        path: PathBuf,
        file: OnceCell<File>,
    },
}

type Directory = RefCell<Box<dyn Iterator<Item = OsString>>>;

#[derive(Default)]
struct Opened(Cell<usize>);

fn begin_opening(vm: &Vm) -> Fallible<()> {
    vm.leave_sandbox("opening files")?;
    let opened = &vm.state::<Opened>().0;
    opened.set(opened.get() + 1);
    if opened.get().is_multiple_of(OPENS_BETWEEN_COLLECTIONS) {
        vm.context().interrupt(Reason::Collect);
    }
    Ok(())
}

fn open_file<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (path, mut options) = (call.path(0)?, OpenOptions::new());
    match call.int(1)? {
        0 => options.read(true),
        // If we counted as a pipe's reader, what we wrote would be lost when we closed it.
        1 => options.read(!files::is_named_pipe(path)).write(true).create(true).truncate(true),
        2 | 3 => options.append(true).create(true),
        mode => return Err(call.refuse(1, "files.READ, files.WRITE or files.APPEND", &mode.to_string())),
    };
    begin_opening(call.vm)?;
    if call.int(1)? == 0 && files::names_standard_input(path) {
        return Ok(call.vm.external(FILE, Handle::StandardInput).into());
    }
    let handle = match files::try_open(call.vm, path, &mut options)? {
        Ok(file) => {
            Handle::Open { is_stream: file.metadata().is_ok_and(|metadata| !metadata.is_file()), file }
        }
        Err(error) if files::lacks_reader(path, &error) => {
            Handle::Unread { path: path.into(), file: OnceCell::new() }
        }
        Err(error) => return call.fail_with(reason(&error)),
    };
    Ok(call.vm.external(FILE, handle).into())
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
        Some(libc::ENFILE | libc::EMFILE) => "Open descriptors limit reached",
        _ => "Unexpected error",
    }
}

/// The file, and the part of the buffer that is to be moved.
fn file_and_buffer<'h>(call: Call<'_, 'h>) -> Fallible<(&'h Handle, Buffer<'h>)> {
    let handle = call.typed(0, "a File", |value| value.as_record()?.external())?;
    Ok((handle, call.buffer(1)?.up_to(call.optional(2, Call::size)?.unwrap_or(usize::MAX))))
}

fn read<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (handle, buffer) = file_and_buffer(call)?;
    let mut total = 0;
    while total < buffer.length {
        match read_once(call.vm, handle, buffer.after(total)).map_err(Fault::without_retry)? {
            0 => break,
            count => total += count,
        }
    }
    Ok(Value::int(total as i64))
}

/// Gives 0 at the end, and on any failure.
fn read_once(vm: &Vm, handle: &Handle, buffer: Buffer) -> Fallible<usize> {
    match handle {
        Handle::Open { file, is_stream } => {
            // A named pipe reads as empty until its first writer comes.
            if *is_stream && is_readable_pipe(file) {
                vm.wait_for(file.as_raw_fd(), libc::POLLIN)?;
            }
            Ok(transfer::read_once(vm, file, buffer)?.unwrap_or(0))
        }
        Handle::StandardInput => match vm.read_bytes(buffer.length, |bytes| buffer.write(0, bytes)) {
            Err(fault) if fault.kind() == FaultKind::Error => Ok(0),
            outcome => outcome,
        },
        Handle::Unread { .. } => Ok(0),
    }
}

/// Reading no bytes fails only if the file is not open for reading.
fn is_readable_pipe(mut file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo()) && file.read(&mut []).is_ok()
}

fn write<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (handle, buffer) = file_and_buffer(call)?;
    if !matches!(handle, Handle::Open { is_stream: false, .. }) {
        call.vm.streams.flush()?;
    }
    let file = match handle {
        Handle::Open { file, .. } => Some(file),
        Handle::StandardInput => None,
        Handle::Unread { path, file } => match file.get() {
            Some(file) => Some(file),
            None => files::open(call.vm, path, File::options().write(true))?
                .ok()
                .map(|opened| file.get_or_init(|| opened)),
        },
    };
    let Some(file) = file else { return Ok(Value::int(0)) };
    let written = transfer::write_all(call.vm, file, buffer, |bytes| { file }.write(bytes))?;
    Ok(Value::int(written.unwrap_or(0) as i64))
}

fn open_directory<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let path = call.path(0)?;
    begin_opening(call.vm)?;
    let opened = files::is_short(path).and_then(|()| fs::read_dir(path));
    let Ok(entries) = files::collecting_if_scarce(call.vm, opened)? else { return Ok(Value::NULL) };
    let names = entries.map_while(Result::ok).map(|entry| entry.file_name());
    let directory: Directory =
        RefCell::new(Box::new([".".into(), "..".into()].into_iter().chain(names).fuse()));
    Ok(call.vm.external(DIRECTORY, directory).into())
}

fn next_item<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let directory: &Directory = call.typed(0, "a Directory", |value| value.as_record()?.external())?;
    let Some(name) = directory.borrow_mut().next() else { return Ok(Value::NULL) };
    call.name_from_system(name).map_err(Fault::without_retry)
}
