//! The order of evaluation: chains, assignments, joins and calls.
//!
//! An expression writes the register that its caller wants only once it has read all its operands, so that
//! register may be a variable which the expression names.

use super::{Computed, Lowering};
use crate::bytecode::{Instruction, Register, Target};
use crate::lang::common::emit::Emit;
use crate::lang::nemo::ast::{BinaryOperator, Expression, ExpressionKind, Link, Variable};
use crate::lang::nemo::types::{ANY, NUMBER, STRING};
use crate::lang::nemo::{builtins, runtime};
use crate::source::Span;

/// Longer runs of `.` take several calls, which keeps frames small.
const MOST_JOINED: usize = 16;

impl<'a> Lowering<'a> {
    /// The result may lie elsewhere than `wanted`, even in a variable's own register.
    pub(super) fn value(&mut self, expression: &Expression, wanted: Option<Register>) -> Computed<'a> {
        let span = expression.span;
        match expression.kind {
            ExpressionKind::Int(value) => Computed::known(value),
            ExpressionKind::Float(value) => Computed::known(value),
            ExpressionKind::String(text) => self.string(text),
            ExpressionKind::Interpolation(pieces) => self.interpolation(pieces, wanted, span),
            ExpressionKind::Variable(variable) => self.read(variable, wanted),
            ExpressionKind::Assign(target, operator, value) => self.assign(target, operator, value, span),
            ExpressionKind::Step { target, by, is_prefix } => self.step(target, by, is_prefix, span),
            ExpressionKind::Plus(operand) => {
                let operand = self.value(operand, wanted);
                self.require(operand, NUMBER, &runtime::refusal_of_string("+"), span);
                operand
            }
            ExpressionKind::Minus(operand) => {
                let operand = self.value(operand, None);
                self.negate(operand, wanted, span)
            }
            ExpressionKind::Chain(first, links) => self.chain(first, links, wanted),
            ExpressionKind::Call(callee, arguments) => self.call(callee, arguments, wanted),
        }
    }

    /// Evaluates an expression whose value nobody needs.
    pub(super) fn effect(&mut self, expression: &Expression) {
        self.with_temporaries(|this| match expression.kind {
            ExpressionKind::Step { target, by, .. } => this.step(target, by, true, expression.span),
            _ => this.value(expression, None),
        });
    }

    /// Jumps if the condition is false.
    pub(super) fn jump_unless(&mut self, condition: &Expression, target: Target) {
        self.with_temporaries(|this| match condition.kind {
            ExpressionKind::Chain(first, [links @ .., last]) => {
                let left = this.chain(first, links, None);
                let operands = this.operands(left, &last.operand);
                this.jump_unless_operation(last.operator, operands, target, last.span);
            }
            _ => {
                let value = this.value(condition, None);
                this.jump_unless_true(value, target, condition.span);
            }
        });
    }

    /// Evaluates into a new register, next to the last one taken.
    fn push(&mut self, expression: &Expression) {
        let to = self.code.register();
        self.with_temporaries(|this| {
            let value = this.value(expression, Some(to));
            this.copy(to, value, expression.span);
        });
    }

    fn push_computed(&mut self, value: Computed, span: Span) -> Computed<'a> {
        let to = self.code.register();
        self.copy(to, value, span)
    }

    /// Evaluates a right operand, while the left one keeps the value that it had.
    fn operands(&mut self, left: Computed<'a>, right: &Expression) -> [Computed<'a>; 2] {
        let is_at_risk = right.assigns && left.constant().is_none();
        [if is_at_risk { self.push_computed(left, right.span) } else { left }, self.value(right, None)]
    }

    fn chain(&mut self, first: &Expression, links: &[Link], wanted: Option<Register>) -> Computed<'a> {
        if links.is_empty() {
            return self.value(first, wanted);
        }
        let so_far = self.code.register();
        let mut left = self.value(first, Some(so_far));
        let is_join = |link: &Link| link.operator == BinaryOperator::Join;
        let runs = links.chunk_by(|one, next| is_join(one) && is_join(next));
        let mut steps = runs.flat_map(|run| run.chunks(MOST_JOINED)).peekable();
        while let Some(step @ [link, ..]) = steps.next() {
            let to = wanted.filter(|_| steps.peek().is_none()).unwrap_or(so_far);
            left = match is_join(link) {
                true => self.join(to, left, step.iter().map(|link| &link.operand), link.span),
                false => self.apply(link.operator, to, left, &link.operand, link.span),
            };
        }
        left
    }

    fn apply(
        &mut self,
        operator: BinaryOperator,
        to: Register,
        left: Computed<'a>,
        right: &Expression,
        span: Span,
    ) -> Computed<'a> {
        self.with_temporaries(|this| {
            let operands = this.operands(left, right);
            this.operate(operator, to, operands, span)
        })
    }

    fn interpolation(&mut self, pieces: &[Expression], wanted: Option<Register>, span: Span) -> Computed<'a> {
        let to = self.destination(wanted.filter(|_| pieces.len() <= MOST_JOINED));
        let runs = pieces.chunks(MOST_JOINED);
        runs.fold(self.string(""), |so_far, run| self.join(to, so_far, run.iter(), span))
    }

    fn join<'e>(
        &mut self,
        to: Register,
        first: Computed,
        others: impl Iterator<Item = &'e Expression<'e>>,
        span: Span,
    ) -> Computed<'a> {
        let mark = self.code.mark();
        self.push_computed(Computed::known(runtime::JOIN.value()), span);
        self.push_computed(first, span);
        others.for_each(|piece| self.push(piece));
        self.code.call(to, self.code.window_since(mark), span);
        self.code.release(mark);
        Computed::held(to, STRING)
    }

    /// Where the new value of a variable is best computed.
    fn register_for(&mut self, target: &Variable) -> Register {
        self.destination(target.id.get().and_then(|id| self.own_register(id)))
    }

    fn assign(
        &mut self,
        target: &Variable,
        operator: Option<BinaryOperator>,
        value: &Expression,
        span: Span,
    ) -> Computed<'a> {
        let to = self.register_for(target);
        let result = match operator {
            None => self.value(value, Some(to)),
            Some(operator) => {
                let old = self.read(target, None);
                self.apply(operator, to, old, value, span)
            }
        };
        self.write(target, result);
        result
    }

    fn step(&mut self, target: &Variable, by: i64, is_prefix: bool, span: Span) -> Computed<'a> {
        let mut old = self.read(target, None);
        self.require(old, NUMBER, &runtime::refusal_of_string(if by > 0 { "++" } else { "--" }), span);
        if !is_prefix {
            old = self.push_computed(old, span);
        }
        let to = self.register_for(target);
        let new = self.operate(BinaryOperator::Add, to, [old, Computed::known(by)], span);
        self.write(target, new);
        if is_prefix { new } else { old }
    }

    fn call(
        &mut self,
        callee: &Expression,
        arguments: &[Expression],
        wanted: Option<Register>,
    ) -> Computed<'a> {
        let (to, span) = (self.destination(wanted), callee.span);
        let mark = self.code.mark();
        let function = self.code.register();
        self.with_temporaries(|this| this.find_function(function, callee));
        arguments.iter().for_each(|argument| self.push(argument));
        self.code.call(to, self.code.window_since(mark), span);
        self.code.release(mark);
        Computed::held(to, ANY)
    }

    fn find_function(&mut self, to: Register, callee: &Expression) {
        let (vm, span) = (self.setting.vm, callee.span);
        match callee.kind {
            ExpressionKind::String(name) if let Some(builtin) = builtins::find(name) => {
                self.code.load(vm, to, builtin.value(), span);
            }
            ExpressionKind::String(name) if runtime::is_function_name(name) => {
                self.code
                    .emit(Instruction::GetGlobal { to, global: self.setting.globals.global(vm, name) }, span);
            }
            _ => {
                let name = self.value(callee, None);
                self.call_native(to, &runtime::FIND_FUNCTION, &[name], span);
            }
        }
    }
}
