//! What a profile has a row for: a function as it is written, a built-in, or a part of the engine.
//!
//! The machine may hold several copies of one function, as when a file is imported twice. They share a routine.

use std::ops::Index;
use std::rc::Rc;

use hashbrown::HashMap;

use crate::source::{Span, harmless};
use crate::vm::{Function, Vm};

use super::times::Work;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RoutineId(usize);

pub struct Routine {
    pub label: String,
    /// One of its copies, if it is a function of the script.
    pub function: Option<Rc<Function>>,
    /// Exact, and inlined calls included. Those of built-ins are not counted.
    pub calls: u64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    /// The entries of a REPL share a name, so the file's length helps to tell them apart.
    Written {
        file: String,
        length: usize,
        span: Span,
        name: String,
        instructions: usize,
    },
    Label(String),
}

impl Identity {
    fn of(Function { source, description, code, .. }: &Function) -> Self {
        Self::Written {
            file: source.name().into(),
            length: source.bytes().len(),
            span: description.span,
            name: description.name.clone(),
            instructions: code.len(),
        }
    }
}

#[derive(Default)]
pub struct Routines {
    all: Vec<Routine>,
    by_identity: HashMap<Identity, RoutineId>,
    /// Saves making an identity for each frame of each sample.
    by_function_index: HashMap<usize, RoutineId>,
}

impl Routines {
    pub fn of_function(&mut self, function: &Function) -> RoutineId {
        if let Some(&known) = self.by_function_index.get(&function.index) {
            return known;
        }
        let Function { description, source, .. } = function;
        let file = source.name().rsplit('/').next().unwrap_or_default();
        let label = format!("{} ({file}:{})", description.name, source.line_of(description.span.start));
        let id = self.intern(Identity::of(function), &label, Some(function.share()));
        self.by_function_index.insert(function.index, id);
        id
    }

    pub fn of_built_in(&mut self, name: &str) -> RoutineId {
        let label = format!("{name} (built-in)");
        self.intern(Identity::Label(label.clone()), &label, None)
    }

    pub fn of_engine(&mut self, work: Work) -> RoutineId {
        let label = format!("({})", work.name());
        self.intern(Identity::Label(label.clone()), &label, None)
    }

    fn intern(&mut self, identity: Identity, label: &str, function: Option<Rc<Function>>) -> RoutineId {
        *self.by_identity.entry(identity).or_insert_with(|| {
            self.all.push(Routine { label: harmless(label.as_bytes()), function, calls: 0 });
            RoutineId(self.all.len() - 1)
        })
    }

    /// The function's routine, if a sample has met it.
    pub fn find(&self, function: &Function) -> Option<RoutineId> {
        self.by_identity.get(&Identity::of(function)).copied()
    }

    pub fn count_calls(&mut self, vm: &Vm) {
        for function in vm.functions() {
            if let Some(RoutineId(index)) = self.find(&function) {
                self.all[index].calls += function.call_count();
            }
        }
    }
}

impl Index<RoutineId> for Routines {
    type Output = Routine;

    fn index(&self, RoutineId(index): RoutineId) -> &Routine {
        &self.all[index]
    }
}
