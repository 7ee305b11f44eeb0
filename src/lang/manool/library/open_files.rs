//! The files and pipes that scripts have open. Scripts drop them unclosed, so the machine keeps a list, to write
//! what they hold before another is opened and when the run ends.

use std::cell::RefCell;
use std::io::ErrorKind;
use std::process::Child;
use std::rc::Rc;

use crate::heap::Value;
use crate::vm::{Fallible, Fault, FaultKind, Outcome, Vm};

use super::class;
use super::file::{self, BUFFER_BYTES, File};
use super::types::slots;

/// Empty once the file is closed.
pub type OpenFile = Rc<RefCell<Option<File>>>;

#[derive(Default)]
struct OpenFiles {
    files: RefCell<Vec<OpenFile>>,
    /// The commands of pipes that were dropped.
    commands: RefCell<Vec<Child>>,
}

/// A stream for the file.
pub fn adopt(vm: &Vm, file: File) -> Outcome<'_> {
    let file = Rc::new(RefCell::new(Some(file)));
    vm.state::<OpenFiles>().files.borrow_mut().push(Rc::clone(&file));
    let holder = vm.external(class::EXTERNAL, file);
    vm.charge_for(holder, BUFFER_BYTES);
    let stream = vm.record(class::STREAM, &[holder.into(), Value::NULL]);
    Ok(stream.map_err(|exhausted| Fault::from(exhausted).without_retry())?.into())
}

/// The file of a stream that `adopt` has made.
pub fn file_of(stream: Value<'_>) -> &OpenFile {
    slots(slots(stream).get(0)).external().expect("such a stream holds a file")
}

/// Flushes all streams, and closes the unreachable ones. A file that cannot be written stays as it is, so that
/// the failure is reported where that file is used, or when the run ends.
pub fn tidy(vm: &Vm) -> Fallible<()> {
    let open = vm.state::<OpenFiles>();
    vm.streams.flush()?;
    for holder in open.files.borrow().iter() {
        let mut slot = holder.borrow_mut();
        let Some(file) = slot.as_mut() else { continue };
        let is_written = file.try_flush(vm)?.is_ok();
        if Rc::strong_count(holder) == 1 && (is_written || file.command.is_some()) {
            open.commands.borrow_mut().extend(file.command.take());
            *slot = None;
        }
    }
    open.files.borrow_mut().retain(|holder| holder.borrow().is_some());
    open.commands.borrow_mut().retain_mut(|command| matches!(command.try_wait(), Ok(None)));
    Ok(())
}

/// Writes what every file holds, whatever becomes of the others.
pub fn flush(vm: &Vm) -> Fallible<()> {
    let flush = |file: &mut File| match file.try_flush(vm)? {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            file.flush(vm).ok();
            Err(Fault::new(format!("cannot write a file that was left open: {error}")))
        }
        _ => Ok(()),
    };
    let open = vm.state::<OpenFiles>();
    let files = open.files.borrow();
    files.iter().map(|holder| holder.borrow_mut().as_mut().map_or(Ok(()), flush)).fold(Ok(()), Result::and)
}

/// Closes all files, and waits for the commands of the pipes.
pub fn close(vm: &Vm) -> Fallible<()> {
    let open = vm.state::<OpenFiles>();
    if open.files.borrow().is_empty() && open.commands.borrow().is_empty() {
        return Ok(());
    }
    let flushed = vm.streams.flush().and(flush(vm));
    let mut commands = open.commands.take();
    commands.extend(open.files.take().into_iter().filter_map(|holder| holder.take()?.command));
    let stops = commands.into_iter().filter_map(|command| file::wait(vm, command).err());
    stops.filter(|fault| fault.kind() != FaultKind::Error).map(Err).fold(flushed, Result::and)
}
