//! The main script's top level: its globals, which fall back on the library, and the warnings about names.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::scripts::Scripts;
use crate::heap::{Global, Scope, Tag, Text, Value};
use crate::lang::common::suggest;
use crate::lang::noumenon::{library, strict};
use crate::vm::{Fallible, Fault, Native, Outcome, Site, Vm};

/// A suggestion compares a name with each of these.
const MOST_NAMES_TO_SUGGEST: usize = 2000;

#[derive(Default)]
pub struct TopLevel {
    pub scope: Rc<Scope>,
    pub scripts: Scripts,
    is_interactive: Cell<bool>,
    /// The extensions that a session has replaced with a `var` of its own.
    replaced_extensions: RefCell<HashSet<String>>,
    /// The names of variables in any scope.
    known_names: RefCell<HashSet<String>>,
    /// What has been added to the warning about each undefined name.
    hints: RefCell<HashMap<String, String>>,
}

#[derive(Default)]
struct TopLevels {
    session: OnceCell<Rc<TopLevel>>,
    current: RefCell<Rc<TopLevel>>,
}

impl TopLevel {
    /// That of the latest script or session.
    pub fn current(vm: &Vm) -> Rc<Self> {
        Rc::clone(&vm.state::<TopLevels>().current.borrow())
    }

    pub fn for_script(vm: &Vm) -> Rc<Self> {
        vm.state::<TopLevels>().current.take();
        Self::current(vm)
    }

    pub fn session(vm: &Vm) -> Rc<Self> {
        let all = vm.state::<TopLevels>();
        all.current.replace(Rc::clone(all.session.get_or_init(Rc::default)));
        Self::current(vm)
    }

    /// The session, which from now on has `list`.
    pub fn interactive(vm: &Vm) -> Rc<Self> {
        let session = Self::session(vm);
        session.is_interactive.set(true);
        session
    }

    /// The library is bound name by name, as scripts mention it.
    pub fn global(&self, vm: &Vm, name: &str) -> Global {
        let global = self.scope.global(vm, name);
        if global.get(vm).tag() == Tag::Unbound {
            let list = self.interactive_built_in(name).map(Native::value);
            list.or_else(|| library::value(vm, name)).inspect(|&value| global.set_fallback(vm, value));
        }
        global
    }

    fn interactive_built_in(&self, name: &str) -> Option<&'static Native> {
        library::INTERACTIVE.into_iter().find(|native| self.is_interactive.get() && native.name == name)
    }

    /// Whether a session's top level has the name. An extension lies outside it, even after an assignment.
    pub fn has_declared(&self, vm: &Vm, name: &str) -> bool {
        if library::is_extension(name) {
            return self.replaced_extensions.borrow().contains(name);
        }
        library::is_built_in(name)
            || self.interactive_built_in(name).is_some()
            || self.scope.global(vm, name).is_declared()
    }

    pub fn note_names<'a>(&self, names: impl Iterator<Item = &'a str>) {
        let mut known = self.known_names.borrow_mut();
        for name in names {
            if known.len() < MOST_NAMES_TO_SUGGEST {
                known.get_or_insert_with(name, str::to_owned);
            }
        }
    }

    pub fn suggestion(&self, name: &str) -> Option<String> {
        let known = self.known_names.borrow();
        let library = library::names().map(|name| -> &str { name });
        let candidates = known.iter().map(String::as_str).chain(library);
        // A name that is declared elsewhere is out of scope, not misspelt.
        (!known.contains(name)).then(|| suggest::did_you_mean(name, candidates)).flatten()
    }

    fn hint(&self, name: &str) -> String {
        let suggest = || self.suggestion(name).map_or_else(String::new, |help| format!("; {help}"));
        let mut hints = self.hints.borrow_mut();
        if hints.len() == MOST_NAMES_TO_SUGGEST {
            return hints.get(name).cloned().unwrap_or_default();
        }
        hints.entry_ref(name).or_insert_with(suggest).clone()
    }
}

pub fn warn_of_undefined(vm: &Vm, name: Text, site: Site) -> Fallible<()> {
    let name = name.to_str();
    if name == "env" {
        vm.leave_sandbox("reading the environment")?;
    }
    warn(vm, site, || format!("no such variable: \"{name}\"{}", TopLevel::current(vm).hint(&name)))
}

/// Under `--strict` it is an error.
fn warn(vm: &Vm, site: Site, message: impl Fn() -> String) -> Fallible<()> {
    strict::null_or(vm, || Fault::new(message()))?;
    if vm.options.quiet { Ok(()) } else { vm.warn(site, &message()) }
}

/// Takes the name.
pub static WARN_OF_REDEFINITION: Native = Native::new("redefinition", warn_of_redefinition);

/// Takes the name of a session's `var`, and tells whether it is new. If not, it warns.
pub static CLAIM: Native = Native::new("var", |vm, arguments| {
    let (session, name) = (TopLevel::session(vm), name_in(arguments));
    let is_new = !session.has_declared(vm, &name);
    session.note_names([name.as_str()].into_iter());
    if !is_new {
        warn_of_redefinition(vm, arguments)?;
    } else if library::is_extension(&name) {
        session.replaced_extensions.borrow_mut().insert(name);
    }
    Ok(is_new.into())
});

fn warn_of_redefinition<'h>(vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
    if let Some(site) = vm.native_caller() {
        warn(vm, site, || format!("redefinition of variable: \"{}\"", name_in(arguments)))?;
    }
    Ok(Value::NULL)
}

fn name_in(arguments: &[Value]) -> String {
    arguments[0].as_text().expect("lowering passes a name").to_str().into_owned()
}
