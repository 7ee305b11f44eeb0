//! Loops.
//!
//! A loop is translated on the assumption that its variables keep the tags that they come in with. If the back
//! edge shows otherwise, the assumption is widened and the loop is translated again.

use hashbrown::HashMap;
use noon_jit::ir::{Operation, Type};

use crate::bytecode::RegisterSet;
use crate::heap::{Global, TagSet};
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::unit::Cause;

use super::super::frame::Variable;
use super::super::inliner::Inliner;
use super::Sequence;
use super::merges::Carried;
use super::{Reachable, Translator};

#[derive(Default)]
pub struct LoopTypes {
    /// How many loops the instruction at hand is inside.
    pub depth: usize,
    /// The tags that back edges have brought, by loop and by the call that the loop is inlined at. Keeping them
    /// across attempts at an outer loop keeps the whole translation from being exponential in the nesting.
    assumptions: HashMap<(usize, usize), Vec<(Variable, TagSet)>>,
    /// The variable globals stored to so far.
    pub stored_globals: Vec<Global>,
}

impl<'h> Translator<'h> {
    /// The position of the back edge, if a loop starts here.
    pub fn loop_end(&self, start: usize) -> Option<usize> {
        self.activation.loops.get(&start).copied()
    }

    /// Translates the loop from `start` to its back edge at `end`.
    pub fn whole_loop(&mut self, start: usize, end: usize, sequence: Sequence<'h>) -> Reachable {
        let caller = self.activation.callers.last().map_or(0, |site| std::ptr::from_ref(site.slot) as usize);
        let key = (std::ptr::from_ref(self.site().slot) as usize, caller);
        let (entering, before) = (self.path(), self.checkpoint());
        let changed = self.changed_in(start, end);
        self.loops.depth += 1;
        loop {
            self.frame = entering.frame.clone();
            self.ir.block = self.ir.next_block();
            let (first, mut assumed) =
                (self.ir.block, self.loops.assumptions.remove(&key).unwrap_or_default());
            let is_settled = self.attempt_loop(start, end, &changed, &mut assumed, sequence);
            self.loops.assumptions.insert(key, assumed);
            if is_settled {
                self.ir.block = entering.block;
                self.ir.jump(first, &[]);
                self.loops.depth -= 1;
                return None;
            }
            self.roll_back(&before);
            self.move_to(start);
        }
    }

    /// The registers that are live round the loop and written in it.
    fn changed_in(&self, start: usize, end: usize) -> Vec<Variable> {
        let function = self.activation.function;
        let mut written = RegisterSet::new(function.register_count);
        function.code[start..end]
            .iter()
            .for_each(|slot| slot.instruction.for_each_write(|register| written.insert(register)));
        self.activation
            .live_at(start)
            .iter()
            .filter(|&register| written.contains(register))
            .map(Variable::Register)
            .collect()
    }

    /// Tells whether the back edge agrees with what was assumed, and otherwise adds to that.
    fn attempt_loop(
        &mut self,
        start: usize,
        end: usize,
        changed: &[Variable],
        assumed: &mut Vec<(Variable, TagSet)>,
        sequence: Sequence<'h>,
    ) -> bool {
        let globals = assumed
            .iter()
            .map(|&(variable, _)| variable)
            .filter(|variable| matches!(variable, Variable::Global(_)));
        let mut carried: Vec<Carried> = Vec::new();
        for variable in changed.iter().copied().chain(globals) {
            if carried.iter().all(|known| known.variable != variable) {
                let brought = assumed.iter().filter(|&&(own, _)| own == variable);
                let tags = brought.fold(self.value_of(variable).tags(), |all, &(_, tags)| all | tags);
                carried.push(self.carry(variable, tags));
            }
        }
        let header = self.ir.graph.new_block();
        if self.pass(&carried, header).is_none() {
            return true;
        }
        self.ir.graph[header].entry_state = Some(self.state());
        self.frame.globals.clear();
        self.begin_block(header, &carried);

        let stored_before = self.loops.stored_globals.len();
        let reachable = sequence(self, start..end, Some(()));
        if self.arrive(end, reachable).is_none() {
            return true;
        }
        self.take_instruction(end);
        self.move_to(start);
        let known = assumed.len();
        for &Carried { variable, tags, .. } in &carried {
            let brought = self.value_of(variable).tags();
            assumed.extend((!brought.is_within(tags)).then_some((variable, brought)));
        }
        // Globals that the loop assigns go round it in registers, although each store is still made.
        let stored =
            self.loops.stored_globals[stored_before..].iter().map(|&global| Variable::Global(global));
        let new = stored.filter(|&global| {
            self.frame.get(global).is_some() && carried.iter().all(|known| known.variable != global)
        });
        assumed.extend(new.map(|global| (global, TagSet::EMPTY)));
        if assumed.len() > known {
            return false;
        }
        self.poll(end);
        self.pass(&carried, header);
        true
    }

    /// Lets the script be stopped, as the interpreter does at the `Loop` at `end`.
    fn poll(&mut self, end: usize) {
        let is_removable = !self.falls_back(Fallback::KeepPoll);
        let state = self.state_at(end);
        self.emit_with_state(Operation::Poll { is_removable }, Type::Nothing, &[], state, Cause::LongLoop);
    }

    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            blocks: self.ir.graph.order.len(),
            parked: self.activation.parked.iter().map(|(&position, paths)| (position, paths.len())).collect(),
            returns: self.activation.returns.len(),
            treatments: self.report.treatments.len(),
            inliner: self.inliner,
        }
    }

    /// Forgets an attempt at a loop. Its nodes stay behind, in no block.
    fn roll_back(&mut self, to: &Checkpoint) {
        self.ir.graph.order.truncate(to.blocks);
        self.activation.parked.retain(|position, paths| {
            to.parked.get(position).inspect(|&&count| paths.truncate(count)).is_some()
        });
        self.activation.returns.truncate(to.returns);
        self.report.treatments.truncate(to.treatments);
        self.inliner = to.inliner;
    }
}

struct Checkpoint {
    blocks: usize,
    parked: HashMap<usize, usize>,
    returns: usize,
    treatments: usize,
    inliner: Inliner,
}
