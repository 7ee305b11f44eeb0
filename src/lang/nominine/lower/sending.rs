//! Arguments, calls, and the general form of every step.

use crate::bytecode::{Instruction, Operand, Register, Target};
use crate::heap::{TagSet, Value};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::arguments::GIVE;
use crate::lang::nominine::library::compiler::Routine;
use crate::lang::nominine::library::copies::RENEW;
use crate::lang::nominine::library::functions::capture;
use crate::lang::nominine::library::objects::{Class, tags};
use crate::lang::nominine::library::quotes::{self, INSTANTIATE};
use crate::lang::nominine::library::words::ASK;
use crate::lang::nominine::syntax::{Node, NodeKind};

use super::flow::{Current, Flow, Need};
use super::path::is_inert;
use super::{Lowering, register, survey};

/// A longer tuple is built element by element.
pub const MOST_ARGUMENTS: usize = 32;

impl Lowering<'_, '_> {
    /// What is received for a node that is not a word.
    pub(super) fn evaluate(&mut self, node: &Node, to: Register) -> Flow {
        let span = self.code.span;
        let tags = match &node.kind {
            NodeKind::Phrase(nodes) => {
                let mut flow = self.path(nodes, Flow::start(to), Need::Value);
                self.code.span = span;
                self.copy_current(&mut flow);
                return flow;
            }
            NodeKind::Number(number) => {
                self.code.load(to, *number);
                tags::FLOAT
            }
            NodeKind::String(bytes) => {
                self.code.load(to, self.code.vm.intern(bytes));
                tags::STRING
            }
            NodeKind::List(_) => {
                let quote = self.code.constant(quotes::quote(self.code.vm, node, self.shared.source));
                self.code.call_native(to, &INSTANTIATE, &[quote]);
                tags::LIST
            }
            NodeKind::Held(position, _) => {
                let key = self.code.builder.constant(self.code.vm, Value::int(*position as i64));
                self.code.get_capture(to, Register::CLOSURE, capture::BODY);
                self.code.emit(Instruction::GetIndexConstant { characters: false, to, container: to, key });
                self.code.call_native(to, &RENEW, &[to.into()]);
                tags::OBJECT
            }
            NodeKind::Word(..) => unreachable!("a written word is never an argument"),
        };
        Flow { current: Current::Value(tags), ..Flow::start(to) }
    }

    /// Leaves an argument in a register, and gives its tags.
    pub(super) fn argument(&mut self, node: &Node, to: Register) -> TagSet {
        let mut flow = self.evaluate(node, to);
        self.realise(&mut flow);
        self.join_failures(&mut flow);
        flow.tags()
    }

    /// As `argument`, but a written tuple or body stays in a form that is cheaper to take apart.
    fn passing_argument(&mut self, previous: Option<&Node>, node: &Node, to: Register) -> (TagSet, bool) {
        if previous.is_some_and(survey::makes_generator) && matches!(node.kind, NodeKind::List(_)) {
            self.generator_body(node, to);
            return (tags::RECORD, true);
        }
        // A `yield` does not go through the library, and so needs a real tuple.
        let is_kept = previous.is_some_and(|word| word.is(Keyword::Yield));
        let Some(elements) = node.tuple().filter(|elements| elements.len() <= MOST_ARGUMENTS && !is_kept)
        else {
            return (self.argument(node, to), false);
        };
        let maker = previous.filter(|word| survey::makes_function(word));
        let maker =
            maker.filter(|_| elements.last().is_some_and(|last| matches!(last.kind, NodeKind::List(_))));
        self.with_temporaries(|this| {
            let mark = this.code.builder.mark();
            let count = this.code.register();
            for (position, element) in elements.iter().enumerate() {
                let to = this.code.register();
                match maker.filter(|_| position + 1 == elements.len()) {
                    Some(maker) => this.function_body(maker, elements, to),
                    None => _ = this.argument(element, to),
                }
            }
            this.code.load(count, elements.len() as i64);
            let slots = this.code.builder.window_since(mark);
            this.code.emit(Instruction::MakeRecord { class: Class::Arguments.code(), to, slots });
        });
        (tags::RECORD, maker.is_some())
    }

