//! The three standard streams.

use crate::heap::Value;
use crate::vm::{Fallible, Fault, Outcome};

use super::signal::not_supported;
use super::{Message, Operation, Signal, class, format};

pub const IN: Value = Value::atom(class::STREAM, 0);
pub const OUT: Value = Value::atom(class::STREAM, 1);
pub const ERR: Value = Value::atom(class::STREAM, 2);

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let is_input = receiver.is_identical(IN);
    match operation {
        Write | WriteLine if is_input => return Signal::SystemError.raise(vm, "`In` cannot be written to"),
        Write | WriteLine if receiver.is_identical(OUT) => {
            vm.streams.print(|output| write(message, output))?
        }
        Write | WriteLine => {
            let mut output = Vec::new();
            write(message, &mut output)?;
            vm.streams.print_error(&output)?;
        }
        Flush => message.arguments().and_then(|[]| vm.streams.flush())?,
        ReadLine if rest.len() == 1 => return Err(Fault::new(not_supported("ReadLine with an argument"))),
        ReadLine if !rest.is_empty() => return Err(message.wrong_count()),
        ReadLine if !is_input => return Signal::SystemError.raise(vm, "only `In` can be read"),
        ReadLine => {
            if let Some(line) = vm.read_line()? {
                return Ok(vm.text(line.strip_suffix(b"\n").unwrap_or(&line))?.into());
            }
        }
        Read | Seek | SeekCur | SeekEnd | CurPos | Close => {
            return Err(Fault::new(not_supported(operation.spelling())));
        }
        _ => return message.unrecognized(),
    }
    Ok(Value::NULL)
}

fn write(message: &Message, output: &mut Vec<u8>) -> Fallible<()> {
    for &value in message.rest {
        message.vm.afford(output.len())?;
        format::write(message.vm, output, value)?;
    }
    if message.operation == Operation::WriteLine {
        output.push(b'\n');
    }
    Ok(())
}
