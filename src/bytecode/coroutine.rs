//! Suspended frames, made of ordinary instructions so that both tiers run them as they run any function.
//!
//! A coroutine is a function that is called once for each stretch of its run, always with the same *frame*: a
//! record that starts out filled with the int 0. To suspend, it saves its live registers and the number of the
//! suspension there, and returns. When it is called again it restores them and makes its way back. Since
//! jumps may not enter a loop, it goes by the start of each loop round the suspension, which sends it on.

use hashbrown::HashMap;

use crate::heap::{Heap, Value};
use crate::source::{Span, SyntaxError};

use super::{
    Builder, Constant, Instruction, Liveness, Operator, Prototype, Register, RegisterSet, Role, Target,
};

/// The suspensions of a function that is being built.
pub struct Coroutine {
    frame: Register,
    /// The number of the suspension that is being looked for, counted from 1, or else 0.
    sought: Register,
    /// The positions of their `Return`s.
    suspensions: Vec<usize>,
}

impl Coroutine {
    /// `frame` is a parameter. Parameters are not saved, so the function must leave them as they are.
    pub fn new(builder: &mut Builder, frame: Register) -> Self {
        Self { frame, sought: builder.register(), suspensions: Vec::new() }
    }

    /// Returns a value, and has the next call go on from here.
    pub fn suspend(&mut self, builder: &mut Builder, from: Register, span: Span) {
        self.suspensions.push(builder.position());
        // Until liveness is known this stands for the `Return`, which would seem to end the function.
        builder.emit(Instruction::Move { to: from, from }, span);
    }

    /// Finishes the function, and gives the number of slots that its frame needs. A call after an ordinary
    /// `Return` would repeat the last stretch, so the front end has to prevent one.
    pub fn finish(self, heap: &Heap, builder: Builder) -> Result<(Prototype, usize), SyntaxError> {
        let mut prototype = builder.finish()?;
        let (code, spans) = (std::mem::take(&mut prototype.code), std::mem::take(&mut prototype.spans));
        let live =
            Liveness::new(code.clone(), &prototype.handlers, prototype.register_count).before(0..code.len());
        let first_number = prototype.constants.len();
        let numbers = 0..=self.suspensions.len() as i64;
        prototype.constants.extend(numbers.map(|number| heap.root(Value::int(number))));
        let mut rewriter = Rewriter {
            labels: vec![0; code.len() + 1 + self.suspensions.len()],
            first_resumption: code.len() + 1,
            span: prototype.description.span,
            coroutine: &self,
            slots: HashMap::new(),
            prototype,
            live,
            first_number,
        };
        rewriter.rewrite(&code, &spans);
        let slot_count = 1 + rewriter.slots.len();
        Ok((rewriter.finish(), slot_count))
    }
}

/// The first suspension that lies a certain way, and the label that leads there.
type Route = (usize, usize);

struct Rewriter<'c> {
    coroutine: &'c Coroutine,
    prototype: Prototype,
    /// For each old position.
    live: Vec<RegisterSet>,
    /// Where each label is bound. The first are the old positions, and the next the ends of the suspensions.
    labels: Vec<usize>,
    first_resumption: usize,
    /// The constant 0, which the numbers of the suspensions follow.
    first_number: usize,
    /// Where the frame keeps each register. Its first slot is for the number of the suspension.
    slots: HashMap<Register, u16>,
    span: Span,
}

