//! Lowers paths to bytecode.
//!
//! Any object may receive anything, so each step has a general form: a call of the library. Where a step is
//! written as people write arithmetic, conditions, loops, variables and calls, ordinary instructions come
//! first, behind a test of the tags, and compiled code holds only those.
//!
//! A call's context is not made until something needs it as an object; see [`variables`].

mod arithmetic;
mod bodies;
mod control;
mod flow;
mod path;
mod places;
mod routines;
mod sending;
mod survey;
#[cfg(test)]
mod tests;
mod variables;

use std::cell::RefCell;
use std::rc::Rc;

use crate::bytecode::{Coroutine, Description, Prototype, Register, Target};
use crate::heap::{Scope, Value};
use crate::lang::Unit;
use crate::source::{Diagnostic, Source, SyntaxError};
use crate::vm::{Fallible, Fault, Outcome, Vm};

use super::emitter::{Emits, Emitter};
use super::install;
use super::library::compiler::{self, OnDemandCompiler, Routine};
use super::library::contexts::{self, slot};
use super::library::objects::{Class, Exit, NONE, tags};
use super::syntax::Node;

use flow::{Current, Flow, Need};
use variables::ContextTree;

/// In a source with more bytes, what runs only once gets no fast paths, which keeps its code small.
const LARGE_SOURCE: usize = 64 << 10;

/// All code starts with the registers that a context starts with, the context itself in place of its strays.
mod register {
    use super::{Register, slot};

    pub fn this() -> Register {
        Register::new(slot::THIS)
    }

    pub fn that() -> Register {
        Register::new(slot::THAT)
    }

    pub fn context() -> Register {
        Register::new(slot::STRAYS)
    }
}

/// What holds for all the functions that are lowered together.
#[derive(Clone, Copy)]
struct UnitContext<'s> {
    source: &'s Rc<Source>,
    binds_from_afar: bool,
    /// The program's variables, unless the code may run in any context.
    globals: Option<&'s Scope>,
    /// Its current scope is that of the function that is being lowered.
    contexts: &'s RefCell<ContextTree>,
}

/// The lowering of one function.
struct Lowering<'h, 's> {
    code: Emitter<'h>,
    shared: UnitContext<'s>,
    role: CodeKind,
    /// Whether the variables are in registers until the context is made.
    is_lazy: bool,
    /// The names of the fields of `that`, if it is known to be a record.
    fields: Vec<&'s [u8]>,
    /// The ends of the loops round the code being lowered.
    loops: Vec<Target>,
    /// The first failure. Lowering goes on, so that the steps need not pass errors up.
    failure: Option<Fault>,
}

enum CodeKind {
    Program,
    Function,
    /// `end` ends the run.
    Generator {
        coroutine: Coroutine,
        run: Register,
        end: Target,
    },
    /// One element of a list that is being run, which belongs to whoever runs it.
    Step,
}

pub fn program(vm: &Vm, source: &Rc<Source>, nodes: &[Node], unit: Unit) -> Fallible<Prototype> {
    compiler::register(vm, &OnDemand);
    let globals = if unit == Unit::Script { Rc::<Scope>::default() } else { contexts::session(vm) };
    let context = contexts::new_program(vm, &globals)?;
    let binds_from_afar = unit != Unit::Script || survey::binds_from_afar(nodes);
    let shared =
        UnitContext { source, binds_from_afar, globals: Some(&globals), contexts: &RefCell::default() };
    let description = Description { name: "<script>".to_owned(), ..Description::default() };
    let mut lowering = Lowering::new(Emitter::new(vm, description), shared, CodeKind::Program);
    let code = &mut lowering.code;
    code.builder.window(slot::FIRST_VARIABLE - 1);
    code.load(register::this(), NONE);
    code.load(register::context(), context);

    let catch = code.begin_catch(Exit::Return);
    let to = code.register();
    let mut flow = lowering.path(nodes, Flow::start(to), Need::Value);
    if unit == Unit::Prompt {
        lowering.finish_flow(&mut flow, Need::Value);
        lowering.code.when(to, tags::SIGNAL | tags::SKIP, |code| code.load(to, NONE));
    } else {
        lowering.discard(flow);
        lowering.code.load(to, NONE);
    }
    lowering.code.give_back(to);
    lowering.code.end_catch(&catch);
    lowering.code.give_back(catch.register);
    Ok(lowering.finish()?.0)
}

/// Lowers what the library asks for while a script runs.
struct OnDemand;

impl OnDemandCompiler for OnDemand {
    fn routine<'h>(&self, vm: &'h Vm, routine: Routine) -> Outcome<'h> {
        routines::build(vm, routine)
    }

    fn step<'h>(&self, vm: &'h Vm, source: &Rc<Source>, node: &Node) -> Outcome<'h> {
        let parameters = ["this", "that", "context", "current"].map(str::to_owned).into();
        let description =
            Description { name: "<list>".to_owned(), span: node.span, parameters, ..Description::default() };
        let shared =
            UnitContext { source, binds_from_afar: true, globals: None, contexts: &RefCell::default() };
        let mut lowering = Lowering::new(Emitter::new(vm, description), shared, CodeKind::Step);
        let flow =
            Flow { current: Current::Value(tags::OBJECT), ..Flow::start(lowering.code.builder.parameter(3)) };
        lowering.give_back_result(std::slice::from_ref(node), flow);
        install(vm, lowering.finish()?.0, source)
    }

    fn generator<'h>(&self, vm: &'h Vm, source: Option<Rc<Source>>, nodes: &[Node]) -> Outcome<'h> {
        let source = &source.map_or_else(routines::no_source, Ok)?;
        let span = nodes.first().map(|node| node.span).unwrap_or_default();
        let shared =
            UnitContext { source, binds_from_afar: true, globals: None, contexts: &RefCell::default() };
        let body = bodies::generator(vm, shared, nodes, span)?;
        Class::Body.make(vm, &[install(vm, body.prototype, source)?, body.layout, body.purpose, NONE])
    }
}

impl<'h, 's> Lowering<'h, 's> {
    fn new(code: Emitter<'h>, shared: UnitContext<'s>, role: CodeKind) -> Self {
        Self { code, shared, role, is_lazy: false, fields: Vec::new(), loops: Vec::new(), failure: None }
    }

    fn wants_fast_paths(&self) -> bool {
        let runs_once = matches!(self.role, CodeKind::Program) && self.loops.is_empty();
        !runs_once || self.shared.source.bytes().len() <= LARGE_SOURCE
    }

    fn give_back_result(&mut self, nodes: &[Node], flow: Flow) {
        let mut flow = self.path(nodes, flow, Need::Result);
        self.finish_flow(&mut flow, Need::Result);
        self.realise(&mut flow);
        self.code.give_back(flow.to);
    }

    /// Gives the function and, for a generator, the size of its frame.
    fn finish(self) -> Fallible<(Prototype, Value<'static>)> {
        let Self { code: Emitter { builder, vm, .. }, role, failure, shared, .. } = self;
        let finished: Result<_, SyntaxError> = match (failure, role) {
            (Some(fault), _) => return Err(fault),
            (None, CodeKind::Generator { coroutine, .. }) => {
                coroutine.finish(vm, builder).map(|(prototype, slots)| (prototype, Value::int(slots as i64)))
            }
            (None, _) => builder.finish().map(|prototype| (prototype, NONE)),
        };
        Ok(finished.map_err(|error| Diagnostic::syntax(shared.source, error))?)
    }
}

impl<'h> Emits<'h> for Lowering<'h, '_> {
    fn code(&mut self) -> &mut Emitter<'h> {
        &mut self.code
    }
}
