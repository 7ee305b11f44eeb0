//! `then`, `else` and `loop` with written lists, `return` and `yield`.

use crate::bytecode::Register;
use crate::heap::TagSet;
use crate::lang::nominine::emitter::Emits;
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::numbers::{Method, SecondOperand};
use crate::lang::nominine::library::objects::{Class, SIGNAL, tags};
use crate::lang::nominine::library::runs::Status;
use crate::lang::nominine::syntax::Node;

use super::flow::{Current, Flow, HERE, Need};
use super::survey::Traits;
use super::{CodeKind, Lowering, register};

/// How many `else`s to look past for what becomes of a result.
const MOST_ALTERNATIVES: usize = 16;

impl Need {
    /// What the rest of a path does with the current object, given what is done with its own result.
    pub(super) fn before(mut rest: &[Node], last: Self, traits: Traits) -> Self {
        for _ in 0..MOST_ALTERNATIVES {
            let [first, others @ ..] = rest else { return last };
            let only_reads = |method: Method| {
                let is_immediate =
                    others.first().is_some_and(|next| next.is_argument() && traits.is_inert(next));
                !method.changes_receiver() && (method.operand == SecondOperand::Absent || is_immediate)
            };
            match (first.keyword(), others.first().and_then(Node::list)) {
                (Some(Keyword::Else), Some(_)) => rest = &others[1..],
                (Some(Keyword::Dot | Keyword::Then), _) => return Self::Value,
                (keyword, _) if keyword.and_then(Method::of).is_some_and(only_reads) => return Self::Value,
                _ => break,
            }
        }
        Self::Object
    }
}

impl Lowering<'_, '_> {
    pub(super) fn conditional(&mut self, flow: &mut Flow, keyword: Keyword, list: &[Node], need: Need) {
        // Skip answers none to the word, and none then answers none to the list.
        if keyword == Keyword::Then {
            self.leave_variable(flow, Need::Value);
            self.fail_if(flow, tags::NONE_OR_SKIP);
            let mut inner = self.path(list, Flow::start(flow.to), need);
            flow.failures.append(&mut inner.failures);
            flow.current = inner.current;
            return;
        }
        self.leave_variable(flow, need);
        self.fail_if(flow, tags::NONE);
        if flow.failures.is_empty() {
            return self.fail_if(flow, tags::SKIP);
        }
        let mut alternative = Flow { failures: std::mem::take(&mut flow.failures), ..Flow::start(flow.to) };
        self.fail_if(flow, tags::SKIP);
        self.store(flow);
        let done = self.code.label();
        self.code.jump(done);
        self.bind_failures(&mut alternative);
        let mut alternative = self.path(list, alternative, need);
        self.leave_variable(&mut alternative, need);
        self.store(&mut alternative);
        self.code.bind(done);
        flow.failures.append(&mut alternative.failures);
        flow.current = Current::Value(flow.tags() | alternative.tags());
    }

    /// `loop` with the written list `node`.
    pub(super) fn repetition(&mut self, flow: &mut Flow, body: &[Node], node: &Node) {
        let done = self.code.label();
        let is_certain = flow.is_at_context();
        if is_certain {
            self.expect_context(flow);
        } else {
            self.unless_context(flow, |this, flow| {
                this.ask(flow, Keyword::Loop.spelling().as_bytes());
                this.unless(flow.to, Class::PendingLoop, |this| {
                    this.give(flow, None, node);
                    this.code.jump(done);
                });
            });
        }
        let caller = self.shared.traits.needs_frame(body).then(|| self.code.save_chain());
        self.repeat_until_stop(|this, end| {
            caller.inspect(|&caller| this.code.push_frame(caller, register::context()));
            this.loops.push(end);
            let result = this.path(body, Flow::start(flow.to), Need::Value);
            this.discard(result);
            this.loops.pop();
        });
        caller.inspect(|&caller| self.code.set_chain(caller));
        if !is_certain {
            self.code.load(flow.to, SIGNAL);
            flow.current = Current::Value(tags::OBJECT | HERE);
        }
        self.code.bind(done);
    }

    /// Emits `otherwise` for a current object that is not the code's own context.
    fn unless_context(&mut self, flow: &mut Flow, otherwise: impl FnOnce(&mut Self, &mut Flow)) {
        self.leave_variable(flow, Need::Object);
        self.store(flow);
        self.unless(flow.to, HERE, |this| {
            flow.current = Current::Value(flow.tags() - HERE);
            otherwise(this, flow);
        });
    }

    /// The context receives `return` or `yield`, and an argument.
    pub(super) fn leave(&mut self, flow: &mut Flow, keyword: Keyword, argument: &Node) {
        if !self.shared.traits.is_inert(argument) {
            self.join_failures(flow);
        }
        let to = self.code.register();
        let tags = self.argument(argument, to);
        self.expect_context(flow);
        self.fail_if_id(flow, to, tags);
        let mut leave = |this: &mut Self| match this.role {
            _ if keyword == Keyword::Yield => this.suspend(flow, to),
            CodeKind::Generator { end, .. } => this.code.jump(end),
            _ => this.give_back(to),
        };
        if (tags & tags::SKIP).is_empty() {
            leave(self);
            flow.current = Current::Value(TagSet::EMPTY);
        } else {
            // Skip is no argument, so the method stays pending.
            self.unless(to, tags::SKIP, leave);
            self.ask(flow, keyword.spelling().as_bytes());
        }
    }

    /// For a `yield` whose receiver is only known when it runs.
    pub(super) fn suspend_if_pending(&mut self, flow: &mut Flow, argument: Register) {
        if self.role.can_leave_by(Keyword::Yield) {
            self.when(flow.to, Class::PendingYield, |this| {
                this.unless(argument, tags::SKIP, |this| this.suspend(flow, argument));
            });
        }
    }

    /// Suspends the generator's run, which later goes on from none.
    fn suspend(&mut self, flow: &mut Flow, answer: Register) {
        let CodeKind::Generator { coroutine, run, .. } = &mut self.role else { return };
        let code = &mut self.code;
        code.share(answer);
        code.answer_next(*run, answer, Status::Suspended);
        coroutine.suspend(&mut code.builder, answer, code.span);
        let failure = self.failure(flow);
        self.code.jump(failure);
    }
}

impl CodeKind {
    /// Whether `return` or `yield` concerns the very function that is being lowered.
    pub(super) fn can_leave_by(&self, keyword: Keyword) -> bool {
        match self {
            Self::Generator { .. } => true,
            Self::Program | Self::Function => keyword == Keyword::Return,
            Self::Step => false,
        }
    }
}
