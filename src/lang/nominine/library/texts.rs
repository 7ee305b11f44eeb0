//! The texts of objects, and the console.

use crate::heap::{Text, Value};
use crate::lang::common::depth::Walk;
use crate::lang::common::numbers::{write_general, write_shortest};
use crate::lang::common::output;
use crate::vm::{Fallible, Native, Outcome, Vm};

use super::compiler::Routine;
use super::objects::{Class, NONE, Unpacked, text};
use super::parts::core;

/// Gives an object's text, or none.
pub static TEXT: Native = Native::new("text", |vm, arguments| match plain_text(vm, arguments[0])? {
    Some(text) => Ok(text.into()),
    None if arguments[0].is_null() => Ok(NONE),
    None => Routine::Text.forward(vm, arguments),
});

/// Joins strings.
pub static CONCATENATE: Native = Native::new("concatenate", |vm, arguments| {
    let mut pieces = arguments[1..].iter().map(|&piece| text(piece));
    let append =
        |joined, piece: Text| vm.check_stop().and_then(|()| Ok(Text::appended(joined, vm, piece.bytes())?));
    Ok(pieces.try_fold(text(arguments[0]), append)?.into())
});

/// The text of an object that has one without being asked.
pub fn plain_text<'h>(vm: &'h Vm, object: Value<'h>) -> Fallible<Option<Text<'h>>> {
    Ok(match Unpacked::of(object) {
        Unpacked::String(string) => Some(string),
        Unpacked::Record(Class::Word, word) => Some(text(word.get(0))),
        Unpacked::Number(number) => {
            let mut digits = Vec::new();
            write_number(&mut digits, number);
            Some(vm.text(digits)?)
        }
        _ => None,
    })
}

fn write_number(output: &mut Vec<u8>, number: f64) {
    if number.is_finite() {
        write_general(output, number, 6);
    } else {
        output.extend(number.to_string().to_lowercase().bytes());
    }
}

/// `part` is the string or the writer at the bottom of the receiver.
pub fn append<'h>(vm: &'h Vm, receiver: Value<'h>, part: Value<'h>, bytes: &[u8]) -> Outcome<'h> {
    match part.as_text() {
        Some(string) => Ok(string.appended(vm, bytes)?.into()),
        None => print(vm, &[bytes]).map(|()| receiver),
    }
}

pub fn report_error<'h>(vm: &'h Vm, message: Text) -> Outcome<'h> {
    print(vm, &[b"Error: ", message.bytes(), b"\n"]).map(|()| NONE)
}

pub fn print(vm: &Vm, pieces: &[&[u8]]) -> Fallible<()> {
    output::print(vm, pieces.iter(), b"", |output, piece| vm.extend(output, piece))
}

pub fn read_line(vm: &Vm) -> Outcome<'_> {
    Ok(vm.with_line(|line| Ok(vm.text(line.bytes)?))?.into())
}

/// Writes one line about an object to standard error.
pub fn log<'h>(vm: &'h Vm, object: Value<'h>) -> Fallible<()> {
    let mut line = b"delog: ".to_vec();
    show(vm, &Walk::new(vm, "print"), &mut line, object)?;
    line.iter_mut().filter(|byte| byte.is_ascii_control()).for_each(|byte| *byte = b' ');
    vm.extend(&mut line, b"\n")?;
    vm.streams.print_error(&line)
}

/// Shows an object without running any of a script's code, as a prompt or a host has to.
pub fn show<'h>(vm: &'h Vm, walk: &Walk, output: &mut Vec<u8>, object: Value<'h>) -> Fallible<()> {
    vm.reserve_in(output, output::SCALAR_BYTES)?;
    let object = core(object);
    if let Unpacked::List(list) | Unpacked::Tuple(list) = Unpacked::of(object) {
        output.extend(b"[ ");
        for (position, element) in list.iter(vm).enumerate() {
            vm.extend(output, if position == 0 { b"" } else { b", " })?;
            walk.descend(|| show(vm, walk, output, element))?;
        }
        vm.extend(output, b" ]")?;
    } else if let Unpacked::Number(number) = Unpacked::of(object)
        && number.is_finite()
    {
        write_shortest(output, number);
        if output.ends_with(b".0") {
            output.truncate(output.len() - 2);
        }
    } else if let Some(text) = plain_text(vm, object)? {
        vm.extend(output, text.bytes())?;
    } else {
        output.extend(format!("<{}>", kind_of(object)).bytes());
    }
    Ok(())
}

pub fn kind_of(object: Value) -> &'static str {
    match Unpacked::of(core(object)) {
        _ if object.is_null() => "none",
        core if core.is_type() => "type",
        core if core.is_function() => "function",
        Unpacked::Number(_) => "number",
        Unpacked::String(_) => "string",
        Unpacked::List(_) => "list",
        Unpacked::Tuple(_) => "tuple",
        Unpacked::Record(Class::Context, _) => "context",
        Unpacked::Record(Class::Generator, _) => "generator",
        _ => "object",
    }
}
