//! The built-ins, which belong to the main script's top level, and the extensions, which lie around it.
//!
//! A missing argument counts as null, and one of the wrong type makes the result null.

mod files;
pub mod list;
mod numbers;
mod require;
pub mod scripts;
mod strings;
pub mod top_level;

use std::env;

use super::{format, objects};
use crate::heap::{Allocated, Map, TagSet, Value, View};
use crate::lang::common::{math, output};
use crate::lang::noumenon::strict::built_in;
use crate::lang::shared_library;
use crate::vm::{Effects, Intrinsic, Native, Outcome, Vm};
use require::REQUIRE;

static BUILT_INS: [&Native; 6] = [&LENGTH, &PRINT, &PRINTLN, &RANGE, &REQUIRE, &TYPEOF];
/// The built-ins that only the interactive mode has.
static INTERACTIVE: [&Native; 1] = [&list::LIST];
static EXTENSIONS: [&[Native]; 4] = [&numbers::FUNCTIONS, &strings::FUNCTIONS, &files::FUNCTIONS, &OTHERS];

fn extensions() -> impl Iterator<Item = &'static Native> {
    EXTENSIONS.into_iter().flatten()
}

fn extension_names() -> impl Iterator<Item = &'static str> {
    extensions().map(|native| native.name).chain([shared_library::NAME])
}

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    ["arg", "env"].into_iter().chain(BUILT_INS.into_iter().map(|native| native.name))
}

pub fn names() -> impl Iterator<Item = &'static str> {
    built_in_names().chain(extension_names())
}

pub fn is_built_in(name: &str) -> bool {
    built_in_names().any(|built_in| built_in == name)
}

pub fn is_extension(name: &str) -> bool {
    extension_names().any(|extension| extension == name)
}

/// The sandbox has no `env`.
pub fn value<'h>(vm: &'h Vm, name: &str) -> Option<Value<'h>> {
    match name {
        "arg" => {
            let arguments: Vec<_> = vm.options.arguments.iter().map(|word| vm.intern(word).into()).collect();
            vm.list(&arguments).ok().map(Value::from)
        }
        "env" if vm.options.sandbox.is_none() => environment(vm).ok().map(Value::from),
        shared_library::NAME => shared_library::value(vm).ok()?,
        _ => BUILT_INS.into_iter().chain(extensions()).find(|native| native.name == name).map(Native::value),
    }
}

fn environment(vm: &Vm) -> Allocated<Map<'_>> {
    let object = vm.empty_map();
    for (name, value) in env::vars_os() {
        let (name, value) = (vm.text(&*name.to_string_lossy())?, vm.text(&*value.to_string_lossy())?);
        object.set(vm, name.into(), value.into())?;
    }
    Ok(object)
}

fn argument<'h>(arguments: &[Value<'h>], position: usize) -> Value<'h> {
    arguments.get(position).copied().into()
}

static PRINT: Native = Native::new("print", |vm, arguments| print(vm, arguments, ""));
pub static PRINTLN: Native = Native::new("println", |vm, arguments| print(vm, arguments, "\n"));

fn print<'h>(vm: &'h Vm, values: &[Value<'h>], end: &str) -> Outcome<'h> {
    output::print(vm, values.iter(), end.as_bytes(), |output, &value| {
        format::write_printed(vm, output, value)
    })?;
    Ok(Value::NULL)
}

static TYPEOF: Native = built_in!("typeof", |vm, arguments| {
    Ok(arguments.first().map(|&value| vm.intern(format::type_name(value))).into())
})
.intrinsic(Intrinsic::ByTag(|_, _| TagSet::ANY));

// The length of null, or of any other scalar, depends on its tag alone, so a compiler may ask in advance.
pub static LENGTH: Native = built_in!("length", |vm, arguments| {
    let length = |value: &Value| match value.view() {
        View::Text(text) => text.character_count(),
        View::List(list) => list.len(),
        View::Map(map) => map.len(vm),
        _ => 0,
    };
    Ok(arguments.first().map(|value| length(value) as i64).into())
})
.intrinsic(Intrinsic::Count { view_class: None });

static RANGE: Native = built_in!("range", |vm, arguments| {
    let bounds = argument(arguments, 0).as_int().zip(argument(arguments, 1).as_int());
    Ok(bounds.map(|(start, end)| vm.range(start, end)).into())
})
.intrinsic(Intrinsic::Range);

/// `object - key`, where the object is given up and has no other owner. A key that is no string gives null.
pub static REMOVE: Native = built_in!("-", |vm, arguments| {
    let Some((map, key)) = arguments[0].as_map().zip(arguments[1].as_text()) else { return Ok(Value::NULL) };
    // A map with fields is small, and its copy has a shape too.
    if map.shape(vm) != vm.dictionary_shape() {
        return Ok(objects::copy(vm, map, Some(key))?.into());
    }
    map.remove(vm, key.into())?;
    Ok(map.into())
})
.changing(Effects::Objects);

static OTHERS: [Native; 2] =
    [built_in!("array", array), Native::new("clock", |vm, _| Ok(math::clock(vm).into()))];

fn array<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let length = argument(arguments, 0).as_int().and_then(|length| usize::try_from(length).ok());
    Ok(length.map(|length| vm.filled_list(length, argument(arguments, 1))).transpose()?.into())
}
