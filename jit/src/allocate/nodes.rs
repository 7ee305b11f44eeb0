//! Gives each node its inputs and output where its machine code needs them.

use smallvec::SmallVec;

use crate::ir::{AccessWidth, CallTarget, Clobbers, Constraint, NodeId, Operation, Type};
use crate::register::{CpuRegister, CpuRegisterSet, RegisterClass, ValueLocation};

use super::{Allocator, MachineStep, Move, moves};

use Operation::*;

impl Allocator<'_> {
    pub(super) fn place_node(&mut self, node: NodeId) {
        let operation = self.graph[node].operation;
        let properties = operation.properties();
        if operation == Jump {
            // Its moves are added once its target has been placed.
            self.steps.push(MachineStep::Run {
                node,
                output: None,
                inputs: SmallVec::new(),
                stack_map: None,
            });
        } else if operation == SecondResult {
            self.release_dead(node);
            self.define(node, CpuRegister::RDX);
        } else if properties.clobbers == Clobbers::Call {
            self.place_call(node);
        } else if properties.has_code {
            self.place_plain(node, operation);
        }
        self.now += 1;
    }

    fn place_plain(&mut self, node: NodeId, operation: Operation) {
        let mut locked = CpuRegisterSet::default();
        if operation.properties().clobbers == Clobbers::RaxAndRdx {
            locked.insert(CpuRegister::RDX);
            self.move_aside(CpuRegister::RDX, CpuRegisterSet::ALLOCATABLE - locked);
        }
        let inputs = self.gather_inputs(node, operation, locked);
        let stack_map = self.graph[node].state.map(|_| self.record_stack_map(node));
        self.release_dead(node);
        let output =
            (self.graph[node].result != Type::Nothing).then(|| self.choose_output(node, operation, &inputs));
        self.steps.push(MachineStep::Run { node, output, inputs, stack_map });
        output.inspect(|&register| self.define(node, register));
    }

    fn gather_inputs(
        &mut self,
        node: NodeId,
        operation: Operation,
        mut locked: CpuRegisterSet,
    ) -> SmallVec<[ValueLocation; 4]> {
        let inputs = &self.graph[node].inputs;
        let properties = operation.properties();
        let mut is_scratch_free = properties.clobbers == Clobbers::Nothing;
        inputs
            .iter()
            .filter_map(|input| self.values[input.index()].register)
            .for_each(|register| locked.insert(register));
        let mut has_immediate = false;
        let mut locations = SmallVec::new();
        for (position, &input) in inputs.iter().enumerate() {
            let (from, class) = (self.location(input), self.class(input));
            let need = properties.input(position).expect("the node is well formed").constraint;
            let is_immediate = matches!(from, ValueLocation::Constant(bits) if i32::try_from(bits as i64).is_ok())
                && need == Constraint::RegisterOrImmediate
                && class == RegisterClass::General
                && !has_immediate;
            has_immediate |= is_immediate;
            if is_immediate || need == Constraint::Anywhere || matches!(from, ValueLocation::Register(_)) {
                locations.push(from);
                continue;
            }
            let is_constant = matches!(from, ValueLocation::Constant(_));
            let allowed = class.registers() - locked;
            let is_worth_keeping =
                !is_constant && ((self.free & allowed).len() > 0 || self.is_needed_soon(input));
            let register = if is_scratch_free && !is_worth_keeping {
                is_scratch_free = false;
                class.scratch()
            } else {
                let hinted = self.hints(input).find(|&hint| (self.free & allowed).has(hint));
                hinted.unwrap_or_else(|| self.take_register(allowed))
            };
            self.steps.push(MachineStep::Move(self.move_of(input, ValueLocation::Register(register), from)));
            locked.insert(register);
            if !is_constant && register != class.scratch() {
                self.occupy(register, input);
            }
            locations.push(ValueLocation::Register(register));
        }
        locations
    }

    /// Whether the value's next use after this one comes before that of something that is in a register.
    fn is_needed_soon(&self, value: NodeId) -> bool {
        let own = self.liveness.distance_to_use(self.graph, self.flow, value, self.block, self.now + 1);
        let class = self.class(value).registers();
        self.placement
            .held()
            .any(|(register, held)| class.has(register) && self.distance(held) > own.saturating_add(16))
    }

    fn choose_output(&mut self, node: NodeId, operation: Operation, inputs: &[ValueLocation]) -> CpuRegister {
        let register_at = |position: usize| match inputs.get(position) {
            Some(&ValueLocation::Register(register)) => Some(register),
            _ => None,
        };
        let mut allowed = self.class(node).registers();
        if operation.properties().writes_early {
            let later =
                (1..inputs.len()).filter_map(register_at).filter(|&later| Some(later) != register_at(0));
            later.for_each(|later| allowed.remove(later));
        }
        let natural = if let Select(_) = operation {
            [register_at(3), register_at(2)]
        } else if let MultiplyHigh | Remainder = operation {
            [Some(CpuRegister::RDX), None]
        } else {
            [register_at(0), register_at(1)]
        };
        let available = self.free & allowed;
        let hinted =
            self.hints(node).chain(natural.into_iter().flatten()).find(|&register| available.has(register));
        hinted.unwrap_or_else(|| self.take_register(self.unclaimed(available).unwrap_or(allowed)))
    }

    /// Those of the registers that the current loop's parameters will not want back, if there are any.
    fn unclaimed(&self, mut registers: CpuRegisterSet) -> Option<CpuRegisterSet> {
        let parameters = &self.graph[self.flow.innermost_loop(self.block)?.header].parameters;
        parameters
            .iter()
            .filter_map(|parameter| self.values[parameter.index()].home)
            .for_each(|home| registers.remove(home));
        (registers.len() > 0).then_some(registers)
    }

    fn place_call(&mut self, node: NodeId) {
        let graph = self.graph;
        let is_safepoint = graph[node].state.is_some();
        let is_c = matches!(graph[node].operation, Call { target: CallTarget::Native(_), .. } | PureCall(_));
        let keeps_some = is_c && !is_safepoint;
        let kept = if keeps_some { CpuRegisterSet::KEPT_BY_C } else { CpuRegisterSet::default() };

        // An argument that dies here need not be kept, unless the state names it too.
        let mut ending: SmallVec<[NodeId; 8]> = self.liveness.deaths_at(node).into();
        for &value in graph.nested_states(graph[node].state).flat_map(|state| &graph[state].values) {
            graph.for_each_kept(value, &mut |needed| ending.retain(|dying| *dying != needed));
        }
        let targets = CpuRegister::for_arguments(graph[node].inputs.iter().map(|&input| self.class(input)));
        let targets: SmallVec<[CpuRegister; 8]> = targets.collect();
        let arguments = targets.into_iter().zip(&graph[node].inputs).map(|(to, &input)| Move {
            to: ValueLocation::Register(to),
            from: self.location(input),
            width: AccessWidth::Word,
        });
        let arguments = arguments.collect();
        let mut refuges = self.free & kept;
        for register in (CpuRegisterSet::ALLOCATABLE - kept - self.free).iter() {
            if self.placement.holders[register.index()].is_some_and(|value| !ending.contains(&value)) {
                self.move_aside(register, refuges);
                refuges = refuges & self.free;
            }
        }
        moves::sequence(arguments, |each| self.steps.push(MachineStep::Move(each)));
        ending.iter().for_each(|&value| self.release(value));
        let stack_map = is_safepoint.then(|| self.record_stack_map(node));
        self.release_dead(node);

        let output = (!self.liveness.is_unused(node)).then(|| {
            let mut available = self.free & self.class(node).registers();
            available.remove(CpuRegister::RDX);
            let hinted =
                self.hints(node).chain([CpuRegister::XMM0]).find(|&register| available.has(register));
            hinted.unwrap_or_else(|| self.take_register(available))
        });
        self.steps.push(MachineStep::Run { node, output, inputs: SmallVec::new(), stack_map });
        output.inspect(|&register| self.define(node, register));
    }

    /// Empties a register, into a free one of `refuges` if there is one.
    fn move_aside(&mut self, register: CpuRegister, refuges: CpuRegisterSet) {
        let Some(value) = self.placement.holders[register.index()] else { return };
        match (self.free & refuges & self.class(value).registers()).iter().next() {
            Some(refuge) => {
                let [to, from] = [refuge, register].map(ValueLocation::Register);
                self.steps.push(MachineStep::Move(self.move_of(value, to, from)));
                self.vacate(register);
                self.occupy(refuge, value);
            }
            None => self.evict(register),
        }
    }

    pub(super) fn define(&mut self, value: NodeId, register: CpuRegister) {
        if self.liveness.is_unused(value) {
            return;
        }
        self.live.insert(value);
        self.occupy(register, value);
        self.settle_home(value, register);
        if !self.flow.loops.is_empty() {
            self.steps.push(MachineStep::Save { value, from: register, is_definition: true });
        }
    }

    fn release_dead(&mut self, node: NodeId) {
        self.liveness.deaths_at(node).iter().for_each(|&value| self.release(value));
    }

    fn release(&mut self, value: NodeId) {
        self.live.remove(value);
        self.values[value.index()].register.inspect(|&register| self.vacate(register));
    }
}
