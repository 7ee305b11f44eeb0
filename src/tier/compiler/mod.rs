//! The one optimising tier: counts heat, compiles, and runs the code.
//!
//! Code is compiled for an [`Entry`]: a loop, a function called by the interpreter, or a function called by
//! compiled code with arguments of certain types. A loop's code covers only that loop. If the loop around it
//! is hot too, that gets code of its own, with better feedback than it had when the inner one was compiled.

mod adapter;
mod compile;
mod deopt_history;
mod deoptimise;
mod entry;
mod frames;
mod helpers;
mod record;
mod representation;
mod safepoints;
#[cfg(test)]
mod tests;
mod translate;
mod unit;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::{Rc, Weak};

use hashbrown::HashMap;
use noon_jit::runtime::{CodeMemory, NativeFrame, Refusal, Stubs, WordPair};

use crate::bytecode::RegisterSet;
use crate::heap::{Global, Tag, Tracer, Value, VmContext};
use crate::vm::{Entered, Fault, Frame, Function, Site, StackEntry, Tier, Vm};

use super::{Event, Journal, Mode, TierOptions};
use entry::Entry;
use record::FunctionRecord;
use unit::Unit;

/// How deep calls are inlined. Compiled code carries its call depth raised by this, so that one comparison at
/// its entry covers all the calls that it has inlined.
const MOST_INLINED_LEVELS: usize = 8;

pub struct Compiler {
    /// The machine owns its compiler, and never moves.
    vm: *const Vm,
    options: TierOptions,
    journal: Rc<Journal>,
    /// Reserved at the first compilation, which most short scripts never reach.
    code: OnceCell<Result<(RefCell<CodeMemory>, Stubs), Refusal>>,
    /// All code that exists, discarded or not, by address.
    units: RefCell<BTreeMap<usize, Rc<Unit>>>,
    /// Units made since the last collection, whose constants may be young.
    untraced: RefCell<Vec<Weak<Unit>>>,
    /// Units that wait to be freed until no frame is running them.
    discarded: RefCell<Vec<Rc<Unit>>>,
    /// The addresses of the units that rely on each global.
    dependents: RefCell<HashMap<Global, Vec<usize>>>,
    /// The innermost frame of each run of compiled frames that is waiting for Rust code, outermost first.
    activations: RefCell<Vec<NativeFrame>>,
    /// What a helper has failed with, on its way to the exit that follows.
    fault: Cell<Option<Fault>>,
    exit: Cell<Option<safepoints::DeoptExit>>,
    /// Under `deopt_stress`, the checks left until compiled code leaves, and how often it has.
    stress: Cell<[i64; 2]>,
    /// The entry that a call of an unknown closure is about to go through.
    dynamic_callee: Cell<usize>,
}

impl Compiler {
    pub fn new(vm: &Vm, options: TierOptions, journal: Rc<Journal>) -> Rc<Self> {
        Rc::new(Self {
            vm,
            options,
            journal,
            code: OnceCell::new(),
            units: RefCell::default(),
            untraced: RefCell::default(),
            discarded: RefCell::default(),
            dependents: RefCell::default(),
            activations: RefCell::default(),
            fault: Cell::new(None),
            exit: Cell::new(None),
            stress: Cell::new([3, 0]),
            dynamic_callee: Cell::new(0),
        })
    }

    #[inline(always)]
    fn vm(&self) -> &Vm {
        // SAFETY: the machine outlives the compiler that it owns.
        unsafe { &*self.vm }
    }

    /// The address of the stub that stands in for a direct entry's code. Code memory must be reserved.
    fn adapter(&self) -> usize {
        self.code.get().and_then(|code| code.as_ref().ok()).expect("something has been compiled").1.adapt
    }

    fn hot(&self) -> u32 {
        if self.options.mode == Mode::Eager { 1 } else { self.options.hot.max(1) }
    }

    fn note(&self, event: impl FnOnce() -> Event) {
        /// Compiled code can deoptimise without end, but nobody reads that much.
        const MOST_EVENTS: usize = 100_000;
        if (self.options.records_events || self.options.listing.is_some())
            && self.journal.events.borrow().len() < MOST_EVENTS
        {
            let event = event();
            self.journal.events.borrow_mut().push(event);
        }
    }

    /// Counts a visit of the interpreter to a cold entry, and compiles it when it is hot. Gives how many
    /// visits may pass until the next one has to be reported, at most `longest`.
    #[cold]
    fn warm(&self, entry: &Rc<Entry>, frame: Frame, longest: u32) -> u32 {
        // The last quarter of the wait shows what the code does once it has been set up.
        let (left, quarter) = (entry.visits_left.get(), self.hot() / 4);
        if left == quarter && entry.compilations.get() == 0 {
            self.vm().lend(&entry.function).age_feedback(entry.extent.clone());
        }
        let wait = (left - if left > quarter { quarter.max(1) } else { 1 }).min(longest);
        if wait > 0 {
            entry.visits_left.set(entry.visits_left.get() - wait);
            return wait;
        }
        // SAFETY: the frame is running, and nothing else refers to its registers.
        entry.note_tags(unsafe {
            std::slice::from_raw_parts(frame.registers, (*frame.function).register_count)
        });
        self.compile(entry);
        1
    }

