//! `eval`. What it translates becomes a procedure, which gets each visible variable in the cell of a pointer.

use crate::bytecode::{Instruction, Operand, Register};
use crate::heap::Value;
use crate::lang::manool::expression::{Evaluation, Purpose};
use crate::lang::manool::library::{class, pointer};
use crate::source::Span;

use super::{Goal, Lowering};

impl Lowering<'_> {
    /// The goal is `Store`, `Put` or `Take`.
    pub(super) fn evaluate(&mut self, evaluation: &Evaluation, goal: Goal, span: Span) {
        let Evaluation { operand, translator, context, variables } = evaluation;
        let (purpose, input) = match goal {
            Goal::Put(value) => (Purpose::Put, value.into()),
            Goal::Take(_) => (Purpose::Take, self.constant(Value::NULL)),
            _ => (Purpose::Value, self.constant(Value::NULL)),
        };
        let (procedure, syntax) = (self.code.register(), self.own(operand, 0));
        let [context, purpose] =
            [context.get(self.vm), Value::int(purpose as i64)].map(|value| self.constant(value));
        self.call_native(translator, &[context, purpose, syntax.into()], procedure, span);

        let (mut arguments, mut moved): (Vec<Operand>, _) = (vec![procedure.into(), input], Vec::new());
        for (variable, holds_pointer) in variables {
            let mut pointer = variable.register.get();
            if !holds_pointer {
                pointer = self.code.register();
                self.make_pointer(variable.register.get().into(), pointer, span);
                moved.push((variable.register.get(), pointer));
            }
            arguments.push(pointer.into());
        }
        let (start, window) = (self.code.position(), self.code.window(arguments.len()));
        window.iter().zip(arguments).for_each(|(to, from)| self.code.copy(to, from, span));
        self.code.call(procedure, window, span);

        // The variables get their values back also on the way to a handler.
        let (end, catchers) = (self.code.label(), self.catchers.clone());
        let labels: Vec<_> = catchers.iter().rev().map(|catcher| (catcher, self.code.label())).collect();
        labels
            .iter()
            .for_each(|&(catcher, label)| self.code.handle(start, catcher.key, catcher.payload, label));
        self.move_back(&moved, span);
        self.code.jump(end, span);
        for (catcher, label) in labels {
            self.code.bind(label);
            self.move_back(&moved, span);
            self.code.jump(catcher.handler, span);
        }
        self.code.bind(end);
        if let Goal::Store(to) | Goal::Take(to) = goal {
            self.code.copy(to, procedure, span);
        }
    }

    /// A pointer to a new cell with an owned value.
    pub(super) fn make_pointer(&mut self, contents: Operand, to: Register, span: Span) {
        let (mark, slots) = (self.code.mark(), self.code.window(pointer::SLOT_COUNT));
        self.code.copy(slots.first, contents, span);
        slots.iter().skip(1).for_each(|slot| self.load(slot, Value::NULL, span));
        self.code.emit(Instruction::MakeRecord { class: class::POINTER, to, slots }, span);
        self.code.release(mark);
    }

    fn move_back(&mut self, moved: &[(Register, Register)], span: Span) {
        for &(to, record) in moved {
            self.code.emit(Instruction::GetSlot { to, record, slot: pointer::CONTENTS }, span);
        }
    }
}
