//! Jumps, and the merges where paths meet.

use noon_jit::ir::{Bias, BlockId, Operation, Type};

use crate::heap::TagSet;
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::representation::Representation;
use crate::tier::compiler::unit::Cause;

use super::super::builder::Predicate;
use super::super::frame::Variable;
use super::super::value::AbstractValue;
use super::{Path, Reachable, Translator};

/// A variable's parameter.
#[derive(Clone, Copy)]
pub struct Carried {
    pub variable: Variable,
    pub representation: Representation,
    pub tags: TagSet,
}

impl<'h> Translator<'h> {
    /// `learn` runs on the path that jumps.
    pub fn jump_when(&mut self, jumps: Predicate, target: usize, learn: impl FnOnce(&mut Self)) -> Reachable {
        // A branch that has often changed its mind of late is one that the CPU will not guess.
        let outcomes = self.site().slot.outcomes();
        let changes = ((outcomes ^ outcomes >> 1) & 0x7fff).count_ones();
        let jumping = self
            .ir
            .branch(jumps.being(false), if changes >= 3 { Bias::Unpredictable } else { Bias::Predictable });
        let (staying, refinements) =
            (std::mem::replace(&mut self.ir.block, jumping), self.frame.refinements.len());
        learn(self);
        self.go_to::<()>(target);
        self.frame.refinements.truncate(refinements);
        self.ir.block = staying;
        Some(())
    }

    /// Ends the path at hand with a jump forward, or out of the loop that the code covers.
    pub fn go_to<T>(&mut self, position: usize) -> Reachable<T> {
        if self.activation.extent.contains(&position) {
            let path = self.path();
            self.activation.parked.entry(position).or_default().push(path);
        } else {
            let state = self.state_at(position);
            self.emit_with_state(Operation::Deoptimise, Type::Nothing, &[], state, Cause::Routine);
            self.ir.make_cold();
        }
        None
    }

    /// Merges the path at hand, if it is reachable, with those that wait for this position.
    pub fn arrive(&mut self, position: usize, reachable: Reachable) -> Reachable {
        self.frame.bound_refinements();
        let Some(mut paths) = self.activation.parked.remove(&position) else {
            return reachable.map(|()| self.move_to(position));
        };
        self.move_to(position);
        paths.extend(reachable.map(|()| self.path()));
        self.merge(paths)
    }

    fn merge(&mut self, paths: Vec<Path<'h>>) -> Reachable {
        let mut merged = paths[0].frame.clone();
        merged
            .refinements
            .retain(|refinement| paths.iter().all(|path| path.frame.refinements.contains(refinement)));
        merged.globals.retain(|&(global, _)| {
            paths.iter().all(|path| path.frame.get(Variable::Global(global)).is_some())
        });
        let registers = self.activation.live_at(self.position).iter().map(Variable::Register);
        let variables = registers.chain(merged.globals.iter().map(|&(global, _)| Variable::Global(global)));
        let differing = variables.filter(|&variable| {
            paths.iter().any(|path| path.frame.get(variable) != paths[0].frame.get(variable))
        });
        let carried: Vec<_> = differing
            .map(|variable| {
                let values =
                    paths.iter().filter_map(|path| Some(path.frame.refined(path.frame.get(variable)?)));
                self.carry(variable, values.fold(TagSet::EMPTY, |tags, value| tags | value.tags()))
            })
            .collect();

        let block = self.ir.graph.new_block();
        let mut is_reached = false;
        for path in paths {
            self.resume(path);
            is_reached |= self.pass(&carried, block).is_some();
        }
        self.frame = merged;
        is_reached.then(|| self.begin_block(block, &carried))
    }

    pub(super) fn carry(&self, variable: Variable, tags: TagSet) -> Carried {
        let representation = match tags.single() {
            Some(tag) => Representation::Typed(tag),
            None if tags == TagSet::NUMBER && !self.falls_back(Fallback::KeepIntsWhole) => {
                Representation::Number
            }
            None => Representation::Tagged,
        };
        Carried { variable, representation, tags }
    }

    /// Ends the path at hand with a jump to a block that has these parameters.
    pub(super) fn pass(&mut self, carried: &[Carried], block: BlockId) -> Reachable {
        self.state = None;
        let mut arguments = Vec::new();
        for &Carried { variable, representation, .. } in carried {
            let value = self.value_of(variable);
            arguments.extend(self.in_representation(value, representation)?);
        }
        self.ir.jump(block, &arguments);
        Some(())
    }

    pub(super) fn value_of(&mut self, variable: Variable) -> AbstractValue<'h> {
        match variable {
            Variable::Register(register) => self.read(register),
            Variable::Global(global) => self.load_global(global),
        }
    }

    pub(super) fn begin_block(&mut self, block: BlockId, carried: &[Carried]) {
        self.ir.graph.order.push(block);
        (self.ir.block, self.state) = (block, None);
        for &Carried { variable, representation, tags } in carried {
            let value = self.ir.parameter(block, representation, tags);
            self.frame.set(variable, value);
        }
    }
}
