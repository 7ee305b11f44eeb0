//! Where variables live, and how they are read and written.
//!
//! Most get a register. One that a function names is a global if its scope is entered only once. Otherwise
//! each entry makes a *store*, a list that the function captures, which also takes the variables that are
//! too many for a frame. A `!` variable that may be unassigned holds null until it is assigned.

use super::{Computed, Lowering, UnitRole, ZERO};
use crate::bytecode::{Instruction, Register};
use crate::heap::{Global, Scope, Tag, TagSet, Value};
use crate::lang::Unit;
use crate::lang::common::emit::Emit;
use crate::lang::common::scope_tree::{BindingId, ScopeId};
use crate::lang::nemo::ast::Variable;
use crate::lang::nemo::resolve::{Declaration, Initialisation};
use crate::lang::nemo::runtime;
use crate::lang::nemo::types::ANY;
use crate::source::Span;

/// A frame stops giving registers to variables at this size, or for those that a loop names at the larger one.
const CROWDED_FRAME: usize = 200;
const FULL_FRAME: usize = 1000;

const UNASSIGNED: TagSet = TagSet::of(Tag::Null);

#[derive(Clone, Copy)]
pub enum VariablePlace {
    Register(Register),
    Global(Global),
    /// An index in the store of its scope.
    Stored(i64),
}

impl Declaration<'_> {
    fn is_constant(&self) -> bool {
        self.name.starts_with('!')
    }

    fn may_be_unassigned(&self) -> bool {
        self.is_constant() && !matches!(self.data.initialisation, Initialisation::Certain { .. })
    }
}

impl<'a> Lowering<'a> {
    /// Makes the scope's variables. The caller frees their registers.
    pub(super) fn enter_scope(&mut self, scope: ScopeId, span: Span) {
        let (resolution, mut stored) = (self.resolution, 0);
        let variables = &resolution.scopes[scope].bindings;
        for &id in variables {
            self.places[id.index()] =
                self.places[id.index()].or_else(|| self.place_outside_store(&resolution.scopes[id]));
            if self.places[id.index()].is_none() {
                self.places[id.index()] = Some(VariablePlace::Stored(stored));
                stored += 1;
            }
        }
        if stored > 0 {
            let store = self.code.register();
            self.call_native(store, &runtime::NEW_STORE, &[Computed::known(stored)], span);
            self.stores[scope.index()] = Some(store);
        }
        for &id in variables
            .iter()
            .filter(|&&id| resolution.scopes[id].data.initialisation == Initialisation::Uncertain)
        {
            let blank = if resolution.scopes[id].is_constant() { Value::NULL } else { ZERO };
            self.store(id, Computed::known(blank), span);
        }
    }

    fn place_outside_store(&mut self, variable: &Declaration) -> Option<VariablePlace> {
        let is_made_once = self.setting.role == UnitRole::Main(Unit::Script)
            && self.function.is_none()
            && !self.resolution.scopes[variable.scope].data.is_in_loop;
        let frame_size = self.code.window(0).first.index();
        let has_room = frame_size < if variable.data.is_used_in_loop { FULL_FRAME } else { CROWDED_FRAME };
        if self.is_shared(variable) {
            Some(VariablePlace::Global(self.setting.globals.global(self.setting.vm, variable.name)))
        } else if has_room && !variable.is_captured {
            Some(VariablePlace::Register(self.code.register()))
        } else {
            is_made_once
                .then(|| VariablePlace::Global(Scope::default().global(self.setting.vm, variable.name)))
        }
    }

    /// Whether other units of a session can change it.
    fn is_shared(&self, variable: &Declaration) -> bool {
        self.setting.role.is_in_session() && variable.scope == ScopeId::ROOT
    }

    /// The scopes whose stores a function holds, in the order of its captures.
    pub(super) fn captured_scopes(&self, function: ScopeId) -> impl Iterator<Item = ScopeId> {
        self.resolution.scopes[function]
            .data
            .captures
            .keys()
            .iter()
            .copied()
            .filter(|&scope| self.stores[scope.index()].is_some())
    }

