//! Where paths meet: at the targets of jumps, and at the starts of loops.
//!
//! A loop is translated on the assumption that its variables keep the tags that they come in with. If the back
//! edge shows otherwise, the assumption is widened and the loop is translated again.

use hashbrown::HashMap;
use noon_jit::ir::{Block, Operation, Type};

use crate::bytecode::{Register, RegisterSet};
use crate::heap::{Global, TagSet};

use super::super::doubts::Lesson;
use super::super::entry::Form;
use super::super::unit::Cause;
use super::known::Known;
use super::{Going, Path, Translator};

/// Something that a merge may need a parameter for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Variable {
    Register(Register),
    Global(Global),
}

/// The tags that back edges have brought, by loop and by the call that the loop is inlined at. Keeping them
/// across attempts at an outer loop keeps the whole translation from being exponential in the nesting.
pub type Assumptions = HashMap<(usize, usize), Vec<(Variable, TagSet)>>;

/// A variable's parameter.
#[derive(Clone, Copy)]
struct Carried {
    variable: Variable,
    form: Form,
    tags: TagSet,
}

impl<'h> Path<'h> {
    fn get(&self, variable: Variable) -> Option<Known<'h>> {
        match variable {
            Variable::Register(register) => Some(self.registers[register.index()]),
            Variable::Global(global) => {
                self.globals.iter().find(|&&(own, _)| own == global).map(|&(_, value)| value)
            }
        }
    }

    pub fn set(&mut self, variable: Variable, value: Known<'h>) {
        match variable {
            Variable::Register(register) => self.registers[register.index()] = value,
            Variable::Global(global) => {
                self.globals.retain(|&(own, _)| own != global);
                self.globals.push((global, value));
            }
        }
    }
}

impl<'h> Translator<'h> {
    /// Ends the path at hand with a jump forward, or out of the loop that the code covers.
    pub fn go_to<T>(&mut self, position: usize) -> Going<T> {
        if self.activation.extent.contains(&position) {
            self.activation.parked.entry(position).or_default().push(self.path.clone());
        } else {
            let state = self.state_at(position);
            self.emit_stop(Operation::Exit, Type::Nothing, &[], state, Cause::Routine);
            self.make_cold();
        }
        None
    }

    /// Merges the path at hand, if it is going, with those that wait for this position.
    pub fn arrive(&mut self, position: usize, going: Going) -> Going {
        let Some(mut paths) = self.activation.parked.remove(&position) else {
            return going.map(|()| self.move_to(position));
        };
        self.move_to(position);
        paths.extend(going.map(|()| self.path.clone()));
        self.merge(paths)
    }

    fn merge(&mut self, paths: Vec<Path<'h>>) -> Going {
        let mut merged = paths[0].clone();
        merged
            .refinements
            .retain(|refinement| paths.iter().all(|path| path.refinements.contains(refinement)));
        merged
            .globals
            .retain(|&(global, _)| paths.iter().all(|path| path.get(Variable::Global(global)).is_some()));
        let registers = self.activation.live_at(self.position).iter().map(Variable::Register);
        let variables = registers.chain(merged.globals.iter().map(|&(global, _)| Variable::Global(global)));
        let differing = variables
            .filter(|&variable| paths.iter().any(|path| path.get(variable) != paths[0].get(variable)));
        let carried: Vec<_> = differing
            .map(|variable| {
                let values = paths.iter().filter_map(|path| Some(path.refined(path.get(variable)?)));
                self.carry(variable, values.fold(TagSet::EMPTY, |tags, value| tags | value.tags()))
            })
            .collect();

        let block = self.output.function.new_block();
        let mut is_reached = false;
        for path in paths {
            self.path = path;
            is_reached |= self.pass(&carried, block).is_some();
        }
        self.path = merged;
        is_reached.then(|| self.begin_block(block, &carried))
    }

    fn carry(&self, variable: Variable, tags: TagSet) -> Carried {
        let form = match tags.single() {
            Some(tag) => Form::Typed(tag),
            None if tags == TagSet::NUMBER && !self.has_learnt(Lesson::KeepIntsWhole) => Form::Number,
            None => Form::Tagged,
        };
        Carried { variable, form, tags }
    }

