//! Map literals. Long ones are built piece by piece, so that frames stay small.

use super::Lowering;
use crate::bytecode::{Instruction, Register, Window};
use crate::heap::Text;
use crate::lang::common::emit::Emit;
use crate::lang::noja::ast::{Entry, Expression, ExpressionKind};
use crate::source::Span;

const MOST_FIELDS_AT_ONCE: usize = 64;

impl<'a> Lowering<'a> {
    pub(super) fn map(&mut self, to: Register, entries: &[Entry<'a>], span: Span) {
        if let Some(shape) = self.field_names(entries).and_then(|names| self.code.shape(self.vm, &names)) {
            let values = self.fill_window(entries, Self::value_of);
            return self.code.emit(Instruction::MakeMap { to, values, shape }, span);
        }
        let container = self.code.register();
        let shape = self.code.shape(self.vm, &[]).expect("there is always an empty shape");
        self.code.emit(Instruction::MakeMap { to: container, values: Window::EMPTY, shape }, span);
        for entry in entries {
            self.with_temporaries(|this| {
                let (key, span) = match entry {
                    Entry::Pair { key, value } => (this.held(key, value.span), key.span),
                    Entry::Function(function) => {
                        (this.constant(this.text(function.name.text)), function.name.span)
                    }
                };
                let (key, from) = (this.in_register(key, span), this.code.register());
                this.value_of(from, entry);
                this.code.emit(Instruction::SetIndex { grows: false, container, key, from }, span);
            });
        }
        self.code.copy(to, container, span);
    }

    fn value_of(&mut self, to: Register, entry: &Entry<'a>) {
        match entry {
            Entry::Pair { value, .. } => self.compute(to, value),
            Entry::Function(function) => self.closure(to, function, false),
        }
    }

    /// The keys, if they are a few distinct strings.
    fn field_names(&self, entries: &[Entry]) -> Option<Vec<Text<'a>>> {
        let mut names = Vec::new();
        for entry in entries {
            let name = self.vm.intern(match entry {
                Entry::Pair { key: Expression { kind: ExpressionKind::String(name), .. }, .. } => name,
                Entry::Pair { .. } => return None,
                Entry::Function(function) => function.name.text,
            });
            if names.len() == MOST_FIELDS_AT_ONCE || names.contains(&name) {
                return None;
            }
            names.push(name);
        }
        Some(names)
    }
}
