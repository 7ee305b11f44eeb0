//! Calls from compiled code to the runtime's helpers.

use std::cell::Cell;
use std::rc::Rc;

use noon_jit::ir::{CallTarget, FrameStateId, NodeId, Operation, Regions, Type};

use crate::heap::{Tag, TagSet, Value};
use crate::tier::compiler::helpers::{CallSite, Helper};
use crate::tier::compiler::unit::Cause;

use super::super::regions::{self, Place, VOLATILE};
use super::super::value::AbstractValue;
use super::{Reachable, Translator};

impl<'h> Translator<'h> {
    /// Stores values at a new call site, and gives its address. What is known now is stored now.
    pub fn pass_values(&mut self, values: &[AbstractValue<'h>]) -> NodeId {
        let (call_site, description) = self.call_site(values.len());
        let base = self.ir.int(description.values.as_ptr() as i64);
        for (index, (&value, cell)) in values.iter().zip(&description.values).enumerate() {
            let value = self.refined(value);
            if let Some(constant) = value.as_constant().filter(|constant| !constant.can_move()) {
                // SAFETY: what cannot move lives as long as the machine, or is a scalar.
                cell.set(unsafe { crate::heap::Value::from_parts(constant.tag(), constant.bits()) });
            } else {
                self.ir.store_value(Place::at(base, 16 * index, VOLATILE), value, true);
            }
        }
        call_site
    }

    /// The address of a new description of this instruction for helpers, with room for `values`.
    pub fn call_site(&mut self, values: usize) -> (NodeId, Rc<CallSite>) {
        // SAFETY: the unit owns the call site, and the compiler and all functions outlive the unit.
        let (compiler, site) = unsafe { (&*std::ptr::from_ref(self.compiler), self.site().detached()) };
        let call_site =
            Rc::new(CallSite { compiler, site, values: vec![Cell::new(Value::NULL); values].into() });
        self.references.possessions.push(call_site.clone());
        (self.ir.int(Rc::as_ptr(&call_site) as i64), call_site)
    }

    /// Calls a function that gives a value.
    pub fn call_for_value(
        &mut self,
        target: CallTarget,
        writes: Regions,
        arguments: &[NodeId],
        state: Option<FrameStateId>,
    ) -> AbstractValue<'h> {
        let operation = Operation::Call { target, writes };
        let tag = match state {
            Some(state) => self.emit_with_state(operation, Type::Int, arguments, state, Cause::Routine),
            None => self.ir.emit(operation, Type::Int, arguments),
        };
        let payload = self.ir.emit(Operation::SecondResult, Type::Payload, &[]);
        self.ir.graph[payload].tag = Some(tag);
        self.frame.globals.retain(|&(global, _)| !writes.has(regions::global_region(global).payload));
        AbstractValue::Tagged { tag, payload, tags: TagSet::ANY }
    }

    /// Calls a helper with up to three values, and deoptimises if it fails.
    pub fn helper(
        &mut self,
        helper: Helper,
        writes: Regions,
        values: &[AbstractValue<'h>],
    ) -> Reachable<AbstractValue<'h>> {
        let (call_site, _) = self.call_site(0);
        self.helper_at(call_site, helper, writes, values)
    }

    pub fn helper_at(
        &mut self,
        call_site: NodeId,
        helper: Helper,
        writes: Regions,
        values: &[AbstractValue<'h>],
    ) -> Reachable<AbstractValue<'h>> {
        let mut arguments = vec![call_site, self.ir.int(0)];
        for (index, &value) in (0..).zip(values) {
            let (tag, payload) = self.ir.words(value);
            let shifted = if index == 0 {
                tag
            } else {
                self.ir.emit(Operation::ShiftLeft(8 * index), Type::Int, &[tag])
            };
            arguments[1] = self.ir.emit(Operation::Or, Type::Int, &[arguments[1], shifted]);
            arguments.push(payload);
        }
        let result = self.call_for_value(CallTarget::Native(helper as usize), writes, &arguments, None);
        let succeeded = self.ir.has_tag(result, TagSet::of(Tag::Failed)).being(false);
        let state = self.state();
        self.guard(succeeded, state, Cause::Routine);
        Some(result)
    }
}
