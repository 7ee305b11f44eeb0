//! The standard library as a module, in each of its versions.

use crate::heap::Value;
use crate::lang::manool::library::{Symbol, names};
use crate::vm::{Fallible, Vm};

use super::environment::{Denotation, Module, NonValue};
use super::forms::{FORMS, Form};

/// Each is the whole library of 0.6. The older ones have more besides.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Version {
    /// 0.2, with `IsForm` and its own shapes of `for`.
    Oldest,
    /// 0.3, with `IsForm`.
    Old,
    Current,
}

impl Version {
    pub fn of_path(path: &[u8]) -> Option<Self> {
        match path.strip_prefix(b"manool.org.18/std/")?.strip_suffix(b"/all")? {
            b"0.2" => Some(Self::Oldest),
            b"0.3" => Some(Self::Old),
            b"0.5" | b"0.6" | b"1.0" => Some(Self::Current),
            _ => None,
        }
    }
}

/// `script` is the name of the main script.
pub fn library(vm: &Vm, version: Version, script: &str) -> Fallible<Module> {
    let constant = |(name, value): (_, Value)| (name, Denotation::Constant(vm.root(value)));
    let form = |&(name, form): &(_, Form)| {
        let is_older = form == Form::For && version == Version::Oldest;
        (name, Denotation::NonValue(NonValue::Form(if is_older { Form::OldFor } else { form })))
    };
    let words = std::iter::once(script).chain(vm.options.arguments.iter().map(String::as_str));
    let words: Vec<Value> = words.map(|word| vm.intern(word).into()).collect();
    let mut values = names::values(vm)?;
    values.push(("ProcessArgv", vm.list(&words)?.into()));
    values.extend((version < Version::Current).then(|| (names::IS_FORM.name, names::IS_FORM.value())));
    let left_out = names::LEFT_OUT.map(|name| (name, Denotation::LeftOut(name)));
    let bindings = FORMS.iter().map(form).chain(values.into_iter().map(constant)).chain(left_out);
    Ok(module(vm, bindings.chain([("ProcessEnviron", Denotation::ProcessEnvironment)])))
}

pub fn module<'n>(vm: &Vm, bindings: impl IntoIterator<Item = (&'n str, Denotation)>) -> Module {
    bindings.into_iter().map(|(name, denotation)| (Symbol::intern(vm, name.as_bytes()), denotation)).collect()
}
