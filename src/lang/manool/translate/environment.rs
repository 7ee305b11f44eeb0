//! What names are bound to while a program is translated.

use std::rc::Rc;

use crate::heap::{Root, Value};
use crate::lang::common::scope_tree::{ScopeId, ScopeKind, ScopeTree};
use crate::lang::common::suggest::did_you_mean;
use crate::lang::manool::expression::{Recursion, Variable};
use crate::lang::manool::library::{Operation, Type, names};
use crate::lang::manool::reader::Name;
use crate::vm::{Fallible, Vm};

/// What a name is bound to.
pub enum Denotation {
    Constant(Root),
    Variable(Rc<Variable>),
    Recursive(Rc<Recursion>),
    Form(Form),
    /// A part of the original's library that noon leaves out.
    LeftOut,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Extern,
    /// What `extern` gives.
    Library,
    Let,
    Var,
    Proc,
    Do,
    If,
    Unless,
    Ensure,
    Case,
    While,
    Repeat,
    For,
    Signal,
    On,
    Assign,
    Put,
    Take,
    Logical(Operation),
    Static,
    Quote,
    Splice,
    Contents,
    Collection(Type),
    Record,
}

const FORMS: &[(&str, Form)] = &[
    ("let", Form::Let),
    ("var", Form::Var),
    ("proc", Form::Proc),
    ("do", Form::Do),
    ("if", Form::If),
    ("unless", Form::Unless),
    ("ensure", Form::Ensure),
    ("case", Form::Case),
    ("while", Form::While),
    ("repeat", Form::Repeat),
    ("for", Form::For),
    ("signal", Form::Signal),
    ("on", Form::On),
    ("assign", Form::Assign),
    ("=", Form::Put),
    ("!", Form::Take),
    ("&", Form::Logical(Operation::And)),
    ("|", Form::Logical(Operation::Or)),
    ("$", Form::Static),
    ("'", Form::Quote),
    ("%", Form::Splice),
    ("^", Form::Contents),
    ("array", Form::Collection(Type::Array)),
    ("sequence", Form::Collection(Type::Sequence)),
    ("set", Form::Collection(Type::Set)),
    ("map", Form::Collection(Type::Map)),
    ("record", Form::Record),
];

pub fn form_names() -> impl Iterator<Item = &'static str> {
    FORMS.iter().map(|(name, _)| *name)
}

#[derive(Default)]
pub struct Environment<'a> {
    scopes: ScopeTree<Name<'a>, Denotation>,
    variable_count: usize,
}

impl<'a> Environment<'a> {
    pub fn new() -> Self {
        let mut environment = Self::default();
        environment.bind_word("extern", Denotation::Form(Form::Extern));
        environment
    }

    pub fn import_library(&mut self, vm: &Vm, script: &str) -> Fallible<()> {
        FORMS.iter().for_each(|&(word, form)| self.bind_word(word, Denotation::Form(form)));
        names::LEFT_OUT.split(' ').for_each(|word| self.bind_word(word, Denotation::LeftOut));
        names::values(vm)
            .for_each(|(word, value)| self.bind_word(word, Denotation::Constant(vm.root(value))));
        let words = std::iter::once(script).chain(vm.options.arguments.iter().map(String::as_str));
        let words: Vec<Value> = words.map(|word| vm.intern(word).into()).collect();
        self.bind_word("ProcessArgv", Denotation::Constant(vm.root(vm.list(&words)?.into())));
        Ok(())
    }

    fn bind_word(&mut self, word: &'a str, denotation: Denotation) {
        self.bind(Name::Spelt(word.as_bytes()), denotation);
    }

    pub fn bind(&mut self, name: Name<'a>, denotation: Denotation) {
        self.scopes.declare(name, denotation);
    }

    /// A variable that no name refers to.
    pub fn temporary(&mut self) -> Rc<Variable> {
        self.variable_count += 1;
        Variable::new(self.variable_count - 1)
    }

    pub fn declare(&mut self, name: Name<'a>) -> Rc<Variable> {
        let variable = self.temporary();
        self.bind(name, Denotation::Variable(Rc::clone(&variable)));
        variable
    }

    /// Nothing is captured implicitly, so the variables of an outer procedure or phase count as unbound.
    pub fn find(&self, name: Name<'a>) -> Option<&Denotation> {
        let id = self.scopes.lookup(&name)?;
        let denotation = &self.scopes[id].data;
        let is_hidden =
            matches!(denotation, Denotation::Variable(_)) && self.scopes.functions_crossed(id) > 0;
        (!is_hidden).then_some(denotation)
    }

    /// Help for a name that is not bound.
    pub fn advice(&self, name: Name<'a>) -> Option<String> {
        let advice = if self.scopes.lookup(&name).is_some() {
            "procedures and constants do not see outer variables; a procedure captures them by `with`"
        } else if self.scopes.bindings().len() == 1 {
            "a program starts with `{{extern \"manool.org.18/std/0.6/all\"} in`"
        } else {
            let known = self.scopes.visible_names().filter(|&&known| self.find(known).is_some());
            return did_you_mean(&name.to_string(), known.map(Name::to_string));
        };
        Some(advice.to_owned())
    }

    pub fn open(&mut self, kind: ScopeKind) -> ScopeId {
        self.scopes.open(kind, ())
    }

    /// Unbinds all that was bound since the scope opened.
    pub fn close(&mut self, scope: ScopeId) {
        self.scopes.discard(scope);
    }
}
