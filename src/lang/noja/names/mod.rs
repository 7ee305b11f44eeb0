//! Decides where each variable lives and where each read looks.
//!
//! Noja resolves a read every time that it runs: a variable that is not bound yet is passed over for one
//! further out. [`flow`] finds what is surely bound at each read, and what cannot be bound yet, so nearly
//! every read has one place to look and needs no test.

mod flow;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::ast::{Function, Program};
use crate::lang::common::lint::{Meaning, Occurrence};
use crate::lang::common::scope_tree::{BindingId, ScopeId};
use crate::source::Span;
use flow::{Facts, NameRead, Variables};

/// The variables of a scope beyond this many share records, or at the top level become globals.
const MOST_REGISTERS: usize = 1000;
pub const SLOTS_IN_SHARED_RECORD: usize = 1024;

pub const FILE: ScopeId = ScopeId::ROOT;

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
    pub scope: ScopeId,
    pub register: usize,
}

#[derive(Clone, Copy)]
pub enum VariablePlace {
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
pub struct FrameLayout {
    /// Counts the closure, the parameters and the variables.
    pub register_count: usize,
    pub initial: Vec<(usize, Initial)>,
}

/// Where a read looks once the variables that may be unbound have been tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Last {
    /// This variable, which is surely bound.
    Variable(BindingId),
    /// The file's global, and then the built-ins.
    Global,
    BuiltIn,
}

pub struct NameLookup {
    /// Variables that may be unbound, innermost first.
    pub tried: SmallVec<[BindingId; 2]>,
    pub last: Last,
}

pub struct Names<'a> {
    facts: Facts<'a>,
    storage: Vec<VariablePlace>,
    layouts: Vec<FrameLayout>,
    /// By the position of the name in the source.
    lookups: HashMap<u32, NameLookup>,
}

impl<'a> Names<'a> {
    /// With `is_pure`, a function sees only its own variables and the built-ins.
    pub fn resolve(program: &Program<'a>, exposure: Exposure, is_pure: bool) -> Self {
        let mut facts = flow::gather(program);
        let mut tested = HashSet::new();
        let lookups = std::mem::take(&mut facts.reads)
            .iter()
            .map(|read| (read.position, look_up(&mut facts, read, exposure, is_pure, &mut tested)))
            .collect();
        let (storage, layouts) = place(&facts.scopes, &tested, exposure);
        Self { facts, storage, layouts, lookups }
    }

    pub fn lookup(&self, name: Span) -> &NameLookup {
        &self.lookups[&name.start]
    }

    pub fn storage(&self, variable: BindingId) -> VariablePlace {
        self.storage[variable.index()]
    }

    /// Where an assignment in the scope stores.
    pub fn target(&self, scope: ScopeId, name: &str) -> VariablePlace {
        self.storage(self.facts.by_name[&(scope, name)])
    }

    pub fn scope_of(&self, function: &Function) -> ScopeId {
        self.facts.scope_at[&function.name.span.start]
    }

    pub fn layout(&self, scope: ScopeId) -> &FrameLayout {
        &self.layouts[scope.index()]
    }

    /// Whether the text holds an assignment to any variable.
    pub fn assigns_within(&self, span: Span) -> bool {
        let assignments = &self.facts.assignments;
        let first = assignments.partition_point(|&position| position < span.start);
        assignments.get(first).is_some_and(|&position| position < span.end)
    }

    pub fn occurrences(&self) -> Vec<Occurrence> {
        let stores =
            self.facts.stores.iter().map(|&(id, start)| Occurrence { start, meaning: Meaning::Store(id) });
        let reads = self.lookups.iter().filter_map(|(&start, lookup)| {
            let meaning = match (&lookup.tried[..], lookup.last) {
                ([], Last::BuiltIn) => Meaning::Free,
                ([], Last::Variable(id)) | (&[id], Last::BuiltIn) => Meaning::Read(id),
                _ => return None,
            };
            Some(Occurrence { start, meaning })
        });
        stores.chain(reads).collect()
    }

