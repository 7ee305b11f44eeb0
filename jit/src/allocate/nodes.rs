//! Gives each node its inputs and output where its machine code needs them.

use smallvec::SmallVec;

use crate::ir::{Callee, Operation, Type, Value};

use super::register::RegisterSet;
use super::{Allocator, Location, Register, Step, moves};

use Operation::*;

/// What an input has to be.
#[derive(PartialEq)]
enum Need {
    Register,
    /// A register, or an int that fits in 32 bits.
    RegisterOrImmediate,
    Anywhere,
}

fn need(operation: Operation, position: usize) -> Need {
    match (operation, position) {
        (Allocate | Return | Cast, _)
        | (Divide | Remainder, 0)
        | (MultiplyHigh | Poll, 1)
        | (Guard { .. }, 2) => Need::Anywhere,
        (Add | Subtract | Multiply | And | Or | Xor, 1) | (Subtract | Store(_) | Poll, 0) => {
            Need::RegisterOrImmediate
        }
        (Test(condition) | Select(condition) | Guard { condition, .. } | Branch(condition, _), 0 | 1)
            if !condition.comparison.is_on_floats() =>
        {
            Need::RegisterOrImmediate
        }
        _ => Need::Register,
    }
}

fn uses_rax_and_rdx(operation: Operation) -> bool {
    matches!(operation, Divide | Remainder | MultiplyHigh)
}

/// Whether the output is written before the second input is read.
fn overwrites_early(operation: Operation) -> bool {
    matches!(
        operation,
        Subtract | FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | FloatMinimum | FloatMaximum
    )
}

