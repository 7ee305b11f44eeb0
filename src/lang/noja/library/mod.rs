//! The built-ins. Each is made when a script first names it, so that start-up pays for none.

#[macro_use]
mod call;
mod buffer;
pub mod core;
mod files;
pub mod internal;
mod math;
mod net;
pub mod prelude;
mod random;
mod string;
mod transfer;

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;

use super::types::{ANY, SUM, Type};
use crate::heap::{Root, Scope, Value};
use crate::lang::shared_library;
use crate::vm::{Fallible, Native, Outcome, Vm};

/// A static map. The names of its members start with its own and a dot.
struct Module {
    name: &'static str,
    constants: &'static [(&'static str, Number)],
    functions: &'static [Native],
}

#[derive(Clone, Copy)]
enum Number {
    Int(i64),
    Float(f64),
}

#[derive(Clone, Copy)]
enum Definition {
    Native(&'static Native),
    Type(Type),
    Any,
    Sum(Type, Type),
    Module(&'static Module),
    /// The source of a function of the prelude.
    Prelude(&'static str),
    Arguments,
    SharedLibrary,
}

static MODULES: [&Module; 6] =
    [&math::MODULE, &string::MODULE, &buffer::MODULE, &files::MODULE, &random::MODULE, &net::MODULE];

fn definitions() -> impl Iterator<Item = (&'static str, Definition)> {
    let natives = core::FUNCTIONS.iter().chain([&core::IS_TYPE_OF]).chain(&prelude::NATIVES);
    (natives.map(|native| (native.name, Definition::Native(native))))
        .chain(Type::GLOBALS.iter().map(|&(name, named)| (name, Definition::Type(named))))
        .chain(MODULES.iter().map(|&module| (module.name, Definition::Module(module))))
        .chain(prelude::FUNCTIONS.iter().map(|&(name, source)| (name, Definition::Prelude(source))))
        .chain([
            ("any", Definition::Any),
            ("Numeric", Definition::Sum(Type::Int, Type::Float)),
            ("Callable", Definition::Sum(Type::Function, Type::Native)),
            ("Collection", Definition::Sum(Type::List, Type::Map)),
            ("argv", Definition::Arguments),
            (shared_library::NAME, Definition::SharedLibrary),
        ])
}

/// The global names.
pub fn names() -> impl Iterator<Item = &'static str> {
    definitions().map(|(name, _)| name)
}

/// The full names of the modules' members, such as `math.sqrt`.
pub fn members() -> impl Iterator<Item = &'static str> {
    MODULES.iter().flat_map(|module| module.members().map(|(name, _)| name))
}

/// Makes a closure from the source of a function of the prelude. The lowering, which asks for built-ins, supplies it.
type CompilePrelude = for<'h> fn(&'h Vm, &str) -> Outcome<'h>;

pub fn built_in<'h>(vm: &'h Vm, name: &str, compile: CompilePrelude) -> Fallible<Option<Value<'h>>> {
    find(vm, name, compile, definitions())
}

/// As `built_in`, with the helpers that only the prelude sees.
pub fn for_prelude<'h>(vm: &'h Vm, name: &str, compile: CompilePrelude) -> Fallible<Option<Value<'h>>> {
    let helpers = prelude::HELPERS.iter().map(|native| (native.name, Definition::Native(native)));
    find(
        vm,
        name,
        compile,
        definitions().chain(helpers).chain([("next", Definition::Prelude(prelude::NEXT))]),
    )
}

/// The built-ins that have been made. Each has one identity in a machine.
#[derive(Default)]
struct Made(RefCell<HashMap<&'static str, Root>>);

fn find<'h>(
    vm: &'h Vm,
    name: &str,
    compile: CompilePrelude,
    mut among: impl Iterator<Item = (&'static str, Definition)>,
) -> Fallible<Option<Value<'h>>> {
    let Some((name, definition)) = among.find(|&(own, _)| own == name) else { return Ok(None) };
    let made = vm.state::<Made>();
    if let Some(root) = made.0.borrow().get(name) {
        return Ok(Some(root.get(vm)));
    }
    let value = definition.make(vm, compile)?;
    made.0.borrow_mut().insert(name, vm.root(value));
    Ok(Some(value))
}

impl Definition {
    fn make(self, vm: &Vm, compile: CompilePrelude) -> Outcome<'_> {
        Ok(match self {
            Self::Native(native) => native.value(),
            Self::Type(named) => named.value(),
            Self::Any => ANY,
            Self::SharedLibrary => shared_library::value(vm)?.into(),
            Self::Sum(left, right) => vm.record(SUM, &[left.value(), right.value()])?.into(),
            Self::Prelude(source) => compile(vm, source)?,
            Self::Module(module) => {
                let scope = Rc::new(Scope::default());
                for (name, value) in module.members() {
                    scope.global(vm, &name[module.name.len() + 1..]).set(vm, value);
                }
                vm.module(scope, true)?.into()
            }
            Self::Arguments => {
                let list = vm.list(&[])?;
                vm.options.arguments.iter().try_for_each(|word| list.push(vm, vm.text(word)?.into()))?;
                list.into()
            }
        })
    }
}

impl Module {
    fn members(&'static self) -> impl Iterator<Item = (&'static str, Value<'static>)> {
        let constants = self.constants.iter().map(|&(name, number)| match number {
            Number::Int(int) => (name, int.into()),
            Number::Float(float) => (name, float.into()),
        });
        constants.chain(self.functions.iter().map(|native| (native.name, native.value())))
    }
}

/// The system's own words for a failure, as `strerror` gives them.
fn system_text(error: &std::io::Error) -> String {
    error.to_string().split(" (os error ").next().unwrap_or_default().to_owned()
}