    /// Every name that some scope binds.
    pub fn bound(&self) -> impl Iterator<Item = &'a str> {
        self.facts.by_name.keys().map(|&(_, name)| name)
    }
}

/// Adds to `tested` the variables that the read may find unbound.
fn look_up<'a>(
    facts: &mut Facts<'a>,
    read: &NameRead<'a>,
    exposure: Exposure,
    is_pure: bool,
    tested: &mut HashSet<BindingId>,
) -> NameLookup {
    let Facts { scopes, by_name, .. } = facts;
    let find = |scope| by_name.get(&(scope, read.name)).copied();
    let stays_inside = is_pure || read.name == "print" && find(read.scope).is_none();
    let mut tried = SmallVec::new();
    // `captured_at` is when the closure that leads from `scope` to the read is made.
    let (mut scope, mut captured_at) = (read.scope, None);
    let last = loop {
        if scope == FILE && exposure == Exposure::Open {
            break Last::Global;
        }
        if let Some(id) =
            find(scope).filter(|&id| captured_at.is_some() || scopes[id].data.earliest < read.time)
        {
            let is_sure = read.surely_bound == Some(id);
            if scopes.refer(read.scope, id) {
                let variable = &mut scopes[id];
                variable.is_captured_early |= !is_sure;
                variable.is_reassigned |= captured_at.is_some_and(|time| variable.data.latest > time);
            }
            if is_sure {
                break Last::Variable(id);
            }
            tested.insert(id);
            tried.push(id);
        }
        let Some(parent) = scopes[scope].parent.filter(|_| !stays_inside) else { break Last::BuiltIn };
        (scope, captured_at) = (parent, Some(scopes[scope].data.made_at));
    };
    NameLookup { tried, last }
}

fn place(
    scopes: &Variables,
    tested: &HashSet<BindingId>,
    exposure: Exposure,
) -> (Vec<VariablePlace>, Vec<FrameLayout>) {
    let layout =
        |parameter_count| FrameLayout { register_count: 1 + parameter_count, ..FrameLayout::default() };
    let mut layouts: Vec<_> =
        scopes.scopes().iter().map(|scope| layout(scope.data.parameter_count)).collect();
    let mut storage = vec![VariablePlace::Global; scopes.bindings().len()];
    let mut last_shared_slot: HashMap<ScopeId, (Holder, u16)> = HashMap::new();

    // Where registers run short, loops have the first claim.
    let mut order: Vec<_> = scopes.bindings().collect();
    order.sort_by_key(|(_, variable)| !variable.data.is_used_in_loop);
    for (id, variable) in order {
        let (scope, layout) = (variable.scope, &mut layouts[variable.scope.index()]);
        let is_tested = tested.contains(&id);
        let is_full = layout.register_count > MOST_REGISTERS;
        let mut allocate = |initial: Option<Initial>| {
            let register = layout.register_count;
            layout.register_count += 1;
            layout.initial.extend(initial.map(|initial| (register, initial)));
            Holder { scope, register }
        };
        let is_global = match exposure {
            Exposure::Closed => variable.is_captured || is_full,
            Exposure::Open => true,
            Exposure::Prelude => false,
        };
        storage[id.index()] = match variable.data.parameter {
            _ if scope == FILE && is_global => VariablePlace::Global,
            Some(position) if !is_tested && !variable.needs_cell() => {
                VariablePlace::Register(Holder { scope, register: 1 + position })
            }
            _ if is_full => {
                let (holder, slot) = match last_shared_slot.get(&scope) {
                    Some(&(holder, slot)) if usize::from(slot) + 1 < SLOTS_IN_SHARED_RECORD => {
                        (holder, slot + 1)
                    }
                    _ => (allocate(Some(Initial::SharedRecord)), 0),
                };
                last_shared_slot.insert(scope, (holder, slot));
                VariablePlace::Slot(holder, slot)
            }
            _ if variable.needs_cell() => VariablePlace::Slot(allocate(Some(Initial::Cell)), 0),
            _ => VariablePlace::Register(allocate(is_tested.then_some(Initial::Unbound))),
        };
    }
    (storage, layouts)
}