impl Rewriter<'_> {
    fn rewrite(&mut self, code: &[Instruction], spans: &[Span]) {
        let Coroutine { frame, sought, ref suspensions } = *self.coroutine;
        let routes = self.routes(code);
        self.emit(Instruction::GetSlot { to: sought, record: frame, slot: 0 });
        self.dispatch(routes.get(&None));
        for (position, mut instruction) in code.iter().copied().enumerate() {
            self.span = spans[position];
            self.bind(position);
            self.dispatch(routes.get(&Some(position)));
            if let (Ok(index), Instruction::Move { from, .. }) =
                (suspensions.binary_search(&position), instruction)
            {
                self.suspend(index, from);
            } else {
                retarget(&mut instruction, |target| target.from(position) as i32);
                self.emit(instruction);
            }
        }
        self.bind(code.len());
    }

    /// The registers that are live at a route's label, each with its slot.
    fn kept_at(&mut self, label: usize) -> Vec<(Register, u16)> {
        let resumed = label.checked_sub(self.first_resumption);
        let live = &self.live[resumed.map_or(label, |index| self.coroutine.suspensions[index] + 1)];
        let parameter_count = self.prototype.description.parameters.len();
        let with_slot = |register| {
            let next = 1 + self.slots.len() as u16;
            (register, *self.slots.entry(register).or_insert(next))
        };
        live.iter().filter(|register| register.index() > parameter_count).map(with_slot).collect()
    }

    /// The ways on from the start of each loop that holds a suspension, and from the function's entry.
    fn routes(&self, code: &[Instruction]) -> HashMap<Option<usize>, Vec<Route>> {
        let mut routes = HashMap::<_, Vec<Route>>::new();
        let mut loop_starts = Vec::new();
        for (position, instruction) in code.iter().enumerate().rev() {
            if let Instruction::Loop { target } = instruction {
                loop_starts.push(target.from(position));
            }
            if let Ok(index) = self.coroutine.suspensions.binary_search(&position) {
                let mut label = self.first_resumption + index;
                for start in loop_starts.iter().rev().copied().map(Some).chain([None]) {
                    let known = routes.entry(start).or_default();
                    known.pop_if(|route| route.1 == label);
                    known.push((index + 1, label));
                    label = start.unwrap_or_default();
                }
            }
            loop_starts.pop_if(|start| *start == position);
        }
        routes.values_mut().for_each(|routes| routes.reverse());
        routes
    }

    /// Sends a call that is on its way back along one of the routes, and lets any other through.
    fn dispatch(&mut self, routes: Option<&Vec<Route>>) {
        if let Some(routes) = routes {
            let through = self.jump_if_below(1);
            self.choose(routes);
            self.bind(through);
        }
    }

    fn choose(&mut self, routes: &[Route]) {
        if let [(_, label)] = *routes {
            // Only the last leg needs this, but with it no path at all reads a register before writing it.
            for (to, slot) in self.kept_at(label) {
                self.emit(Instruction::GetSlot { to, record: self.coroutine.frame, slot });
            }
            return self.emit(Instruction::Jump { target: Target(label as i32) });
        }
        let (earlier, later) = routes.split_at(routes.len() / 2);
        let is_earlier = self.jump_if_below(later[0].0);
        self.choose(later);
        self.bind(is_earlier);
        self.choose(earlier);
    }

    /// Gives the label that is jumped to.
    fn jump_if_below(&mut self, number: usize) -> usize {
        let label = self.labels.len();
        self.labels.push(0);
        let (sought, number) = (self.coroutine.sought, self.number(number).into());
        let test = Instruction::test(Operator::Less, true, sought, number, Target(label as i32));
        self.emit(test.expect("`Less` has a form for constants"));
        label
    }

    fn suspend(&mut self, index: usize, result: Register) {
        let Coroutine { frame, sought, .. } = *self.coroutine;
        for (from, slot) in self.kept_at(self.first_resumption + index) {
            self.emit(Instruction::SetSlot { record: frame, slot, from });
        }
        self.emit(Instruction::Load { to: sought, constant: self.number(index + 1) });
        self.emit(Instruction::SetSlot { record: frame, slot: 0, from: sought });
        self.emit(Instruction::Return { from: result });
        self.bind(self.first_resumption + index);
        self.emit(Instruction::Load { to: sought, constant: self.number(0) });
    }

    fn number(&self, number: usize) -> Constant {
        Constant((self.first_number + number) as u32)
    }

    fn bind(&mut self, label: usize) {
        self.labels[label] = self.prototype.code.len();
    }

    fn emit(&mut self, instruction: Instruction) {
        self.prototype.code.push(instruction);
        self.prototype.spans.push(self.span);
    }

    fn finish(self) -> Prototype {
        let Self { mut prototype, labels, .. } = self;
        for (position, instruction) in prototype.code.iter_mut().enumerate() {
            retarget(instruction, |label| labels[label.0 as usize] as i32 - position as i32);
        }
        for handler in &mut prototype.handlers {
            handler.covers = labels[handler.covers.start]..labels[handler.covers.end];
            handler.target = labels[handler.target];
        }
        if cfg!(debug_assertions) {
            super::builder::verify(&prototype);
        }
        prototype
    }
}

fn retarget(instruction: &mut Instruction, new_target: impl Fn(Target) -> i32) {
    instruction.visit(|_, role| {
        if let Role::Target(target) = role {
            target.0 = new_target(*target);
        }
    });
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::super::Description;
    use super::*;
    use crate::lang::ALL;
    use crate::lang::common::testing::source;
    use crate::vm::{Machine, MachineOptions};

    /// Suspends with 0, and then for each row from 1 up: with ten times it, and with each number below it.
    fn triangle(heap: &Heap) -> (Prototype, usize) {
        let span = Span::default();
        let mut builder =
            Builder::new(Description { parameters: vec!["frame".into()], ..Default::default() });
        let frame = builder.parameter(0);
        let mut coroutine = Coroutine::new(&mut builder, frame);
        let [row, column] = [(); 2].map(|()| builder.register());
        let [one, ten] = [1, 10].map(|int| builder.constant(heap, Value::int(int)));
        builder.load(heap, row, Value::int(0), span);
        coroutine.suspend(&mut builder, row, span);
        builder.begin_loop(span);
        builder.binary(Operator::Add, row, row, one, span);
        builder.binary(Operator::Multiply, column, row, ten, span);
        coroutine.suspend(&mut builder, column, span);
        builder.copy(column, one, span);
        builder.begin_loop(span);
        let done = builder.label();
        builder.jump_if_binary(Operator::Less, false, (column, row), done, span);
        coroutine.suspend(&mut builder, column, span);
        builder.binary(Operator::Add, column, column, one, span);
        builder.end_loop(span);
        builder.bind(done);
        builder.end_loop(span);
        coroutine.finish(heap, builder).unwrap()
    }

    #[test]
    fn each_frame_goes_on_from_inside_its_loops() {
        let mut machine = Machine::new(MachineOptions::default()).unwrap();
        let (prototype, slot_count) = triangle(&machine);
        let function = machine.load(prototype, &Rc::new(source("")), ALL[0].rules());
        let closure = machine.root(function.closure(&machine, &[]).unwrap().into());
        let slots = vec![Value::int(0); slot_count];
        let frames = [(); 2].map(|()| [machine.root(machine.record(0, &slots).unwrap().into())]);
        for expected in [0, 10, 20, 1, 30, 1, 2, 40] {
            for frame in &frames {
                assert_eq!(machine.call(&closure, frame).unwrap().get(&machine).as_int(), Some(expected));
            }
        }
    }
}
