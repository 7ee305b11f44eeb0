//! Procedures that rearrange their arguments for another: what `Bind`, `VarArg` and `etc` make, and `VarApply`.

use crate::heap::Value;
use crate::vm::{CallRow, Effects, Fallible, Native, Outcome, Vm};

use super::expect::expect_count;
use super::signal::wrong_count;
use super::types::{shared, slots};
use super::{Linear, Signal, Type, class};

/// `VarArg`, which is also what makes a procedure with `etc` from one whose last parameter is the Array.
pub static VARIADIC: Native = Native::new("VarArg", |vm, arguments| {
    let (callee, fixed) = match *arguments {
        [callee] => (callee, 0),
        [callee, fixed] => (callee, expect_count(vm, fixed)?),
        _ => return Err(wrong_count(vm, "VarArg")),
    };
    let callee = vm.list(&[shared(callee)])?.into();
    Ok(vm.record(class::ADAPTER, &[callee, Value::int(fixed as i64), Value::NULL])?.into())
})
.changing(Effects::Objects);

pub static SPREAD: Native = Native::new("VarApply", |vm, arguments| {
    arguments.iter().copied().for_each(Value::mark_shared);
    Ok(vm.forward(&spread(vm, arguments)?)?)
})
.changing(Effects::Objects);

/// `Bind[...]`.
pub fn bind<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    if arguments.is_empty() {
        return Err(wrong_count(vm, "Bind"));
    }
    arguments.iter().copied().for_each(Value::mark_shared);
    Ok(vm.record(class::ADAPTER, &[vm.list(arguments)?.into(), Value::NULL, Value::NULL])?.into())
}

pub fn is_adapter(value: Value) -> bool {
    value.as_record().is_some_and(|record| record.class() == class::ADAPTER)
}

/// For what `VarArg` has made: the procedure inside, and how many arguments come before the Array.
pub fn as_variadic<'h>(vm: &'h Vm, value: Value<'h>) -> Option<(Value<'h>, usize)> {
    let fixed = is_adapter(value).then(|| slots(value).get(1))?.as_int()?;
    Some((Linear::list_of(value).get(vm, 0)?, fixed as usize))
}

/// The call that an adapter makes in place of its own.
pub fn adapt<'h>(vm: &'h Vm, adapter: Value<'h>, arguments: &[Value<'h>]) -> Fallible<CallRow<'h>> {
    let mut call: CallRow = Linear::list_of(adapter).iter(vm).collect();
    match as_variadic(vm, adapter).map(|(_, fixed)| (fixed, arguments.split_at_checked(fixed))) {
        None => call.extend_from_slice(arguments),
        Some((_, Some((fixed, others)))) => {
            call.extend_from_slice(fixed);
            call.push(vm.list(others)?.into());
        }
        Some((fixed, None)) => {
            let reason =
                format_args!("this procedure takes {fixed} or more arguments, not {}", arguments.len());
            return Signal::InvalidInvocation.raise(vm, reason);
        }
    }
    Ok(call)
}

/// The call that `VarApply` makes with these owned arguments.
pub fn spread<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Fallible<CallRow<'h>> {
    let [_, .., array] = *arguments else { return Err(wrong_count(vm, "VarApply")) };
    let others = Linear::of(Type::Array.expect(vm, array)?);
    vm.afford(others.len().saturating_mul(2 * size_of::<Value>()))?;
    let others = others.iter(vm).map(|other| if array.is_shared() { shared(other) } else { other });
    Ok(arguments[..arguments.len() - 1].iter().copied().chain(others).collect())
}
