//! `list`, which shows the variables in scope. Only the interactive mode has it.

use std::collections::BTreeSet;

use super::built_in_names;
use super::top_level::TopLevel;
use crate::heap::{Tag, Value};
use crate::lang::common::classes::NOUMENON;
use crate::lang::common::output;
use crate::lang::noumenon::format;
use crate::vm::{Effects, Native, Outcome, Vm};

/// The class of the record in which a call hands `list` the variables around it: a name, its value, and so on.
pub const LISTING: u8 = NOUMENON.class(1);

/// It binds the built-ins that no statement has mentioned yet.
pub static LIST: Native = Native::new("list", list).changing(Effects::Everything);

fn list<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    let listing = arguments.first().and_then(|first| first.as_record()).filter(|it| it.class() == LISTING);
    let slots: Vec<_> = listing.into_iter().flat_map(|listing| listing.iter()).collect();
    let mut variables: Vec<_> = slots.chunks(2).map(|pair| (pair[0], pair[1])).collect();

    let session = TopLevel::interactive(vm);
    let declared = session.scope.declared(vm).into_iter().map(|global| global.name(vm).to_str().into_owned());
    let built_in = built_in_names().chain([LIST.name]).map(str::to_owned);
    let names: BTreeSet<_> = declared.chain(built_in).filter(|name| session.has_declared(vm, name)).collect();
    variables.extend(names.iter().map(|name| (vm.intern(name).into(), session.global(vm, name).get(vm))));

    variables.retain(|(_, value)| value.tag() != Tag::Unbound);
    output::print(vm, std::iter::once(variables), b"", |output, variables| {
        vm.extend(output, b"Variables in current scope:\n")?;
        variables.into_iter().try_for_each(|(name, value)| {
            vm.extend(output, b"  ")?;
            format::write_printed(vm, output, name)?;
            vm.extend(output, b" = ")?;
            format::write_printed(vm, output, value)?;
            vm.extend(output, b"\n")
        })
    })?;
    Ok(Value::NULL)
}
