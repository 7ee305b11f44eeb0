//! `noon.io`: whole files of text, folders, and buffered handles.

use std::cell::RefCell;
use std::fs::{self, File};
use std::path::Path;
use std::rc::Rc;

use super::files::{self, Content, StandardOutput, cannot};
use super::table::{Argument, Call, Read, Refusal, classes, write_shown};
use crate::heap::{List, Record, Text, Value};
use crate::lang::common::files::{collecting_if_scarce, names_standard_input};
use crate::vm::{Fallible, Fault, Input, Line, OutputFile, Vm};

const NOT_UTF8: &str = "is not UTF-8; save the file as UTF-8";

module! {
    /// Text files, folders and the standard streams.
    io(call);

    /// The text of a file, in UTF-8 or UTF-16, with its line ends as they are.
    readText(path: &Path) => read_text(call.vm, path)?;
    /// Replaces a file with the text, atomically.
    writeText(path: &Path, s: Text) => files::replace(call.vm, path, |emit| emit(s.bytes()))?;
    /// Adds the text to the end of a file, which is made if need be.
    appendText(path: &Path, s: Text) => files::append(call.vm, path, s.bytes())?;
    /// Whether there is a file or folder of that name.
    exists(path: &Path) => exists(call.vm, path)?;
    /// The names in a folder, sorted by code point.
    listDir(path: &Path) => list_folder(call, path)?;
    /// A buffered handle, to read (`"r"`, the default), write (`"w"`) or append (`"a"`).
    open(path: &Path, mode: Option<Text>) => open(call, path, mode.map_or(b"r", |mode| mode.bytes()))?;
    /// The handle of standard input.
    stdin => Handle::StandardInput.into_record(call.vm);
    /// The handle of standard output, whose buffer `print` shares.
    stdout => Handle::Standard(StandardOutput::Output).into_record(call.vm);
    /// The handle of standard error.
    stderr => Handle::Standard(StandardOutput::Errors).into_record(call.vm);
    /// The next line, without its line end, or null at the end.
    readLine(f: &Handle) => read_line(call, f)?;
    /// Writes strings as they are, and other values as `text.show` does.
    write(f: &Handle, ..values) => write(call, f, values)?;
    /// Writes what the handle holds back. That is also done however the script ends.
    flush(f: &Handle) => flush(call.vm, f)?;
    /// Flushes and closes. The standard streams stay open.
    close(f: &Handle) => close(call.vm, f)?;
}

fn read_text<'h>(vm: &'h Vm, path: &Path) -> Fallible<Text<'h>> {
    Content::with_text(vm, path, |content| {
        let bytes = content.whole()?;
        str::from_utf8(&bytes).map_err(|error| content.broken(error.valid_up_to(), NOT_UTF8))?;
        Ok(vm.text(bytes)?)
    })
}

fn exists(vm: &Vm, path: &Path) -> Fallible<bool> {
    files::prepare(vm, "look for", path)?;
    match path.try_exists() {
        Err(error) if error.raw_os_error() == Some(libc::ENOTDIR) => Ok(false),
        found => found.map_err(|error| cannot("look for", path, error)),
    }
}

fn list_folder<'h>(call: Call<'_, 'h>, path: &Path) -> Fallible<List<'h>> {
    let (vm, failed) = (call.vm, |error| cannot("list", path, error));
    files::prepare(vm, "list", path)?;
    let mut names = Vec::new();
    for entry in collecting_if_scarce(vm, fs::read_dir(path))?.map_err(failed)? {
        vm.check_limits()?;
        vm.reserve_in(&mut names, 1)?;
        names.push(vm.text(&*entry.map_err(failed)?.file_name().to_string_lossy())?);
    }
    names.sort_unstable_by_key(|name| name.bytes());
    call.list(names)
}

/// A file that the script can no longer reach is closed by the collector, once its output is written.
enum Handle {
    StandardInput,
    Standard(StandardOutput),
    /// The input is `None` once it is closed.
    Reader {
        input: RefCell<Option<Input>>,
        path: Box<Path>,
    },
    Writer(Rc<OutputFile>),
}

