//! What names are bound to while a program is translated.

use std::path::PathBuf;
use std::rc::Rc;

use crate::heap::Root;
use crate::lang::common::scope_tree::{ScopeId, ScopeKind, ScopeTree};
use crate::lang::common::suggest::did_you_mean;
use crate::lang::manool::expression::{Recursion, Variable};
use crate::lang::manool::library::Symbol;
use crate::vm::Vm;

use super::forms::Form;

/// What a name is bound to.
#[derive(Clone)]
pub enum Denotation {
    Constant(Root),
    Variable(Rc<Variable>),
    /// A variable from around an `eval`, which lies in the cell of the pointer that this one holds.
    Cell(Rc<Variable>),
    Recursive(Rc<Recursion>),
    NonValue(NonValue),
    /// `ProcessEnviron`, which is read only if it is used.
    ProcessEnvironment,
    /// A part of the original's library that noon leaves out, by its name there.
    LeftOut(&'static str),
    /// Hides what the name means further out.
    Unbound,
}

/// What exists only during translation, and can be the head of a list.
#[derive(Clone)]
pub enum NonValue {
    Form(Form),
    /// Each file has its own, since where a private path leads depends on the file.
    Extern(Rc<Location>),
    Macro(Root),
    Module(Module),
}

pub type Module = Rc<[(Symbol, Denotation)]>;

/// Where a file was found.
pub struct Location {
    pub main: Rc<MainScript>,
    pub root: PathBuf,
    /// The file's folder, from the root.
    pub folder: PathBuf,
}

/// What all the files of a program have in common.
pub struct MainScript {
    pub name: String,
    /// Where public paths are looked up, in order.
    pub roots: Vec<PathBuf>,
}

impl Denotation {
    pub fn is_variable(&self) -> bool {
        matches!(self, Self::Variable(_) | Self::Cell(_))
    }
}

#[derive(Default)]
pub struct Environment {
    scopes: ScopeTree<Symbol, Denotation>,
    /// A `scope` form hides all the bindings before this one.
    first_visible: usize,
    variable_count: usize,
}

/// A scope that is open.
#[derive(Clone, Copy)]
pub struct OpenScope {
    id: ScopeId,
    first_visible: usize,
}

impl Environment {
    pub fn bind(&mut self, name: Symbol, denotation: Denotation) {
        self.scopes.declare(name, denotation);
    }

    pub fn import(&mut self, module: &[(Symbol, Denotation)]) {
        module.iter().for_each(|(name, denotation)| self.bind(*name, denotation.clone()));
    }

    /// Unbinds all names, until the current scope closes.
    pub fn hide_all(&mut self) {
        self.first_visible = self.scopes.bindings().len();
    }

    /// A variable that no name refers to.
    pub fn temporary(&mut self) -> Rc<Variable> {
        self.variable_count += 1;
        Variable::new(self.variable_count - 1)
    }

    pub fn declare(&mut self, name: Symbol) -> Rc<Variable> {
        let variable = self.temporary();
        self.bind(name, Denotation::Variable(Rc::clone(&variable)));
        variable
    }

    /// Nothing is captured implicitly, so the variables of an outer procedure or phase count as unbound.
    pub fn find(&self, name: Symbol) -> &Denotation {
        let visible = self.scopes.lookup(&name).filter(|id| id.index() >= self.first_visible);
        match visible.map(|id| (&self.scopes[id].data, self.scopes.functions_crossed(id))) {
            Some((denotation, crossed)) if crossed == 0 || !denotation.is_variable() => denotation,
            _ => &Denotation::Unbound,
        }
    }

    /// All that is bound here, in the order of binding.
    pub fn visible(&self) -> Module {
        let innermost =
            self.scopes.bindings().filter(|&(id, binding)| self.scopes.lookup(&binding.name) == Some(id));
        let bindings = innermost.map(|(_, binding)| (binding.name, self.find(binding.name).clone()));
        bindings.filter(|(_, denotation)| !matches!(denotation, Denotation::Unbound)).collect()
    }

    /// The number of bindings, hidden ones too.
    pub fn len(&self) -> usize {
        self.scopes.bindings().len()
    }

    /// Help for a name that is not bound.
    pub fn advice(&self, vm: &Vm, name: Symbol) -> Option<String> {
        let spelling = |name: Symbol| Some(name.text(vm).ok()?.to_str().into_owned());
        let advice = match self.scopes.lookup(&name) {
            Some(id) if id.index() < self.first_visible => {
                "a `scope` form hides the names that it does not list"
            }
            Some(id) if self.scopes[id].data.is_variable() => {
                "procedures and constants do not see outer variables; a procedure captures them by `with`"
            }
            _ if self.len() == 1 => "a program starts with `{{extern \"manool.org.18/std/0.6/all\"} in`",
            _ => {
                return did_you_mean(
                    &spelling(name)?,
                    self.visible().iter().filter_map(|&(known, _)| spelling(known)),
                );
            }
        };
        Some(advice.to_owned())
    }

    pub fn open(&mut self, kind: ScopeKind) -> OpenScope {
        OpenScope { id: self.scopes.open(kind, ()), first_visible: self.first_visible }
    }

    /// Unbinds all that was bound since the scope opened.
    pub fn close(&mut self, scope: OpenScope) {
        self.scopes.discard(scope.id);
        self.first_visible = scope.first_visible;
    }
}
