//! Loops. A `for` over a range that is written in its head counts in a register, and makes no range.

use crate::bytecode::{Instruction, Operand, Operator, Register, Window};
use crate::heap::{Tag, TagSet, Value};
use crate::lang::manool::expression::{Expression, ExpressionKind, INTEGER, VariableDefinition, VariableSet};
use crate::lang::manool::library::{Range, names, primitives};
use crate::source::Span;

use super::{Goal, Lowering, define, with_later_changes};

/// Where one binding of a `for` gets its values.
#[derive(Clone, Copy)]
enum Stepper {
    Counter { counter: Register, limit: Operand, is_reversed: bool },
    Iterator(Window),
}

impl Lowering<'_> {
    pub(super) fn while_loop(&mut self, [condition, body]: &[Expression; 2], span: Span) {
        let exit = self.code.label();
        self.code.begin_loop(span);
        self.branch(condition, false, exit, span);
        self.compute(body, Goal::Discard);
        self.code.end_loop(span);
        self.code.bind(exit);
    }

    pub(super) fn for_loop(&mut self, definitions: &[VariableDefinition], body: &Expression, span: Span) {
        let sources = with_later_changes(definitions.iter().map(|(_, source)| source), body.changes);
        let steppers: Vec<_> = sources
            .map(|(source, later)| self.counter(source).unwrap_or_else(|| self.iterator(source, later, span)))
            .collect();
        let (exit, one) = (self.code.label(), self.constant(Value::int(1)));
        self.code.begin_loop(span);
        for ((variable, _), &stepper) in definitions.iter().zip(&steppers) {
            let is_changed = variable.is_changed.get();
            match stepper {
                Stepper::Counter { counter, limit, is_reversed } => {
                    let goes_on = if is_reversed { Operator::Greater } else { Operator::Less };
                    self.code.jump_if_binary(goes_on, false, (counter, limit), exit, span);
                    if is_reversed {
                        self.code.binary(Operator::Subtract, counter, counter, one, span);
                    }
                    let register = if is_changed { self.code.register() } else { counter };
                    self.code.copy(register, counter, span);
                    define(variable, register, INTEGER, false);
                }
                Stepper::Iterator(state) => {
                    self.code.emit(Instruction::Iterate { characters: false, state, target: exit }, span);
                    if is_changed {
                        self.code.emit(Instruction::MarkShared { value: state.at(4) }, span);
                    }
                    define(variable, state.at(4), TagSet::ANY, !is_changed);
                }
            }
        }
        self.compute(body, Goal::Discard);
        for stepper in steppers {
            if let Stepper::Counter { counter, is_reversed: false, .. } = stepper {
                self.code.binary(Operator::Add, counter, counter, one, span);
            }
        }
        self.code.end_loop(span);
        self.code.bind(exit);
    }

    /// Starts to count, if the source is a constant range or a call that makes one.
    fn counter(&mut self, source: &Expression) -> Option<Stepper> {
        let span = source.span;
        let ([low, high], is_reversed) = match &source.kind {
            ExpressionKind::Constant(root) => {
                let Range { low, high, is_reversed } = Range::of(root.get(self.vm))?;
                ([low, high].map(|bound| self.constant(bound.into())), is_reversed)
            }
            ExpressionKind::Call(callee, bounds) if matches!(bounds.len(), 1 | 2) => {
                let callee = callee.as_constant(self.vm)?;
                let is_reversed = callee.is_identical(names::REVERSED_RANGE.value());
                let is_range = is_reversed || callee.is_identical(names::RANGE.value());
                (is_range.then(|| self.bounds(bounds, span))?, is_reversed)
            }
            _ => return None,
        };
        let (start, limit) = if is_reversed { (high, low) } else { (low, high) };
        Some(Stepper::Counter { counter: self.in_register(start, span), limit, is_reversed })
    }

    /// Evaluates the bounds of a range into registers of their own, and signals as making it would.
    fn bounds(&mut self, bounds: &[Expression], span: Span) -> [Operand; 2] {
        let window = self.code.window(2);
        if bounds.len() == 1 {
            self.load(window.first, Value::int(0), span);
        }
        let written = || bounds.iter().zip(window.iter().skip(2 - bounds.len()));
        for (bound, to) in written() {
            self.borrow_into(bound, to, 0);
        }
        let (mark, wrong, right) = (self.code.mark(), self.code.label(), self.code.label());
        written().for_each(|(bound, register)| self.require(bound, register.into(), Tag::Int, wrong));
        self.code.jump_if_binary(Operator::LessOrEqual, true, (window.at(0), window.at(1)), right, span);
        self.code.bind(wrong);
        let (operands, unused) = ([window.at(0).into(), window.at(1).into()], self.code.register());
        self.call_native(&names::RANGE, &operands, unused, span);
        self.code.bind(right);
        self.code.release(mark);
        operands
    }

    fn iterator(&mut self, source: &Expression, later: VariableSet, span: Span) -> Stepper {
        let (state, ready) = (self.code.window(5), self.code.label());
        self.borrow_into(source, state.first, later);
        self.jump_if_tag(true, state.first, TagSet::of(Tag::List), ready, span);
        self.call_native(&primitives::STEPS, &[state.first.into()], state.first, span);
        self.code.bind(ready);
        self.load(state.at(1), Value::int(0), span);
        self.load(state.at(2), Value::NULL, span);
        Stepper::Iterator(state)
    }
}
