//! Arguments, calls, and the general form of every step.

use crate::bytecode::{Instruction, Operand, Register};
use crate::heap::{TagSet, Value};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::arguments::GIVE;
use crate::lang::nominine::library::compiler::Routine;
use crate::lang::nominine::library::objects::{Class, NONE, tags};
use crate::lang::nominine::library::observers::READ;
use crate::lang::nominine::library::quotes::{self, INSTANTIATE};
use crate::lang::nominine::library::words::ASK;
use crate::lang::nominine::syntax::{Node, NodeKind};

use super::flow::{Current, Flow, Need};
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
                // What is interned is never freed.
                let vm = self.code.vm;
                let string = if self.shared.is_written { Ok(vm.intern(bytes)) } else { vm.text(bytes) };
                let string = self.code.check(string.map_err(Into::into));
                self.code.load(to, string.map_or(NONE, Value::from));
                tags::STRING
            }
            NodeKind::List(_) => {
                let quote = self.quote(node);
                self.code.call_native(to, &INSTANTIATE, &[quote]);
                tags::LIST
            }
            NodeKind::Word(..) => unreachable!("a written word is never an argument"),
        };
        Flow { current: Current::Value(tags), ..Flow::start(to) }
    }

    pub(super) fn quote(&mut self, list: &Node) -> Operand {
        let quote = quotes::quote(self.code.vm, list, self.shared.is_written.then_some(self.shared.source));
        let quote = self.code.check(quote).unwrap_or(NONE);
        self.code.constant(quote)
    }

    /// Does what appending an element to a written tuple would, although that tuple is never made.
    pub(super) fn note_appended(&mut self, element: Register, tags: TagSet) {
        if self.shared.traits.has_observers && !(tags & tags::RECORD).is_empty() {
            self.code.with_temporaries(|code| {
                let spare = code.register();
                code.when(element, Class::Observer, |code| code.call_native(spare, &READ, &[element.into()]));
            });
        }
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
        if let Some(maker) = previous.filter(|word| survey::takes_body(word) && node.list().is_some()) {
            match survey::makes_generator(maker) {
                true => self.generator_body(node, to),
                false => self.function_body(maker, std::slice::from_ref(node), to),
            }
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
        let mut possible_ids = Vec::new();
        self.with_temporaries(|this| {
            let mark = this.code.builder.mark();
            let count = this.code.register();
            for (position, element) in elements.iter().enumerate() {
                let to = this.code.register();
                match maker.filter(|_| position + 1 == elements.len()) {
                    Some(maker) => this.function_body(maker, elements, to),
                    None => {
                        let tags = this.argument(element, to);
                        this.note_appended(to, tags);
                        possible_ids.extend(this.may_be_id(tags).then_some(to));
                    }
                }
            }
            this.code.load(count, elements.len() as i64);
            let slots = this.code.builder.window_since(mark);
            this.code.emit(Instruction::MakeRecord { class: Class::Arguments.code(), to, slots });
            // A tuple passes no id.
            for &element in &possible_ids {
                this.code.when(element, Class::Id, |code| code.load(to, NONE));
            }
        });
        (if possible_ids.is_empty() { tags::RECORD } else { tags::RECORD | tags::NONE }, maker.is_some())
    }

    /// The current object receives a written word.
    pub(super) fn ask(&mut self, flow: &mut Flow, word: &[u8]) {
        self.ask_for(flow, word, Need::Object);
    }

    /// As `ask`, where it is known what is going to be done with the answer.
    pub(super) fn ask_for(&mut self, flow: &mut Flow, word: &[u8], need: Need) {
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
        if self.wants_fast_paths() {
            self.ask_quickly(flow, word, need, done);
        }
        self.code.call_native(flow.to, &ASK, &arguments[..2 + usize::from(needs_context)]);
        self.code.bind(done);
        flow.current = Current::Value(tags::OBJECT);
    }

    /// The current object receives what is not a written word. `previous` is the node before that.
    pub(super) fn give(&mut self, flow: &mut Flow, previous: Option<&Node>, node: &Node) {
        let follows_word = previous.is_some_and(|previous| previous.word().is_some());
        let may_be_method = follows_word && matches!(flow.current, Current::Value(_));
        self.realise(flow);
        if !self.shared.traits.is_inert(node) {
            self.join_failures(flow);
        }
        let (to, argument, done) = (flow.to, self.code.register(), self.code.label());
        let (tags, has_body) = self.passing_argument(previous, node, argument);
        self.code.span = previous.map_or(node.span, |previous| previous.span);
        let general = self.code.label();
        if self.may_be_id(tags) && node.tuple().is_none() {
            self.code.jump_if(argument, Class::Id, general);
        }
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
            if self.shared.traits.has_user_types && follows_word {
                self.code.when(to, Class::UserType, |code| {
                    let constructor = code.register();
                    code.get_slot(constructor, to, 1);
                    code.jump_if(constructor, tags::NONE, general);
                    code.jump_if(argument, tags::SKIP, done);
                    code.call_routine(
                        to,
                        Routine::Construct,
                        &[to.into(), constructor.into(), argument.into()],
                    );
                    code.jump(done);
                });
            }
        }
        self.code.bind(general);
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