    /// Runs the entry's code on an interpreter frame, if it has any and there is room.
    #[inline(always)]
    unsafe fn run<'h>(&self, entry: &Entry, frame: Frame, depth: usize) -> Entered<'h> {
        let (code, vm, raised_depth) = (entry.address.get(), self.vm(), depth + MOST_INLINED_LEVELS);
        let stack_pointer = &raw const code as usize;
        let has_room = raised_depth < VmContext::MAX_DEPTH
            && stack_pointer > vm.native_stack.floor
            && vm.stack.has_reserve();
        let (Some(Ok((_, stubs))), true) = (self.code.get(), code != 0 && has_room) else {
            return Entered::Declined;
        };
        if entry.loop_end().is_some() {
            self.journal.statistics.borrow_mut().osr_entries += 1;
        }
        // SAFETY: the code was compiled for a frame of this function, stopped where this one is.
        let results = unsafe {
            to_value(stubs.enter(
                code,
                std::sync::Arc::as_ptr(vm.context()) as usize,
                raised_depth,
                frame.registers as usize,
            ))
        };
        if results.tag() != Tag::Failed {
            return Entered::Returned(results);
        }
        let exit = self.exit.take().expect("code that fails has deoptimised");
        Entered::Deoptimised { depth: exit.depth, resumption: exit.resumption }
    }
}

impl Tier for Compiler {
    unsafe fn enter_function<'h>(&self, vm: &'h Vm, depth: usize) -> Entered<'h> {
        // SAFETY: the caller vouches for the frame.
        unsafe {
            let frame = *vm.stack.frame(depth);
            let function: &Function = &*frame.function;
            let entry = &FunctionRecord::of(function, self.hot()).called;
            if entry.address.get() == 0 {
                function.restart_countdown(self.warm(entry, frame, u32::MAX));
            }
            self.run(entry, frame, depth)
        }
    }

    unsafe fn enter_loop<'h>(&self, vm: &'h Vm, depth: usize) -> Entered<'h> {
        // SAFETY: the caller vouches for the frame.
        unsafe {
            let frame = *vm.stack.frame(depth);
            let site = frame.site();
            let entry = self.record(site.function).loop_entry(site.function, site.position(), self.hot());
            if entry.address.get() == 0 {
                site.slot.set_countdown(self.warm(&entry, frame, u16::MAX.into()) as u16);
            }
            self.run(&entry, frame, depth)
        }
    }

    fn global_changed(&self, vm: &Vm, global: Global) {
        let addresses = self.dependents.borrow_mut().remove(&global).unwrap_or_default();
        for address in addresses {
            let unit = self.units.borrow().get(&address).cloned();
            if let Some(unit) =
                unit.filter(|unit| unit.references.globals.contains(&global) && !unit.is_discarded.get())
            {
                self.note(|| Event::Invalidated {
                    entry: unit.entry.location(vm),
                    global: global.name(vm).to_str().into_owned(),
                });
                self.journal.statistics.borrow_mut().deopts += 1;
                self.discard(&unit);
            }
        }
    }

    fn trace(&self, tracer: &mut Tracer) {
        // Discarded code may be all that keeps some large constant alive.
        self.reclaim();
        self.trace_frames(tracer);
        let fresh = self.untraced.take().into_iter().filter_map(|unit| unit.upgrade());
        fresh
            .filter(|_| !tracer.is_major())
            .collect::<Vec<_>>()
            .iter()
            .for_each(|unit| unit.references.trace_constants(tracer));
    }

    fn trace_function(&self, function: &Function, tracer: &mut Tracer) {
        FunctionRecord::if_any(function)
            .inspect(|record| record.units().for_each(|unit| unit.references.trace(tracer)));
    }

    fn drop_code_unless(&self, is_reached: &dyn Fn(&Function) -> bool) {
        let is_dead = |unit: &&Rc<Unit>| !is_reached(self.vm().lend(&unit.entry.function));
        let dead: Vec<_> = self.units.borrow().values().filter(is_dead).cloned().collect();
        self.discarded.borrow_mut().extend(dead.into_iter().filter(|unit| !unit.is_discarded.replace(true)));
        self.reclaim();
        self.dependents.borrow_mut().retain(|global, _| global.is_reached());
    }

    fn for_each_compiled_frame(&self, visit: &mut dyn FnMut(Range<usize>, Option<&RegisterSet>)) {
        self.for_each_frame(|unit, frame| {
            visit(frames::depths(unit, frame), unit.references.left_in_frame.as_ref())
        });
    }

    fn describe_stack<'h>(&self, vm: &'h Vm, entries: &mut [Option<StackEntry<'h>>]) {
        self.describe_frames(vm, entries);
    }

    fn sites_at<'h>(&self, vm: &'h Vm, address: usize) -> Option<Vec<Site<'h>>> {
        self.describe_address(vm, address)
    }
}

/// # Safety
/// The pair must be a value's tag and payload.
#[inline(always)]
unsafe fn to_value<'h>(WordPair(tag, bits): WordPair) -> Value<'h> {
    // SAFETY: the caller vouches for both words.
    unsafe { Value::from_parts(Tag::ALL[tag as usize % Tag::ALL.len()], bits) }
}

#[inline(always)]
fn to_pair(value: Value) -> WordPair {
    WordPair(value.tag() as u64, value.bits())
}
