//! Rust closures that scripts call. A panic stops here, since it could not unwind through compiled code.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};

use crate::heap::Value;
use crate::vm::{Effects, Fallible, Fault, FaultKind, Outcome, Rules, Vm};

use super::convert::{Importer, for_each_arity};
use super::{FromScript, IntoScript};

/// A closure that scripts can call: it takes up to eight [`FromScript`] values and gives an [`IntoScript`] one.
///
/// `Parameters` is the tuple of its parameters' types, which Rust infers. It is sealed.
pub trait HostFunction<Parameters>: Invoke<Parameters> + 'static {}
impl<Parameters, F: Invoke<Parameters> + 'static> HostFunction<Parameters> for F {}

pub trait Invoke<Parameters> {
    fn invoke<'h>(&mut self, call: Call<'_, 'h>) -> Outcome<'h>;
}

pub struct Call<'a, 'h> {
    name: &'a str,
    arguments: &'a [Value<'h>],
    importer: Importer<'h>,
}

impl Call<'_, '_> {
    #[inline]
    fn argument<T: FromScript>(&mut self, index: usize) -> Fallible<T> {
        let value = self.arguments.get(index).copied().into();
        T::import(value, &mut self.importer).map_err(|fault| name_argument(fault, self.name, index))
    }
}

#[cold]
fn name_argument(fault: Fault, function: &str, index: usize) -> Fault {
    match fault.kind() {
        FaultKind::Error => {
            Fault::new(format!("argument {} of `{function}`: {}", index + 1, fault.message()))
        }
        _ => fault,
    }
}

impl<Closure: FnMut() -> R, R: IntoScript> Invoke<()> for Closure {
    #[inline]
    fn invoke<'h>(&mut self, call: Call<'_, 'h>) -> Outcome<'h> {
        self().export(call.importer.vm)
    }
}

macro_rules! closure {
    ($($type:ident $index:tt),*) => {
        impl<Closure, R: IntoScript, $($type: FromScript),*> Invoke<($($type,)*)> for Closure
        where
            Closure: FnMut($($type),*) -> R,
        {
            #[inline]
            fn invoke<'h>(&mut self, mut call: Call<'_, 'h>) -> Outcome<'h> {
                self($(call.argument($index)?),*).export(call.importer.vm)
            }
        }
    };
}

for_each_arity!(closure);

/// The closure as a value that scripts can call.
pub fn install<'h, Parameters>(
    vm: &'h Vm,
    rules: &'static dyn Rules,
    name: &str,
    closure: impl HostFunction<Parameters>,
) -> Value<'h> {
    // The closure sees only copies and has no way into its engine, so it changes nothing and is not re-entered.
    let (name, closure) = (name.to_owned(), RefCell::new(closure));
    vm.add_host_function(
        Effects::Nothing,
        Box::new(move |vm, arguments| {
            let call = Call { name: &name, arguments, importer: Importer::new(vm, rules) };
            panic::catch_unwind(AssertUnwindSafe(|| closure.borrow_mut().invoke(call)))
                .unwrap_or_else(|payload| Err(panicked(&name, &*payload)))
        }),
    )
}

#[cold]
fn panicked(function: &str, payload: &(dyn Any + Send)) -> Fault {
    let text =
        payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    Fault::new(format!("the host function `{function}` panicked: {}", text.unwrap_or("no message")))
}
