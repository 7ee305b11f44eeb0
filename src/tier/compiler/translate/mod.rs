//! Turns bytecode and its profile into IR, by running it on what is [`Known`] about each register.
//!
//! Instructions are taken in order. A forward jump parks its [`Path`] until the target is reached, where all
//! paths merge. An instruction with several cases does the same, each case going on to the next instruction.

mod calls;
mod cases;
mod control;
mod dictionaries;
mod emit;
mod entries;
mod fields;
mod globals;
mod indexing;
mod inlining;
mod intrinsics;
mod iteration;
mod known;
mod lists;
mod memory;
mod merges;
mod new_lists;
mod objects;
mod operators;
mod patterns;
mod states;
mod texts;

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use hashbrown::HashMap;
use noon_jit::ir::{self, Block, StateId};

use crate::bytecode::{Instruction, Operand, Register, RegisterSet, Window};
use crate::heap::{Global, TagSet};
use crate::tier::{Location, Treatment};
use crate::vm::{Function, Site, Vm};

use super::Compiler;
use super::doubts::Lesson;
use super::entry::{Entry, FunctionRecord};
use super::unit::{Cause, Meaning, Origin};
use known::Known;

/// Compile time grows faster than this, and nothing this large gains much.
const MOST_NODES: usize = 40_000;
/// After this many compilations of an entry, code that has never run is compiled too, in its general form.
const PATIENCE_WITH_NEW_PATHS: u32 = 8;
/// And after this many, no guard is left that could fail.
const PATIENCE_WITH_GUARDS: u32 = 16;

#[derive(Default)]
pub struct Translation {
    pub function: ir::Function,
    pub meanings: Vec<(Meaning, Option<StateId>)>,
    pub origins: Vec<Origin>,
    pub globals: Vec<Global>,
    pub functions: Vec<usize>,
    pub constants: Vec<Rc<std::cell::Cell<crate::heap::Value<'static>>>>,
    pub left_in_frame: Option<RegisterSet>,
    pub possessions: Vec<Rc<dyn Any>>,
    pub instruction_names: Vec<&'static str>,
    pub parameters: Vec<TagSet>,
    pub treatments: Vec<(Location, Treatment, usize)>,
}

/// `None` once the path at hand has ended: it has jumped, returned or left the code.
type Going<T = ()> = Option<T>;

/// One way through the code, and what is known at its end.
#[derive(Clone)]
struct Path<'h> {
    block: Block,
    registers: Vec<Known<'h>>,
    /// What tests on this path have shown about values with several possible tags.
    refinements: Vec<(Known<'h>, Known<'h>)>,
    /// The values of variable globals, where they are known without a load.
    globals: Vec<(Global, Known<'h>)>,
}

/// The function being translated: the entry's own, or one that is inlined.
struct Activation<'h> {
    function: &'h Function,
    record: &'h FunctionRecord,
    extent: Range<usize>,
    /// Before each instruction of the extent.
    live: Vec<RegisterSet>,
    /// The end of each loop, by its start.
    loops: HashMap<usize, usize>,
    outer_state: StateId,
    /// The calls that it is inlined at, outermost first.
    callers: Vec<Site<'h>>,
    /// What keeps loads below the check that the closure is one of this function.
    closure_anchor: Option<ir::Value>,
    /// Paths that wait for a later position.
    parked: BTreeMap<usize, Vec<Path<'h>>>,
    /// If it is inlined, the paths that have returned, with their results.
    returns: Vec<(Path<'h>, Known<'h>)>,
}

struct Translator<'h> {
    compiler: &'h Compiler,
    vm: &'h Vm,
    entry: &'h Entry,
    adapter: usize,
    output: Translation,
    depth: ir::Value,
    activation: Activation<'h>,
    position: usize,
    origin: u32,
    path: Path<'h>,
    /// The state before the instruction, once a guard has needed it.
    state: Option<StateId>,
    /// While a case that is not the last is translated, the blocks in which it turns out not to apply.
    misses: Option<Vec<Block>>,
    loop_depth: usize,
    inlined_instructions: usize,
    assumptions: merges::Assumptions,
    /// The variable globals stored to so far.
    stored_globals: Vec<Global>,
    /// What the bundles and closures made in this code hold, since they never change.
    contents: HashMap<ir::Value, objects::Contents<'h>>,
    /// The index of each constant that the code keeps.
    constants: HashMap<(crate::heap::Tag, u64), usize>,
}

/// Fails if the IR grows too large.
pub fn translate(compiler: &Compiler, entry: &Entry, adapter: usize) -> Option<Translation> {
    let mut translator = Translator::begin(compiler, entry, adapter);
    let is_going = translator.enter();
    translator.sequence(entry.extent.clone(), is_going);
    let mut output = translator.output;
    output.functions.sort_unstable();
    output.functions.dedup();
    output.instruction_names.sort_unstable();
    output.instruction_names.dedup();
    (output.function.node_count() <= MOST_NODES).then_some(output)
}

impl<'h> Activation<'h> {
    fn new(
        compiler: &Compiler,
        function: &'h Function,
        extent: Range<usize>,
        outer_state: StateId,
        callers: Vec<Site<'h>>,
    ) -> Self {
        let record = compiler.record(function);
        let loops = extent.clone().filter_map(|end| match function.code[end].instruction {
            Instruction::Loop { target } => Some((target.from(end), end)),
            _ => None,
        });
        let (live, loops) = (function.liveness().before(extent.clone()), loops.collect());
        Self {
            function,
            record,
            extent,
            live,
            loops,
            outer_state,
            callers,
            closure_anchor: None,
            parked: BTreeMap::new(),
            returns: Vec::new(),
        }
    }

