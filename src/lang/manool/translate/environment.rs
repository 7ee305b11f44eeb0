//! What names are bound to while a program is translated.

use std::rc::Rc;

use hashbrown::HashMap;

use crate::heap::{Root, Value};
use crate::lang::common::suggest::did_you_mean;
use crate::lang::manool::expression::{Recursion, Variable};
use crate::lang::manool::library::{Operation, Type, names};
use crate::lang::manool::reader::Name;
use crate::vm::{Fallible, Vm};

pub enum Binding {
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
    /// The innermost last.
    bindings: HashMap<Name<'a>, Vec<Binding>>,
    /// The names in the order that they were bound.
    trail: Vec<Name<'a>>,
    variable_count: usize,
    /// Variables with lower numbers belong to an outer procedure or phase, and count as unbound.
    first_visible: usize,
}

pub struct Mark {
    trail_length: usize,
    first_visible: usize,
}

impl<'a> Environment<'a> {
    pub fn new() -> Self {
        let mut environment = Self::default();
        environment.bind_word("extern", Binding::Form(Form::Extern));
        environment
    }

    pub fn import_library(&mut self, vm: &Vm, script: &str) -> Fallible<()> {
        FORMS.iter().for_each(|&(word, form)| self.bind_word(word, Binding::Form(form)));
        names::LEFT_OUT.split(' ').for_each(|word| self.bind_word(word, Binding::LeftOut));
        names::values(vm).for_each(|(word, value)| self.bind_word(word, Binding::Constant(vm.root(value))));
        let words = std::iter::once(script).chain(vm.options.arguments.iter().map(String::as_str));
        let words: Vec<Value> = words.map(|word| vm.intern(word).into()).collect();
        self.bind_word("ProcessArgv", Binding::Constant(vm.root(vm.list(&words)?.into())));
        Ok(())
    }

    fn bind_word(&mut self, word: &'a str, binding: Binding) {
        self.bind(Name::Spelt(word.as_bytes()), binding);
    }

    pub fn bind(&mut self, name: Name<'a>, binding: Binding) {
        self.bindings.entry(name).or_default().push(binding);
        self.trail.push(name);
    }

    /// A variable that no name refers to.
    pub fn temporary(&mut self) -> Rc<Variable> {
        self.variable_count += 1;
        Variable::new(self.variable_count - 1)
    }

    pub fn declare(&mut self, name: Name<'a>) -> Rc<Variable> {
        let variable = self.temporary();
        self.bind(name, Binding::Variable(Rc::clone(&variable)));
        variable
    }

    pub fn find(&self, name: Name<'a>) -> Option<&Binding> {
        self.innermost(name).filter(
            |binding| !matches!(binding, Binding::Variable(variable) if variable.number < self.first_visible),
        )
    }

    fn innermost(&self, name: Name<'a>) -> Option<&Binding> {
        self.bindings.get(&name)?.last()
    }

    /// Help for a name that is not bound.
    pub fn advice(&self, name: Name<'a>) -> Option<String> {
        let advice = if self.innermost(name).is_some() {
            "procedures and constants do not see outer variables; a procedure captures them by `with`"
        } else if self.trail.len() == 1 {
            "a program starts with `{{extern \"manool.org.18/std/0.6/all\"} in`"
        } else {
            let known = self.trail.iter().filter(|&&known| self.find(known).is_some());
            return did_you_mean(&name.to_string(), known.map(Name::to_string));
        };
        Some(advice.to_owned())
    }

    pub fn mark(&self) -> Mark {
        Mark { trail_length: self.trail.len(), first_visible: self.first_visible }
    }

    /// Hides the variables so far, until the mark is released.
    pub fn hide_variables(&mut self) -> Mark {
        let mark = self.mark();
        self.first_visible = self.variable_count;
        mark
    }

    /// Undoes all that was done since the mark.
    pub fn release(&mut self, mark: Mark) {
        for name in self.trail.drain(mark.trail_length..) {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
        self.first_visible = mark.first_visible;
    }
}
