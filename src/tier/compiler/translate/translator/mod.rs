//! The state of the translation at one instruction, and what lowering may do with it: read and write registers,
//! guard, split into cases, call helpers, and jump.
//!
//! A forward jump parks its [`Path`] until the target is reached, where all paths merge. An instruction with
//! several cases does the same, each case going on to the next instruction.

mod activations;
mod cases;
mod entry;
mod globals;
mod guards;
mod loops;
mod merges;
mod runtime_calls;
mod states;
mod types;

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Weak;

use hashbrown::HashMap;
use noon_jit::ir::{BlockId, FrameStateId, Graph, NodeId, Type};

use crate::bytecode::{Instruction, Operand, Register, RegisterSet, Window};
use crate::heap::TagSet;
use crate::tier::compiler::Compiler;
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::entry::Entry;
use crate::tier::compiler::unit::{Cause, FrameStateInfo, References};
use crate::tier::{Location, Treatment};
use crate::vm::{Feedback, Function, Observations, Site, Vm};

use super::builder::GraphBuilder;
use super::frame::AbstractFrame;
use super::inliner::Inliner;
use super::report::Report;
use super::speculation::Speculation;
use super::value::{AbstractValue, Contents};

/// `None` once the path at hand has ended: it has jumped, returned or deoptimised.
pub type Reachable<T = ()> = Option<T>;

/// Translates the instructions at these positions of the function at hand.
pub type Sequence<'h> = fn(&mut Translator<'h>, Range<usize>, Reachable) -> Reachable;

/// One way through the code, and what is known at its end.
#[derive(Clone)]
struct Path<'h> {
    block: BlockId,
    frame: AbstractFrame<'h>,
}

/// The function being translated: the entry's own, or one that is inlined.
struct Activation<'h> {
    function: &'h Function,
    extent: Range<usize>,
    /// Before each instruction of the extent.
    live: Vec<RegisterSet>,
    /// The end of each loop, by its start.
    loops: HashMap<usize, usize>,
    outer_state: FrameStateId,
    /// The calls that it is inlined at, outermost first.
    callers: Vec<Site<'h>>,
    /// What keeps loads below the check that the closure is one of this function.
    closure_anchor: Option<NodeId>,
    /// Paths that wait for a later position.
    parked: BTreeMap<usize, Vec<Path<'h>>>,
    /// If it is inlined, the paths that have returned, with their results.
    returns: Vec<(Path<'h>, AbstractValue<'h>)>,
}

pub struct Translator<'h> {
    pub vm: &'h Vm,
    pub ir: GraphBuilder,
    pub inliner: Inliner,
    /// Of the bundles and closures made in this code.
    pub contents: HashMap<NodeId, Contents<'h>>,
    compiler: &'h Compiler,
    entry: &'h Entry,
    speculation: Speculation,
    references: References,
    report: Report,
    /// The raised call depth that the code was entered with.
    depth: NodeId,
    activation: Activation<'h>,
    position: usize,
    frame: AbstractFrame<'h>,
    /// The frame state before the instruction, once a guard has needed it.
    state: Option<FrameStateId>,
    /// While a case that is not the last is translated, the blocks in which it turns out not to apply.
    misses: Option<Vec<BlockId>>,
    loops: loops::LoopTypes,
}

