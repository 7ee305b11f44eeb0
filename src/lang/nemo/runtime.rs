//! The native functions that lowered code calls for what no instruction does. Scripts cannot name them.

use super::builtins;
use super::casts::{append_string, describe, to_int, to_string};
use super::state::NemoState;
use crate::heap::Value;
use crate::lang::common::output::SCALAR_BYTES;
use crate::lang::common::scanner::is_word_byte;
use crate::lang::common::suggest::did_you_mean;
use crate::vm::{Fault, Intrinsic, Native, Outcome, Vm};

pub static TO_INT: Native =
    Native::new("cast to int", |_, arguments| Ok(to_int(arguments[0]).into())).intrinsic(Intrinsic::Truncate);

/// Gives -1, 0 or 1.
pub static COMPARE_STRINGS: Native = Native::new("compare strings", |_, arguments| {
    Ok(Value::int(to_string(arguments[0]).cmp(&to_string(arguments[1])) as i64))
});

pub static JOIN: Native = Native::new("join strings", join);

pub static FIND_FUNCTION: Native = Native::new("find a function by name", find_function);

/// Gives a list of that many zeros.
pub static NEW_STORE: Native = Native::new("make variables", |vm, arguments| {
    Ok(vm.filled_list(to_int(arguments[0]) as usize, Value::int(0))?.into())
});

/// Ends the script with a message.
pub static FAIL: Native =
    Native::new("fail", |_, arguments| Err(Fault::new(String::from_utf8_lossy(&to_string(arguments[0])))));

/// Appends to a first piece that is a string, so that growing one in a loop takes linear time.
fn join<'h>(vm: &'h Vm, pieces: &[Value<'h>]) -> Outcome<'h> {
    let written = |pieces: &[Value]| {
        let mut bytes = Vec::new();
        let length: usize =
            pieces.iter().filter_map(|piece| piece.as_text()).map(|text| text.bytes().len()).sum();
        vm.reserve_in(&mut bytes, length + SCALAR_BYTES)?;
        pieces.iter().try_for_each(|&piece| append_string(vm, &mut bytes, piece))?;
        Ok::<_, Fault>(bytes)
    };
    let joined = match (pieces[0].as_text(), &pieces[1..]) {
        (Some(first), &[second]) => first.appended(vm, &to_string(second)),
        (Some(first), others) => first.appended(vm, &written(others)?),
        (None, _) => vm.text(written(pieces)?),
    };
    Ok(joined?.into())
}

fn find_function<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let name = to_string(arguments[0]);
    if let Some(builtin) = builtins::find(&name) {
        return Ok(builtin.value());
    }
    vm.afford(name.len())?;
    let global = is_function_name(&name).then(|| vm.state::<NemoState>().globals.global(vm, &name));
    match global.filter(|global| global.is_declared()) {
        Some(global) => Ok(global.get(vm)),
        None => Err(unknown_function(vm, arguments[0])),
    }
}

/// Anything else could be taken for a variable of the session.
pub fn is_function_name(name: &[u8]) -> bool {
    name.iter().copied().all(is_word_byte)
}

pub fn unknown_function(vm: &Vm, name: Value) -> Fault {
    let defined =
        vm.state::<NemoState>().globals.declared(vm).into_iter().map(|global| global.name(vm).to_str());
    let known = defined
        .chain(builtins::names().map(|name| name.into()))
        .filter(|name| is_function_name(name.as_bytes()));
    let help = did_you_mean(&String::from_utf8_lossy(&to_string(name)), known);
    Fault::new(format!("there is no function named {}", describe(name)))
        .with_help(help.unwrap_or_else(|| "a function exists once its `fun` statement has run".into()))
}

pub fn refusal_of_string(operator: &str) -> String {
    format!("unary `{operator}` needs a number, not a string")
}
