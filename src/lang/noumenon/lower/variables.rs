//! Where variables live, and how they are declared, read and assigned.

use super::Lowering;
use crate::bytecode::{Instruction, Register, Target, Window};
use crate::heap::{Global, Record, Tag, TagSet, Value};
use crate::lang::common::emit::Emit;
use crate::lang::common::scope_tree::BindingId;
use crate::lang::noumenon::ast::{Block, Expression, ExpressionKind, Name, Statement};
use crate::lang::noumenon::library::top_level::{CLAIM, WARN_OF_REDEFINITION};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
enum VariablePlace {
    /// In a register. A closure captures a copy, so this is for variables that cannot change under it.
    Plain(BindingId),
    /// In a cell, which holds `Unbound` until the variable is declared.
    Cell(BindingId),
    Global(Global),
}

/// Where a use of a name looks, in order.
struct Search {
    first: Vec<VariablePlace>,
    last: VariablePlace,
    /// `last` is a global that may have no value.
    can_fail: bool,
}

impl Lowering<'_> {
    fn place(&self, id: BindingId) -> VariablePlace {
        let variable = self.file.names.variable(id);
        match self.file.globals.get(&id) {
            Some(&global) => VariablePlace::Global(global),
            None if variable.needs_cell() => VariablePlace::Cell(id),
            None => VariablePlace::Plain(id),
        }
    }

    fn search(&self, name: Name) -> Search {
        let candidates = self.file.names.candidates(name);
        let (last, can_fail) = match candidates.certain {
            Some(id) => (self.place(id), false),
            None => {
                let global = self.file.top_level.global(self.vm, name.text);
                // A global never loses its value.
                (VariablePlace::Global(global), global.get(self.vm).tag() == Tag::Unbound)
            }
        };
        let first =
            candidates.possible.iter().map(|&id| self.place(id)).filter(|&place| place != last).collect();
        Search { first, last, can_fail }
    }

    pub(super) fn may_be_undefined(&self, name: Name) -> bool {
        self.search(name).can_fail
    }

    /// The register that is the variable, if the name can mean nothing else.
    pub(super) fn register_of(&self, name: Name) -> Option<Register> {
        let candidates = self.file.names.candidates(name);
        let id = candidates.certain.filter(|_| candidates.possible.is_empty())?;
        self.registers.get(&id).copied().filter(|_| self.place(id) == VariablePlace::Plain(id))
    }

    /// Makes the cells that closures capture before their variables are declared.
    pub(super) fn open_scope(&mut self, body: Block) {
        for name in body.iter().filter_map(Statement::declared_name) {
            let Some(id) = self.file.names.declared_by(name) else { continue };
            let variable = self.file.names.variable(id);
            if self.place(id) == VariablePlace::Cell(id)
                && (variable.is_captured_early || variable.data.is_recursive)
            {
                let cell = self.code.register();
                self.code.load(self.vm, cell, Value::UNBOUND, name.span);
                self.settle(id, cell, name.span);
            }
        }
    }

    /// Declares a parameter or loop variable, whose value is in a register that it may keep.
    pub(super) fn declare_given(&mut self, name: Name, register: Register) {
        match self.file.names.declared_by(name) {
            Some(id) => self.settle(id, register, name.span),
            None => self.warn_of_redefinition(name),
        }
    }

    /// Moves a variable's first value from a register that it may keep to its place.
    fn settle(&mut self, id: BindingId, register: Register, span: Span) {
        match self.place(id) {
            VariablePlace::Global(global) => {
                return self.code.emit(Instruction::SetGlobal { from: register, global }, span);
            }
            VariablePlace::Cell(_) => {
                let slots = Window { first: register, count: 1 };
                self.code.emit(Instruction::MakeRecord { class: Record::CELL, to: register, slots }, span);
            }
            VariablePlace::Plain(_) => {}
        }
        self.registers.insert(id, register);
    }

    pub(super) fn declare(&mut self, name: Name, value: &Expression) {
        let id = self.file.names.declared_by(name);
        let (mark, register) = (self.code.mark(), self.code.register());
        match value.kind {
            ExpressionKind::Function(function) => {
                let is_fixed = |&id: &BindingId| {
                    self.place(id) == VariablePlace::Plain(id)
                        && self.file.names.variable(id).data.is_recursive
                };
                self.closure(register, function, name.text, id.filter(is_fixed));
            }
            _ => self.evaluate(register, value),
        }
        let is_shared = self.file.setting.is_session() && self.is_top_level && self.block_depth == 0;
        match id.map(|id| (id, self.place(id))) {
            None if is_shared => self.declare_in_session(name, register),
            None => self.warn_of_redefinition(name),
            Some((id, VariablePlace::Plain(_) | VariablePlace::Cell(_)))
                if !self.registers.contains_key(&id) =>
            {
                return self.settle(id, register, name.span);
            }
            Some((_, place)) => self.store(place, register, name.span),
        }
        self.code.release(mark);
    }

    fn declare_in_session(&mut self, name: Name, value: Register) {
        let (span, done) = (name.span, self.code.label());
        let is_new = self.code.register();
        let text = self.code.constant(self.vm, self.vm.intern(name.text).into());
        self.code.call_constant(self.vm, is_new, CLAIM.value(), &[text.into()], span);
        self.code.emit(Instruction::JumpIf { is: false, condition: is_new, target: done }, span);
        self.store(VariablePlace::Global(self.file.top_level.global(self.vm, name.text)), value, span);
        self.code.bind(done);
    }

    fn warn_of_redefinition(&mut self, name: Name) {
        self.with_temporaries(|this| {
            let unused = this.code.register();
            let text = this.code.constant(this.vm, this.vm.intern(name.text).into());
            this.code.call_constant(this.vm, unused, WARN_OF_REDEFINITION.value(), &[text.into()], name.span);
        });
    }

    /// Reads a name. An undefined one gives a warning and null, and then jumps to `undefined` if there is one.
    pub(super) fn read(&mut self, to: Register, name: Name, undefined: Option<Target>) {
        let (span, search, found) = (name.span, self.search(name), self.code.label());
        for place in search.first {
            self.peek(to, place, span);
            self.jump_if_bound(true, to, found, span);
        }
        match (search.last, undefined) {
            (VariablePlace::Global(global), Some(undefined)) if search.can_fail => {
                self.peek(to, search.last, span);
                self.jump_if_bound(true, to, found, span);
                self.code.emit(Instruction::GetGlobal { to, global }, span);
                self.code.jump(undefined, span);
            }
            (VariablePlace::Global(global), _) => self.code.emit(Instruction::GetGlobal { to, global }, span),
            (place, _) => self.peek(to, place, span),
        }
        self.code.bind(found);
    }

    pub(super) fn assign(&mut self, name: Name, value: Register) {
        let (span, search, done) = (name.span, self.search(name), self.code.label());
        let old = self.code.register();
        for place in search.first {
            let next = self.code.label();
            self.peek(old, place, span);
            self.jump_if_bound(false, old, next, span);
            self.store(place, value, span);
            self.code.jump(done, span);
            self.code.bind(next);
        }
        if search.can_fail {
            self.read(old, name, Some(done));
        }
        self.store(search.last, value, span);
        self.code.bind(done);
    }

    /// Reads a variable, or `Unbound` if it is not declared yet.
    pub(super) fn peek_variable(&mut self, to: Register, id: BindingId, span: Span) {
        self.peek(to, self.place(id), span);
    }

    fn peek(&mut self, to: Register, place: VariablePlace, span: Span) {
        match place {
            VariablePlace::Plain(id) => self.load_holder(to, id, span),
            VariablePlace::Cell(id) => self.with_temporaries(|this| {
                let record = this.holder(id, span);
                this.code.emit(Instruction::GetSlot { to, record, slot: 0 }, span);
            }),
            VariablePlace::Global(global) => self.code.emit(Instruction::PeekGlobal { to, global }, span),
        }
    }

    fn store(&mut self, place: VariablePlace, from: Register, span: Span) {
        match place {
            VariablePlace::Plain(id) => self.code.copy(self.registers[&id], from, span),
            VariablePlace::Cell(id) => self.with_temporaries(|this| {
                let record = this.holder(id, span);
                this.code.emit(Instruction::SetSlot { record, slot: 0, from }, span);
            }),
            VariablePlace::Global(global) => self.code.emit(Instruction::SetGlobal { from, global }, span),
        }
    }

    fn jump_if_bound(&mut self, is_bound: bool, value: Register, target: Target, span: Span) {
        let tags = TagSet::of(Tag::Unbound);
        self.code.emit(Instruction::JumpIfTag { is: !is_bound, value, tags, target }, span);
    }

    /// A register with what a closure captures of the variable: its value or its cell.
    fn holder(&mut self, id: BindingId, span: Span) -> Register {
        self.registers.get(&id).copied().unwrap_or_else(|| {
            let register = self.code.register();
            self.load_holder(register, id, span);
            register
        })
    }

    pub(super) fn load_holder(&mut self, to: Register, id: BindingId, span: Span) {
        if let Some(&register) = self.registers.get(&id) {
            return self.code.copy(to, register, span);
        }
        self.code.emit(self.captures.load(to, id), span);
    }
}
