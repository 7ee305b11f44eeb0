//! Written lists that look as if they become functions and generators.
//!
//! Whether they do depends on what `fun` or `number` means when the code runs. So a list is compiled on a
//! guess, and travels as a [`Class::Body`], which the library turns back into the list if the guess is wrong.

use std::cell::RefCell;

use crate::bytecode::{Coroutine, Instruction, Operator, Prototype, Register, Window};
use crate::heap::Value;
use crate::lang::common::scope_tree::ScopeKind;
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::arguments::REFUSE;
use crate::lang::nominine::library::contexts::slot;
use crate::lang::nominine::library::exits::REFUSE_STOP;
use crate::lang::nominine::library::objects::{Class, Exit, Layer, NONE, Singleton, capture, tags};
use crate::lang::nominine::library::types::ACCEPT;
use crate::lang::nominine::syntax::Node;
use crate::source::Span;
use crate::vm::{Fallible, Outcome, Vm};

use super::flow::{Flow, Need};
use super::sending::MOST_ARGUMENTS;
use super::variables::ContextTree;
use super::{CodeKind, Lowering, UnitContext, register, survey};

/// Each place that may make the context has an instruction for each variable in a register.
const MOST_REGISTER_VARIABLES: usize = 32;
/// Any more are strays.
const MOST_VARIABLES: usize = 4096;

pub struct LoweredBody<'h> {
    pub prototype: Prototype,
    pub layout: Value<'h>,
    /// The type that a function was compiled for, or the size of a generator's frame.
    pub purpose: Value<'h>,
}

/// A guess at a type, from how it is written.
enum Guess<'n> {
    Unknown,
    Any,
    Number,
    Fields(Vec<(&'n [u8], Guess<'n>)>),
}

impl<'n> Guess<'n> {
    fn of(written: &'n Node) -> Self {
        match written.phrase().unwrap_or_default() {
            [word, entries] if word.word() == Some(b"param") => {
                Self::of_fields(entries).unwrap_or(Self::Unknown)
            }
            _ => Self::of_simple(written),
        }
    }

    fn of_simple(written: &Node) -> Self {
        match written.phrase().unwrap_or_default() {
            [word] if word.word() == Some(b"any") => Self::Any,
            [word] if word.word() == Some(b"number") => Self::Number,
            _ => Self::Unknown,
        }
    }

    fn of_fields(entries: &'n Node) -> Option<Self> {
        let field = |entry: &'n Node| {
            let [name, written] = entry.tuple()? else { return None };
            let name = name.string().filter(|name| !Keyword::of(name).is_some_and(Keyword::is_universal))?;
            Some((name, Self::of_simple(written)))
        };
        let entries = entries.tuple().filter(|entries| (1..=MOST_ARGUMENTS).contains(&entries.len()))?;
        let fields: Vec<_> = entries.iter().map(field).collect::<Option<_>>()?;
        let is_first = |(position, (name, _)): (usize, &(_, _))| {
            fields[..position].iter().all(|(other, _)| other != name)
        };
        fields.iter().enumerate().all(is_first).then_some(Self::Fields(fields))
    }

    fn fields(&self) -> &[(&'n [u8], Self)] {
        if let Self::Fields(fields) = self { fields } else { &[] }
    }

    /// As the library compares it with the real type.
    fn to_type<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        match self {
            Self::Unknown => Ok(NONE),
            Self::Any => Ok(Singleton::AnyType.value()),
            Self::Number => Ok(Singleton::NumberType.value()),
            Self::Fields(fields) => {
                let names: Vec<_> = fields.iter().map(|(name, _)| vm.intern(name).into()).collect();
                let types =
                    fields.iter().map(|(_, guess)| guess.to_type(vm)).collect::<Fallible<Vec<_>>>()?;
                Class::ParameterType.make(vm, &[vm.list(&names)?.into(), vm.list(&types)?.into()])
            }
        }
    }
}