    /// Ends the path at hand with a jump to a block that has these parameters.
    fn pass(&mut self, carried: &[Carried], block: Block) -> Going {
        self.state = None;
        let mut arguments = Vec::new();
        for &Carried { variable, form, .. } in carried {
            let value = self.value_of(variable);
            arguments.extend(self.in_form(value, form)?);
        }
        self.jump(block, &arguments);
        Some(())
    }

    fn value_of(&mut self, variable: Variable) -> Known<'h> {
        match variable {
            Variable::Register(register) => self.read(register),
            Variable::Global(global) => self.load_global(global),
        }
    }

    fn begin_block(&mut self, block: Block, carried: &[Carried]) {
        self.output.function.order.push(block);
        (self.path.block, self.state) = (block, None);
        for &Carried { variable, form, tags } in carried {
            let value = self.parameter(block, form, tags);
            self.path.set(variable, value);
        }
    }

    /// Translates the loop from `start` to its back edge at `end`.
    pub fn whole_loop(&mut self, start: usize, end: usize) -> Going {
        let caller = self.activation.callers.last().map_or(0, |site| std::ptr::from_ref(site.slot) as usize);
        let key = (std::ptr::from_ref(self.site().slot) as usize, caller);
        let (entering, before) = (self.path.clone(), self.checkpoint());
        let changed = self.changed_in(start, end);
        self.loop_depth += 1;
        loop {
            self.path = entering.clone();
            self.path.block = self.next_block();
            let (first, mut assumed) = (self.path.block, self.assumptions.remove(&key).unwrap_or_default());
            let is_settled = self.attempt_loop(start, end, &changed, &mut assumed);
            self.assumptions.insert(key, assumed);
            if is_settled {
                self.path.block = entering.block;
                self.jump(first, &[]);
                self.loop_depth -= 1;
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
        let header = self.output.function.new_block();
        if self.pass(&carried, header).is_none() {
            return true;
        }
        self.output.function[header].entry_state = Some(self.state());
        self.path.globals.clear();
        self.begin_block(header, &carried);

        let stored_before = self.stored_globals.len();
        let going = self.sequence(start..end, Some(()));
        if self.arrive(end, going).is_none() {
            return true;
        }
        self.output.instruction_names.push(self.site().slot.instruction.name());
        self.move_to(start);
        let known = assumed.len();
        for &Carried { variable, tags, .. } in &carried {
            let brought = self.value_of(variable).tags();
            assumed.extend((!brought.is_within(tags)).then_some((variable, brought)));
        }
        // Globals that the loop assigns go round it in registers, although each store is still made.
        let stored = self.stored_globals[stored_before..].iter().map(|&global| Variable::Global(global));
        let new = stored.filter(|&global| {
            self.path.get(global).is_some() && carried.iter().all(|known| known.variable != global)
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
        let (state, always) = (self.state_at(end), self.int(0));
        // A profiler has to be able to stop the code in every loop.
        let may_go = !self.compiler.options.is_profiled && !self.has_learnt(Lesson::KeepPoll);
        self.emit_stop(
            Operation::Poll,
            Type::Nothing,
            &[always; 2][..1 + usize::from(may_go)],
            state,
            Cause::LongLoop,
        );
    }

    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            blocks: self.output.function.order.len(),
            parked: self.activation.parked.iter().map(|(&position, paths)| (position, paths.len())).collect(),
            returns: self.activation.returns.len(),
            treatments: self.output.treatments.len(),
            inlined_instructions: self.inlined_instructions,
        }
    }

    /// Forgets an attempt at a loop. Its nodes stay behind, in no block.
    fn roll_back(&mut self, to: &Checkpoint) {
        self.output.function.order.truncate(to.blocks);
        self.activation.parked.retain(|position, paths| {
            to.parked.get(position).inspect(|&&count| paths.truncate(count)).is_some()
        });
        self.activation.returns.truncate(to.returns);
        self.output.treatments.truncate(to.treatments);
        self.inlined_instructions = to.inlined_instructions;
    }
}

struct Checkpoint {
    blocks: usize,
    parked: HashMap<usize, usize>,
    returns: usize,
    treatments: usize,
    inlined_instructions: usize,
}