    /// The current object receives a written word.
    pub(super) fn ask(&mut self, flow: &mut Flow, word: &[u8]) {
        let keyword = Keyword::of(word);
        if matches!(keyword, Some(Keyword::ToString | Keyword::Clone)) {
            self.leave_variable(flow, Need::Value);
        }
        self.realise(flow);
        if keyword.is_some_and(Keyword::is_universal) {
            self.join_failures(flow);
        }
        let arguments = [flow.to.into(), self.code.text(word), register::context().into()];
        let needs_context = keyword == Some(Keyword::Eval);
        if needs_context {
            self.make_context();
        }
        let done = self.code.label();
        if keyword == Some(Keyword::Next) {
            self.resume_if_run(flow.to, done);
        }
        self.code.call_native(flow.to, &ASK, &arguments[..2 + usize::from(needs_context)]);
        self.code.bind(done);
        flow.current = Current::Value(tags::OBJECT);
    }

    /// A call that does not go by a native is one that compiled code can inline.
    fn resume_if_run(&mut self, run: Register, done: Target) {
        match Routine::Resume.closure(self.code.vm) {
            Ok(resume) => self.code.when(run, Class::Run, |code| {
                let resume = code.constant(resume);
                code.call(run, &[resume, run.into()]);
                code.jump(done);
            }),
            Err(fault) => _ = self.failure.get_or_insert(fault),
        }
    }

    /// The current object receives what is not a written word. `previous` is the node before that.
    pub(super) fn give(&mut self, flow: &mut Flow, previous: Option<&Node>, node: &Node) {
        let follows_word = previous.is_some_and(|previous| previous.word().is_some());
        let may_be_method = follows_word && matches!(flow.current, Current::Value(_));
        self.realise(flow);
        if !is_inert(node) {
            self.join_failures(flow);
        }
        let (to, argument, done) = (flow.to, self.code.register(), self.code.label());
        let (tags, has_body) = self.passing_argument(previous, node, argument);
        self.code.span = previous.map_or(node.span, |previous| previous.span);
        if previous.is_some_and(|word| word.is(Keyword::Yield)) {
            self.suspend_if_pending(flow, argument);
        }
        if flow.may_be(tags::FUNCTION) && !has_body && self.wants_fast_paths() {
            let call = |code: &mut Emitter, function: Register, this: Register| {
                if !(tags & tags::SKIP).is_empty() {
                    code.jump_if(argument, tags::SKIP, done);
                }
                code.call(to, &[function.into(), this.into(), argument.into()]);
                code.jump(done);
            };
            self.code.when(to, tags::FUNCTION, |code| call(code, to, to));
            if may_be_method {
                self.code.when(to, Class::Method, |code| {
                    let (function, this) = (code.register(), code.register());
                    code.get_slot(function, to, 0);
                    code.get_slot(this, to, 1);
                    call(code, function, this);
                });
            }
        }
        self.give_through_library(flow, argument.into(), tags);
        self.code.bind(done);
    }

    /// Both the current object and the argument, which has these tags, have been realised.
    pub(super) fn give_through_library(&mut self, flow: &mut Flow, argument: Operand, tags: TagSet) {
        let (to, arguments) = (flow.to, [flow.to.into(), argument, register::context().into()]);
        flow.current = Current::Value(tags::OBJECT);
        // Only a list or a tuple makes its receiver need the context.
        if !self.is_lazy || (tags & tags::MUTABLE).is_empty() {
            return self.code.call_native(to, &GIVE, &arguments);
        }
        let answer = self.code.register();
        self.code.call_native(answer, &GIVE, &arguments);
        self.when(answer, tags::SIGNAL, |this| {
            this.make_context();
            this.code.call_native(answer, &GIVE, &arguments);
        });
        self.code.copy(to, answer);
    }
}
