//! The native functions that have global names.

use std::env;
use std::path::{Path, PathBuf};

use super::call::Call;
use crate::heap::{Tag, TagSet, Value, View};
use crate::lang::common::{files, math, output};
use crate::lang::modules;
use crate::lang::noja::Noja;
use crate::lang::noja::buffer::Buffer;
use crate::lang::noja::equality::Comparison;
use crate::lang::noja::patterns::{self, Verdict};
use crate::lang::noja::printing::write_value;
use crate::lang::noja::types::{BUFFER, Type, as_map};
use crate::vm::{Effects, Fallible, Fault, Intrinsic, Native, Outcome};

pub static FUNCTIONS: [Native; 13] = [
    native!("print", print),
    native!("input", input),
    native!("count", count).intrinsic(Intrinsic::Count { view_class: Some(BUFFER) }),
    native!("keysof", keys_of),
    native!("type", |call| Ok(Type::of(call.get(0)).value())).intrinsic(BY_TYPE),
    native!("typename", |call| Ok(call.vm.intern(Type::of(call.get(0)).name()).into())).intrinsic(BY_TYPE),
    native!("assert", assert),
    native!("error", error),
    native!("import", import).changing(Effects::Everything),
    native!("clock", |call| Ok(math::clock(call.vm).into())),
    native!("getCurrentWorkingDirectory", |call| {
        call.vm.leave_sandbox("looking at the working directory")?;
        call.name_from_system(working_directory()?)
    }),
    native!("getCurrentScriptLocation", |call| locate_script(call, |file| file)),
    native!("getCurrentScriptDirectory", |call| locate_script(call, modules::folder_of)),
];

pub static IS_TYPE_OF: Native =
    native!("istypeof", |call| Ok(patterns::matches(call.vm, call.get(0), call.get(1))?.into())).intrinsic(
        Intrinsic::Matches(
            |_, others| match *others {
                [pattern] => Verdict::apart_from_modules(pattern).settled_tags(),
                _ => TagSet::EMPTY,
            },
            patterns::required_parts,
        ),
    );

const BY_TYPE: Intrinsic =
    Intrinsic::ByTag(
        |_, others| if others.is_empty() { Type::SETTLED_TAGS.with(Tag::Map) } else { TagSet::EMPTY },
    );

fn print<'h>(Call { vm, values, .. }: Call<'_, 'h>) -> Outcome<'h> {
    output::print(vm, values.iter(), b"", |output, &value| write_value(vm, output, value))?;
    Ok(Value::NULL)
}

fn input<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let line = call.vm.with_line(|line| match str::from_utf8(line.bytes) {
        Ok(text) => call.string(text),
        Err(_) => Err(Fault::new(format!("line {} of the input is not UTF-8", line.number))
            .with_help("save the input as UTF-8, or read its bytes from `/dev/stdin` with `files.read`")),
    });
    Ok(line?.into())
}

/// The count of whatever is indexed from 0.
#[inline]
fn length_of(value: Value) -> Option<usize> {
    match value.view() {
        View::List(list) => Some(list.len()),
        View::Text(text) => Some(text.character_count()),
        _ => Buffer::from_value(value).map(|buffer| buffer.length),
    }
}

fn count<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let count = call.typed(0, "a List, a Map, a String or a Buffer", |value| {
        length_of(value).or_else(|| as_map(value).map(|map| map.len(call.vm)))
    })?;
    Ok(Value::int(count as i64))
}

fn keys_of<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let vm = call.vm;
    let Some(map) = as_map(call.get(0)) else {
        return Ok(length_of(call.get(0)).map(|length| vm.range(0, length as i64)).into());
    };
    Ok(Comparison::new(vm).keys(map)?.into())
}

fn assert<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    for position in 0..call.values.len() {
        if !call
            .bool(position)
            .map_err(|fault| fault.with_help("`assert` takes conditions, and no message"))?
        {
            return Err(Fault::new(match call.values.len() {
                1 => "assertion failed".into(),
                _ => format!("assertion failed: argument {} is false", position + 1),
            }));
        }
    }
    Ok(Value::NULL)
}

fn error<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let mut message = Vec::new();
    call.vm.extend(&mut message, call.text(0)?.to_str().as_bytes())?;
    Err(Fault::new(String::from_utf8(message).expect("it was a string")))
}

fn import<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    files::is_short(call.path(0)?)
        .map_err(|_| Fault::new("cannot import this file: its name is too long"))?;
    let path = modules::beside_caller(call.vm, call.path(0)?);
    let source = modules::read(call.vm, &path)?.map_err(|error| {
        Fault::new(format!("cannot import {}: {}", path.display(), super::system_text(&error))).with_help(
            "a relative path starts at the folder of the importing file, and no extension is added",
        )
    })?;
    modules::run(call.vm, &Noja, &source, &[])
}

fn working_directory() -> Fallible<PathBuf> {
    env::current_dir().map_err(|error| Fault::new(format!("cannot find the working directory: {error}")))
}

fn locate_script<'h>(call: Call<'_, 'h>, part: fn(&Path) -> &Path) -> Outcome<'h> {
    let Some(file) = modules::calling_file(call.vm) else { return Ok(Value::NULL) };
    call.name_from_system(part(&working_directory()?.join(file)))
}
