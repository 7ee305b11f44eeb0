//! Reading and storing variables, wherever they live.

use super::{Lowering, Purpose, compile_prelude};
use crate::bytecode::{Instruction, Operand, Register, Window};
use crate::heap::{Global, Record, Tag, TagSet, Value};
use crate::lang::common::scope_tree::{BindingId, ScopeId};
use crate::lang::noja::library::{self, internal};
use crate::lang::noja::names::{Holder, Initial, Last, VariablePlace};
use crate::source::Span;

impl<'a> Lowering<'a> {
    /// Gives the variables of a scope their registers.
    pub(super) fn begin_scope(&mut self, scope: ScopeId, parameter_count: usize, span: Span) {
        let layout = self.names.layout(scope);
        self.code.window(layout.register_count - 1 - parameter_count);
        for &(register, initial) in &layout.initial {
            let to = Window::EMPTY.at(register);
            match initial {
                Initial::Unbound => self.code.load(self.vm, to, Value::UNBOUND, span),
                Initial::Cell => {
                    self.code.load(self.vm, to, Value::UNBOUND, span);
                    let slots = Window { first: to, count: 1 };
                    self.code.emit(Instruction::MakeRecord { class: Record::CELL, to, slots }, span);
                }
                Initial::SharedRecord => self.call_native(to, &internal::SHARED_RECORD, &[], span),
            }
        }
    }

    pub(super) fn is_variable(&self, register: Register) -> bool {
        register.index() < self.names.layout(self.frame.scope).register_count
    }

    /// The built-in that a read always gives, if it does.
    pub(super) fn known_built_in(&mut self, name: &str, span: Span) -> Option<Value<'a>> {
        let lookup = self.names.lookup(span);
        if lookup.tried.is_empty() && lookup.last == Last::BuiltIn { self.built_in(name) } else { None }
    }

    /// Reads a variable in place, if it can only be in one of this frame's registers.
    pub(super) fn read_in_place(&mut self, name: &str, span: Span) -> Option<Register> {
        let lookup = self.names.lookup(span);
        let variable = match (&lookup.tried[..], lookup.last) {
            ([], Last::Variable(variable)) => variable,
            // If it is unbound the read fails, so the register is never overwritten.
            (&[variable], Last::BuiltIn) if self.built_in(name).is_none() => variable,
            _ => return None,
        };
        let VariablePlace::Register(holder) = self.names.storage(variable) else { return None };
        let register = self.own_register(holder)?;
        self.read_into(register, name, span);
        Some(register)
    }

    pub(super) fn read_into(&mut self, to: Register, name: &str, span: Span) {
        let lookup = self.names.lookup(span);
        let (found, mut last) = (self.code.label(), lookup.last);
        for &variable in &lookup.tried {
            if let VariablePlace::Global = self.names.storage(variable) {
                last = Last::Global;
                break;
            }
            self.fetch(to, variable, name, span);
            let tags = TagSet::of(Tag::Unbound);
            self.code.emit(Instruction::JumpIfTag { is: false, value: to, tags, target: found }, span);
        }
        match last {
            Last::Variable(variable) => self.fetch(to, variable, name, span),
            Last::Global => {
                let global = self.global(name);
                self.built_in(name).inspect(|&value| global.set_fallback(self.vm, value));
                self.code.emit(Instruction::GetGlobal { to, global }, span);
            }
            Last::BuiltIn => match self.built_in(name) {
                Some(value) => self.code.load(self.vm, to, value, span),
                None => {
                    let global = self.nowhere.global(self.vm, name);
                    self.code.emit(Instruction::GetGlobal { to, global }, span);
                }
            },
        }
        self.code.bind(found);
    }

    /// The best place to compute a value that is then stored in the variable.
    pub(super) fn register_for(&mut self, name: &str) -> Register {
        match self.names.target(self.frame.scope, name) {
            VariablePlace::Register(holder) => Window::EMPTY.at(holder.register),
            _ => self.code.register(),
        }
    }

    pub(super) fn store_variable(&mut self, name: &str, value: Operand, span: Span) {
        match self.names.target(self.frame.scope, name) {
            VariablePlace::Register(holder) => self.code.copy(Window::EMPTY.at(holder.register), value, span),
            VariablePlace::Slot(holder, slot) => {
                let (record, from) = (Window::EMPTY.at(holder.register), self.in_register(value, span));
                self.code.emit(Instruction::SetSlot { record, slot, from }, span);
            }
            VariablePlace::Global => {
                let (global, from) = (self.global(name), self.in_register(value, span));
                self.code.emit(Instruction::SetGlobal { from, global }, span);
            }
        }
    }

    /// Gives the register that has what the holder holds: its own, or `spare` if it has to be captured.
    pub(super) fn reach(&mut self, holder: Holder, spare: Register, span: Span) -> Register {
        self.own_register(holder).unwrap_or_else(|| {
            self.code.emit(self.frame.captures.load(spare, holder), span);
            spare
        })
    }

    fn own_register(&self, holder: Holder) -> Option<Register> {
        if holder.scope == self.frame.scope {
            Some(Window::EMPTY.at(holder.register))
        } else {
            (self.frame.itself == Some(holder)).then_some(Register::CLOSURE)
        }
    }

    fn fetch(&mut self, to: Register, variable: BindingId, name: &str, span: Span) {
        match self.names.storage(variable) {
            VariablePlace::Register(holder) => {
                let from = self.reach(holder, to, span);
                self.code.copy(to, from, span);
            }
            VariablePlace::Slot(holder, slot) => {
                let record = self.reach(holder, to, span);
                self.code.emit(Instruction::GetSlot { to, record, slot }, span);
            }
            VariablePlace::Global => {
                self.code.emit(Instruction::GetGlobal { to, global: self.global(name) }, span)
            }
        }
    }

    fn global(&self, name: &str) -> Global {
        self.globals.global(self.vm, name)
    }

    fn built_in(&mut self, name: &str) -> Option<Value<'a>> {
        let find = if self.purpose == Purpose::Prelude { library::for_prelude } else { library::built_in };
        find(self.vm, name, compile_prelude).unwrap_or_else(|fault| {
            self.fault.get_or_insert(fault);
            None
        })
    }
}
