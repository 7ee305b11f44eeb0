//! The operations of streams: the three standard ones, and files.

use std::cell::Cell;
use std::io::SeekFrom;

use crate::heap::Value;
use crate::lang::common::output;
use crate::vm::{Fallible, Fault, Outcome, Vm};

use super::expect::expect_count;
use super::scan::{BLANKS, Request, Scan};
use super::{
    Message, Operation, Signal, Symbol, class, format, integer, object, open_files, prelude, string,
};

pub const IN: Value = Value::atom(class::STREAM, 0);
pub const OUT: Value = Value::atom(class::STREAM, 1);
pub const ERR: Value = Value::atom(class::STREAM, 2);
/// What opening `/dev/stdin` gives: it reads on where `In` is, but closing it leaves `In` open.
const REOPENED_IN: Value = Value::atom(class::STREAM, 3);

/// Which standard streams a script has closed. The host's descriptors stay open.
#[derive(Default)]
struct Closed([Cell<bool>; 4]);

/// An operation whose arguments have been checked.
enum Action<'h> {
    Write,
    Flush,
    Read(Request<'h>),
    Seek(SeekFrom),
    Position,
    Close,
}

pub fn reopen_input(vm: &Vm) -> Value<'static> {
    vm.state::<Closed>().0[REOPENED_IN.bits() as u32 as usize].set(false);
    REOPENED_IN
}

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let count = || expect_count(vm, message.argument()?);
    let bytes = || Fallible::Ok(string::expect(vm, message.argument()?)?.bytes());
    let action = match (operation, rest) {
        (Write | WriteLine, _) if has_own_spelling(vm, rest)? => {
            rest.iter().copied().for_each(Value::mark_shared);
            return prelude::forward(vm, "Write", &[Symbol::from(operation).value(), receiver], rest);
        }
        (Write | WriteLine, _) => Action::Write,
        (Read, []) => Action::Read(Request::Word(BLANKS)),
        (Read, [number]) if number.as_int().is_some() => Action::Read(Request::Bytes(count()?)),
        (Read, _) => Action::Read(Request::Word(bytes()?)),
        (ReadLine, []) => Action::Read(Request::Line),
        (ReadLine, _) => Action::Read(Request::Field(bytes()?)),
        (Seek, _) => Action::Seek(SeekFrom::Start(count()? as u64)),
        (SeekCur, _) => Action::Seek(SeekFrom::Current(count()? as i64)),
        (SeekEnd, _) => Action::Seek(SeekFrom::End(count()? as i64)),
        (Flush, []) => Action::Flush,
        (CurPos, []) => Action::Position,
        (Close, []) => Action::Close,
        (Flush | CurPos | Close, _) => return Err(message.wrong_count()),
        _ => return message.unrecognized(),
    };
    match receiver.as_atom() {
        Some(standard) => {
            on_standard_stream(message, action, &vm.state::<Closed>().0[standard.index as usize])
        }
        None => on_file(message, action),
    }
}

fn has_own_spelling<'h>(vm: &'h Vm, values: &[Value<'h>]) -> Fallible<bool> {
    values
        .iter()
        .try_fold(false, |has, &value| Ok(has || object::method(vm, value, Operation::Str)?.is_some()))
}

fn line_end(message: &Message) -> &'static [u8] {
    if message.operation == Operation::WriteLine { b"\n" } else { b"" }
}

/// All that a `Write` or a `WriteLine` writes.
fn spelling(message: &Message) -> Fallible<Vec<u8>> {
    let mut output = Vec::new();
    message.rest.iter().try_for_each(|&value| format::write(message.vm, &mut output, value))?;
    message.vm.extend(&mut output, line_end(message)).map(|()| output)
}

fn closed(vm: &Vm) -> Fault {
    Signal::ConstraintViolation.fault(vm, "this stream is closed")
}

fn on_standard_stream<'h>(message: &Message<'h, '_>, action: Action, is_closed: &Cell<bool>) -> Outcome<'h> {
    let Message { vm, receiver, rest, .. } = *message;
    let is_input = receiver.is_identical(IN) || receiver.is_identical(REOPENED_IN);
    match action {
        _ if is_closed.get() => return Err(closed(vm)),
        Action::Write if is_input => return Signal::SystemError.raise(vm, "`In` cannot be written to"),
        Action::Write if receiver.is_identical(OUT) => {
            output::print(vm, rest.iter(), line_end(message), |output, &value| {
                format::write(vm, output, value)
            })?
        }
        Action::Write => vm.streams.print_error(&spelling(message)?)?,
        Action::Read(_) if !is_input => {
            return Signal::SystemError.raise(vm, "this stream is only for writing");
        }
        Action::Read(Request::Line) => return Ok(vm.with_line(|line| Ok(vm.text(line.bytes)?))?.into()),
        Action::Read(request) => {
            let mut scan = Scan::new(request);
            return vm.scan_input(request.is_for_text(), |encoding, bytes, is_all| {
                scan.advance(vm, encoding, bytes, is_all)
            });
        }
        Action::Seek(_) | Action::Position => {
            return Signal::SystemError.raise(vm, "a standard stream has no position");
        }
        Action::Flush => vm.streams.flush()?,
        Action::Close => vm.streams.flush().map(|()| is_closed.set(true))?,
    }
    Ok(Value::NULL)
}

fn on_file<'h>(message: &Message<'h, '_>, action: Action) -> Outcome<'h> {
    let (vm, mut slot) = (message.vm, open_files::file_of(message.receiver).borrow_mut());
    let file = slot.as_mut().ok_or_else(|| closed(vm))?;
    match action {
        Action::Write => file.write(vm, &spelling(message)?)?,
        Action::Flush => file.flush(vm)?,
        Action::Read(request) => return file.read(vm, request),
        Action::Seek(target) => file.seek(vm, target)?,
        Action::Position => return Ok(integer::checked(vm, file.position(vm)?.cast_signed())?.into()),
        Action::Close => return slot.take().expect("the file is open").close(vm),
    }
    Ok(Value::NULL)
}