impl<'h> Activation<'h> {
    fn new(
        function: &'h Function,
        extent: Range<usize>,
        outer_state: FrameStateId,
        callers: Vec<Site<'h>>,
    ) -> Self {
        let loops = extent.clone().filter_map(|end| match function.code[end].instruction {
            Instruction::Loop { target } => Some((target.from(end), end)),
            _ => None,
        });
        let (live, loops) = (function.liveness().before(extent.clone()), loops.collect());
        Self {
            function,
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
    pub fn new(compiler: &'h Compiler, entry: &'h Entry) -> Self {
        let (vm, mut ir) = (compiler.vm(), GraphBuilder::new());
        ir.graph.checks_assumptions = compiler.options.checks_assumptions;
        let (function, depth) = (vm.lend(&entry.function), ir.graph.add_parameter(ir.block, Type::Int));
        vm.inherit_feedback(function);
        let outermost = ir.graph.new_state(vec![depth], None, 0);
        Self {
            vm,
            ir,
            inliner: Inliner::new(entry),
            contents: HashMap::new(),
            compiler,
            entry,
            speculation: Speculation { compilations: entry.compilations.get() },
            references: References { infos: vec![FrameStateInfo::Depth], ..References::default() },
            report: Report::default(),
            depth,
            activation: Activation::new(function, entry.extent.clone(), outermost, Vec::new()),
            position: 0,
            frame: AbstractFrame {
                registers: vec![AbstractValue::Absent; function.register_count],
                ..AbstractFrame::default()
            },
            state: None,
            misses: None,
            loops: loops::LoopTypes::default(),
        }
    }

    pub fn finish(mut self) -> (Graph, References, Report) {
        self.references.constants = self.ir.constants;
        self.references.functions.sort_unstable_by_key(Weak::as_ptr);
        self.references.functions.dedup_by_key(|function| function.as_ptr());
        self.report.instruction_names.sort_unstable();
        self.report.instruction_names.dedup();
        (self.ir.graph, self.references, self.report)
    }

    /// The function at hand, which may be inlined.
    pub fn function(&self) -> &'h Function {
        self.activation.function
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn has_bit_instructions(&self) -> bool {
        self.compiler.has_bit_instructions()
    }

    pub fn site(&self) -> Site<'h> {
        self.activation.function.site(self.position)
    }

    /// The instruction at this position, which the journal is told has been compiled.
    pub fn take_instruction(&mut self, position: usize) -> Instruction {
        let instruction = self.function().code[position].instruction;
        self.report.instruction_names.push(instruction.name());
        instruction
    }

    fn observations(&self) -> Observations {
        self.speculation.observations(self.site())
    }

    /// The paths that the instruction has taken.
    pub fn feedback(&self) -> Feedback {
        self.observations().paths
    }

    /// The tags that the instruction has loaded, stored or been returned.
    pub fn feedback_tags(&self) -> TagSet {
        self.observations().tags
    }

    pub fn falls_back(&self, fallback: Fallback) -> bool {
        self.speculation.falls_back(self.site(), fallback)
    }

    pub fn compiles_unreached(&self) -> bool {
        self.speculation.compiles_unreached()
    }

    /// Keeps a function alive for as long as the code.
    pub fn refer_to(&mut self, function: &Function) {
        self.references.functions.push(function.downgrade());
    }

    /// The value, with what the path at hand has learnt about it.
    pub fn refined(&self, value: AbstractValue<'h>) -> AbstractValue<'h> {
        self.frame.refined(value)
    }

    fn path(&self) -> Path<'h> {
        Path { block: self.ir.block, frame: self.frame.clone() }
    }

    fn resume(&mut self, path: Path<'h>) {
        (self.ir.block, self.frame) = (path.block, path.frame);
    }

    fn move_to(&mut self, position: usize) {
        (self.position, self.state) = (position, None);
        self.ir.origin = self.new_origin(Cause::Routine, None);
    }

    pub fn read(&self, register: Register) -> AbstractValue<'h> {
        self.refined(self.frame.registers[register.index()])
    }

    pub fn read_all(&self, window: Window) -> Vec<AbstractValue<'h>> {
        window.iter().map(|register| self.read(register)).collect()
    }

    pub fn operand(&self, operand: Operand) -> AbstractValue<'h> {
        match operand {
            Operand::Register(register) => self.read(register),
            Operand::Constant(constant) => {
                AbstractValue::constant(self.activation.function.constant(self.vm, constant))
            }
        }
    }

    pub fn write(&mut self, register: Register, value: AbstractValue<'h>) -> Reachable {
        self.frame.registers[register.index()] = value;
        Some(())
    }

    /// Tells the journal how the instruction is compiled.
    pub fn note(&mut self, treatment: impl FnOnce() -> Treatment) {
        if self.compiler.options.records_events {
            let at = Location { function: self.activation.function.share(), position: self.position };
            self.report.treatments.push((at, treatment(), self.loops.depth));
        }
    }
}