impl<'h> Lowering<'h, '_> {
    /// Lowers the list that ends the tuple after a word which makes functions.
    pub(super) fn function_body(&mut self, maker: &Node, elements: &[Node], to: Register) {
        let Some((list, before)) = elements.split_last() else { return };
        let guess = if maker.is(Keyword::Noms) || maker.is(Keyword::Nom) || before.is_empty() {
            Guess::Any
        } else {
            before.last().map_or(Guess::Unknown, Guess::of)
        };
        let name = before.first().and_then(Node::string).unwrap_or(b"<function>");
        let description = self.shared.describe(&String::from_utf8_lossy(name), list.span, &["this", "that"]);
        let code = Emitter::new(self.code.vm, description);
        let (shared, nodes) = (self.shared, list.list().unwrap_or_default());
        let body = in_scope_of(code.vm, shared.contexts, nodes, false, |layout| {
            function(code, shared, layout, nodes, &guess)
        });
        self.make_body(body, list, to);
    }

    pub(super) fn generator_body(&mut self, list: &Node, to: Register) {
        let body = generator(self.code.vm, self.shared, list.list().unwrap_or_default(), list.span);
        self.make_body(body, list, to);
    }

    fn make_body(&mut self, body: Fallible<LoweredBody<'h>>, list: &Node, to: Register) {
        let Some(LoweredBody { prototype, layout, purpose }) = self.code.check(body) else { return };
        let function = self.code.builder.child(prototype);
        self.code.emit(Instruction::MakeClosure { to, captures: Window::EMPTY, function });
        let [layout, purpose] = [layout, purpose].map(|value| self.code.constant(value));
        let quote = self.quote(list);
        self.code.record(to, Class::Body, &[to.into(), layout, purpose, quote]);
    }
}

/// A module is a function whose parent has only the predefined names.
pub(super) fn module<'h>(vm: &'h Vm, shared: UnitContext, nodes: &[Node]) -> Fallible<LoweredBody<'h>> {
    let code = Emitter::new(vm, shared.describe("<module>", Span::default(), &["this", "that"]));
    in_scope_of(vm, shared.contexts, nodes, false, |layout| {
        function(code, shared, layout, nodes, &Guess::Any)
    })
}

/// Runs `lower` in a scope with the variables of a body. It gets their layout, which is for the library.
fn in_scope_of<'h>(
    vm: &'h Vm,
    contexts: &RefCell<ContextTree>,
    nodes: &[Node],
    is_generator: bool,
    lower: impl FnOnce(Value<'h>) -> Fallible<LoweredBody<'h>>,
) -> Fallible<LoweredBody<'h>> {
    let scope = contexts.borrow_mut().open(ScopeKind::Function, is_generator);
    let layout = declare(vm, &mut contexts.borrow_mut(), nodes);
    let body = layout.and_then(lower);
    contexts.borrow_mut().discard(scope);
    body
}

fn declare<'h>(vm: &'h Vm, contexts: &mut ContextTree, nodes: &[Node]) -> Outcome<'h> {
    let layout = vm.empty_map();
    for name in survey::variables(nodes) {
        let count = contexts[contexts.current()].bindings.len();
        if count < MOST_VARIABLES && contexts.lookup_here(name).is_none() {
            let slot = slot::FIRST_VARIABLE + count;
            contexts.declare(name.into(), slot);
            layout.set_field(vm, vm.intern(name), Value::int(slot as i64))?;
        }
    }
    Ok(layout.into())
}

fn function<'h>(
    mut code: Emitter<'h>,
    shared: UnitContext,
    layout: Value<'h>,
    nodes: &[Node],
    guess: &Guess,
) -> Fallible<LoweredBody<'h>> {
    let purpose = guess.to_type(code.vm)?;
    check_argument(&mut code, guess, purpose, shared.traits.has_user_types);
    let mut lowering = Lowering::new(code, shared, CodeKind::Function);
    lowering.fields = guess.fields().iter().map(|&(name, _)| name).collect();

    let (context, slots) = (lowering.code.register(), lowering.context_window());
    let (before_variables, variable_count) =
        (lowering.code.builder.mark(), slots.iter().len() - slot::FIRST_VARIABLE);
    let has_frame = shared.traits.needs_frame(nodes);
    lowering.is_lazy =
        !has_frame && variable_count <= MOST_REGISTER_VARIABLES && !survey::shares_context(nodes);
    let code = &mut lowering.code;
    code.load(context, NONE);
    code.builder.window(variable_count).iter().for_each(|variable| code.load(variable, Value::UNBOUND));
    if !lowering.is_lazy {
        code.emit(Instruction::MakeRecord { class: Class::Context.code(), to: context, slots });
        code.builder.release(before_variables);
    }

    let frame = has_frame.then(|| code.begin_frame(context));
    lowering.caller = frame.as_ref().map(|frame| frame.caller);
    let catch = code.begin_catch(Exit::Return);
    let flow = Flow::start(code.register());
    lowering.give_back_result(nodes, flow);
    lowering.code.end_catch(&catch);
    lowering.give_back(catch.register);
    frame.inspect(|frame| lowering.code.end_frame(frame));
    Ok(LoweredBody { prototype: lowering.finish()?.0, layout, purpose })
}

