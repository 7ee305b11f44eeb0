//! The `buffer` module.

use super::Module;
use super::call::Call;
use crate::lang::noja::buffer::Buffer;
use crate::vm::{Fault, Outcome};

pub static MODULE: Module = Module {
    name: "buffer",
    constants: &[],
    functions: &[
        native!("buffer.new", |call| Buffer::zeroed(call.vm, call.size(0)?)?.into_value(call.vm)),
        native!("buffer.fromString", from_string),
        native!("buffer.toString", to_string),
        native!("buffer.sliceUp", slice),
    ],
};

fn from_string<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let bytes = call.text(0)?.bytes();
    let buffer = Buffer::zeroed(call.vm, bytes.len())?;
    buffer.write(0, bytes);
    buffer.into_value(call.vm)
}

fn to_string<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (buffer, mut bytes) = (call.buffer(0)?, Vec::new());
    call.vm.reserve_in(&mut bytes, buffer.length)?;
    for piece in buffer.pieces() {
        call.vm.check_stop()?;
        bytes.extend(piece);
    }
    match String::from_utf8(bytes) {
        Ok(text) => call.string(text),
        Err(_) => call.fail_with("Buffer doesn't contain valid UTF-8"),
    }
}

fn slice<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (buffer, start, length) = (call.buffer(0)?, call.size(1)?, call.size(2)?);
    let count = buffer.length;
    let too_long = || {
        Fault::new(format!(
            "a slice of {length} from {start} passes the end of a Buffer whose count is {count}"
        ))
    };
    buffer.slice(start, length).ok_or_else(too_long)?.into_value(call.vm)
}
