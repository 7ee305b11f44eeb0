//! The built-in `noon` of Noja and Noumenon. Each function is one row of a table, from which come the checks of
//! its arguments, the REPL's help and completion, the warnings of `noon check`, and the reference page.
//!
//! # Adding a module
//!
//! 1. Write a file with a `module!`; `bits.rs` is the model. Keep each row's expression short, since rustfmt
//!    leaves macros alone.
//! 2. Name it in `modules!` below, after `#[cfg(feature = "...")]` if it needs a heavy crate.
//! 3. Put its cases in `tests/library/NAME.cases`; `tests/library/README.md` has the format.
//! 4. Make the reference page again: `noon man --library > docs/reference.md`.
//!
//! ```text
//! module! {
//!     /// What the module is for.
//!     shapes(call);
//!
//!     /// A constant has no parentheses.
//!     SIDES => 4_i64;
//!     /// One line of help. `call` is the name chosen above, and `?` may be used.
//!     area(points: Matrix, scale: Option<f64>, options: Options) => area(call, &points, scale, options)?;
//!     /// `..rest` takes any further arguments. Brackets hold methods of `Native`.
//!     add(xs: List, ..rest) [changing(Effects::Objects)] => add(call, xs, rest)?;
//!     /// A function with a callback checks its arguments here, and goes on in a script.
//!     visit(xs: List, f: Callable) => SCRIPT.run(call, "visit", &[xs.into(), f.into()])?;
//! }
//! ```
//!
//! | for | see, in `table` |
//! |---|---|
//! | the types of parameters; a new type implements `Argument` | `argument.rs`, `numbers.rs` |
//! | a map of options | `options!` in `options.rs` |
//! | what a row may give, and `{a, b}` results | `IntoValue` and `Call::result` in `result.rs` |
//! | errors about arguments | `call.rs` |
//! | functions written in Noja | `script.rs` |
//!
//! A function that changes a list, map or record must say so with `changing`. One that runs out of memory is run
//! again after a collection, so it must fail before it has any effect, or use `Fault::without_retry`. Work space
//! is asked for with `Vm::afford` or `Vm::reserve_in`, and a long loop calls `Vm::check_stop`.

#![forbid(unsafe_code)]
#![allow(dead_code, unused_imports, unused_macros, reason = "which helpers are used depends on the features")]

#[macro_use]
mod table;
pub mod reference;

use std::cell::OnceCell;
use std::rc::Rc;

use crate::heap::{Root, Scope, Value};
use crate::lang::SharedLibrary;
use crate::lang::common::suggest::nearest;
use crate::vm::{Fallible, Fault, Outcome, Vm};
use table::Module;

macro_rules! modules {
    ($($(#[$condition:meta])* $name:ident,)*) => {
        /// The modules of this build, in the order of the reference page.
        static MODULES: &[&Module] = &[$($(#[$condition])* &$name::MODULE),*];
    };
}

// Numbers.
mod bits;
mod calculus;
#[cfg(feature = "fft")]
mod fft;
mod least_squares;
#[cfg(feature = "linalg")]
mod linalg;
mod math;
mod order;
mod random;
mod stats;

// Collections and text.
mod heap;
mod list;
mod map;
mod queue;
mod text;

// Data and pictures.
#[cfg(any(test, fuzzing))]
pub mod any_data;
mod csv;
mod files;
mod io;
mod json;
mod npy;
#[cfg(feature = "plot")]
mod plot;

// Running.
pub mod background;
mod check;
mod parallel;
mod sys;

modules! {
    // Numbers.
    math,
    bits,
    random,
    stats,
    #[cfg(feature = "linalg")]
    linalg,
    #[cfg(feature = "fft")]
    fft,
    calculus,

    // Collections and text.
    list,
    map,
    queue,
    heap,
    text,

    // Data and pictures.
    io,
    csv,
    json,
    npy,
    #[cfg(feature = "plot")]
    plot,

    // Running.
    parallel,
    sys,
    check,
}

/// Gives the scripts of a new machine the name `noon`. Nothing is built until one of them mentions it.
pub fn install(vm: &Vm) {
    crate::lang::share_library(vm, &Noon);
}

struct Noon;

/// The value of `noon`.
#[derive(Default)]
struct Built(OnceCell<Root>);

impl SharedLibrary for Noon {
    fn value<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        let built = vm.state::<Built>();
        if let Some(root) = built.0.get() {
            return Ok(root.get(vm));
        }
        let scope = Rc::new(Scope::default());
        for module in MODULES {
            let members = Rc::new(Scope::default());
            table::define(vm, &members, module.members)?;
            scope.global(vm, module.name).set(vm, vm.module(members, true)?.into());
        }
        let root = vm.root(vm.module(scope, true)?.into());
        Ok(built.0.get_or_init(|| root).get(vm))
    }

    fn refuse_read(&self, vm: &Vm, container: Value, key: Value) -> Fallible<()> {
        let Some(path) = path_of(vm, container) else { return Ok(()) };
        Err(match key.as_text() {
            Some(name) => missing_member(&path, &name.to_str()),
            None => {
                Fault::new(format!("the members of `{path}` have names, not {}", table::describe(vm, key)))
            }
        })
    }

    fn refuse_store(&self, vm: &Vm, container: Value) -> Fallible<()> {
        path_of(vm, container).map_or(Ok(()), |path| Err(Fault::new(format!("`{path}` cannot be changed"))))
    }
}

/// How a script spells this value, if it is `noon` or one of its modules.
pub fn path_of(vm: &Vm, value: Value) -> Option<String> {
    let root = vm.state::<Built>().0.get()?.get(vm);
    if root.is_identical(value) {
        return Some("noon".into());
    }
    let (name, _) = root.as_map()?.iter(vm).find(|(_, module)| module.is_identical(value))?;
    Some(format!("noon.{}", name.as_text()?.to_str()))
}

/// The full names of all modules and their members.
pub fn names() -> impl Iterator<Item = String> {
    MODULES.iter().flat_map(|module| {
        let members = module.members.iter().map(|member| member.signature.name.to_owned());
        [format!("noon.{}", module.name)].into_iter().chain(members)
    })
}

/// Suggests a near name in the same place, or else the same name in another place.
fn missing_member(path: &str, name: &str) -> Fault {
    let fault = Fault::new(format!("`{path}` has no member `{name}`"));
    let names: Vec<_> = names().collect();
    let split = || names.iter().filter_map(|full| full.rsplit_once('.'));
    let own: Vec<_> = split().filter(|&(parent, _)| parent == path).map(|(_, last)| last).collect();
    let elsewhere = || split().find(|&(_, last)| last == name);
    fault.with_help(match nearest(name, &own).map(|&last| (path, last)).or_else(elsewhere) {
        Some((parent, last)) => format!("did you mean `{parent}.{last}`?"),
        None => format!("its members are {}", own.join(", ")),
    })
}