    fn live_at(&self, position: usize) -> &RegisterSet {
        if self.extent.contains(&position) {
            &self.live[position - self.extent.start]
        } else {
            self.function.liveness().at_target(position)
        }
    }
}

impl<'h> Translator<'h> {
    /// Translates the instructions in order, each loop as a whole.
    fn sequence(&mut self, positions: Range<usize>, mut going: Going) -> Going {
        let mut position = positions.start;
        while position < positions.end && self.output.function.node_count() <= MOST_NODES {
            going = self.arrive(position, going);
            match self.activation.loops.get(&position).copied() {
                Some(end) if end < positions.end => {
                    going = going.and_then(|()| self.whole_loop(position, end));
                    position = end + 1;
                }
                _ => {
                    going = going.and_then(|()| self.instruction());
                    position += 1;
                }
            }
        }
        going
    }

    fn move_to(&mut self, position: usize) {
        (self.position, self.state) = (position, None);
        self.origin = self.new_origin(Cause::Routine, None);
    }

    fn instruction(&mut self) -> Going {
        use Instruction::*;
        let instruction = self.site().slot.instruction;
        self.output.instruction_names.push(instruction.name());
        self.stress();
        match instruction {
            Move { to, from } => self.write(to, self.path.registers[from.index()]),
            Load { to, constant } => self.write(to, self.operand(constant.into())),
            GetGlobal { to, global } => self.get_global(to, global),
            PeekGlobal { to, global } => {
                let value = self.load_global(global);
                self.write(to, value)
            }
            SetGlobal { from, global } => self.store_global(global, self.read(from)),
            GetCapture { to, closure, slot } => self.get_capture(to, self.read(closure), slot.into()),
            MakeClosure { to, captures, function } => {
                self.make_closure(to, self.activation.function.child(function), captures)
            }
            MakeRecord { class, to, slots } => self.make_record(to, class, slots),
            GetSlot { to, record, slot } => self.get_slot(to, self.read(record), slot.into()),
            SetSlot { record, slot, from } => self.set_slot(self.read(record), slot.into(), self.read(from)),
            MakeList { to, items } => self.make_list(to, items),
            Push { list, from } => self.push_instruction(self.read(list), self.read(from)),
            MakeMap { to, values, shape } => self.make_map(to, self.activation.function.shape(shape), values),
            GetIndex { to, container, key, .. } => self.get_index(to, self.read(container), self.read(key)),
            GetIndexConstant { to, container, key, .. } => {
                self.get_index(to, self.read(container), self.operand(key.into()))
            }
            SetIndex { container, key, from, .. } => {
                self.set_index(self.read(container), self.read(key), self.read(from))
            }
            GetField { to, container, field } => self.get_field(to, self.read(container), field),
            SetField { container, from, field } => {
                self.set_field(self.read(container), field, self.read(from))
            }
            Iterate { state, target, .. } => self.iterate(state, target.from(self.position)),
            MarkShared { value } => self.mark_shared(self.read(value)),
            Unary { operator, to, from } => self.unary(operator, to, self.read(from)),
            Jump { target } => self.go_to(target.from(self.position)),
            Loop { .. } => unreachable!("`whole_loop` translates the back edge"),
            JumpIf { is, condition, target } => {
                self.jump_if(is, self.read(condition), target.from(self.position))
            }
            JumpIfTag { is, value, tags, target } => {
                self.jump_if_tag(is, self.read(value), tags, target.from(self.position))
            }
            JumpIfClass { is, class, value, target } => {
                self.jump_if_class(is, self.read(value), class, target.from(self.position))
            }
            JumpIfShared { is, value, target } => {
                self.jump_if_shared(is, self.read(value), target.from(self.position))
            }
            Call { all, to, window, site } => {
                self.call(calls::Call { all, to, site, values: self.read_all(window) })
            }
            MakeResults { to, values } => self.make_results(to, values),
            Pick { to, results, slot } => self.pick(to, self.read(results), slot.into()),
            Return { from } => self.give_back(self.read(from)),
            // The interpreter does all unwinding.
            Throw { .. } => self.leave(Cause::Routine),
            _ => self.operator(instruction),
        }
    }

    fn site(&self) -> Site<'h> {
        self.activation.function.site(self.position)
    }

    fn has_learnt(&self, lesson: Lesson) -> bool {
        self.entry.compilations.get() >= PATIENCE_WITH_GUARDS
            || self.activation.record.doubts.has_learnt(self.site(), lesson)
    }

    fn compiles_unreached(&self) -> bool {
        self.entry.compilations.get() >= PATIENCE_WITH_NEW_PATHS
    }

    fn read(&self, register: Register) -> Known<'h> {
        self.path.refined(self.path.registers[register.index()])
    }

    fn read_all(&self, window: Window) -> Vec<Known<'h>> {
        window.iter().map(|register| self.read(register)).collect()
    }

    fn operand(&self, operand: Operand) -> Known<'h> {
        match operand {
            Operand::Register(register) => self.read(register),
            Operand::Constant(constant) => {
                Known::constant(self.activation.function.constant(self.vm, constant))
            }
        }
    }

    fn write(&mut self, register: Register, value: Known<'h>) -> Going {
        self.path.registers[register.index()] = value;
        Some(())
    }

    /// Tells the journal how the instruction is compiled.
    fn note(&mut self, treatment: impl FnOnce() -> Treatment) {
        if self.compiler.options.records_events {
            let at = Location { function: self.activation.function.share(), position: self.position };
            self.output.treatments.push((at, treatment(), self.loop_depth));
        }
    }
}
