//! One piece of machine code, with all that is needed to deoptimise it, and its end of life.

use std::any::Any;
use std::cell::Cell;
use std::ops::Range;
use std::rc::{Rc, Weak};

use noon_jit::runtime::{Safepoint, StackMap};

use crate::bytecode::{Register, RegisterSet};
use crate::heap::{Global, Tracer, Value};
use crate::vm::Function;

use super::Compiler;
use super::entry::{Entry, EntryKind};
use super::representation::Representation;

const LARGE_CODE_BYTES: usize = 24 << 10;

/// A value in a state: constants take no part in the IR.
pub enum StateSlot {
    /// By its index among the unit's constants.
    Constant(usize),
    Held(Representation),
}

/// What the values of one IR state mean.
pub enum FrameStateInfo {
    /// The outermost state: the raised call depth.
    Depth,
    /// Registers that are not listed are dead, or still right in the interpreter's frame.
    Frame { function: Weak<Function>, position: usize, registers: Vec<(Register, StateSlot)> },
    /// What the call at which the enclosing frame stands has given.
    Results(StateSlot),
}

/// Why code deoptimises at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A guess from the feedback was wrong. The text completes "compiled code expected".
    Guess(&'static str),
    /// An int did not fit in a NaN.
    WideInt,
    /// A list was not of the kind `Numbers`, nor of `Floats` if that would do, and could not be made so.
    NotNumbers,
    /// A loop was too long to do without its poll.
    LongLoop,
    /// The frame's registers had other tags than before.
    EntryTags,
    /// The instruction had never run.
    Unreached,
    Stress,
    /// The interpreter has to go on, and the code is not at fault: its loop has ended, or something failed.
    Routine,
}

/// The instruction that a node came from.
#[derive(Clone)]
pub struct Origin {
    pub function: Weak<Function>,
    pub position: usize,
    /// The calls that it is inlined at, outermost first. They are kept only for a profiler.
    pub callers: Box<[(Weak<Function>, usize)]>,
    pub cause: Cause,
    /// Of a guard's own frame state. If it deoptimises with another, it was hoisted.
    pub info: Option<u32>,
    /// Of the instruction's feedback when the code was compiled.
    pub digest: u64,
}

/// All that a translation leaves for its code to refer to.
#[derive(Default)]
pub struct References {
    pub infos: Vec<FrameStateInfo>,
    pub origins: Vec<Origin>,
    pub globals: Vec<Global>,
    /// The functions whose addresses, instructions or entries the code uses.
    pub functions: Vec<Weak<Function>>,
    /// Each at an address that the code may hold.
    pub constants: Vec<Rc<Cell<Value<'static>>>>,
    /// If the code is entered from an interpreter frame, the live registers that it leaves there.
    pub left_in_frame: Option<RegisterSet>,
    /// Whatever else the code holds the address of.
    pub possessions: Vec<Rc<dyn Any>>,
}

impl References {
    pub fn trace_constants(&self, tracer: &mut Tracer) {
        self.constants.iter().for_each(|constant| tracer.visit_cell(constant));
    }

    /// Shows a major collection all of them.
    pub fn trace(&self, tracer: &mut Tracer) {
        self.trace_constants(tracer);
        self.functions.iter().for_each(|function| tracer.visit_function(function.as_ptr() as usize));
        self.globals.iter().for_each(|global| global.trace(tracer));
    }
}

pub struct Unit {
    pub entry: Rc<Entry>,
    pub addresses: Range<usize>,
    pub frame_bytes: usize,
    pub safepoints: Vec<(u32, Safepoint)>,
    pub stack_maps: Vec<StackMap>,
    /// The offset at which the code of each origin starts. They are kept only for a profiler.
    pub origin_offsets: Vec<(u32, u32)>,
    pub references: References,
    pub is_discarded: Cell<bool>,
    /// How many short lists it has had turned into `Numbers`.
    pub short_transitions: Cell<u32>,
}

impl Unit {
    pub fn safepoint_at(&self, address: usize) -> Safepoint {
        let offset = (address - self.addresses.start) as u32;
        let index = self.safepoints.binary_search_by_key(&offset, |&(offset, _)| offset);
        self.safepoints[index.expect("code calls the runtime only at safepoints")].1
    }

    /// What the values of a stack map mean, innermost first.
    pub fn infos_at(&self, map: &StackMap) -> impl Iterator<Item = &FrameStateInfo> {
        map.infos.iter().map(|&info| &self.references.infos[info as usize])
    }

    /// Rare paths have none.
    pub fn origin_at(&self, address: usize) -> Option<&Origin> {
        let offset = (address - self.addresses.start) as u32;
        let begun = self.origin_offsets.partition_point(|&(start, _)| start <= offset);
        self.references.origins.get(self.origin_offsets.get(begun.saturating_sub(1))?.1 as usize)
    }

    pub fn origin_of(&self, map: &StackMap) -> &Origin {
        &self.references.origins[map.origin as usize]
    }
}

impl Compiler {
    /// Makes sure that the unit is not entered again, and that each of its frames deoptimises when its call returns.
    pub(super) fn discard(&self, unit: &Rc<Unit>) {
        if unit.is_discarded.replace(true) {
            return;
        }
        let entry = &unit.entry;
        entry.address.set(match (&entry.kind, self.code.get()) {
            (EntryKind::Direct(_), Some(Ok((_, stubs)))) => stubs.adapt,
            _ => 0,
        });
        // Waiting a little lets the feedback gather the other changes that tend to come with one.
        // Compiling large code again takes as long as interpreting it very many times.
        let (compilations, for_size) =
            (entry.compilations.get(), (unit.addresses.len() / LARGE_CODE_BYTES) as u32 * 32);
        entry.visits_left.set(
            2 + (self.hot() / 16).saturating_mul(compilations).min(self.hot())
                + for_size * compilations.min(16),
        );
        // What was true while the code ran may be over.
        self.vm().lend(&entry.function).age_feedback(entry.extent.clone());
        let callees = unit.references.functions.iter().map(|function| self.vm().lend(function));
        callees.for_each(|function| function.age_feedback(0..function.code.len()));
        self.deoptimise_lazily(unit);
        self.discarded.borrow_mut().push(Rc::clone(unit));
    }

    /// Frees the discarded units that are not running.
    pub(super) fn reclaim(&self) {
        let (Some(Ok((memory, _))), false) = (self.code.get(), self.discarded.borrow().is_empty()) else {
            return;
        };
        let mut running = hashbrown::HashSet::new();
        self.for_each_frame(|unit, _| {
            running.extend(unit.is_discarded.get().then_some(unit.addresses.start))
        });
        for unit in
            self.discarded.borrow_mut().extract_if(.., |unit| !running.contains(&unit.addresses.start))
        {
            self.units.borrow_mut().remove(&unit.addresses.start);
            // SAFETY: no frame is running it, and no entry leads to it.
            unsafe { memory.borrow_mut().release(unit.addresses.clone()) };
        }
    }
}
