//! Object literals. One with too many keys for a shape is built entry by entry.

use std::collections::BTreeMap;

use super::Lowering;
use crate::bytecode::{Instruction, Register, Window};
use crate::lang::common::emit::Emit;
use crate::lang::noumenon::ast::Entry;
use crate::source::Span;

impl Lowering<'_> {
    /// The values are evaluated in key order, and of repeated keys only the last.
    pub(super) fn object(&mut self, to: Register, entries: &[Entry], span: Span) {
        let entries: BTreeMap<_, _> = entries.iter().map(|entry| (entry.key.text, &entry.value)).collect();
        let keys: Vec<_> = entries.keys().map(|key| self.vm.intern(key)).collect();
        if let Some(shape) = self.code.shape(self.vm, &keys) {
            let values = self.fill_window(entries, |this, to, (key, value)| this.evaluate_as(to, value, key));
            return self.code.emit(Instruction::MakeMap { to, values, shape }, span);
        }
        let [container, key, from] = [(); 3].map(|()| self.code.register());
        let shape = self.code.shape(self.vm, &[]).expect("no keys always have a shape");
        self.code.emit(Instruction::MakeMap { to: container, values: Window::EMPTY, shape }, span);
        for (text, (name, value)) in keys.into_iter().zip(entries) {
            self.evaluate_as(from, value, name);
            self.code.load(self.vm, key, text.into(), value.span);
            self.code.emit(Instruction::SetIndex { grows: false, container, key, from }, value.span);
        }
        self.code.copy(to, container, span);
    }
}
