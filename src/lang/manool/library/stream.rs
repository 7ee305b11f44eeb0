//! The three standard streams.

use crate::heap::Value;
use crate::lang::common::output;
use crate::vm::{Fault, Outcome};

use super::signal::not_supported;
use super::{Message, Operation, Signal, class, format};

pub const IN: Value = Value::atom(class::STREAM, 0);
pub const OUT: Value = Value::atom(class::STREAM, 1);
pub const ERR: Value = Value::atom(class::STREAM, 2);

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let is_input = receiver.is_identical(IN);
    let end: &[u8] = if operation == WriteLine { b"\n" } else { b"" };
    match operation {
        Write | WriteLine if is_input => return Signal::SystemError.raise(vm, "`In` cannot be written to"),
        Write | WriteLine if receiver.is_identical(OUT) => {
            output::print(vm, rest.iter(), end, |output, &value| format::write(vm, output, value))?
        }
        Write | WriteLine => {
            let mut output = Vec::new();
            rest.iter().try_for_each(|&value| format::write(vm, &mut output, value))?;
            vm.extend(&mut output, end)?;
            vm.streams.print_error(&output)?;
        }
        Flush => message.arguments().and_then(|[]| vm.streams.flush())?,
        ReadLine if rest.len() == 1 => return Err(Fault::new(not_supported("ReadLine with an argument"))),
        ReadLine if !rest.is_empty() => return Err(message.wrong_count()),
        ReadLine if !is_input => return Signal::SystemError.raise(vm, "only `In` can be read"),
        ReadLine => return Ok(vm.with_line(|line| Ok(vm.text(line.bytes)?))?.into()),
        Read | Seek | SeekCur | SeekEnd | CurPos | Close => {
            return Err(Fault::new(not_supported(operation.spelling())));
        }
        _ => return message.unrecognized(),
    }
    Ok(Value::NULL)
}
