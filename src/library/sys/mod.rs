//! `noon.sys`.

mod attempt;
pub mod progress;

use std::num::NonZero;
use std::{env, thread};

use super::table::{Call, Callable, write_shown};
use crate::heap::{Value, View};
use crate::lang::common::math;
use crate::vm::{Fallible, Fault, FaultKind};

module! {
    /// The process, and failures.
    sys(call);

    /// The script's arguments, as strings.
    args => call.list(call.vm.options.arguments.iter().map(String::as_str))?;
    /// The value of an environment variable, or null.
    env(name: String) => variable(call, &name)?;
    /// How many cores the process may use.
    cpus => cpus();
    /// Seconds since some fixed moment, on a clock that never goes back.
    clock() => math::clock(call.vm);
    /// Ends the script with a status from 0 to 255, by default 0.
    exit(status: Option<i64>) => exit(call, status.unwrap_or(0))?;
    /// Fails with the message.
    fail(message: Value) => fail(call, message)?;
    /// Whether the two are one object. Numbers and strings are the same if they have the same type and value.
    same(a: Value, b: Value) => are_same(a, b);
    /// Shows a bar on a terminal, until `done` reaches `total`. Elsewhere it does nothing.
    progress(done: f64, total: f64) => progress::show(call.vm, done, total);
    /// Calls `f` with the other arguments, and gives `{ok, value, error}`. It cannot catch a limit, Ctrl-C or `exit`.
    attempt(f: Callable, ..arguments) => attempt::forward(call.vm, f.into(), arguments)?;
}

pub fn cpus() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

fn variable(call: Call, name: &str) -> Fallible<Option<String>> {
    call.vm.leave_sandbox("reading the environment")?;
    Ok(env::var_os(name).map(|value| value.to_string_lossy().into_owned()))
}

fn exit(call: Call, status: i64) -> Fallible<()> {
    call.require(u8::try_from(status).is_ok(), "status", "from 0 to 255")?;
    Err(Fault::of_kind(FaultKind::Exit(status as u8), format!("the script exited with status {status}")))
}

fn fail<'h>(call: Call<'_, 'h>, message: Value<'h>) -> Fallible<()> {
    let mut text = Vec::new();
    match message.as_text() {
        Some(message) => call.vm.extend(&mut text, message.bytes())?,
        None => write_shown(call.vm, &mut text, message)?,
    }
    Err(Fault::new(String::from_utf8_lossy(&text)))
}

/// Whether equal strings are one object, and which NaN an operation gives, are no business of a script's.
fn are_same(left: Value, right: Value) -> bool {
    match (left.view(), right.view()) {
        (View::Text(left), View::Text(right)) => left.has_same_bytes(right),
        (View::Float(left), View::Float(right)) if left.is_nan() => right.is_nan(),
        _ => left.is_identical(right),
    }
}
