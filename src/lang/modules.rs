//! Loading the files that a running script names, for `import` and `require`.
//!
//! A file runs in the language of its extension, so one language's scripts can use another's libraries.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::common::files;
use super::{FrontEnd, choice};
use crate::heap::Value;
use crate::source::Source;
use crate::vm::{Fallible, Fault, Outcome, Vm};

/// The file whose text holds the call of the running native function, unless that text came from no file.
pub fn calling_file(vm: &Vm) -> Option<&Path> {
    vm.native_caller()?.function.source.path()
}

/// `path` from the folder of the calling file, or from the working directory if there is no such file.
pub fn beside_caller(vm: &Vm, path: &Path) -> PathBuf {
    calling_file(vm).map_or(Path::new(""), folder_of).join(path)
}

/// The path up to and including its last `/`. Unlike `Path::parent`, this keeps it as it was spelt.
pub fn folder_of(file: &Path) -> &Path {
    let bytes = file.as_os_str().as_bytes();
    let length = bytes.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
    Path::new(OsStr::from_bytes(&bytes[..length]))
}

/// Fails if the sandbox keeps a script from loading this file.
pub fn permit(vm: &Vm, path: &Path) -> Fallible<()> {
    let is_outside = |folder| files::is_short(path).is_ok() && !lies_within(path, folder);
    if vm.options.sandbox.as_deref().is_some_and(is_outside) {
        let what = format!("loading {}, which is outside the script's folder", path.display());
        return Err(Fault::new(format!("the sandbox does not allow {what}")));
    }
    Ok(())
}

/// Reads and decodes a file. The inner error says why it is unreadable, which not every language reports.
pub fn read(vm: &Vm, path: &Path) -> Fallible<io::Result<Rc<Source>>> {
    permit(vm, path)?;
    let bytes = match files::is_short(path).and_then(|()| fs::metadata(path)) {
        Ok(metadata) if metadata.is_file() => match files::open(vm, path, File::options().read(true))? {
            Ok(file) => files::read_to_end(vm, &file)?,
            Err(error) => Err(error),
        },
        // A pipe or a device could keep us waiting, or never end.
        Ok(_) => Err(io::Error::new(ErrorKind::InvalidInput, "it is not a regular file")),
        Err(error) => Err(error),
    };
    let bytes = match bytes {
        Ok(bytes) => bytes,
        // This says nothing about the file, so it must not pass for a missing one.
        Err(error) if files::lacks_descriptor(&error) => return Err(files::out_of_descriptors()),
        Err(error) => return Ok(Err(error)),
    };
    Ok(Ok(Rc::new(Source::decode(path.to_string_lossy(), Some(path.to_owned()), bytes)?)))
}

/// Forwards the running native call to the file. One with an unknown extension is in the importer's language.
/// A file that does not compile gives a fault of the kind `Syntax`.
pub fn run<'h>(
    vm: &'h Vm,
    importer: &dyn FrontEnd,
    source: &Rc<Source>,
    arguments: &[Value<'h>],
) -> Outcome<'h> {
    choice::for_source(source)?.unwrap_or(importer).import(vm, source, arguments)
}

/// A missing file is judged by its nearest folder that exists, so a refusal tells nothing about what is outside.
fn lies_within(path: &Path, folder: &Path) -> bool {
    let canonical = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    let nearest = path.ancestors().find_map(canonical);
    nearest.zip(canonical(folder)).is_some_and(|(path, folder)| path.starts_with(folder))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_judged_by_where_it_leads() {
        let within = |path: &str| lies_within(Path::new(path), Path::new("src/lang"));
        assert!(within("src/lang/mod.rs") && within("src/lang/missing") && within("src/vm/../lang/mod.rs"));
        assert!(!within("src/lang/../lib.rs") && !within("src/lang/../missing") && !within("missing"));
    }
}
