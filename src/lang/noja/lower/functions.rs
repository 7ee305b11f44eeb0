//! Functions: their closures, and the defaults and annotations of their parameters.

use std::mem::replace;

use super::{FunctionState, Lowering};
use crate::bytecode::{Builder, Description, Instruction, Operand, Register};
use crate::heap::{Tag, TagSet};
use crate::lang::common::emit::Emit;
use crate::lang::noja::ast::{
    BinaryOperator, Expression, ExpressionKind, Function, Parameter, UnaryOperator,
};
use crate::lang::noja::library::{core, internal};
use crate::lang::noja::names::VariablePlace;
use crate::lang::noja::patterns::Verdict;
use crate::source::Diagnostic;

/// An annotation, taken apart at its `?` and `|` so that checking it allocates nothing.
#[derive(Default)]
struct Alternatives {
    /// Values with these tags match.
    tags: TagSet,
    /// The patterns that a tag does not settle.
    patterns: Vec<Operand>,
}

impl<'a> Lowering<'a> {
    /// `is_statement` tells that the closure is about to be assigned to the function's name.
    pub(super) fn closure(&mut self, to: Register, function: &Function<'a>, is_statement: bool) {
        let Function { name, parameters, span, .. } = *function;
        let itself = match is_statement.then(|| self.names.target(self.frame.scope, name.text)) {
            Some(VariablePlace::Register(holder)) => Some(holder),
            _ => None,
        };
        let description = Description {
            name: name.text.into(),
            span,
            parameters: parameters.iter().map(|parameter| parameter.name.text.into()).collect(),
            is_hidden: self.purpose.is_built_in(),
            ..Description::default()
        };
        let scope = self.names.scope_of(function);
        let outer_code = replace(&mut self.code, Builder::new(description));
        let outer_frame =
            replace(&mut self.frame, FunctionState { scope, itself, ..FunctionState::default() });

        self.begin_scope(scope, parameters.len(), name.span);
        for (position, parameter) in parameters.iter().enumerate().rev() {
            self.with_temporaries(|this| this.parameter(parameter, this.code.parameter(position)));
        }
        self.statement(&function.body);
        self.give(&[], name.span);

        let captured = replace(&mut self.frame, outer_frame).captures;
        let function = match replace(&mut self.code, outer_code).finish() {
            Ok(prototype) => self.code.child(prototype),
            Err(error) => {
                self.fault.get_or_insert(Diagnostic::syntax(self.source, error).into());
                0
            }
        };
        self.with_temporaries(|this| {
            let captures = this.code.window(captured.keys().len());
            for (slot, &holder) in captures.iter().zip(captured.keys()) {
                let from = this.reach(holder, slot, name.span);
                this.code.copy(slot, from, name.span);
            }
            this.code.emit(Instruction::MakeClosure { to, captures, function }, name.span);
        });
    }

    fn parameter(&mut self, parameter: &Parameter<'a>, argument: Register) {
        if let Some(default) = parameter.default {
            let given = self.code.label();
            self.jump_if_tag(false, argument, TagSet::of(Tag::Null), given, parameter.span);
            self.compute(argument, default);
            self.code.bind(given);
        }
        if let Some(annotation) = parameter.annotation {
            self.check(parameter, annotation, argument);
        }
        self.store_variable(parameter.name.text, argument.into(), parameter.span);
    }

    fn check(&mut self, parameter: &Parameter, annotation: &Expression<'a>, argument: Register) {
        let (span, matched) = (parameter.span, self.code.label());
        let mut alternatives = Alternatives::default();
        self.gather(&mut alternatives, annotation, parameter);
        if !alternatives.tags.is_empty() {
            self.jump_if_tag(true, argument, alternatives.tags, matched, span);
        }
        let condition = self.code.register();
        for pattern in alternatives.patterns {
            self.call_native(condition, &core::IS_TYPE_OF, &[pattern, argument.into()], span);
            self.code.emit(Instruction::JumpIf { is: true, condition, target: matched }, span);
        }
        let spelling = &self.source.bytes()[annotation.span.range()];
        let [name, spelling] =
            [parameter.name.text.as_bytes(), spelling].map(|text| self.constant(self.text(text)));
        self.call_native(condition, &internal::MISMATCH, &[name, spelling, argument.into()], span);
        self.code.bind(matched);
    }

    /// Evaluates every part of the pattern, even those that a match will not need, since any may fail.
    fn gather(&mut self, alternatives: &mut Alternatives, pattern: &Expression<'a>, parameter: &Parameter) {
        match pattern.kind {
            ExpressionKind::Unary(UnaryOperator::Nullable, inner) => {
                alternatives.tags = alternatives.tags.with(Tag::Null);
                self.gather(alternatives, inner, parameter);
            }
            ExpressionKind::Binary { first, rest } if rest[0].operator == BinaryOperator::Union => {
                self.gather(alternatives, first, parameter);
                rest.iter().for_each(|next| self.gather(alternatives, &next.operand, parameter));
            }
            _ => {
                let verdict = self.known(pattern).map(Verdict::of).unwrap_or_default();
                alternatives.tags = alternatives.tags | verdict.matching;
                if !verdict.is_complete() {
                    alternatives.patterns.push(self.held(pattern, parameter.span));
                }
            }
        }
    }
}
