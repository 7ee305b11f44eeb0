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
mod frames;
mod path;
mod places;
mod records;
mod routines;
mod sending;
mod shortcuts;
mod survey;
#[cfg(test)]
mod tests;
mod variables;

use std::cell::RefCell;
use std::rc::Rc;

use crate::bytecode::{Coroutine, Description, Prototype, Register, Target};
use crate::heap::{Scope, Value};
use crate::lang::Unit;
use crate::source::{Diagnostic, Source, Span, SyntaxError};
use crate::vm::{Fallible, Function, Outcome, Vm};

use super::emitter::{Emits, Emitter};
use super::install;
use super::library::compiler::{self, OnDemandCompiler, Routine};
use super::library::contexts::{self, slot};
use super::library::frames::CONTEXT;
use super::library::objects::{Exit, NONE, Singleton, closure, record, tags};
use super::reader::read_within_limits;
use super::syntax::Node;

use flow::{Current, Flow, Need};
use places::VariablePlace;
use survey::{FieldPositions, Traits};
use variables::ContextTree;

/// In a source with more bytes, what runs only once gets no fast paths, which keeps its code small.
const LARGE_SOURCE: usize = 64 << 10;

/// Roughly what lowering takes for each byte of dense source.
const COMPILING_BYTES_PER_BYTE: usize = 64;

/// All code starts with the registers that a context starts with, the context itself in place of its extras.
mod register {
    use super::{Register, slot};

    pub fn this() -> Register {
        Register::new(slot::THIS)
    }

    pub fn that() -> Register {
        Register::new(slot::THAT)
    }

    pub fn context() -> Register {
        Register::new(slot::EXTRAS)
    }
}

/// What holds for all the functions that are lowered together.
#[derive(Clone, Copy)]
struct UnitContext<'s> {
    source: &'s Rc<Source>,
    /// Otherwise the code was parsed from a string, and its errors are reported where it is run.
    is_written: bool,
    traits: Traits,
    field_positions: &'s FieldPositions<'s>,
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
    /// If the call has a frame on the chain, the register that holds its caller.
    caller: Option<Register>,
    /// A number's variable and the register that it has been read into, while a name is read as its operand.
    waiting_receiver: Option<(VariablePlace, Register)>,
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
    let frame = contexts::begin_program(vm, unit != Unit::Script)?;
    let context = frame.get(CONTEXT);
    let shared = UnitContext {
        source,
        is_written: true,
        traits: Traits::of(nodes, unit != Unit::Script),
        field_positions: &survey::field_positions(nodes),
        globals: contexts::globals_of(record(context)).map(|globals| &**globals),
        contexts: &RefCell::default(),
    };
    let description = Description { name: "<script>".to_owned(), ..Description::default() };
    let mut lowering = Lowering::new(Emitter::new(vm, description), shared, CodeKind::Program);
    let code = &mut lowering.code;
    code.builder.window(slot::FIRST_VARIABLE - 1);
    code.load(register::this(), frame);
    code.set_chain(register::this());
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

    fn step<'h>(
        &self,
        vm: &'h Vm,
        source: Option<&Rc<Source>>,
        node: &Node,
        globals: Option<&Scope>,
    ) -> Outcome<'h> {
        vm.afford(node.span.range().len().saturating_mul(COMPILING_BYTES_PER_BYTE))?;
        let (is_written, source) = (source.is_some(), &source.cloned().map_or_else(routines::no_source, Ok)?);
        let traits = Traits::of(std::slice::from_ref(node), true);
        let shared = UnitContext {
            source,
            is_written,
            traits,
            field_positions: &FieldPositions::new(),
            globals,
            contexts: &RefCell::default(),
        };
        let description = shared.describe("<list>", node.span, &["this", "that", "context", "current"]);
        let mut lowering = Lowering::new(Emitter::new(vm, description), shared, CodeKind::Step);
        let flow =
            Flow { current: Current::Value(tags::OBJECT), ..Flow::start(lowering.code.builder.parameter(3)) };
        lowering.give_back_result(std::slice::from_ref(node), flow);
        install(vm, lowering.finish()?.0, source)
    }

    fn assortment<'h>(&self, vm: &'h Vm, parameters: Value<'h>) -> Outcome<'h> {
        routines::assortment(vm, record(parameters))
    }

    fn module<'h>(&self, vm: &'h Vm, source: &Rc<Source>) -> Outcome<'h> {
        let file = read_within_limits(vm, source)?.map_err(|error| Diagnostic::syntax(source, error))?;
        vm.afford(source.bytes().len().saturating_mul(COMPILING_BYTES_PER_BYTE))?;
        let (nodes, prelude) = (file.phrase().unwrap_or_default(), contexts::prelude(vm)?);
        let shared = UnitContext {
            source,
            is_written: true,
            traits: Traits::of(nodes, true),
            field_positions: &survey::field_positions(nodes),
            globals: contexts::globals_of(record(prelude)).map(|globals| &**globals),
            contexts: &RefCell::default(),
        };
        let body = bodies::module(vm, shared, nodes)?;
        let captures = [prelude, body.layout, NONE, Singleton::AnyType.value(), NONE];
        Ok(Function::of(closure(install(vm, body.prototype, source)?)).closure(vm, &captures)?.into())
    }
}

impl UnitContext<'_> {
    fn describe(&self, name: &str, span: Span, parameters: &[&str]) -> Description {
        let parameters = parameters.iter().map(|&parameter| parameter.to_owned()).collect();
        Description {
            name: name.to_owned(),
            span,
            parameters,
            is_hidden: !self.is_written,
            ..Description::default()
        }
    }
}

impl<'h, 's> Lowering<'h, 's> {
    fn new(code: Emitter<'h>, shared: UnitContext<'s>, role: CodeKind) -> Self {
        let (fields, loops) = (Vec::new(), Vec::new());
        Self { code, shared, role, is_lazy: false, fields, loops, caller: None, waiting_receiver: None }
    }

    /// Returns from the call, whose frame leaves the chain.
    fn give_back(&mut self, result: Register) {
        self.caller.inspect(|&caller| self.code.set_chain(caller));
        self.code.give_back(result);
    }

    fn wants_fast_paths(&self) -> bool {
        let runs_once = matches!(self.role, CodeKind::Program) && self.loops.is_empty();
        !runs_once || self.shared.source.bytes().len() <= LARGE_SOURCE
    }

    fn give_back_result(&mut self, nodes: &[Node], flow: Flow) {
        let mut flow = self.path(nodes, flow, Need::Result);
        self.finish_flow(&mut flow, Need::Result);
        self.realise(&mut flow);
        self.give_back(flow.to);
    }

    /// Gives the function and, for a generator, the size of its frame.
    fn finish(self) -> Fallible<(Prototype, Value<'static>)> {
        let Self { code: Emitter { builder, vm, failure, .. }, role, shared, .. } = self;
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
