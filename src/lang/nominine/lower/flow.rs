//! What is known about the current object at some point of a path.

use crate::bytecode::{Register, Target};
use crate::heap::TagSet;
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::library::compiler::Routine;
use crate::lang::nominine::library::copies::COPY;
use crate::lang::nominine::library::objects::{Class, NONE, SIGNAL, SKIP, tags};

use super::places::Variable;
use super::{Lowering, register};

/// Stands in a register for the running code's own context, which may not have been made.
pub const HERE: TagSet = tags::SIGNAL;

pub struct Flow {
    /// Holds the current object, unless `current` says what that is.
    pub to: Register,
    pub current: Current,
    /// The labels of jumps that mean "the current object is none". They are bound as late as can be, since
    /// most steps do nothing to none. That is how a comparison and its `then` become one jump.
    pub failures: Vec<Target>,
}

#[derive(Clone, Copy)]
pub enum Current {
    Context,
    Skip,
    /// It has one of these tags; with none, the code cannot be reached. A float has no other owner.
    Value(TagSet),
    /// As `Value`, except that a float is the number which that variable owns.
    Variable(Variable),
}

/// What is going to be done with the result of a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// It is only read, and at once, so a number may as well be a copy.
    Value,
    /// It is returned, which ends the ownership of the call's registers.
    Result,
    Object,
}

impl Flow {
    pub fn start(to: Register) -> Self {
        Self { to, current: Current::Context, failures: Vec::new() }
    }

    /// Apart from the failures.
    pub fn tags(&self) -> TagSet {
        match self.current {
            Current::Context => HERE,
            Current::Skip => tags::SKIP,
            Current::Value(tags) => tags,
            Current::Variable(_) => tags::OBJECT,
        }
    }

    pub fn may_be(&self, tags: TagSet) -> bool {
        !(self.tags() & tags).is_empty()
    }

    /// Whether the current object is the code's own context unless it is none.
    pub fn is_at_context(&self) -> bool {
        self.tags() - tags::NONE == HERE
    }
}

impl Lowering<'_, '_> {
    pub(super) fn failure(&mut self, flow: &mut Flow) -> Target {
        if flow.failures.is_empty() {
            flow.failures.push(self.code.label());
        }
        flow.failures[0]
    }

    /// Makes none of a current object with one of these tags.
    pub(super) fn fail_if(&mut self, flow: &mut Flow, unwanted: TagSet) {
        if flow.may_be(unwanted) {
            self.store(flow);
            let failure = self.failure(flow);
            self.code.jump_if(flow.to, unwanted, failure);
            if let Current::Value(tags) = &mut flow.current {
                *tags = *tags - unwanted;
            }
        }
    }

    /// Makes none of the current object if it receives an id. It must be one that no type accepts.
    pub(super) fn fail_if_id(&mut self, flow: &mut Flow, argument: Register, tags: TagSet) {
        if self.may_be_id(tags) {
            let failure = self.failure(flow);
            self.code.jump_if(argument, Class::Id, failure);
        }
    }

    pub(super) fn may_be_id(&self, tags: TagSet) -> bool {
        self.shared.traits.has_ids && !(tags & tags::RECORD).is_empty()
    }

    /// Leaves a flow that [is at the context](Flow::is_at_context) with nothing else on its main line.
    pub(super) fn expect_context(&mut self, flow: &mut Flow) {
        self.fail_if(flow, tags::NONE);
        flow.current = Current::Context;
    }

    /// Puts the current object in the flow's register.
    pub(super) fn store(&mut self, flow: &mut Flow) {
        match flow.current {
            Current::Context => self.code.load(flow.to, SIGNAL),
            Current::Skip => self.code.load(flow.to, SKIP),
            Current::Value(_) | Current::Variable(_) => return,
        }
        flow.current = Current::Value(flow.tags());
    }

    /// Brings the failures back to the main line, as a phrase has to run even after none.
    pub(super) fn join_failures(&mut self, flow: &mut Flow) {
        if flow.failures.is_empty() {
            return;
        }
        self.store(flow);
        let joined = self.code.label();
        self.code.jump(joined);
        self.bind_failures(flow);
        self.code.load(flow.to, NONE);
        self.code.bind(joined);
        if let Current::Value(tags) = &mut flow.current {
            *tags = *tags | tags::NONE;
        }
    }

    pub(super) fn bind_failures(&mut self, flow: &mut Flow) {
        flow.failures.drain(..).for_each(|failure| self.code.bind(failure));
    }

    pub(super) fn discard(&mut self, mut flow: Flow) {
        self.bind_failures(&mut flow);
    }

    /// Leaves the result of a path in its register.
    pub(super) fn finish_flow(&mut self, flow: &mut Flow, need: Need) {
        self.leave_variable(flow, need);
        self.store(flow);
        self.join_failures(flow);
    }

    /// Puts the current object in the flow's register in a form that other code can be given.
    pub(super) fn realise(&mut self, flow: &mut Flow) {
        self.leave_variable(flow, Need::Object);
        let to = flow.to;
        let load_context = |this: &mut Self| {
            this.make_context();
            this.code.copy(to, register::context());
        };
        match flow.current {
            Current::Context => load_context(self),
            _ if flow.may_be(HERE) => self.when(to, HERE, load_context),
            _ => return self.store(flow),
        }
        flow.current = Current::Value((flow.tags() - HERE) | tags::RECORD);
    }

    /// Replaces the current object with its copy.
    pub(super) fn copy_current(&mut self, flow: &mut Flow) {
        if !flow.may_be(tags::MUTABLE) {
            return;
        }
        self.when(flow.to, tags::MUTABLE | tags::UNBOUND, |this| {
            this.leave_variable(flow, Need::Value);
            let (to, has_records) = (flow.to, !this.shared.field_positions.is_empty());
            let copy = |code: &mut Emitter| match has_records {
                true => code.call_routine(to, Routine::Copy, &[to.into()]),
                false => code.call_native(to, &COPY, &[to.into()]),
            };
            this.code.either(
                to,
                Class::Number,
                |code| code.get_slot(to, to, 0),
                |code| code.when(to, tags::MUTABLE, copy),
            );
        });
        flow.current = Current::Value(flow.tags() | tags::FLOAT);
    }
}