/// Starts a function: `that` becomes what its type makes of it.
fn check_argument<'h>(code: &mut Emitter<'h>, guess: &Guess, guessed_type: Value<'h>, has_user_types: bool) {
    let (that, general, accepted) = (register::that(), code.label(), code.label());
    match (guess, Class::ParameterType.cast(guessed_type)) {
        (Guess::Any, _) => code.jump_unless(that, Class::Arguments, accepted),
        (Guess::Number, _) => {
            code.jump_if(that, tags::FLOAT, accepted);
            code.jump_if(that, Class::Number, accepted);
        }
        (_, Some(parameters)) => code.accept_written_fields(parameters, accepted),
        (Guess::Unknown, _) if has_user_types => code.with_temporaries(|code| {
            let (wanted, tag) = (code.register(), code.register());
            code.jump_unless_tagged(that, general);
            code.get_capture(wanted, Register::CLOSURE, capture::PARAMETER_TYPE);
            code.get_slot(tag, that, Layer::VALUE);
            code.builder.jump_if_binary(Operator::Identical, true, (tag, wanted), accepted, code.span);
        }),
        _ => {}
    }
    code.bind(general);
    accept_or_refuse(code);
    code.bind(accepted);
}

/// The general form of [`check_argument`].
pub fn accept_or_refuse(code: &mut Emitter) {
    code.with_temporaries(|code| {
        let (verdict, that) = (code.register(), register::that());
        code.get_capture(verdict, Register::CLOSURE, capture::PARAMETER_TYPE);
        code.call_native(verdict, &ACCEPT, &[verdict.into(), that.into()]);
        code.when(verdict, tags::SIGNAL, |code| {
            code.call_native(
                verdict,
                &REFUSE,
                &[Register::CLOSURE.into(), register::this().into(), that.into()],
            );
            code.give_back(verdict);
        });
        code.copy(that, verdict);
    });
}

fn generator<'h>(vm: &'h Vm, shared: UnitContext, nodes: &[Node], span: Span) -> Fallible<LoweredBody<'h>> {
    in_scope_of(vm, shared.contexts, nodes, true, |layout| resumable(vm, shared, layout, nodes, span))
}

/// A generator's code, which each `next` calls.
fn resumable<'h>(
    vm: &'h Vm,
    shared: UnitContext,
    layout: Value<'h>,
    nodes: &[Node],
    span: Span,
) -> Fallible<LoweredBody<'h>> {
    let mut code = Emitter::new(
        vm,
        shared.describe("<generator>", span, &["this", "that", "context", "run", "registers"]),
    );
    let (run, frame, end) = (code.builder.parameter(3), code.builder.parameter(4), code.label());
    let role = CodeKind::Generator { coroutine: Coroutine::new(&mut code.builder, frame), run, end };
    let mut lowering = Lowering::new(code, shared, role);

    let stop = lowering.code.begin_catch(Exit::Stop);
    let exit = lowering.code.begin_catch(Exit::Return);
    let flow = Flow::start(lowering.code.register());
    let flow = lowering.path(nodes, flow, Need::Value);
    lowering.discard(flow);
    lowering.code.end_catch(&exit);
    lowering.code.bind(end);
    lowering.code.end_run(run);
    lowering.code.end_catch(&stop);
    lowering.code.call_native(stop.register, &REFUSE_STOP, &[stop.register.into()]);
    lowering.code.give_back(stop.register);
    let (prototype, purpose) = lowering.finish()?;
    Ok(LoweredBody { prototype, layout, purpose })
}
