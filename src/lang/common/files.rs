//! Opening files for scripts, and waiting for them.
//!
//! A path may name a pipe or a device, so descriptors never block. We wait for them ourselves, and a time limit
//! or Ctrl-C ends the wait.

use std::cell::Cell;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::thread;
use std::time::Duration;

use crate::vm::{Fallible, Fault, Vm};

/// The system does not tell when a named pipe gets a reader, so we ask this often.
const READER_INTERVAL: Duration = Duration::from_millis(10);

/// Whether to read the machine's input instead, since a descriptor of its own would miss what is buffered.
pub fn names_standard_input(path: &Path) -> bool {
    is_short(path).is_ok()
        && ["/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"].iter().any(|name| path == Path::new(name))
}

pub fn is_named_pipe(path: &Path) -> bool {
    is_short(path).and_then(|()| fs::metadata(path)).is_ok_and(|metadata| metadata.file_type().is_fifo())
}

/// Refuses a path as the system would, but before anything copies it.
pub fn is_short(path: &Path) -> io::Result<()> {
    let fits = path.as_os_str().len() < libc::PATH_MAX as usize;
    if fits { Ok(()) } else { Err(io::Error::from_raw_os_error(libc::ENAMETOOLONG)) }
}

/// If the last attempt to get a descriptor asked for a collection, how many full ones there had been by then.
#[derive(Default)]
struct Request(Cell<Option<u64>>);

/// Passes on the outcome of an attempt to get a descriptor. If none is left, the machine first collects, which
/// closes the unreachable files, and runs the built-in again. So that must have had no effect yet.
pub fn collecting_if_scarce<T>(vm: &Vm, outcome: io::Result<T>) -> Fallible<io::Result<T>> {
    let (request, collections) = (&vm.state::<Request>().0, vm.statistics().major_collections);
    let has_collected = request.take().is_some_and(|before| before < collections);
    if has_collected || !outcome.as_ref().is_err_and(lacks_descriptor) {
        return Ok(outcome);
    }
    request.set(Some(collections));
    Err(out_of_descriptors().after_collecting())
}

pub fn lacks_descriptor(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE))
}

pub fn out_of_descriptors() -> Fault {
    Fault::new("there are too many open files").with_help("a file is closed once the script cannot reach it")
}

/// Opens a file. To write to a named pipe, it waits for a reader.
pub fn open(vm: &Vm, path: &Path, options: &mut OpenOptions) -> Fallible<io::Result<File>> {
    loop {
        match try_open(vm, path, options)? {
            Err(error) if lacks_reader(path, &error) => vm.streams.flush().and_then(|()| vm.check_stop())?,
            outcome => return Ok(outcome),
        }
        thread::sleep(READER_INTERVAL);
    }
}

/// As `open`, without waiting.
pub fn try_open(vm: &Vm, path: &Path, options: &mut OpenOptions) -> Fallible<io::Result<File>> {
    collecting_if_scarce(vm, is_short(path).and_then(|()| options.custom_flags(libc::O_NONBLOCK).open(path)))
}

/// Whether opening failed only because nobody reads the named pipe yet.
pub fn lacks_reader(path: &Path, error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::ENXIO) && is_named_pipe(path)
}

/// Tries until the descriptor is ready, which the `poll` events tell.
pub fn when_ready<T>(
    vm: &Vm,
    descriptor: &impl AsRawFd,
    events: i16,
    mut attempt: impl FnMut() -> io::Result<T>,
) -> Fallible<io::Result<T>> {
    loop {
        vm.check_stop()?;
        match attempt() {
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                vm.wait_for(descriptor.as_raw_fd(), events)?
            }
            outcome => return Ok(outcome),
        }
    }
}

/// All the bytes that are left in a file.
pub fn read_to_end(vm: &Vm, mut file: &File) -> Fallible<io::Result<Vec<u8>>> {
    let (mut content, mut chunk) = (Vec::new(), vec![0; 64 << 10]);
    let size = file.metadata().ok().filter(Metadata::is_file).map(|metadata| metadata.len() as usize);
    vm.reserve_in(&mut content, size.unwrap_or(0))?;
    loop {
        // A named pipe reads as empty until its first writer comes.
        if size.is_none() {
            vm.wait_for(file.as_raw_fd(), libc::POLLIN)?;
        }
        match when_ready(vm, &file.as_raw_fd(), libc::POLLIN, || io::Read::read(&mut file, &mut chunk))? {
            Ok(0) => return Ok(Ok(content)),
            Ok(count) => vm.extend(&mut content, &chunk[..count])?,
            Err(error) => return Ok(Err(error)),
        }
    }
}
