//! Statements, loops and functions.

use super::variables::VariablePlace;
use super::{Computed, Lowering, UnitRole, ZERO};
use crate::bytecode::{Builder, Description, Instruction, Operator, Prototype};
use crate::heap::{Tag, TagSet};
use crate::lang::common::emit::Emit;
use crate::lang::common::tokens::Parsed;
use crate::lang::nemo::ast::{Block, Expression, Function, Loop, Statement, Times, Use};
use crate::lang::nemo::types::{ANY, INT};
use crate::source::Span;

impl Lowering<'_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) -> Parsed<()> {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Parsed<()> {
        self.with_temporaries(|this| {
            match statement {
                Statement::Empty => {}
                Statement::Expression(expression) => this.effect(expression),
                Statement::Block(block) => this.block(block)?,
                Statement::Return(value, span) => this.return_statement(value.as_ref(), *span),
                Statement::Use(used) => this.use_statement(*used),
                Statement::If { arms, otherwise } => this.if_statement(arms, *otherwise)?,
                Statement::Loop(cycle) => this.loop_statement(cycle)?,
                Statement::Times(times) => this.times(times)?,
                Statement::Function(function) => this.definition(function)?,
            }
            Ok(())
        })
    }

    fn block(&mut self, block: &Block) -> Parsed<()> {
        self.enter_scope(block.scope.get(), block.span);
        self.statements(block.statements)
    }

    pub(super) fn return_statement(&mut self, value: Option<&Expression>, span: Span) {
        let mut result = value.map_or(Computed::known(ZERO), |value| self.value(value, None));
        if self.setting.role == UnitRole::Eval && self.function.is_none() {
            result = self.cast_to_int(result, span);
        }
        self.leave(result, span);
    }

    fn use_statement(&mut self, Use { path, span }: Use) {
        let (vm, unused) = (self.setting.vm, self.code.register());
        self.code.call_constant(vm, unused, self.setting.files[path].get(vm), &[], span);
    }

    fn if_statement(
        &mut self,
        arms: &[(Expression, Statement)],
        otherwise: Option<&Statement>,
    ) -> Parsed<()> {
        self.skippable(|this, end| {
            for (position, (condition, body)) in arms.iter().enumerate() {
                let next = this.code.label();
                this.jump_unless(condition, next);
                this.statement(body)?;
                if otherwise.is_some() || position + 1 < arms.len() {
                    this.code.jump(end, condition.span);
                }
                this.code.bind(next);
            }
            otherwise.map_or(Ok(()), |body| this.statement(body))
        })
    }

    fn loop_statement(&mut self, Loop { start, condition, step, body, span }: &Loop) -> Parsed<()> {
        start.iter().for_each(|start| self.effect(start));
        self.skippable(|this, end| {
            this.code.begin_loop(*span);
            condition.iter().for_each(|condition| this.jump_unless(condition, end));
            this.statement(body)?;
            step.iter().for_each(|step| this.effect(step));
            this.code.end_loop(*span);
            Ok(())
        })
    }

    fn times(&mut self, &Times { ref count, ref body, span, ref scope }: &Times) -> Parsed<()> {
        let [rounds, round] = [(); 2].map(|()| self.code.register());
        self.with_temporaries(|this| {
            let count = this.value(count, Some(rounds));
            let count = this.cast_to_int(count, span);
            this.copy(rounds, count, span);
        });
        let counter = self.copy(round, Computed::known(ZERO), span);
        let [up, down] = [0, 1].map(|position| self.resolution.scopes[scope.get()].bindings[position]);
        let variables = &self.resolution.scopes;
        // An unused variable needs no place of its own, nor does a `$+` that only mirrors the counter.
        if !variables[up].is_reassigned && !variables[up].is_captured {
            self.places[up.index()] = Some(VariablePlace::Register(round));
        }
        if !variables[down].data.is_used {
            self.places[down.index()] = Some(VariablePlace::Register(round));
        }
        self.enter_scope(scope.get(), span);
        let one = self.operand(Computed::known(1));
        self.skippable(|this, end| {
            this.code.begin_loop(span);
            this.code.jump_if_binary(Operator::Less, false, (round, rounds), end, span);
            this.store(up, counter, span);
            if variables[down].data.is_used {
                let left = this.destination(this.own_register(down));
                this.code.binary(Operator::Subtract, left, rounds, round, span);
                this.code.binary(Operator::Subtract, left, left, one, span);
                this.store(down, Computed::held(left, INT), span);
            }
            this.statement(body)?;
            this.code.binary(Operator::Add, round, round, one, span);
            this.code.end_loop(span);
            Ok(())
        })
    }

    fn definition(&mut self, function: &Function) -> Parsed<()> {
        let &Function { name, span, .. } = function;
        let (global, to) = (self.setting.globals.global(self.setting.vm, name), self.code.register());
        self.code.emit(Instruction::PeekGlobal { to, global }, span);
        let message = format!("the function `{name}` is defined already");
        self.require(Computed::held(to, ANY), TagSet::of(Tag::Unbound), &message, span);

        let scopes: Vec<_> = self.captured_scopes(function.scope.get()).collect();
        let captures = self.code.window(scopes.len());
        for (capture, scope) in captures.iter().zip(scopes) {
            let store = self.store_of(scope, span);
            self.code.copy(capture, store, span);
        }
        let prototype = self.function(function)?;
        let function = self.code.child(prototype);
        self.code.emit(Instruction::MakeClosure { to, captures, function }, span);
        self.code.emit(Instruction::SetGlobal { from: to, global }, span);
        Ok(())
    }

    fn function(&mut self, function: &Function) -> Parsed<Prototype> {
        let builder = Builder::new(Description {
            name: function.name.into(),
            span: function.span,
            parameters: function.parameters.iter().map(|parameter| parameter.name.into()).collect(),
            has_exact_arity: true,
            ..Description::default()
        });
        for (position, &id) in self.resolution.scopes[function.scope.get()].bindings.iter().enumerate() {
            self.places[id.index()] = Some(VariablePlace::Register(builder.parameter(position)));
        }
        let outer = std::mem::replace(&mut self.code, builder);
        self.function = Some(function.scope.get());
        self.block(&function.body)?;
        self.leave(Computed::known(ZERO), function.span);
        self.function = None;
        std::mem::replace(&mut self.code, outer).finish()
    }
}
