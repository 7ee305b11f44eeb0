//! The methods of numbers, as instructions on floats.
//!
//! The receiver is asked for the method before the argument is evaluated, but read only afterwards. So a
//! number is left alone until then, and any other object is asked at once and its answer kept.

use crate::bytecode::{Operand, Register, Target};
use crate::heap::TagSet;
use crate::lang::nominine::emitter::Emits;
use crate::lang::nominine::library::numbers::{self, Method, Operation};
use crate::lang::nominine::library::objects::{Class, tags};
use crate::lang::nominine::syntax::{Node, NodeKind};

use super::flow::{Current, Flow, Need};
use super::places::VariablePlace;
use super::{Lowering, survey};

impl Lowering<'_, '_> {
    pub(super) fn arithmetic(
        &mut self,
        flow: &mut Flow,
        word: &[u8],
        method: Method,
        argument: Option<&Node>,
    ) {
        let span = self.code.span;
        self.store(flow);
        let (operand, tags) = match argument {
            Some(&Node { kind: NodeKind::Number(number), .. }) => (self.code.constant(number), tags::FLOAT),
            Some(phrase) => self.evaluate_operand(flow, word, phrase),
            None => (self.code.constant(1.0), tags::FLOAT),
        };
        self.code.span = span;
        let (to, receiver) = (flow.to, flow.current);
        let [general, floats, done] = [(); 3].map(|()| self.code.label());
        let is_certain = flow.tags() == tags::FLOAT && tags == tags::FLOAT;
        if !is_certain {
            if let (Operand::Register(operand), false) = (operand, tags == tags::FLOAT) {
                self.code.jump_unless(operand, tags::FLOAT, general);
            }
            self.code.jump_if(to, tags::FLOAT, floats);
            self.code.jump_unless(to, Class::Number, general);
            self.operate_on_record(flow, method, operand, floats, done);

            self.code.bind(general);
            self.ask(flow, word);
            if method.operand == numbers::SecondOperand::Argument {
                self.give_through_library(flow, operand, tags);
            }
            if method.changes_receiver() && matches!(receiver, Current::Variable(_)) {
                // A float would be taken for the variable's own.
                self.code.share(to);
            }
            self.code.jump(done);
        }
        self.code.bind(floats);
        self.operate(flow, method, to, operand);
        flow.current = match receiver {
            Current::Variable(mut variable) if method.changes_receiver() => {
                self.write(variable.place, to);
                variable.may_be_elsewhere = false;
                Current::Variable(variable)
            }
            _ => Current::Value(if is_certain { tags::FLOAT } else { tags::OBJECT }),
        };
        self.code.bind(done);
    }

    /// Evaluates a phrase between asking the receiver and reading it.
    fn evaluate_operand(&mut self, flow: &mut Flow, word: &[u8], phrase: &Node) -> (Operand, TagSet) {
        let (to, is_simple) = (flow.to, survey::is_simple(phrase));
        if !self.shared.traits.is_inert(phrase) {
            self.join_failures(flow);
        }
        if !is_simple
            && let Current::Variable(variable) = flow.current
            && (variable.is_volatile || self.shared.traits.binds_from_afar || survey::may_rebind(phrase))
        {
            // By the time that it is read, the variable may name another object.
            self.leave_variable(flow, Need::Object);
        }
        if flow.tags() != tags::FLOAT {
            let mut other = Flow { current: flow.current, ..Flow::start(to) };
            self.unless(to, tags::FLOAT, |this| {
                this.leave_variable(&mut other, Need::Value);
                this.unless(to, Class::Number, |this| {
                    this.ask(&mut other, word);
                    this.code.record(to, Class::Answer, &[to.into()]);
                });
            });
            if let Current::Value(tags) = &mut flow.current {
                *tags = (*tags & tags::FLOAT) | tags::RECORD;
            }
        }
        let operand = self.code.register();
        if let (true, Current::Variable(variable)) = (is_simple, flow.current) {
            self.waiting_receiver = Some((variable.place, to));
        }
        let tags = self.argument(phrase, operand);
        self.waiting_receiver = None;
        if let Current::Variable(variable) = &mut flow.current {
            // The phrase may have made the context, and so moved the variable out of its register.
            variable.may_be_elsewhere = !is_simple && matches!(variable.place, VariablePlace::Register(_));
            if !is_simple {
                self.when(to, tags::FLOAT, |this| this.read(to, variable.place));
            }
        }
        (operand.into(), tags)
    }

    /// The receiver is a number that has several owners.
    fn operate_on_record(
        &mut self,
        flow: &mut Flow,
        method: Method,
        operand: Operand,
        floats: Target,
        done: Target,
    ) {
        let record = flow.to;
        if method.changes_receiver() {
            let number = self.code.register();
            self.code.get_slot(number, record, 0);
            self.operate(flow, method, number, operand);
            self.code.set_slot(record, 0, number);
            self.code.jump(done);
        } else {
            self.code.get_slot(record, record, 0);
            self.code.jump(floats);
        }
    }

    /// Replaces the float in `number` with the method's answer.
    fn operate(&mut self, flow: &mut Flow, method: Method, number: Register, operand: Operand) {
        let span = self.code.span;
        match method.operation {
            Operation::Compute(operator) | Operation::Change(Some(operator)) => {
                self.code.builder.binary(operator, number, number, operand, span);
            }
            Operation::Call(native) if method.operand == numbers::SecondOperand::Absent => {
                self.code.call_native(number, native, &[number.into()]);
            }
            Operation::Call(native) => self.code.call_native(number, native, &[number.into(), operand]),
            Operation::Compare(operator) => {
                let failure = self.failure(flow);
                self.code.builder.jump_if_binary(operator, false, (number, operand), failure, span);
                self.code.copy(number, operand);
            }
            Operation::Change(None) => self.code.copy(number, operand),
        }
    }
}
