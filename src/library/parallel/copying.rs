//! What the library adds to the copying of values between machines.

use crate::heap::{List, Value};
use crate::lang::{FrontEnd, Noja, SharedLibrary};
use crate::library::table::describe;
use crate::library::{Noon, path_of};
use crate::vm::{Fallible, Fault, Outcome, Parcel, Remake, Vm};

pub fn pack<'h>(vm: &'h Vm, values: impl ExactSizeIterator<Item = Value<'h>>) -> Fallible<Parcel> {
    Parcel::pack(vm, values, substitute)
}

pub fn unpack<'h>(vm: &'h Vm, parcel: &Parcel, positions: impl Iterator<Item = usize>) -> Fallible<List<'h>> {
    // Only Noja has lists and maps as keys.
    parcel.unpack(vm, positions, Noja.rules())
}

/// Each machine has its own `noon`, with its own standard streams. Nothing else that owns a Rust value can be copied.
fn substitute<'h>(vm: &'h Vm, value: Value<'h>) -> Fallible<Option<Remake>> {
    let path = match value.as_record() {
        Some(record) if record.is_external() => {
            Some(member_path(vm, value)?.ok_or_else(|| refusal(vm, value))?)
        }
        _ => path_of(vm, value),
    };
    Ok(path.map(|path| -> Remake { Box::new(move |vm| follow(vm, &path)) }))
}

fn member_path<'h>(vm: &'h Vm, value: Value<'h>) -> Fallible<Option<String>> {
    let entries = |module: Value<'h>| module.as_map().into_iter().flat_map(|map| map.iter(vm));
    Ok(entries(Noon.value(vm)?).find_map(|(_, module)| {
        let (name, _) = entries(module).find(|(_, member)| member.is_identical(value))?;
        Some(format!("{}.{}", path_of(vm, module)?, name.as_text()?.to_str()))
    }))
}

fn follow<'h>(vm: &'h Vm, path: &str) -> Outcome<'h> {
    let member = |value: Value<'h>, name| value.as_map()?.get(vm, vm.intern(name).into());
    Ok(path.split('.').skip(1).try_fold(Noon.value(vm)?, member).expect("all machines have the same library"))
}

fn refusal<'h>(vm: &'h Vm, value: Value<'h>) -> Fault {
    Fault::new(format!("`noon.parallel.map` cannot copy {} to or from a worker", describe(vm, value))).with_help(
        "open files and the host's functions stay where they are: pass a file's path, and open it in the function",
    )
}
