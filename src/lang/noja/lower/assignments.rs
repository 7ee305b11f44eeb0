//! Assignments. The value comes first, and then the targets from last to first.

use super::Lowering;
use crate::bytecode::{Instruction, Operand, Register};
use crate::lang::common::emit::Emit;
use crate::lang::noja::ast::{Expression, ExpressionKind, Target, TargetKind};
use crate::source::Span;

impl<'a> Lowering<'a> {
    /// Gives the value that was assigned.
    pub(super) fn assign(&mut self, targets: &[Target<'a>], value: &Expression<'a>) -> Operand {
        let from = match targets {
            [Target { kind: TargetKind::Variable(name), .. }] => {
                let to = self.register_for(name);
                self.compute(to, value);
                to
            }
            _ => self.held_register(value, targets[0].span.to(targets[targets.len() - 1].span)),
        };
        targets.iter().rev().for_each(|target| self.store(target, from));
        from.into()
    }

    /// Gives the register of the first result.
    pub(super) fn assign_results(&mut self, targets: &[Target<'a>], call: &Expression<'a>) -> Register {
        let ExpressionKind::Suffixed { base, suffixes } = call.kind else {
            unreachable!("the parser wants a call")
        };
        let results = self.code.register();
        self.with_temporaries(|this| this.suffixed(results, base, suffixes, true));
        for (position, target) in targets.iter().enumerate().skip(1).rev() {
            self.with_temporaries(|this| _ = this.store_result(target, results, position));
        }
        self.store_result(&targets[0], results, 0)
    }

    fn store_result(&mut self, target: &Target<'a>, results: Register, position: usize) -> Register {
        let to = match target.kind {
            TargetKind::Variable(name) => self.register_for(name),
            TargetKind::Element { .. } => self.code.register(),
        };
        // No call has as many results as the last slot's number.
        let slot = u16::try_from(position).unwrap_or(u16::MAX);
        self.code.emit(Instruction::Pick { to, results, slot }, target.span);
        self.store(target, to);
        to
    }

    fn store(&mut self, target: &Target<'a>, from: Register) {
        self.with_temporaries(|this| match target.kind {
            TargetKind::Variable(name) => this.store_variable(name, from.into(), target.span),
            TargetKind::Element { container, key } => {
                let container = this.held_register(container, key.span);
                this.store_element(container, key, from, target.span);
            }
        });
    }

    fn store_element(&mut self, container: Register, key: &Expression<'a>, from: Register, span: Span) {
        let instruction = match key.kind {
            ExpressionKind::String(name) => {
                Instruction::SetField { container, from, field: self.code.field(self.vm, name) }
            }
            _ => Instruction::SetIndex { grows: true, container, key: self.register(key), from },
        };
        self.code.emit(instruction, span);
    }
}
