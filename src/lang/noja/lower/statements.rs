//! Statements.

use super::{Loop, Lowering};
use crate::bytecode::{Instruction, Target};
use crate::heap::Value;
use crate::lang::noja::ast::{Expression, Guarded, Statement, StatementKind};
use crate::source::Span;

impl<'a> Lowering<'a> {
    pub(super) fn statement(&mut self, statement: &Statement<'a>) {
        let (span, mark) = (statement.span, self.code.mark());
        match statement.kind {
            StatementKind::Block(statements) => statements.iter().for_each(|inner| self.statement(inner)),
            StatementKind::If { arms, otherwise } => self.choice(arms, otherwise),
            StatementKind::While(Guarded { condition, body }) => {
                self.repeat(condition.span, |this, labels| {
                    this.branch(condition, false, labels.exit);
                    this.statement(body);
                    this.code.bind(labels.next_round);
                })
            }
            StatementKind::DoWhile(Guarded { condition, body }) => {
                self.repeat(condition.span, |this, labels| {
                    this.statement(body);
                    this.code.bind(labels.next_round);
                    this.branch(condition, false, labels.exit);
                })
            }
            StatementKind::Break | StatementKind::Continue => match self.destination_of(statement) {
                Some(target) => self.code.jump(target, span),
                None => {
                    let unused = self.code.register();
                    self.read_into(unused, "continue", span);
                }
            },
            StatementKind::Return(values) => self.give(values, span),
            StatementKind::Function(function) => {
                let name = function.name;
                let closure = self.register_for(name.text);
                self.closure(closure, function, true);
                self.store_variable(name.text, closure.into(), name.span);
            }
            StatementKind::Expression(expression) => _ = self.operand(expression),
        }
        self.code.release(mark);
    }

    /// Returns the values, which may be none at all.
    pub(super) fn give(&mut self, values: &[Expression<'a>], span: Span) {
        let from = match values {
            [] => {
                let none = self.constant(Value::NULL);
                self.copied(none, span)
            }
            [value] => self.register(value),
            _ => {
                let values = self.window_of(values);
                self.code.emit(Instruction::MakeResults { to: values.first, values }, span);
                values.first
            }
        };
        self.code.emit(Instruction::Return { from }, span);
    }

    fn choice(&mut self, arms: &[Guarded<'a>], otherwise: Option<&Statement<'a>>) {
        let end = self.code.label();
        for (index, Guarded { condition, body }) in arms.iter().enumerate() {
            if let Some(target) = self.destination_of(body) {
                self.branch(condition, true, target);
                continue;
            }
            let next = self.code.label();
            self.branch(condition, false, next);
            self.statement(body);
            if index + 1 < arms.len() || otherwise.is_some() {
                self.code.jump(end, condition.span);
            }
            self.code.bind(next);
        }
        otherwise.inspect(|body| self.statement(body));
        self.code.bind(end);
    }

    /// Where a statement goes that is nothing but a jump.
    fn destination_of(&self, statement: &Statement) -> Option<Target> {
        let innermost = self.frame.loops.last()?;
        match statement.kind {
            StatementKind::Break => Some(innermost.exit),
            StatementKind::Continue if !self.binds_continue => Some(innermost.next_round),
            StatementKind::Block([only]) => self.destination_of(only),
            _ => None,
        }
    }

    fn repeat(&mut self, span: Span, round: impl FnOnce(&mut Self, Loop)) {
        let labels = Loop { next_round: self.code.label(), exit: self.code.label() };
        self.frame.loops.push(labels);
        self.code.begin_loop(span);
        round(self, labels);
        self.code.end_loop(span);
        self.code.bind(labels.exit);
        self.frame.loops.pop();
    }
}
