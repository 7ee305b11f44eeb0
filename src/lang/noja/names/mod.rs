//! Decides where each variable lives and where each read looks.
//!
//! Noja resolves a read every time that it runs: a variable that is not bound yet is passed over for one
//! further out. [`flow`] finds what is surely bound at each read, and what cannot be bound yet, so nearly
//! every read has one place to look and needs no test.

mod flow;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::ast::{Function, Program};
use crate::source::Span;
use flow::{Facts, Read};

/// The variables of a scope beyond this many share records, or at the top level become globals.
const MOST_REGISTERS: usize = 1000;
pub const SLOTS_IN_SHARED_RECORD: usize = 1024;

/// Scopes are numbered in the order in which their functions are met.
pub const FILE: usize = 0;

/// Who can see the variables of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exposure {
    /// Only its own text.
    Closed,
    /// An importer or a later input too, which may also add variables.
    Open,
    /// The file is one function of the prelude.
    Prelude,
}

/// A register in the frame of a scope. It is what a closure captures.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Holder {
    pub scope: usize,
    pub register: usize,
}

#[derive(Clone, Copy)]
pub enum Storage {
    /// If a closure captures it, it never changes afterwards.
    Register(Holder),
    /// In the record that the register holds.
    Slot(Holder, u16),
    Global,
}

/// What a register is given when its scope begins.
#[derive(Clone, Copy)]
pub enum Initial {
    Unbound,
    Cell,
    SharedRecord,
}

#[derive(Default)]
pub struct Layout {
    /// Counts the closure, the parameters and the variables.
    pub register_count: usize,
    pub initial: Vec<(usize, Initial)>,
}

/// Where a read looks once the variables that may be unbound have been tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Last {
    /// This variable, which is surely bound.
    Variable(usize),
    /// The file's global, and then the built-ins.
    Global,
    BuiltIn,
}

pub struct Lookup {
    /// Variables that may be unbound, innermost first.
    pub tried: SmallVec<[usize; 2]>,
    pub last: Last,
}

pub struct Names<'a> {
    facts: Facts<'a>,
    storage: Vec<Storage>,
    layouts: Vec<Layout>,
    /// By the position of the name in the source.
    lookups: HashMap<u32, Lookup>,
}

/// What the reads of a variable ask of its storage.
#[derive(Clone, Copy, Default)]
struct Demands {
    is_tested: bool,
    is_captured: bool,
    /// A closure can see it change.
    is_shared: bool,
}

impl<'a> Names<'a> {
    /// With `is_pure`, a function sees only its own variables and the built-ins.
    pub fn resolve(program: &Program<'a>, exposure: Exposure, is_pure: bool) -> Self {
        let mut facts = flow::gather(program);
        let mut demands = vec![Demands::default(); facts.variables.len()];
        let lookups = std::mem::take(&mut facts.reads)
            .iter()
            .map(|read| (read.position, look_up(&facts, read, exposure, is_pure, &mut demands)))
            .collect();
        let (storage, layouts) = place(&facts, &demands, exposure);
        Self { facts, storage, layouts, lookups }
    }

    pub fn lookup(&self, name: Span) -> &Lookup {
        &self.lookups[&name.start]
    }

    pub fn storage(&self, variable: usize) -> Storage {
        self.storage[variable]
    }

    /// Where an assignment in the scope stores.
    pub fn target(&self, scope: usize, name: &str) -> Storage {
        self.storage[self.facts.by_name[&(scope, name)]]
    }

    pub fn scope_of(&self, function: &Function) -> usize {
        self.facts.scope_at[&function.name.span.start]
    }

    pub fn layout(&self, scope: usize) -> &Layout {
        &self.layouts[scope]
    }

    /// Whether the text holds an assignment to any variable.
    pub fn assigns_within(&self, span: Span) -> bool {
        let assignments = &self.facts.assignments;
        let first = assignments.partition_point(|&position| position < span.start);
        assignments.get(first).is_some_and(|&position| position < span.end)
    }

