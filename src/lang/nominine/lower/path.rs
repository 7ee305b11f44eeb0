//! Goes along a path, and picks the lowering for each step.

use crate::bytecode::Instruction;
use crate::heap::TagSet;
use crate::lang::nominine::emitter::Emits;
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::exits::STOP;
use crate::lang::nominine::library::numbers::{Method, SecondOperand};
use crate::lang::nominine::library::objects::{Class, NONE, SIGNAL, tags};
use crate::lang::nominine::syntax::{Node, NodeKind};

use super::flow::{Current, Flow, HERE, Need};
use super::{Lowering, register};

impl Lowering<'_, '_> {
    pub(super) fn path(&mut self, nodes: &[Node], mut flow: Flow, need: Need) -> Flow {
        let (mut position, mut previous) = (0, None);
        while let Some(node) = nodes.get(position) {
            self.code.span = node.span;
            // A script may have code lowered while it runs.
            if self.code.check(self.code.vm.check_stop()).is_none() {
                break;
            }
            position +=
                self.with_temporaries(|this| this.step(&mut flow, previous, &nodes[position..], need));
            // A statement leaves a pending method as it is.
            previous = Some(&nodes[position - 1]).filter(|last| last.statement().is_none()).or(previous);
        }
        flow
    }

    /// Lowers the start of `path`, and tells how many nodes that took.
    fn step(&mut self, flow: &mut Flow, previous: Option<&Node>, path: &[Node], need: Need) -> usize {
        let (node, argument) = (&path[0], path.get(1).filter(|next| next.is_argument()));
        match (node.keyword(), argument.and_then(Node::list)) {
            (Some(Keyword::Dot), _) => self.dot(flow),
            (Some(keyword @ (Keyword::Then | Keyword::Else)), Some(list)) => {
                self.conditional(flow, keyword, list, Need::before(&path[2..], need, self.shared.traits));
                return 2;
            }
            (Some(Keyword::Loop), Some(list)) => {
                self.repetition(flow, list, &path[1]);
                return 2;
            }
            _ => match node.statement() {
                Some(statement) => self.statement(flow, statement),
                None => {
                    let taken = if flow.is_at_context() { self.step_from_context(flow, path) } else { None };
                    return taken.unwrap_or_else(|| self.step_from_object(flow, previous, path, need));
                }
            },
        }
        1
    }

    fn step_from_object(
        &mut self,
        flow: &mut Flow,
        previous: Option<&Node>,
        path: &[Node],
        need: Need,
    ) -> usize {
        let (node, argument) = (&path[0], path.get(1).filter(|next| next.is_argument()));
        let Some(word) = node.word() else {
            self.give(flow, previous, node);
            return 1;
        };
        let method = node.keyword().and_then(Method::of).filter(|_| self.wants_fast_paths());
        match (method, argument) {
            (Some(method), _) if method.operand != SecondOperand::Argument => {
                self.arithmetic(flow, word, method, None)
            }
            (Some(method), Some(argument))
                if matches!(argument.kind, NodeKind::Number(_) | NodeKind::Phrase(_)) =>
            {
                self.arithmetic(flow, word, method, Some(argument));
                return 2;
            }
            (_, Some(argument)) if node.is(Keyword::Has) && self.add_property(flow, argument) => return 2,
            _ => self.ask_for(flow, word, Need::before(&path[1..], need, self.shared.traits)),
        }
        1
    }

    /// The steps that the code's own context takes without being an object.
    fn step_from_context(&mut self, flow: &mut Flow, path: &[Node]) -> Option<usize> {
        use Keyword::*;
        let (node, argument) = (&path[0], path.get(1).filter(|next| next.is_argument()));
        let Some(word) = node.word() else {
            self.start_from(flow, node);
            return Some(1);
        };
        match node.keyword() {
            Some(Var | Defun | Defact | Nom | Catch) => self.definition(flow, node, argument?).then_some(2),
            Some(keyword @ (Return | Yield)) if self.role.can_leave_by(keyword) => {
                self.leave(flow, keyword, argument?);
                Some(2)
            }
            Some(keyword) if keyword.is_universal() => None,
            Some(Loop | Return | Yield | Error | Halt | Use | Assign | Equal) => None,
            keyword => {
                self.expect_context(flow);
                match keyword {
                    Some(Stop) => self.stop(flow),
                    Some(Colon) => self.empty_tuple(flow),
                    Some(This) => {
                        self.code.copy(flow.to, register::this());
                        flow.current = Current::Value(tags::OBJECT - tags::FLOAT);
                    }
                    Some(That) => {
                        return Some(1 + usize::from(self.read_that(flow, path.get(1).and_then(Node::word))));
                    }
                    _ => self.read_variable(flow, word),
                }
                Some(1)
            }
        }
    }

