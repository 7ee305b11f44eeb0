//! From a resolved syntax tree to bytecode.

mod expressions;
mod operators;
mod statements;
mod variables;

use hashbrown::HashMap;

use super::ast::{Block, Statement};
use super::resolve::Resolution;
use super::runtime;
use crate::bytecode::{Builder, Description, Instruction, Operand, Prototype, Register, Target};
use crate::heap::{Root, Scope, TagSet, Value};
use crate::lang::Unit;
use crate::lang::common::emit::Emit;
use crate::lang::common::scope_tree::ScopeId;
use crate::lang::common::tokens::Parsed;
use crate::source::Span;
use crate::vm::{Native, Vm};
use variables::VariablePlace;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnitRole {
    Main(Unit),
    UsedFile,
    Eval,
}

impl UnitRole {
    /// Whether the unit's outermost variables outlive it.
    pub fn is_in_session(self) -> bool {
        matches!(self, Self::Main(Unit::Session | Unit::Prompt))
    }
}

/// What a unit is lowered against.
#[derive(Clone, Copy)]
pub struct UnitContext<'a> {
    pub vm: &'a Vm,
    pub role: UnitRole,
    /// The functions of all units, and the variables of a session. Sigils keep the two apart.
    pub globals: &'a Scope,
    /// Each file that the unit uses, as a function, by its path.
    pub files: &'a HashMap<Vec<u8>, Root>,
}

pub fn lower(setting: UnitContext, unit: &Block, resolution: &Resolution) -> Parsed<Prototype> {
    let name = match setting.role {
        UnitRole::Main(_) => "the script",
        UnitRole::UsedFile => "a used file",
        UnitRole::Eval => "eval",
    };
    let mut lowering = Lowering {
        setting,
        resolution,
        code: Builder::new(Description { name: name.into(), span: unit.span, ..Description::default() }),
        function: None,
        places: vec![None; resolution.scopes.bindings().len()],
        stores: vec![None; resolution.scopes.scopes().len()],
    };
    lowering.enter_scope(ScopeId::ROOT, unit.span);
    match (setting.role, unit.statements) {
        (UnitRole::Main(Unit::Prompt), [statements @ .., Statement::Expression(last)]) => {
            lowering.statements(statements)?;
            lowering.return_statement(Some(last), last.span);
        }
        (role, statements) => {
            lowering.statements(statements)?;
            lowering.leave(Computed::known(if role.is_in_session() { Value::NULL } else { ZERO }), unit.span);
        }
    }
    lowering.code.finish()
}

const ZERO: Value = Value::int(0);

struct Lowering<'a> {
    setting: UnitContext<'a>,
    resolution: &'a Resolution<'a>,
    code: Builder,
    /// The scope of the parameters, while a function is being lowered.
    function: Option<ScopeId>,
    /// For each variable, from the entry to its scope on.
    places: Vec<Option<VariablePlace>>,
    /// For each scope, the register of its store, if it has one.
    stores: Vec<Option<Register>>,
}

/// The value of an expression.
#[derive(Clone, Copy)]
struct Computed<'a> {
    location: ValueLocation<'a>,
    types: TagSet,
}

#[derive(Clone, Copy)]
enum ValueLocation<'a> {
    Register(Register),
    Known(Value<'a>),
}

impl<'a> Computed<'a> {
    fn known(value: impl Into<Value<'a>>) -> Self {
        let value = value.into();
        Self { location: ValueLocation::Known(value), types: TagSet::of(value.tag()) }
    }

    fn held(register: Register, types: TagSet) -> Self {
        Self { location: ValueLocation::Register(register), types }
    }

    fn constant(self) -> Option<Value<'a>> {
        match self.location {
            ValueLocation::Known(value) => Some(value),
            ValueLocation::Register(_) => None,
        }
    }
}

impl Emit for Lowering<'_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.code
    }
}

impl<'a> Lowering<'a> {
    fn string(&self, text: impl AsRef<[u8]>) -> Computed<'a> {
        Computed::known(self.setting.vm.intern(text))
    }

    fn operand(&mut self, value: Computed) -> Operand {
        match value.location {
            ValueLocation::Register(register) => register.into(),
            ValueLocation::Known(value) => self.code.constant(self.setting.vm, value).into(),
        }
    }

    fn copy(&mut self, to: Register, value: Computed, span: Span) -> Computed<'a> {
        let operand = self.operand(value);
        self.code.copy(to, operand, span);
        Computed::held(to, value.types)
    }

    fn in_register(&mut self, value: Computed, span: Span) -> Register {
        let register = match value.location {
            ValueLocation::Register(register) => register,
            ValueLocation::Known(_) => self.code.register(),
        };
        self.copy(register, value, span);
        register
    }

    /// The register that the caller would like, or else a new one.
    fn destination(&mut self, wanted: Option<Register>) -> Register {
        wanted.unwrap_or_else(|| self.code.register())
    }

    /// Emits `part` after a jump that it makes to the label it is given, which comes to mean its end.
    fn skippable<T>(&mut self, part: impl FnOnce(&mut Self, Target) -> T) -> T {
        let end = self.code.label();
        let result = self.with_temporaries(|this| part(this, end));
        self.code.bind(end);
        result
    }

    /// Jumps if whether the value has one of the tags equals `is`. What is known already is not tested.
    fn jump_if_tag(&mut self, is: bool, value: Computed, tags: TagSet, target: Target, span: Span) {
        let is_certain = value.types.is_within(tags);
        if !is_certain && value.types.0 & tags.0 != 0 {
            let value = self.in_register(value, span);
            self.code.emit(Instruction::JumpIfTag { is, value, tags, target }, span);
        } else if is_certain == is {
            self.code.jump(target, span);
        }
    }

    fn call_native(&mut self, to: Register, native: &'static Native, arguments: &[Computed], span: Span) {
        let arguments: Vec<_> = arguments.iter().map(|&argument| self.operand(argument)).collect();
        self.code.call_constant(self.setting.vm, to, native.value(), &arguments, span);
    }

    /// Emits a run-time error.
    fn fail(&mut self, message: &str, span: Span) {
        self.with_temporaries(|this| {
            let unused = this.code.register();
            this.call_native(unused, &runtime::FAIL, &[this.string(message)], span);
        });
    }

    /// Emits a run-time error for a value that has none of the tags.
    fn require(&mut self, value: Computed, tags: TagSet, message: &str, span: Span) {
        if !value.types.is_within(tags) {
            self.skippable(|this, end| {
                this.jump_if_tag(true, value, tags, end, span);
                this.fail(message, span);
            });
        }
    }

    fn leave(&mut self, result: Computed, span: Span) {
        let from = self.in_register(result, span);
        self.code.emit(Instruction::Return { from }, span);
    }
}
