//! Chooses where values are at the start of each block, and adds the moves that each edge needs for that.

use crate::ir::{BlockId, Clobbers, NaturalLoop, NodeId, Operation};
use crate::register::{CpuRegister, CpuRegisterSet, RegisterClass, ValueLocation};

use super::{Allocator, MachineStep, Placement, moves};

impl Allocator<'_> {
    pub(super) fn gather_hints(&mut self) {
        let graph = self.graph;
        for &block in graph.order.iter().filter(|&&block| !graph[block].is_cold) {
            for node in graph[block].nodes.iter().map(|&node| &graph[node]) {
                if node.operation == Operation::Jump {
                    for (input, &parameter) in
                        node.inputs.iter().zip(&graph[graph[block].successors[0]].parameters)
                    {
                        if graph.is_computed(*input) && *input != parameter {
                            self.values[input.index()].flows_into = Some(parameter);
                        }
                    }
                } else if node.operation.properties().clobbers == Clobbers::Call {
                    let registers: Vec<_> =
                        CpuRegister::for_arguments(node.inputs.iter().map(|&input| self.class(input)))
                            .collect();
                    node.inputs.iter().zip(registers).for_each(|(input, register)| {
                        _ = self.values[input.index()].home.get_or_insert(register)
                    });
                }
            }
        }
    }

    pub(super) fn begin_block(&mut self, block: BlockId) {
        let (graph, position) = (self.graph, self.flow.position(block));
        (self.block, self.now) = (block, self.liveness.start_of(position));
        self.live = self.liveness.live_in[position].clone();
        let parameters = &graph[block].parameters;
        if position == 0 {
            let registers: Vec<_> =
                CpuRegister::for_arguments(parameters.iter().map(|&parameter| self.class(parameter)))
                    .collect();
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
    fn adopt(&mut self, from: BlockId) {
        CpuRegisterSet::ALLOCATABLE.iter().for_each(|register| self.vacate(register));
        let end = &self.ends[self.flow.position(from)];
        self.placement.saved.clone_from(&end.saved);
        self.placement.saved.keep_only(&self.live);
        for (index, holder) in end.holders.into_iter().enumerate() {
            if let Some(value) = holder.filter(|&value| self.live.contains(value)) {
                self.occupy(CpuRegister(index as u8), value);
            }
        }
    }

    fn begin_merge(&mut self, block: BlockId) {
        let (graph, predecessors) = (self.graph, self.flow.predecessors(block));
        let end = |from: BlockId| &self.ends[self.flow.position(from)];
        let kept_by =
            |from: BlockId| end(from).held().filter(|&(_, value)| self.live.contains(value)).count();
        let primary = match predecessors {
            &[only] => only,
            _ => *predecessors
                .iter()
                .rev()
                .max_by_key(|&&from| (!graph[from].is_cold, kept_by(from)))
                .expect("it is reachable"),
        };
        self.adopt(primary);
        for &other in predecessors.iter().filter(|&&other| other != primary && !graph[other].is_cold) {
            self.placement.saved.keep_only(&self.ends[self.flow.position(other)].saved);
        }
        let parameters =
            graph[block].parameters.iter().enumerate().map(|(index, &parameter)| (parameter, index));
        self.place_parameters(primary, parameters.collect());
    }

    /// Gives parameters registers while there are any: first those whose argument's register has come free.
    fn place_parameters(&mut self, from: BlockId, mut waiting: Vec<(NodeId, usize)>) {
        let arguments = &self.graph[self.graph.terminator(from)].inputs;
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

    fn free_register_for(&self, value: NodeId) -> Option<CpuRegister> {
        let available = self.free & self.class(value).registers();
        self.hints(value).find(|&hint| available.has(hint)).or_else(|| available.iter().next())
    }

    fn begin_loop(&mut self, around: &NaturalLoop) {
        self.adopt(around.preheader);
        let graph = self.graph;
        let parameters = &graph[around.header].parameters;
        let first_call = self.first_unavoidable_call(around);
        let is_wanted = |value: NodeId| {
            self.liveness.uses_in(value, around).first().is_some_and(|&first| first <= first_call)
        };
        let mut chosen = Vec::new();
        for class in [RegisterClass::General, RegisterClass::Float] {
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
            let hot = around.positions.clone().filter(|&position| !graph[graph.order[position]].is_cold);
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
            let may_idle = |value: &NodeId| {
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
    fn first_unavoidable_call(&self, around: &NaturalLoop) -> u32 {
        let graph = self.graph;
        let unavoidable = around
            .positions
            .clone()
            .filter(|&position| self.flow.dominates(graph.order[position], around.latch));
        let mut numbered = unavoidable.flat_map(|position| {
            graph[graph.order[position]].nodes.iter().zip(self.liveness.start_of(position)..)
        });
        let call = numbered.find(|&(&node, _)| {
            matches!(graph[node].operation, Operation::Call { .. }) && graph[node].state.is_some()
        });
        call.map_or(u32::MAX, |(_, number)| number)
    }

    /// If the block ends in a jump, puts the moves for its edge before that.
    pub(super) fn connect(&mut self, block: BlockId, steps: &mut Vec<MachineStep>) {
        let graph = self.graph;
        let jump = &graph[graph.terminator(block)];
        if jump.operation != Operation::Jump {
            return;
        }
        let target = graph[block].successors[0];
        let (start, end) =
            (self.starts[self.flow.position(target)].clone(), self.ends[self.flow.position(block)].clone());
        (self.block, self.placement.saved) = (block, end.saved.clone());
        let mut transfers = Vec::new();
        for value in self.liveness.live_in[self.flow.position(target)].iter() {
            if let Some(register) = end.register_of(value).filter(|_| start.saved.contains(value)) {
                self.save(value, register);
            }
            if let Some(register) = start.register_of(value) {
                let from = self.location_in(&end, value);
                transfers.push(self.move_of(value, ValueLocation::Register(register), from));
            }
        }
        for (&parameter, &argument) in graph[target].parameters.iter().zip(&jump.inputs) {
            if !self.liveness.is_unused(parameter) {
                let (to, from) = (self.location_in(&start, parameter), self.location_in(&end, argument));
                transfers.push(self.move_of(parameter, to, from));
            }
        }
        moves::sequence(transfers, |each| self.steps.push(MachineStep::Move(each)));
        let before_jump = steps.len() - 1;
        steps.splice(before_jump..before_jump, self.steps.drain(..));
    }

    fn location_in(&mut self, placement: &Placement, value: NodeId) -> ValueLocation {
        let in_register = || placement.register_of(value).map(ValueLocation::Register);
        self.graph
            .bits_of(value)
            .map(ValueLocation::Constant)
            .or_else(in_register)
            .unwrap_or_else(|| self.slot(value))
    }
}
