//! Entering and returning from functions: the entry's own, those that are inlined, and those called directly.

use std::rc::Rc;

use noon_jit::ir::{CallTarget, NodeId, Operation, Region, Type};

use crate::bytecode::Register;
use crate::tier::compiler::entry::Entry;
use crate::tier::compiler::representation::Representation;
use crate::tier::compiler::unit::Cause;
use crate::vm::Function;

use super::super::regions::word;
use super::super::value::AbstractValue;
use super::{Activation, Sequence};
use super::{Reachable, Translator};

impl<'h> Translator<'h> {
    /// The raised call depth of a function that the instruction calls.
    pub fn depth_of_callee(&mut self) -> NodeId {
        self.ir.with_constant(Operation::Add, self.depth, 1 + self.activation.callers.len() as i64)
    }

    /// The functions that a callee would be inlined into, outermost first.
    pub fn functions(&self) -> Vec<&'h Function> {
        self.activation.callers.iter().map(|site| site.function).chain([self.function()]).collect()
    }

    /// What keeps loads below the check that the closure at hand is one of its function.
    pub fn closure_anchor(&self) -> Option<NodeId> {
        self.activation.closure_anchor
    }

    /// Translates a callee in place of the call at hand, whose result goes to `to`. `values` are its closure
    /// and parameters. `deliver` continues each path that returns, in the caller's frame.
    pub fn inline(
        &mut self,
        (callee, closure_anchor): (&'h Function, Option<NodeId>),
        mut values: Vec<AbstractValue<'h>>,
        to: Register,
        sequence: Sequence<'h>,
        mut deliver: impl FnMut(&mut Self, AbstractValue<'h>) -> Reachable,
    ) -> Reachable {
        let (position, state) = (self.position, self.state);
        let callers = self.activation.callers.iter().copied().chain([self.site()]).collect();
        let during = self.state_during_call(to);
        let inner =
            Activation { closure_anchor, ..Activation::new(callee, 0..callee.code.len(), during, callers) };
        let outer = std::mem::replace(&mut self.activation, inner);
        values.resize(callee.register_count, AbstractValue::Absent);
        let registers = std::mem::replace(&mut self.frame.registers, values);
        self.count_call();
        sequence(self, 0..callee.code.len(), Some(()));

        for (path, results) in std::mem::replace(&mut self.activation, outer).returns {
            self.resume(path);
            self.frame.registers.clone_from(&registers);
            self.move_to(position);
            deliver(self, results);
        }
        self.move_to(position);
        self.state = state;
        None
    }

    /// The entry through which to call a function with arguments of these representations, and how to call it.
    pub fn direct_entry(
        &self,
        function: &Function,
        representations: Vec<Option<Representation>>,
    ) -> (Rc<Entry>, CallTarget) {
        let record = self.compiler.record(function);
        // The caller is hot, so the callee waits only for feedback.
        let patience = if record.called.address.get() != 0 { 1 } else { 1 + self.compiler.hot() / 16 };
        let entry = record.version(function, representations, self.compiler.adapter(), patience);
        let is_recursive = std::ptr::eq(&*entry, self.entry);
        let target = if is_recursive {
            CallTarget::Recursive
        } else {
            CallTarget::Indirect(Rc::as_ptr(&entry) as usize)
        };
        (entry, target)
    }

    /// How to call through the entry at this address.
    pub fn dynamic_target(&mut self, entry: NodeId) -> CallTarget {
        let address = self.compiler.dynamic_callee.as_ptr() as usize;
        let holder = self.ir.int(address as i64);
        self.ir.store(word(0, Region::VOLATILE), entry, holder);
        CallTarget::Dynamic(address)
    }

    pub fn give_back(&mut self, results: AbstractValue<'h>) -> Reachable {
        if self.activation.callers.is_empty() {
            if self.compiler.options.is_sampled {
                // A sample of this call needs its stack, which is taken at the next safepoint.
                let (poll, state) = (Operation::Poll { is_removable: false }, self.state());
                self.emit_with_state(poll, Type::Nothing, &[], state, Cause::Routine);
            }
            let (tag, payload) = self.ir.parts(results);
            self.ir.emit(Operation::Return, Type::Nothing, &[tag, payload]);
        } else {
            self.activation.returns.push((self.path(), results));
        }
        None
    }
}
