//! Loops. A `for` over a range that is written in its head counts in a register, and makes no range.

use crate::bytecode::{Instruction, Operand, Operator, Register, Target, Window};
use crate::heap::{Tag, TagSet, Value};
use crate::lang::manool::expression::{Expression, ExpressionKind, INTEGER, VariableDefinition, VariableSet};
use crate::lang::manool::library::{Range, class, names, primitives};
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
        self.make_cursors(&steppers, span);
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
                    let iterate = Instruction::Iterate { characters: false, state, target: exit };
                    let step =
                        |lowering: &mut Self, otherwise| lowering.step_cursor(state, otherwise, exit, span);
                    self.with_fallback(span, step, |lowering| lowering.code.emit(iterate, span));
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
                let bounds = is_range.then(|| self.bounds(bounds, span))?;
                ([bounds.at(0).into(), bounds.at(1).into()], is_reversed)
            }
            _ => return None,
        };
        let (start, limit) = if is_reversed { (high, low) } else { (low, high) };
        Some(Stepper::Counter { counter: self.in_register(start, span), limit, is_reversed })
    }

    /// Evaluates the bounds of a range into registers of their own, and signals as making it would.
    pub(super) fn bounds(&mut self, bounds: &[Expression], span: Span) -> Window {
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
        window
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

    /// An object's `Elems` can give anything. What the rules cannot step through gets a cursor, which calls `Apply`.
    fn make_cursors(&mut self, steppers: &[Stepper], span: Span) {
        let iterators = || {
            steppers.iter().filter_map(|stepper| {
                if let Stepper::Iterator(state) = stepper { Some(state.first) } else { None }
            })
        };
        for source in iterators() {
            let ready = self.code.label();
            self.jump_if_tag(true, source, TagSet::of(Tag::List).with(Tag::Text), ready, span);
            self.call_native(&primitives::CURSOR, &[source.into()], source, span);
            self.code.bind(ready);
        }
        if steppers.len() == 1 || iterators().next().is_none() {
            return;
        }
        let (mark, shorten, end) = (self.code.mark(), self.code.label(), self.code.label());
        for value in iterators() {
            self.code.emit(
                Instruction::JumpIfClass { is: true, class: class::CURSOR, value, target: shorten },
                span,
            );
        }
        self.code.jump(end, span);
        self.code.bind(shorten);
        let window = self.code.window(1 + steppers.len());
        self.load(window.first, primitives::SHORTEN.value(), span);
        for (to, &stepper) in window.iter().skip(1).zip(steppers) {
            match stepper {
                Stepper::Counter { counter, limit, .. } => {
                    self.code.binary(Operator::Subtract, to, counter, limit, span)
                }
                Stepper::Iterator(state) => self.code.copy(to, state.first, span),
            }
        }
        self.code.call(window.first, window, span);
        self.code.bind(end);
        self.code.release(mark);
    }

    /// `Iterate` for a cursor, whose procedure tells by its last output whether there was a step.
    fn step_cursor(&mut self, state: Window, otherwise: Target, exit: Target, span: Span) {
        let (mark, record, position) = (self.code.mark(), state.first, state.at(1));
        self.require_class(record, class::CURSOR, otherwise, span);
        let window = self.code.window(4);
        let (results, last) = (window.first, window.at(3));
        for (slot, to) in (0..).zip([window.at(0), window.at(1), last]) {
            self.code.emit(Instruction::GetSlot { to, record, slot }, span);
        }
        self.code.jump_if_binary(Operator::Less, false, (position, last), exit, span);
        self.code.copy(window.at(2), position, span);
        self.code.call_for_all(results, window, span);
        self.code.emit(Instruction::Pick { to: state.at(4), results, slot: 0 }, span);
        self.code.emit(Instruction::Pick { to: last, results, slot: 3 }, span);
        self.code.emit(Instruction::JumpIf { is: false, condition: last, target: exit }, span);
        let one = self.constant(Value::int(1));
        self.code.binary(Operator::Add, position, position, one, span);
        self.code.release(mark);
    }
}
