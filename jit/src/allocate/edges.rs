//! Chooses where values are at the start of each block, and adds the moves that each edge needs for that.

use crate::ir::{Block, Loop, Operation, Value};

use super::register::{Class, RegisterSet};
use super::{Allocator, Location, Placement, Register, Step, moves};

impl Allocator<'_> {
    pub(super) fn gather_hints(&mut self) {
        let function = self.function;
        for &block in function.order.iter().filter(|&&block| !function[block].is_cold) {
            for node in function[block].nodes.iter().map(|&node| &function[node]) {
                match node.operation {
                    Operation::Jump => {
                        for (input, &parameter) in
                            node.inputs.iter().zip(&function[function[block].successors[0]].parameters)
                        {
                            if function.is_computed(*input) && *input != parameter {
                                self.values[input.index()].flows_into = Some(parameter);
                            }
                        }
                    }
                    Operation::Call { .. } => {
                        let registers: Vec<_> =
                            Register::for_arguments(node.inputs.iter().map(|&input| self.class(input)))
                                .collect();
                        node.inputs.iter().zip(registers).for_each(|(input, register)| {
                            _ = self.values[input.index()].home.get_or_insert(register)
                        });
                    }
                    _ => {}
                }
            }
        }
    }

    pub(super) fn begin_block(&mut self, block: Block) {
        let (function, position) = (self.function, self.flow.position(block));
        (self.block, self.now) = (block, self.liveness.start_of(position));
        self.live = self.liveness.live_in[position].clone();
        let parameters = &function[block].parameters;
        if position == 0 {
            let registers: Vec<_> =
                Register::for_arguments(parameters.iter().map(|&parameter| self.class(parameter))).collect();
            parameters
                .iter()
                .zip(registers)
                .for_each(|(&parameter, register)| self.define(parameter, register));
        } else if let Some(headed) = self.flow.loop_headed_by(block) {
            self.begin_loop(headed);
        } else {
            self.begin_merge(block);
        }
        for value in self.live.iter().filter(|value| self.values[value.index()].register.is_none()) {
            self.placement.saved.insert(value);
        }
        self.starts.push(self.placement.clone());
    }

    /// Takes over the placement of the live values from the end of an earlier block.
    fn adopt(&mut self, from: Block) {
        RegisterSet::ALLOCATABLE.iter().for_each(|register| self.vacate(register));
        let end = &self.ends[self.flow.position(from)];
        self.placement.saved.clone_from(&end.saved);
        for (index, holder) in end.holders.into_iter().enumerate() {
            if let Some(value) = holder.filter(|&value| self.live.contains(value)) {
                self.occupy(Register(index as u8), value);
            }
        }
    }

    fn begin_merge(&mut self, block: Block) {
        let (function, predecessors) = (self.function, self.flow.predecessors(block));
        let end = |from: Block| &self.ends[self.flow.position(from)];
        let kept_by = |from: Block| end(from).held().filter(|&(_, value)| self.live.contains(value)).count();
        let primary = match predecessors {
            &[only] => only,
            _ => *predecessors
                .iter()
                .rev()
                .max_by_key(|&&from| (!function[from].is_cold, kept_by(from)))
                .expect("it is reachable"),
        };
        self.adopt(primary);
        for &other in predecessors.iter().filter(|&&other| other != primary && !function[other].is_cold) {
            self.placement.saved.keep_only(&self.ends[self.flow.position(other)].saved);
        }
        let parameters =
            function[block].parameters.iter().enumerate().map(|(index, &parameter)| (parameter, index));
        self.place_parameters(primary, parameters.collect());
    }

    /// Gives parameters registers while there are any: first those whose argument's register has come free.
    fn place_parameters(&mut self, from: Block, mut waiting: Vec<(Value, usize)>) {
        let arguments = &self.function[self.function.terminator(from)].inputs;
        waiting.retain(|&(parameter, index)| {
            let passed_in = self.ends[self.flow.position(from)].register_of(arguments[index]);
            let register = passed_in.filter(|&register| self.free.has(register));
            register.inspect(|&register| self.define(parameter, register)).is_none()
        });
        for (parameter, _) in waiting {
            match self.free_register_for(parameter) {
                Some(register) => self.define(parameter, register),
                None => _ = self.live.insert(parameter),
            }
        }
    }

    fn free_register_for(&self, value: Value) -> Option<Register> {
        let available = self.free & self.class(value).registers();
        self.hints(value).find(|&hint| available.has(hint)).or_else(|| available.iter().next())
    }

    fn begin_loop(&mut self, around: &Loop) {
        self.adopt(around.preheader);
        let function = self.function;
        let parameters = &function[around.header].parameters;
        let first_call = self.first_unavoidable_call(around);
        let is_wanted = |value: Value| {
            self.liveness.uses_in(value, around).first().is_some_and(|&first| first <= first_call)
        };
        let mut chosen = Vec::new();
        for class in [Class::General, Class::Float] {
            let mut candidates: Vec<_> = self
                .live
                .iter()
                .chain(parameters.iter().copied())
                .filter(|&value| self.class(value) == class)
                .collect();
            candidates.sort_by_cached_key(|value| {
                let uses = self.liveness.uses_in(*value, around).len();
                std::cmp::Reverse((
                    is_wanted(*value),
                    parameters.contains(value),
                    uses,
                    self.values[value.index()].register.is_some(),
                ))
            });
            let hot =
                around.positions.clone().filter(|&position| !function[function.order[position]].is_cold);
            let pressure =
                hot.map(|position| self.liveness.pressure[position][class as usize]).max().unwrap_or(0);
            let (capacity, wanted) =
                (class.registers().len(), candidates.iter().filter(|&&value| is_wanted(value)).count());
            // Short-lived values need room too, but never get all of it: the worst block may be a rare one.
            let room = candidates
                .len()
                .saturating_sub(pressure.saturating_sub(capacity))
                .max(wanted.min(capacity / 2))
                .min(capacity);
            let may_idle = |value: &Value| {
                first_call == u32::MAX
                    && (parameters.contains(value) || self.values[value.index()].register.is_some())
            };
            chosen.extend(
                candidates.into_iter().take(room).filter(|value| is_wanted(*value) || may_idle(value)),
            );
        }

        for (register, value) in self.placement.held().collect::<Vec<_>>() {
            if !chosen.contains(&value) {
                self.vacate(register);
            } else if !self.comes_from_outside(value) {
                // It was made in an earlier loop, so here is the cheapest place to store it.
                self.placement.saved.insert(value);
            }
        }
        let (in_registers, in_slots) =
            parameters.iter().copied().zip(0..).partition(|(parameter, _)| chosen.contains(parameter));
        self.place_parameters(around.preheader, in_registers);
        Vec::into_iter(in_slots).for_each(|(parameter, _)| _ = self.live.insert(parameter));
        for value in chosen.into_iter().filter(|value| !parameters.contains(value)) {
            if let (None, Some(register)) =
                (self.values[value.index()].register, self.free_register_for(value))
            {
                self.occupy(register, value);
            }
        }
    }

    /// The number of the first call that every iteration makes and that keeps no register.
    fn first_unavoidable_call(&self, around: &Loop) -> u32 {
        let function = self.function;
        let unavoidable = around
            .positions
            .clone()
            .filter(|&position| self.flow.dominates(function.order[position], around.latch));
        let mut numbered = unavoidable.flat_map(|position| {
            function[function.order[position]].nodes.iter().zip(self.liveness.start_of(position)..)
        });
        let call = numbered.find(|&(&node, _)| {
            matches!(function[node].operation, Operation::Call { .. }) && function[node].state.is_some()
        });
        call.map_or(u32::MAX, |(_, number)| number)
    }

    /// If the block ends in a jump, puts the moves for its edge before that.
    pub(super) fn connect(&mut self, block: Block, steps: &mut Vec<Step>) {
        let function = self.function;
        let jump = &function[function.terminator(block)];
        if jump.operation != Operation::Jump {
            return;
        }
        let target = function[block].successors[0];
        let (start, end) =
            (self.starts[self.flow.position(target)].clone(), self.ends[self.flow.position(block)].clone());
        (self.block, self.placement.saved) = (block, end.saved.clone());
        let mut transfers = Vec::new();
        for value in self.liveness.live_in[self.flow.position(target)].iter() {
            if let Some(register) = end.register_of(value).filter(|_| start.saved.contains(value)) {
                self.save(value, register);
            }
            if let Some(register) = start.register_of(value) {
                transfers.push((Location::Register(register), self.location_in(&end, value)));
            }
        }
        for (&parameter, &argument) in function[target].parameters.iter().zip(&jump.inputs) {
            if !self.liveness.is_unused(parameter) {
                transfers.push((self.location_in(&start, parameter), self.location_in(&end, argument)));
            }
        }
        moves::sequence(transfers, |to, from| self.steps.push(Step::Move { to, from }));
        let before_jump = steps.len() - 1;
        steps.splice(before_jump..before_jump, self.steps.drain(..));
    }

    fn location_in(&mut self, placement: &Placement, value: Value) -> Location {
        let in_register = || placement.register_of(value).map(Location::Register);
        self.function
            .bits_of(value)
            .map(Location::Constant)
            .or_else(in_register)
            .unwrap_or_else(|| self.slot(value))
    }
}
