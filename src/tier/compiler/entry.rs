//! The ways into a function that can have code, and what is remembered about each function.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::{Rc, Weak};

use hashbrown::HashMap;

use crate::heap::{Tag, TagSet, Value};
use crate::tier::Location;
use crate::vm::{Function, Vm};

use super::Compiler;
use super::doubts::Doubts;
use super::unit::Unit;

/// Past this, further callers share one version that takes any arguments.
const MOST_VERSIONS: usize = 6;

/// How compiled code holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The payload alone, in a float register for a float, and nothing at all for null and `Unbound`.
    Typed(Tag),
    /// A float, or an int boxed in a NaN, as in a list of `Numbers`.
    Number,
    /// The tag and the payload.
    Tagged,
}

impl Form {
    pub fn tags(self) -> TagSet {
        match self {
            Self::Typed(tag) => TagSet::of(tag),
            Self::Number => TagSet::NUMBER,
            Self::Tagged => TagSet::ANY,
        }
    }

    pub fn is_empty(self) -> bool {
        matches!(self, Self::Typed(Tag::Null | Tag::Unbound))
    }

    pub fn is_in_float_register(self) -> bool {
        matches!(self, Self::Typed(Tag::Float) | Self::Number)
    }

    /// Reads a value of this form from the words that hold it.
    ///
    /// # Safety
    /// The words must be those of a live value.
    pub unsafe fn read<'h>(self, words: &mut dyn Iterator<Item = u64>) -> Value<'h> {
        let mut next = || words.next().expect("a value has all its words");
        let (tag, bits) = match self {
            Self::Typed(tag) => (tag, if self.is_empty() { 0 } else { next() }),
            Self::Number => return Value::from_number_bits(next()),
            Self::Tagged => (Tag::ALL[next() as usize], next()),
        };
        // SAFETY: the caller vouches for the words.
        unsafe { Value::from_parts(tag, bits) }
    }
}

pub enum Way {
    /// From the interpreter, with the arguments in a new frame.
    Called,
    /// From the interpreter, at the `Loop` with this position.
    Loop(usize),
    /// From compiled code, with the closure and each parameter in registers, if it is ever read.
    Direct(Vec<Option<Form>>),
}

#[repr(C)]
pub struct Entry {
    /// Of the code, or else zero; for a direct entry, the adapter's instead of zero. Compiled code calls
    /// through this, so it comes first: the adapter finds the entry by it.
    pub address: Cell<usize>,
    pub function: Weak<Function>,
    /// The positions of the instructions that its code covers.
    pub extent: Range<usize>,
    pub way: Way,
    /// Until it is compiled; at least one.
    pub visits_left: Cell<u32>,
    pub compilations: Cell<u32>,
    /// The tags that each register has had on entry from the interpreter.
    pub tags: RefCell<Vec<TagSet>>,
}

impl Entry {
    fn new(function: &Function, way: Way, address: usize, visits: u32) -> Rc<Self> {
        let extent = match way {
            Way::Loop(end) => {
                function.code[end].instruction.target().expect("a loop jumps").from(end)..end + 1
            }
            Way::Called | Way::Direct(_) => 0..function.code.len(),
        };
        Rc::new(Self {
            address: address.into(),
            function: function.downgrade(),
            extent,
            way,
            visits_left: visits.into(),
            compilations: 0.into(),
            tags: RefCell::default(),
        })
    }

    pub fn loop_end(&self) -> Option<usize> {
        if let Way::Loop(end) = self.way { Some(end) } else { None }
    }

    pub fn location(&self, vm: &Vm) -> Location {
        Location { function: vm.lend(&self.function).share(), position: self.loop_end().unwrap_or(0) }
    }

    pub fn note_tags(&self, registers: &[Value]) {
        let mut tags = self.tags.borrow_mut();
        tags.resize(registers.len(), TagSet::EMPTY);
        tags.iter_mut().zip(registers).for_each(|(tags, value)| *tags = tags.with(value.tag()));
    }
}

pub struct FunctionRecord {
    pub called: Rc<Entry>,
    loops: RefCell<HashMap<usize, Rc<Entry>>>,
    versions: RefCell<Vec<Rc<Entry>>>,
    /// Its code, discarded or not.
    units: RefCell<Vec<Weak<Unit>>>,
    pub doubts: Doubts,
}

impl Compiler {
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
                called: Entry::new(function, Way::Called, 0, hot),
                loops: RefCell::default(),
                versions: RefCell::default(),
                units: RefCell::default(),
                doubts: Doubts::default(),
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
        let new = || Entry::new(function, Way::Loop(end), 0, hot);
        Rc::clone(self.loops.borrow_mut().entry(end).or_insert_with(new))
    }

    /// The direct entry for arguments of these forms, or for more general ones if there are many already.
    pub fn version(
        &self,
        function: &Function,
        mut forms: Vec<Option<Form>>,
        adapter: usize,
        visits: u32,
    ) -> Rc<Entry> {
        let mut versions = self.versions.borrow_mut();
        let find = |forms: &[Option<Form>]| {
            versions.iter().find(|entry| matches!(&entry.way, Way::Direct(own) if own == forms)).cloned()
        };
        if find(&forms).is_none() && versions.len() >= MOST_VERSIONS {
            forms.iter_mut().skip(1).flatten().for_each(|form| *form = Form::Tagged);
        }
        find(&forms).unwrap_or_else(|| {
            versions.push(Entry::new(function, Way::Direct(forms), adapter, visits));
            Rc::clone(&versions[versions.len() - 1])
        })
    }
}
