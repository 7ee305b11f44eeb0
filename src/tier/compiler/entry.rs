//! The ways into a function that can have code, and what is remembered about each function.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;

use crate::bytecode::{Instruction, Liveness};
use crate::heap::{Tag, TagSet, Value};
use crate::tier::Location;
use crate::vm::Function;

use super::Compiler;
use super::doubts::Doubts;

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
    pub function: Rc<Function>,
    pub way: Way,
    /// Until it is compiled; at least one.
    pub visits_left: Cell<u32>,
    pub compilations: Cell<u32>,
    /// The tags that each register has had on entry from the interpreter.
    pub tags: RefCell<Vec<TagSet>>,
}

impl Entry {
    fn new(function: Rc<Function>, way: Way, address: usize, visits: u32) -> Rc<Self> {
        Rc::new(Self {
            address: address.into(),
            function,
            way,
            visits_left: visits.into(),
            compilations: 0.into(),
            tags: RefCell::default(),
        })
    }

    pub fn loop_end(&self) -> Option<usize> {
        if let Way::Loop(end) = self.way { Some(end) } else { None }
    }

    /// The positions of the instructions that its code covers.
    pub fn extent(&self) -> std::ops::Range<usize> {
        match self.loop_end().map(|end| (end, self.function.code[end].instruction)) {
            Some((end, Instruction::Loop { target })) => target.from(end)..end + 1,
            _ => 0..self.function.code.len(),
        }
    }

    pub fn location(&self) -> Location {
        Location { function: Rc::clone(&self.function), position: self.loop_end().unwrap_or(0) }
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
    liveness: OnceCell<Liveness>,
    pub doubts: Doubts,
}

impl Compiler {
    /// The entry for calls from the interpreter or the host, which look it up each time.
    #[inline(always)]
    pub(super) fn called_entry(&self, function: &Function) -> Rc<Entry> {
        if let Some(Some(record)) = self.records.borrow().get(function.index) {
            return Rc::clone(&record.called);
        }
        Rc::clone(&self.record(function).called)
    }

    pub(super) fn record(&self, function: &Function) -> Rc<FunctionRecord> {
        let mut records = self.records.borrow_mut();
        if records.len() <= function.index {
            records.resize(function.index + 1, None);
        }
        Rc::clone(records[function.index].get_or_insert_with(|| {
            Rc::new(FunctionRecord {
                called: Entry::new(function.share(), Way::Called, 0, self.hot()),
                loops: RefCell::default(),
                versions: RefCell::default(),
                liveness: OnceCell::new(),
                doubts: Doubts::default(),
            })
        }))
    }
}

impl FunctionRecord {
    pub fn loop_entry(&self, end: usize, hot: u32) -> Rc<Entry> {
        let new = || Entry::new(Rc::clone(&self.called.function), Way::Loop(end), 0, hot);
        Rc::clone(self.loops.borrow_mut().entry(end).or_insert_with(new))
    }

    /// The direct entry for arguments of these forms, or for more general ones if there are many already.
    pub fn version(&self, mut forms: Vec<Option<Form>>, adapter: usize, visits: u32) -> Rc<Entry> {
        let mut versions = self.versions.borrow_mut();
        let find = |forms: &[Option<Form>]| {
            versions.iter().find(|entry| matches!(&entry.way, Way::Direct(own) if own == forms)).cloned()
        };
        if find(&forms).is_none() && versions.len() >= MOST_VERSIONS {
            forms.iter_mut().skip(1).flatten().for_each(|form| *form = Form::Tagged);
        }
        find(&forms).unwrap_or_else(|| {
            versions.push(Entry::new(Rc::clone(&self.called.function), Way::Direct(forms), adapter, visits));
            Rc::clone(&versions[versions.len() - 1])
        })
    }

    pub fn liveness(&self) -> &Liveness {
        let function = &self.called.function;
        let code = || function.code.iter().map(|slot| slot.instruction).collect();
        self.liveness.get_or_init(|| Liveness::new(code(), &function.handlers, function.register_count))
    }
}
