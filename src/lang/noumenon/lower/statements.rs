//! Statements and blocks.

use super::Lowering;
use crate::bytecode::{Instruction, Register};
use crate::heap::Value;
use crate::lang::common::emit::Emit;
use crate::lang::noumenon::ast::{Block, Expression, For, Guarded, Name, Statement, StatementKind};
use crate::lang::noumenon::library::PRINTLN;
use crate::lang::noumenon::names::Setting;
use crate::source::Span;

impl Lowering<'_> {
    /// The variables that the statements declare keep their registers.
    pub(super) fn statements(&mut self, statements: Block) {
        self.open_scope(statements);
        for statement in statements {
            self.statement(statement);
        }
    }

    /// A scope that starts out with the `given` variables.
    fn block<'n>(&mut self, given: impl IntoIterator<Item = (Name<'n>, Register)>, body: Block) {
        self.block_depth += 1;
        self.with_temporaries(|this| {
            given.into_iter().for_each(|(name, register)| this.declare_given(name, register));
            this.statements(body);
        });
        self.block_depth -= 1;
    }

    fn statement(&mut self, statement: &Statement) {
        let (span, mark) = (statement.span, self.code.mark());
        match statement.kind {
            StatementKind::Var { name, value } => return self.declare(*name, value),
            StatementKind::Assign { target, value } => self.assignment(target, value),
            StatementKind::Call(call) => self.call(None, call),
            StatementKind::Return(value) => self.return_statement(value, span),
            StatementKind::While(guarded) => self.while_loop(guarded),
            StatementKind::For(for_loop) => self.for_loop(for_loop),
            StatementKind::If { arms, otherwise } => self.branches(arms, otherwise),
        }
        self.code.release(mark);
    }

    fn return_statement(&mut self, value: &Expression, span: Span) {
        let mut from = self.in_register(value);
        if self.is_top_level && self.file.setting == Setting::Piped {
            let result = self.code.register();
            self.code.call_constant(self.vm, result, PRINTLN.value(), &[from.into()], span);
            from = result;
        }
        self.code.emit(Instruction::Return { from }, span);
    }

    fn while_loop(&mut self, Guarded { condition, body }: &Guarded) {
        let done = self.code.label();
        self.code.begin_loop(condition.span);
        self.jump_unless(condition, done);
        self.block([], body);
        self.code.end_loop(condition.span);
        self.code.bind(done);
    }

    fn for_loop(&mut self, For { key, value, container, body }: &For) {
        let (span, done, mark) = (container.span, self.code.label(), self.code.mark());
        let held = self.code.register();
        self.evaluate(held, container);
        self.code.window(4);
        let state = self.code.window_since(mark);
        self.code.load(self.vm, state.at(1), Value::int(0), span);
        self.code.load(self.vm, state.at(2), Value::NULL, span);

        self.code.begin_loop(span);
        self.code.emit(Instruction::Iterate { characters: true, state, target: done }, span);
        self.block(key.map(|key| (key, state.at(3))).into_iter().chain([(*value, state.at(4))]), body);
        self.code.end_loop(span);
        self.code.bind(done);
    }

    fn branches(&mut self, arms: &[Guarded], otherwise: Block) {
        let done = self.code.label();
        for (position, Guarded { condition, body }) in arms.iter().enumerate() {
            let next = self.code.label();
            self.jump_unless(condition, next);
            self.block([], body);
            let is_last = position + 1 == arms.len() && otherwise.is_empty();
            let returns = body.last().is_some_and(|last| matches!(last.kind, StatementKind::Return(_)));
            if !is_last && !returns {
                self.code.jump(done, condition.span);
            }
            self.code.bind(next);
        }
        self.block([], otherwise);
        self.code.bind(done);
    }
}
