//! Rust closures that scripts call. A panic stops here, since it could not unwind through compiled code.
//!
//! A script sees an ordinary function, which captures a record that owns the Rust closure and hands that and its
//! arguments to one native. So the collector frees a closure once nothing can call it.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use hashbrown::HashMap;

use crate::bytecode::{Builder, Description, Instruction, Register};
use crate::heap::{Root, Value};
use crate::lang::common::classes::HOST;
use crate::source::{Diagnostic, Source, Span};
use crate::vm::{Fallible, Fault, FaultKind, Function, Native, Outcome, Vm};

use super::convert::{Importer, Language, for_each_arity};
use super::{FromScript, IntoScript};

/// A closure that scripts can call: it takes up to eight [`FromScript`] values and gives an [`IntoScript`] one.
///
/// `Parameters` is the tuple of its parameters' types, which Rust infers. It is sealed.
pub trait HostFunction<Parameters>: Invoke<Parameters> + 'static {}
impl<Parameters, F: Invoke<Parameters> + 'static> HostFunction<Parameters> for F {}

pub trait Invoke<Parameters> {
    const ARITY: usize;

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
        self.importer.import(value).map_err(|fault| name_argument(fault, self.name, index))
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
    const ARITY: usize = 0;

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
            const ARITY: usize = [$($index),*].len();

            #[inline]
            fn invoke<'h>(&mut self, mut call: Call<'_, 'h>) -> Outcome<'h> {
                self($(call.argument($index)?),*).export(call.importer.vm)
            }
        }
    };
}

for_each_arity!(closure);

type Callback = Box<dyn for<'h> Fn(&'h Vm, &[Value<'h>]) -> Outcome<'h>>;

/// What the captured record owns. It is empty only while it is dropped.
struct Owned(Option<Callback>);

impl Drop for Owned {
    /// The collector drops this, perhaps above compiled code.
    fn drop(&mut self) {
        panic::catch_unwind(AssertUnwindSafe(|| self.0 = None)).ok();
    }
}

/// Takes the record, and then the script's arguments. The closure sees only copies and has no way into its
/// engine, so it changes nothing and is not re-entered.
static CALL: Native = Native::new("host function", |vm, arguments| {
    let callback = callback_in(arguments[0]).expect("a wrapper passes its record");
    callback(vm, &arguments[1..]).map_err(Fault::without_retry)
});

#[inline]
fn callback_in(record: Value<'_>) -> Option<&Callback> {
    record.as_record()?.external::<Owned>()?.0.as_ref()
}

/// The closure as a value that scripts can call.
pub fn install<'h, Parameters, Closure: HostFunction<Parameters>>(
    vm: &'h Vm,
    language: Language,
    name: &str,
    closure: Closure,
) -> Outcome<'h> {
    let (name, closure) = (name.to_owned(), RefCell::new(closure));
    let callback: Callback = Box::new(move |vm, parameters| {
        let unpacked =
            language.marshal.map(|marshal| marshal.unpack_arguments(vm, parameters, Closure::ARITY));
        let unpacked = unpacked.transpose()?;
        let arguments = unpacked.as_deref().unwrap_or(parameters);
        let call = Call { name: &name, arguments, importer: Importer::in_call(vm, language) };
        let result = panic::catch_unwind(AssertUnwindSafe(|| closure.borrow_mut().invoke(call)))
            .unwrap_or_else(|payload| Err(panicked(&name, &*payload)));
        language.adopt(vm, result?)
    });
    let count = language.marshal.map_or(Closure::ARITY, |marshal| marshal.parameter_count(Closure::ARITY));
    let record = vm.external(HOST.class(0), Owned(Some(callback)));
    Ok(wrapper(vm, language, count)?.closure(vm, &[record.into()])?.into())
}

/// The code that all host functions with this many parameters share.
fn wrapper(vm: &Vm, language: Language, parameter_count: usize) -> Fallible<&Function> {
    #[derive(Default)]
    struct Wrappers(RefCell<HashMap<usize, Root>>);

    let wrappers = vm.state::<Wrappers>();
    let mut wrappers = wrappers.0.borrow_mut();
    if !wrappers.contains_key(&parameter_count) {
        wrappers.insert(parameter_count, vm.root(build_wrapper(vm, language, parameter_count)?));
    }
    Ok(Function::of(wrappers[&parameter_count].get(vm).as_closure().expect("a wrapper is a closure")))
}

fn build_wrapper(vm: &Vm, language: Language, parameter_count: usize) -> Outcome<'_> {
    let (name, parameters) = (CALL.name.to_owned(), vec!["_".to_owned(); parameter_count]);
    let mut code = Builder::new(Description { name, parameters, is_hidden: true, ..Description::default() });
    let (result, span) = (code.register(), Span::default());
    let window = code.window(2 + parameter_count);
    code.load(vm, window.at(0), CALL.value(), span);
    code.emit(Instruction::GetCapture { to: window.at(1), closure: Register::CLOSURE, slot: 0 }, span);
    for position in 0..parameter_count {
        code.copy(window.at(2 + position), code.parameter(position), span);
    }
    code.call(result, window, span);
    code.emit(Instruction::Return { from: result }, span);
    let source = Rc::new(Source::decode("<host>", None, Vec::new())?);
    let prototype = code.finish().map_err(|error| Diagnostic::syntax(&source, error))?;
    Ok(vm.load(prototype, &source, language.rules).closure(vm, &[])?.into())
}

#[cold]
fn panicked(function: &str, payload: &(dyn Any + Send)) -> Fault {
    let text =
        payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    Fault::new(format!("the host function `{function}` panicked: {}", text.unwrap_or("no message")))
}