    /// Every name that some scope binds.
    pub fn bound(&self) -> impl Iterator<Item = &'a str> {
        self.facts.by_name.keys().map(|&(_, name)| name)
    }
}

fn look_up(facts: &Facts, read: &Read, exposure: Exposure, is_pure: bool, demands: &mut [Demands]) -> Lookup {
    let find = |scope| facts.by_name.get(&(scope, read.name)).copied();
    let stays_inside = read.scope != FILE && (is_pure || read.name == "print" && find(read.scope).is_none());
    let mut tried = SmallVec::new();
    // `captured_at` is when the closure that leads from `scope` to the read is made.
    let (mut scope, mut captured_at) = (read.scope, None);
    let last = loop {
        if scope == FILE && exposure == Exposure::Open {
            break Last::Global;
        }
        let may_be_bound =
            |&index: &usize| captured_at.is_some() || facts.variables[index].earliest < read.time;
        if let Some(index) = find(scope).filter(may_be_bound) {
            let (is_sure, demands) = (read.surely_bound_in == Some(scope), &mut demands[index]);
            demands.is_tested |= !is_sure;
            if let Some(time) = captured_at {
                demands.is_captured = true;
                demands.is_shared |= !is_sure || facts.variables[index].latest > time;
            }
            if is_sure {
                break Last::Variable(index);
            }
            tried.push(index);
        }
        if scope == FILE || stays_inside {
            break Last::BuiltIn;
        }
        captured_at = Some(facts.scopes[scope].made_at);
        scope = facts.scopes[scope].parent;
    };
    Lookup { tried, last }
}

fn place(facts: &Facts, demands: &[Demands], exposure: Exposure) -> (Vec<Storage>, Vec<Layout>) {
    let layout =
        |scope: &flow::Scope| Layout { register_count: 1 + scope.parameter_count, ..Layout::default() };
    let mut layouts: Vec<_> = facts.scopes.iter().map(layout).collect();
    let mut storage = vec![Storage::Global; facts.variables.len()];
    let mut last_shared_slot: HashMap<usize, (Holder, u16)> = HashMap::new();

    // Where registers run short, loops have the first claim.
    let mut order: Vec<_> = (0..storage.len()).collect();
    order.sort_by_key(|&index| !facts.variables[index].is_used_in_loop);
    for index in order {
        let (variable, demands) = (&facts.variables[index], demands[index]);
        let (scope, layout) = (variable.scope, &mut layouts[variable.scope]);
        let is_full = layout.register_count > MOST_REGISTERS;
        let mut allocate = |initial: Option<Initial>| {
            let register = layout.register_count;
            layout.register_count += 1;
            layout.initial.extend(initial.map(|initial| (register, initial)));
            Holder { scope, register }
        };
        let is_global = match exposure {
            Exposure::Closed => demands.is_captured || is_full,
            Exposure::Open => true,
            Exposure::Prelude => false,
        };
        storage[index] = match variable.parameter {
            _ if scope == FILE && is_global => Storage::Global,
            Some(position) if !demands.is_tested && !demands.is_shared => {
                Storage::Register(Holder { scope, register: 1 + position })
            }
            _ if is_full => {
                let (holder, slot) = match last_shared_slot.get(&scope) {
                    Some(&(holder, slot)) if usize::from(slot) + 1 < SLOTS_IN_SHARED_RECORD => {
                        (holder, slot + 1)
                    }
                    _ => (allocate(Some(Initial::SharedRecord)), 0),
                };
                last_shared_slot.insert(scope, (holder, slot));
                Storage::Slot(holder, slot)
            }
            _ if demands.is_shared => Storage::Slot(allocate(Some(Initial::Cell)), 0),
            _ => Storage::Register(allocate(demands.is_tested.then_some(Initial::Unbound))),
        };
    }
    (storage, layouts)
}
