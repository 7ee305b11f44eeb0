//! What `callbacks.noja` needs from Rust.

use super::ordered::{self, Role};
use crate::heap::{List, Value};
use crate::library::table::{Call, Callable, Script, describe};
use crate::vm::{Effects, Fallible, Fault, Outcome, Vm};

pub static SCRIPT: Script = Script {
    text: include_str!("callbacks.noja"),
    helpers: members! {
        list(call);

        /// Fails, since a callback has given something other than a bool.
        refuseResult(function: String, parameter: String, result: Value) => {
            let given = describe(call.vm, result);
            Err::<(), _>(Fault::new(format!("`{parameter}` of `noon.list.{function}` must give a bool, not {given}")))?
        };
        /// Gives `xs` the elements of `sorted`, and gives `xs`.
        adopt(xs: List, sorted: List) [changing(Effects::Objects)] => xs.take_elements_of(call.vm, sorted).map(|()| xs)?;
        /// The elements in the order of their keys. Errors are to name the function that the user called.
        inOrderOf(xs: List, keys: List) => {
            let call = Call { signature: super::MODULE.signature("sortBy"), ..call };
            xs.select(call.vm, ordered::order(call, keys, Role::Key)?.into_iter())?
        };
    },
};

pub fn sort<'h>(call: Call<'_, 'h>, list: List<'h>, less: Option<Callable<'h>>) -> Outcome<'h> {
    let Some(less) = less else { return Ok(ordered::sort(call, list)?.into()) };
    let (items, length) = with_nans_last(call.vm, list)?;
    SCRIPT.run(call, "sort", &[list.into(), items.into(), call.value(length)?, less.into()])
}

/// A copy, and how many elements come before its NaNs. `less` never sees those: they would upset its order.
fn with_nans_last<'h>(vm: &'h Vm, list: List<'h>) -> Fallible<(List<'h>, usize)> {
    let copy = list.shallow_copy(vm)?;
    copy.prepare_for_stores(vm)?;
    let is_nan = |element: &Value| element.as_float().is_some_and(f64::is_nan);
    let nans = copy.iter(vm).filter(is_nan).count();
    if nans > 0 {
        let reordered = list.iter(vm).filter(|element| !is_nan(element)).chain(list.iter(vm).filter(is_nan));
        reordered.enumerate().try_for_each(|(index, element)| copy.set(vm, index, element))?;
    }
    Ok((copy, copy.len() - nans))
}