impl Allocator<'_> {
    pub(super) fn place_node(&mut self, node: Value) {
        match self.function[node].operation {
            Anchor | BothAnchors => {}
            // Its moves are added once its target has been placed.
            Jump => self.steps.push(Step::Run { node, output: None, inputs: SmallVec::new(), site: None }),
            Call { callee, .. } => self.place_call(node, callee),
            SecondResult => {
                self.release_dead(node);
                self.define(node, Register::RDX);
            }
            operation => self.place_plain(node, operation),
        }
        self.now += 1;
    }

    fn place_plain(&mut self, node: Value, operation: Operation) {
        let mut locked = RegisterSet::default();
        if uses_rax_and_rdx(operation) {
            locked.insert(Register::RDX);
            self.move_aside(Register::RDX, RegisterSet::ALLOCATABLE - locked);
        }
        let inputs = self.gather_inputs(node, operation, locked);
        let site = self.function[node].state.map(|_| self.record_site(node));
        self.release_dead(node);
        let output = (self.function[node].result != Type::Nothing)
            .then(|| self.choose_output(node, operation, &inputs));
        self.steps.push(Step::Run { node, output, inputs, site });
        output.inspect(|&register| self.define(node, register));
    }

    fn gather_inputs(
        &mut self,
        node: Value,
        operation: Operation,
        mut locked: RegisterSet,
    ) -> SmallVec<[Location; 4]> {
        let inputs = &self.function[node].inputs;
        let mut is_scratch_free =
            !uses_rax_and_rdx(operation) && !matches!(operation, FloatNegate | FloatAbsolute);
        inputs
            .iter()
            .filter_map(|input| self.values[input.index()].register)
            .for_each(|register| locked.insert(register));
        let mut has_immediate = false;
        let mut locations = SmallVec::new();
        for (position, &input) in inputs.iter().enumerate() {
            let (from, need, class) = (self.location(input), need(operation, position), self.class(input));
            let is_immediate = matches!(from, Location::Constant(bits) if i32::try_from(bits as i64).is_ok())
                && need == Need::RegisterOrImmediate
                && self.function[input].result != Type::Float
                && !has_immediate;
            has_immediate |= is_immediate;
            if is_immediate || need == Need::Anywhere || matches!(from, Location::Register(_)) {
                locations.push(from);
                continue;
            }
            let is_constant = matches!(from, Location::Constant(_));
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
            self.steps.push(Step::Move { to: Location::Register(register), from });
            locked.insert(register);
            if !is_constant && register != class.scratch() {
                self.occupy(register, input);
            }
            locations.push(Location::Register(register));
        }
        locations
    }

    /// Whether the value's next use after this one comes before that of something that is in a register.
    fn is_needed_soon(&self, value: Value) -> bool {
        let own = self.liveness.distance_to_use(self.function, self.flow, value, self.block, self.now + 1);
        let class = self.class(value).registers();
        self.placement
            .held()
            .any(|(register, held)| class.has(register) && self.distance(held) > own.saturating_add(16))
    }

    fn choose_output(&mut self, node: Value, operation: Operation, inputs: &[Location]) -> Register {
        let register_at = |position: usize| match inputs.get(position) {
            Some(&Location::Register(register)) => Some(register),
            _ => None,
        };
        let mut allowed = self.class(node).registers();
        if let Some(second) =
            register_at(1).filter(|&second| overwrites_early(operation) && register_at(0) != Some(second))
        {
            allowed.remove(second);
        }
        let natural = match operation {
            Select(_) => [register_at(3), register_at(2)],
            MultiplyHigh | Remainder => [Some(Register::RDX), None],
            _ => [register_at(0), register_at(1)],
        };
        let available = self.free & allowed;
        let hinted =
            self.hints(node).chain(natural.into_iter().flatten()).find(|&register| available.has(register));
        hinted.unwrap_or_else(|| self.take_register(self.unclaimed(available).unwrap_or(allowed)))
    }

    /// Those of the registers that the current loop's parameters will not want back, if there are any.
    fn unclaimed(&self, mut registers: RegisterSet) -> Option<RegisterSet> {
        let parameters = &self.function[self.flow.innermost_loop(self.block)?.header].parameters;
        parameters
            .iter()
            .filter_map(|parameter| self.values[parameter.index()].home)
            .for_each(|home| registers.remove(home));
        (registers.len() > 0).then_some(registers)
    }

    fn place_call(&mut self, node: Value, callee: Callee) {
        let function = self.function;
        let is_safepoint = function[node].state.is_some();
        let keeps_some = matches!(callee, Callee::Native(_) | Callee::Pure(_)) && !is_safepoint;
        let kept = if keeps_some { RegisterSet::KEPT_BY_C } else { RegisterSet::default() };

        // An argument that dies here need not be kept, unless the state names it too.
        let mut ending: SmallVec<[Value; 8]> = self.liveness.deaths_at(node).into();
        for &value in function.nested_states(function[node].state).flat_map(|state| &function[state].values) {
            function.for_each_kept(value, &mut |needed| ending.retain(|dying| *dying != needed));
        }
        let targets = Register::for_arguments(function[node].inputs.iter().map(|&input| self.class(input)));
        let targets: SmallVec<[Register; 8]> = targets.collect();
        let arguments = targets
            .into_iter()
            .zip(&function[node].inputs)
            .map(|(to, &input)| (Location::Register(to), self.location(input)));
        let arguments = arguments.collect();
        let mut refuges = self.free & kept;
        for register in (RegisterSet::ALLOCATABLE - kept - self.free).iter() {
            if self.placement.holders[register.index()].is_some_and(|value| !ending.contains(&value)) {
                self.move_aside(register, refuges);
                refuges = refuges & self.free;
            }
        }
        moves::sequence(arguments, |to, from| self.steps.push(Step::Move { to, from }));
        ending.iter().for_each(|&value| self.release(value));
        let site = is_safepoint.then(|| self.record_site(node));
        self.release_dead(node);

        let output = (!self.liveness.is_unused(node)).then(|| {
            let mut available = self.free & self.class(node).registers();
            available.remove(Register::RDX);
            let hinted = self.hints(node).chain([Register::XMM0]).find(|&register| available.has(register));
            hinted.unwrap_or_else(|| self.take_register(available))
        });
        self.steps.push(Step::Run { node, output, inputs: SmallVec::new(), site });
        output.inspect(|&register| self.define(node, register));
    }

    /// Empties a register, into a free one of `refuges` if there is one.
    fn move_aside(&mut self, register: Register, refuges: RegisterSet) {
        let Some(value) = self.placement.holders[register.index()] else { return };
        match (self.free & refuges & self.class(value).registers()).iter().next() {
            Some(refuge) => {
                self.steps
                    .push(Step::Move { to: Location::Register(refuge), from: Location::Register(register) });
                self.vacate(register);
                self.occupy(refuge, value);
            }
            None => self.evict(register),
        }
    }

    pub(super) fn define(&mut self, value: Value, register: Register) {
        if self.liveness.is_unused(value) {
            return;
        }
        self.live.insert(value);
        self.occupy(register, value);
        self.settle_home(value, register);
        if !self.flow.loops.is_empty() {
            self.steps.push(Step::Save { value, from: register, is_definition: true });
        }
    }

    fn release_dead(&mut self, node: Value) {
        self.liveness.deaths_at(node).iter().for_each(|&value| self.release(value));
    }

    fn release(&mut self, value: Value) {
        self.live.remove(value);
        self.values[value.index()].register.inspect(|&register| self.vacate(register));
    }
}