    fn dot(&mut self, flow: &mut Flow) {
        let mut after = Flow { current: flow.current, ..Flow::start(flow.to) };
        self.fail_if(&mut after, tags::SKIP);
        self.bind_failures(flow);
        *flow = Flow { current: Current::Skip, ..after };
    }

    /// A phrase that ends in `.` gives skip, or none if what came before the `.` was skip already.
    fn statement(&mut self, flow: &mut Flow, nodes: &[Node]) {
        self.leave_variable(flow, Need::Object);
        self.join_failures(flow);
        if !flow.is_at_context() {
            // The phrase's failures read it too.
            self.store(flow);
        }
        let start = Flow::start(self.code.register());
        let mut inner = self.path(nodes, start, Need::Value);
        if flow.is_at_context() {
            flow.failures = inner.failures;
            return;
        }
        let (before, done) = (flow.tags(), self.code.label());
        self.fail_if(flow, tags::SKIP);
        if !inner.failures.is_empty() {
            self.code.jump(done);
            self.bind_failures(&mut inner);
            self.realise(flow);
            let none = self.code.constant(NONE);
            self.give_through_library(flow, none, tags::NONE);
            flow.current = Current::Value(before | flow.tags());
        }
        self.code.bind(done);
    }

    /// The context receives what is not a written word, which is mostly its own answer.
    fn start_from(&mut self, flow: &mut Flow, argument: &Node) {
        let mut inner = self.argument_for_context(flow, argument);
        flow.failures.append(&mut inner.failures);
        if matches!(inner.current, Current::Context | Current::Skip) {
            return;
        }
        let to = flow.to;
        self.code.copy(to, inner.to);
        let mut tags = inner.tags() - tags::SKIP;
        if inner.may_be(tags::RECORD) && argument.phrase().is_some() {
            self.when(to, Class::Word, |this| {
                let mut context = Flow::start(this.code.register());
                this.realise(&mut context);
                this.give_through_library(&mut context, to.into(), tags::RECORD);
                this.code.copy(to, context.to);
            });
            tags = tags | (tags::OBJECT - tags::SKIP);
        }
        if inner.may_be(tags::SKIP) {
            self.code.when(to, tags::SKIP, |code| code.load(to, SIGNAL));
            tags = tags | HERE;
        }
        flow.current = Current::Value(tags);
    }

    /// Evaluates an argument, and then leaves `flow` at the context. Both flows' failures mean none.
    pub(super) fn argument_for_context(&mut self, flow: &mut Flow, argument: &Node) -> Flow {
        if !self.shared.traits.is_inert(argument) {
            self.join_failures(flow);
        }
        let to = if matches!(flow.current, Current::Context) { flow.to } else { self.code.register() };
        let mut inner = self.evaluate(argument, to);
        let tags = inner.tags();
        self.fail_if_id(&mut inner, to, tags);
        self.expect_context(flow);
        inner
    }

    /// Lowers a word that answers the context or none, with a written tuple. Tells whether it has one.
    fn definition(&mut self, flow: &mut Flow, word: &Node, argument: &Node) -> bool {
        let Some(elements) = argument.tuple() else { return false };
        if let (true, [name, value]) = (word.is(Keyword::Var), elements)
            && let Some(place) = name.string().and_then(|name| self.own_place(name))
        {
            let mut value = self.argument_for_context(flow, value);
            // Skip would be left out of the tuple, which is then too short.
            self.fail_if(&mut value, tags::NONE_OR_SKIP);
            self.realise(&mut value);
            self.note_appended(value.to, value.tags());
            self.bind_variable(place, value.to);
            flow.failures.append(&mut value.failures);
        } else {
            self.ask(flow, word.word().unwrap_or_default());
            self.give(flow, Some(word), argument);
            self.expect_context(flow);
        }
        true
    }

    fn stop(&mut self, flow: &mut Flow) {
        match self.loops.last() {
            Some(&end) => self.code.jump(end),
            None => {
                self.code.call_native(flow.to, &STOP, &[]);
                self.code.give_back(flow.to);
            }
        }
        flow.current = Current::Value(TagSet::EMPTY);
    }

    fn empty_tuple(&mut self, flow: &mut Flow) {
        let items = self.code.builder.window(0);
        self.code.emit(Instruction::MakeList { to: flow.to, items });
        self.code.record(flow.to, Class::Tuple, &[flow.to.into()]);
        flow.current = Current::Value(tags::RECORD);
    }
}
