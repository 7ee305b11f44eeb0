//! The ways into a function that can have code.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::{Rc, Weak};

use crate::heap::{TagSet, Value};
use crate::tier::Location;
use crate::vm::{Function, Vm};

use super::representation::Representation;

pub enum EntryKind {
    /// From the interpreter, with the arguments in a new frame.
    Called,
    /// From the interpreter, at the `Loop` with this position.
    Loop(usize),
    /// From compiled code, with the closure and each parameter in registers, if it is ever read.
    Direct(Vec<Option<Representation>>),
}

#[repr(C)]
pub struct Entry {
    /// Of the code, or else zero; for a direct entry, the adapter's instead of zero. Compiled code calls
    /// through this, so it comes first: the adapter finds the entry by it.
    pub address: Cell<usize>,
    pub function: Weak<Function>,
    /// The positions of the instructions that its code covers.
    pub extent: Range<usize>,
    pub kind: EntryKind,
    /// Until it is compiled; at least one.
    pub visits_left: Cell<u32>,
    pub compilations: Cell<u32>,
    pub postponements: Cell<u32>,
    /// The tags that each register has had on entry from the interpreter.
    pub tags: RefCell<Vec<TagSet>>,
}

impl Entry {
    pub fn new(function: &Function, kind: EntryKind, address: usize, visits: u32) -> Rc<Self> {
        let extent = match kind {
            EntryKind::Loop(end) => {
                function.code[end].instruction.target().expect("a loop jumps").from(end)..end + 1
            }
            EntryKind::Called | EntryKind::Direct(_) => 0..function.code.len(),
        };
        Rc::new(Self {
            address: address.into(),
            function: function.downgrade(),
            extent,
            kind,
            visits_left: visits.into(),
            compilations: 0.into(),
            postponements: 0.into(),
            tags: RefCell::default(),
        })
    }

    pub fn loop_end(&self) -> Option<usize> {
        if let EntryKind::Loop(end) = self.kind { Some(end) } else { None }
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
