//! Writing a whole file. The bytes go to a new file in the same folder, which takes the old one's place once it is
//! complete, so a reader never sees half of them and a failure leaves the old file as it was.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::{StandardOutput, cannot, open, prepare};
use crate::lang::common::files;
use crate::vm::{Fallible, Fault, Vm};

const BUFFER_BYTES: usize = 64 << 10;
/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Takes the bytes of a file, piece by piece.
pub type Emit<'a> = &'a mut dyn FnMut(&[u8]) -> Fallible<()>;

/// Replaces a file with what `produce` emits. A device or a pipe is written in place.
pub fn replace(vm: &Vm, path: &Path, produce: impl FnOnce(Emit) -> Fallible<()>) -> Fallible<()> {
    prepare(vm, "write", path)?;
    let failed = |error| cannot("write", path, error);
    let Some(target) = regular_target(path).map_err(failed)? else {
        return write_in_place(vm, path, false, produce);
    };
    // A rename would get round the permissions of the old file, so they are tested here, and kept.
    let permissions = match files::try_open(vm, &target, File::options().write(true))? {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        old => Some(old.and_then(|old| old.metadata()).map_err(failed)?.permissions()),
    };
    // Our own error comes back wrapped in one that names the temporary file, and has no code.
    let mut code = None;
    let create = |temporary: &Path| {
        let mode = permissions.as_ref().map_or(0o666, Permissions::mode);
        let created = File::options().write(true).create_new(true).mode(mode).open(temporary);
        created.inspect_err(|error| code = error.raw_os_error())
    };
    let created =
        tempfile::Builder::new().prefix(".noon-").make_in(target.parent().unwrap_or(&target), create);
    let created = created.map_err(|error| code.map_or(error, io::Error::from_raw_os_error));
    let temporary = files::collecting_if_scarce(vm, created)?.map_err(failed)?;
    if let Some(permissions) = permissions {
        // Some file systems have no permissions to set.
        temporary.as_file().set_permissions(permissions).ok();
    }
    buffered(vm, produce, &mut |bytes| write_all(vm, path, temporary.as_file(), bytes))?;
    temporary.persist(target).map(drop).map_err(|refusal| failed(refusal.error))
}

/// Adds bytes to the end of a file, which is made if need be.
pub fn append(vm: &Vm, path: &Path, bytes: &[u8]) -> Fallible<()> {
    prepare(vm, "write", path)?;
    write_in_place(vm, path, true, |emit| emit(bytes))
}

/// Where symbolic links lead, if that is a regular file or nothing yet, and not a descriptor that is already open.
fn regular_target(path: &Path) -> io::Result<Option<PathBuf>> {
    let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        if is_special
            || target.file_name().is_none()
            || target.starts_with("/dev/fd")
            || target.starts_with("/proc")
        {
            return Ok(None);
        }
        let Ok(next) = fs::read_link(&target) else { return Ok(Some(target)) };
        target.pop();
        target.push(next);
    }
    Err(io::Error::from_raw_os_error(libc::ELOOP))
}

fn write_in_place(
    vm: &Vm,
    path: &Path,
    appends: bool,
    produce: impl FnOnce(Emit) -> Fallible<()>,
) -> Fallible<()> {
    let written = if let Some(stream) = StandardOutput::named(path) {
        buffered(vm, produce, &mut |bytes| stream.write(vm, bytes))
    } else {
        let file = open(
            vm,
            "write",
            path,
            File::options().write(true).create(true).append(appends).truncate(!appends),
        )?;
        buffered(vm, produce, &mut |bytes| write_all(vm, path, &file, bytes))
    };
    written.map_err(Fault::without_retry)
}

fn buffered(vm: &Vm, produce: impl FnOnce(Emit) -> Fallible<()>, drain: Emit) -> Fallible<()> {
    let mut buffer = Vec::new();
    produce(&mut |bytes| {
        for piece in bytes.chunks(BUFFER_BYTES) {
            buffer.extend_from_slice(piece);
            if buffer.len() >= BUFFER_BYTES {
                vm.check_stop()?;
                drain(&buffer)?;
                buffer.clear();
            }
        }
        Ok(())
    })?;
    drain(&buffer)
}

fn write_all(vm: &Vm, path: &Path, mut file: &File, mut bytes: &[u8]) -> Fallible<()> {
    let descriptor = file;
    while !bytes.is_empty() {
        match files::when_ready(vm, descriptor, libc::POLLOUT, || file.write(bytes))? {
            Ok(0) => return Err(cannot("write", path, io::ErrorKind::WriteZero)),
            Ok(count) => bytes = &bytes[count..],
            Err(error) => return Err(cannot("write", path, error)),
        }
    }
    Ok(())
}