impl Handle {
    fn into_record(self, vm: &Vm) -> Record<'_> {
        let has_buffer = matches!(self, Self::Reader { .. } | Self::Writer(_));
        let record = vm.external(classes::HANDLE, self);
        vm.charge_for(record, if has_buffer { OutputFile::BUFFER_BYTES } else { 0 });
        record
    }
}

impl<'h> Argument<'h> for &'h Handle {
    const EXPECTED: &'static str = "a handle from `noon.io.open`";

    fn read(_: &'h Vm, value: Value<'h>) -> Read<Self> {
        value.as_record().and_then(Record::external).ok_or(Refusal::Mismatch)
    }
}

fn open<'h>(call: Call<'_, 'h>, path: &Path, mode: &[u8]) -> Fallible<Record<'h>> {
    let vm = call.vm;
    call.require(matches!(mode, b"r" | b"w" | b"a"), "mode", r#""r", "w" or "a""#)?;
    files::prepare(vm, "open", path)?;
    let handle = match (mode, StandardOutput::named(path)) {
        (b"r", _) if names_standard_input(path) => Handle::StandardInput,
        (b"r", _) => {
            let file = files::open(vm, "open", path, File::options().read(true))?;
            Handle::Reader { input: Some(Input::of_file(vm, file)).into(), path: path.into() }
        }
        (_, Some(stream)) => Handle::Standard(stream),
        _ => {
            let mut options = File::options();
            options.write(true).create(true).append(mode == b"a").truncate(mode == b"w");
            let file = files::open(vm, "open", path, &mut options)?;
            Handle::Writer(OutputFile::new(vm, file, files::name_of(path)).into())
        }
    };
    Ok(handle.into_record(vm))
}

fn read_line<'h>(call: Call<'_, 'h>, handle: &Handle) -> Fallible<Option<Text<'h>>> {
    let vm = call.vm;
    let text_of = |line: Line, path: &Path| match str::from_utf8(line.bytes) {
        Ok(text) => Ok(vm.text(text)?),
        Err(_) => Err(cannot("read", path, format!("line {} {NOT_UTF8}", line.number))),
    };
    match handle {
        Handle::StandardInput => vm.with_line(|line| text_of(line, Path::new("/dev/stdin"))),
        Handle::Reader { input, path } => match &mut *input.borrow_mut() {
            Some(input) => input.with_line(vm, |line| text_of(line, path)),
            None => Err(call.refuse("f", "open for reading", "closed")),
        },
        _ => Err(call.refuse("f", "open for reading", "for writing")),
    }
}

fn write<'h>(call: Call<'_, 'h>, handle: &Handle, values: &[Value<'h>]) -> Fallible<()> {
    let vm = call.vm;
    let emit = |bytes: &[u8]| match handle {
        Handle::Standard(stream) => stream.write(vm, bytes),
        Handle::Writer(file) if file.is_open() => vm.streams.print_to(file, bytes),
        Handle::Writer(_) => Err(call.refuse("f", "open for writing", "closed")),
        _ => Err(call.refuse("f", "open for writing", "for reading")),
    };
    let mut shown = Vec::new();
    let written = values.iter().try_for_each(|&value| match value.as_text() {
        Some(text) => emit(text.bytes()),
        None => {
            shown.clear();
            write_shown(vm, &mut shown, value).and_then(|()| emit(&shown))
        }
    });
    written.map_err(Fault::without_retry)
}

fn flush(vm: &Vm, handle: &Handle) -> Fallible<()> {
    match handle {
        Handle::Standard(_) => vm.streams.flush_output(),
        Handle::Writer(file) => file.flush(),
        _ => Ok(()),
    }
}

fn close(vm: &Vm, handle: &Handle) -> Fallible<()> {
    match handle {
        Handle::Reader { input, .. } => drop(input.take()),
        Handle::Writer(file) => file.close()?,
        _ => flush(vm, handle)?,
    }
    Ok(())
}