    pub(super) fn store_of(&mut self, scope: ScopeId, span: Span) -> Register {
        let slot = self.function.and_then(|function| self.captured_scopes(function).position(|s| s == scope));
        let Some(slot) = slot else { return self.stores[scope.index()].expect("the scope has a store") };
        let to = self.code.register();
        self.code.emit(Instruction::GetCapture { to, closure: Register::CLOSURE, slot: slot as u16 }, span);
        to
    }

    fn place(&self, id: BindingId) -> VariablePlace {
        self.places[id.index()].expect("a variable is named only inside its scope")
    }

    /// The register that a new value can be computed straight into.
    pub(super) fn own_register(&self, id: BindingId) -> Option<Register> {
        match self.place(id) {
            VariablePlace::Register(register) if !self.resolution.scopes[id].may_be_unassigned() => {
                Some(register)
            }
            _ => None,
        }
    }

    pub(super) fn read(&mut self, variable: &Variable, wanted: Option<Register>) -> Computed<'a> {
        let span = variable.span;
        let Some(id) = variable.id.get() else {
            self.fail(&format!("this string names `{}`, which is not defined here", variable.name), span);
            return Computed::known(ZERO);
        };
        let declaration = &self.resolution.scopes[id];
        let types = if self.is_shared(declaration) { ANY } else { declaration.data.types };
        if let Some(register) = self.own_register(id) {
            return Computed::held(register, types);
        }
        let to = self.destination(wanted);
        let found = self.load(id, to, span);
        if declaration.may_be_unassigned() {
            self.skippable(|this, end| {
                this.jump_if_tag(false, found, UNASSIGNED, end, span);
                this.copy(to, Computed::known(ZERO), span);
            });
        }
        Computed::held(to, types)
    }

    /// Stores, unless the variable is a constant that has its value already.
    pub(super) fn write(&mut self, variable: &Variable, value: Computed) {
        let (id, span) = (variable.id.get().expect("targets are resolved"), variable.span);
        let declaration = &self.resolution.scopes[id];
        let refusal = || format!("`{}` is read-only, and has its value already", variable.name);
        if declaration.may_be_unassigned() {
            self.with_temporaries(|this| {
                let to = this.code.register();
                let old = this.load(id, to, span);
                this.require(old, UNASSIGNED, &refusal(), span);
            });
        } else if declaration.is_constant()
            && declaration.data.initialisation != (Initialisation::Certain { at: span.start })
        {
            return self.fail(&refusal(), span);
        }
        self.store(id, value, span);
    }

    fn load(&mut self, id: BindingId, to: Register, span: Span) -> Computed<'a> {
        self.with_temporaries(|this| match this.place(id) {
            VariablePlace::Register(from) => this.code.copy(to, from, span),
            VariablePlace::Global(global) => this.code.emit(Instruction::GetGlobal { to, global }, span),
            VariablePlace::Stored(index) => {
                let container = this.store_of(this.resolution.scopes[id].scope, span);
                let key = this.code.constant(this.setting.vm, index.into());
                this.code.emit(Instruction::GetIndexConstant { characters: false, to, container, key }, span);
            }
        });
        Computed::held(to, ANY)
    }

    pub(super) fn store(&mut self, id: BindingId, value: Computed, span: Span) {
        self.with_temporaries(|this| match this.place(id) {
            VariablePlace::Register(to) => _ = this.copy(to, value, span),
            VariablePlace::Global(global) => {
                let from = this.in_register(value, span);
                this.code.emit(Instruction::SetGlobal { from, global }, span);
            }
            VariablePlace::Stored(index) => {
                let container = this.store_of(this.resolution.scopes[id].scope, span);
                let (key, from) =
                    (this.in_register(Computed::known(index), span), this.in_register(value, span));
                this.code.emit(Instruction::SetIndex { grows: false, container, key, from }, span);
            }
        });
    }
}
