//! What the compiler remembers about each function: its entries, its code, and where that has deoptimised.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use hashbrown::HashMap;

use crate::heap::Tag;
use crate::vm::Function;

use super::Compiler;
use super::deopt_history::DeoptHistory;
use super::entry::{Entry, EntryKind};
use super::representation::Representation;
use super::unit::Unit;

/// Past this, further callers share one version that takes any arguments.
const MOST_VERSIONS: usize = 6;

pub struct FunctionRecord {
    pub called: Rc<Entry>,
    loops: RefCell<HashMap<usize, Rc<Entry>>>,
    versions: RefCell<Vec<Rc<Entry>>>,
    /// Its code, discarded or not.
    units: RefCell<Vec<Weak<Unit>>>,
    pub deopt_history: DeoptHistory,
}

impl Compiler {
    /// Lets compiled code call the function without knowing it.
    #[cold]
    pub(super) fn open_generic_entry(&self, function: &Function) {
        let representations = FunctionRecord::generic_representations(function.parameter_count);
        let entry =
            self.record(function).version(function, representations, self.adapter(), 1 + self.hot() / 16);
        function.generic_entry.set(Rc::as_ptr(&entry) as usize);
    }

    pub(super) fn record<'f>(&self, function: &'f Function) -> &'f FunctionRecord {
        FunctionRecord::of(function, self.hot())
    }
}

impl FunctionRecord {
    /// The function's record. `hot` is the number of calls until a new one's code is compiled.
    #[inline(always)]
    pub fn of(function: &Function, hot: u32) -> &Self {
        let record = function.tier_record.get_or_init(|| {
            Rc::new(Self {
                called: Entry::new(function, EntryKind::Called, 0, hot),
                loops: RefCell::default(),
                versions: RefCell::default(),
                units: RefCell::default(),
                deopt_history: DeoptHistory::default(),
            })
        });
        record.downcast_ref().expect("only this tier keeps records")
    }

    pub fn if_any(function: &Function) -> Option<&Self> {
        function.tier_record.get()?.downcast_ref()
    }

    pub fn add_unit(&self, unit: &Rc<Unit>) {
        let units = &mut *self.units.borrow_mut();
        units.retain(|unit| unit.strong_count() > 0);
        units.push(Rc::downgrade(unit));
    }

    pub fn units(&self) -> impl Iterator<Item = Rc<Unit>> {
        self.units.borrow().iter().filter_map(Weak::upgrade).collect::<Vec<_>>().into_iter()
    }

    pub fn loop_entry(&self, function: &Function, end: usize, hot: u32) -> Rc<Entry> {
        let new = || Entry::new(function, EntryKind::Loop(end), 0, hot);
        Rc::clone(self.loops.borrow_mut().entry(end).or_insert_with(new))
    }

    /// How the closure and the arguments are passed to a function that the caller knows nothing of.
    pub fn generic_representations(parameter_count: usize) -> Vec<Option<Representation>> {
        let parameters = std::iter::repeat_n(Representation::Tagged, parameter_count);
        [Representation::Typed(Tag::Closure)].into_iter().chain(parameters).map(Some).collect()
    }

    /// The direct entry for arguments of these representations, or for more general ones if there are many already.
    pub fn version(
        &self,
        function: &Function,
        mut representations: Vec<Option<Representation>>,
        adapter: usize,
        visits: u32,
    ) -> Rc<Entry> {
        let mut versions = self.versions.borrow_mut();
        let find = |representations: &[Option<Representation>]| {
            versions
                .iter()
                .find(|entry| matches!(&entry.kind, EntryKind::Direct(own) if own == representations))
                .cloned()
        };
        if find(&representations).is_none() && versions.len() >= MOST_VERSIONS {
            representations
                .iter_mut()
                .skip(1)
                .flatten()
                .for_each(|representation| *representation = Representation::Tagged);
        }
        find(&representations).unwrap_or_else(|| {
            versions.push(Entry::new(function, EntryKind::Direct(representations), adapter, visits));
            Rc::clone(&versions[versions.len() - 1])
        })
    }
}
