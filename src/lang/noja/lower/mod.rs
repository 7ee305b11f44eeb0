//! Lowers Noja to bytecode.
//!
//! A variable's register serves as an operand without a copy, and an expression is computed straight into
//! its destination. That destination may be a variable which the expression reads, so it is written last.

mod assignments;
mod chains;
mod conditions;
mod expressions;
mod functions;
mod maps;
mod statements;
mod variables;

use std::rc::Rc;

use bumpalo::Bump;

use super::Noja;
use super::ast::{Program, StatementKind};
use super::library::internal;
use super::names::{Exposure, FILE, Holder, Names};
use super::parser::parse_input;
use crate::bytecode::{Builder, Description, Instruction, Operand, Prototype, Register, Target};
use crate::heap::{Scope, Value};
use crate::lang::FrontEndOptions;
use crate::lang::common::captures::Captures;
use crate::lang::common::emit::Emit;
use crate::lang::common::scope_tree::ScopeId;
use crate::source::{Diagnostic, Source, Span};
use crate::vm::{Fallible, Fault, Native, Outcome, Vm};

/// What a source is compiled for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Script,
    Session,
    /// As `Session`, and a final expression gives the result.
    Prompt,
    /// Unless the file returns something else, its result is its scope.
    Import,
    Prelude,
    /// A part of the built-in `noon`.
    Library,
}

impl Purpose {
    fn is_built_in(self) -> bool {
        matches!(self, Self::Prelude | Self::Library)
    }
}

/// `globals` is where the file's variables go that do not live in registers.
pub fn compile(vm: &Vm, source: &Source, purpose: Purpose, globals: Rc<Scope>) -> Fallible<Prototype> {
    let arena = Bump::new();
    let program = parse_input(source, &arena, purpose == Purpose::Prompt)
        .map_err(|error| Diagnostic::syntax(source, error))?;
    let exposure = match purpose {
        Purpose::Script => Exposure::Closed,
        Purpose::Session | Purpose::Prompt | Purpose::Import | Purpose::Library => Exposure::Open,
        Purpose::Prelude => Exposure::Prelude,
    };
    let names = Names::resolve(&program, exposure, FrontEndOptions::of(vm).pure && !purpose.is_built_in());
    let lowering = Lowering {
        vm,
        source,
        purpose,
        names: &names,
        binds_continue: program.binds_continue,
        globals,
        nowhere: Scope::default(),
        code: Builder::new(Description { name: "top level".into(), ..Description::default() }),
        frame: FunctionState::default(),
        fault: None,
    };
    lowering.file(&program)
}

/// Makes the closure of a function of the prelude.
fn compile_prelude<'h>(vm: &'h Vm, text: &str) -> Outcome<'h> {
    let source = Rc::new(Source::decode("prelude", None, text.into())?);
    let mut file = compile(vm, &source, Purpose::Prelude, Rc::default())?;
    let function = file.children.pop().expect("the source holds a function");
    Ok(vm.load(function, &source, &Noja).closure(vm, &[])?.into())
}

/// Makes a global of each function of a source that holds only `fun` statements, without running it. Errors
/// leave out their frames.
pub fn define_functions(vm: &Vm, text: &str, globals: &Rc<Scope>) -> Fallible<()> {
    let source = Rc::new(Source::decode("library", None, text.into())?);
    for function in compile(vm, &source, Purpose::Library, Rc::clone(globals))?.children {
        let global = globals.global(vm, &*function.description.name);
        global.set(vm, vm.load(function, &source, &Noja).closure(vm, &[])?.into());
    }
    Ok(())
}

struct Lowering<'a> {
    vm: &'a Vm,
    source: &'a Source,
    purpose: Purpose,
    names: &'a Names<'a>,
    binds_continue: bool,
    globals: Rc<Scope>,
    /// Its globals stay unbound, so that reading one reports the name.
    nowhere: Scope,
    code: Builder,
    frame: FunctionState,
    /// The first failure. Failures are so rare that lowering simply carries on.
    fault: Option<Fault>,
}

/// What is known about the function that is being lowered.
#[derive(Default)]
struct FunctionState {
    scope: ScopeId,
    /// The variable that is known to hold the running closure.
    itself: Option<Holder>,
    captures: Captures<Holder>,
    loops: Vec<Loop>,
}

#[derive(Clone, Copy)]
struct Loop {
    next_round: Target,
    exit: Target,
}

impl Emit for Lowering<'_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.code
    }
}

impl<'a> Lowering<'a> {
    fn file(mut self, program: &Program<'a>) -> Fallible<Prototype> {
        let end = program.statements.last().map_or(Span::default(), |last| last.span);
        self.begin_scope(FILE, 0, Span::default());
        for (index, statement) in program.statements.iter().enumerate() {
            match statement.kind {
                StatementKind::Expression(value)
                    if self.purpose == Purpose::Prompt && index + 1 == program.statements.len() =>
                {
                    self.give(std::slice::from_ref(value), end)
                }
                _ => self.statement(statement),
            }
        }
        if self.purpose == Purpose::Import {
            let scope = self.constant(internal::scope_handle(self.vm, Rc::clone(&self.globals)));
            let from = self.code.register();
            self.call_native(from, &internal::MODULE, &[scope], end);
            self.code.emit(Instruction::Return { from }, end);
        } else {
            self.give(&[], end);
        }
        let prototype = self.code.finish().map_err(|error| Diagnostic::syntax(self.source, error))?;
        self.fault.map_or(Ok(prototype), Err)
    }

    fn constant(&mut self, value: Value) -> Operand {
        self.code.constant(self.vm, value).into()
    }

    fn text(&self, text: impl AsRef<[u8]>) -> Value<'a> {
        self.vm.intern(text).into()
    }

    fn in_register(&mut self, operand: Operand, span: Span) -> Register {
        match operand {
            Operand::Register(register) => register,
            Operand::Constant(_) => self.copied(operand, span),
        }
    }

    fn copied(&mut self, operand: Operand, span: Span) -> Register {
        let copy = self.code.register();
        self.code.copy(copy, operand, span);
        copy
    }

    fn call_native(&mut self, to: Register, native: &'static Native, arguments: &[Operand], span: Span) {
        self.code.call_constant(self.vm, to, native.value(), arguments, span);
    }
}
