//! Frame states, which let the interpreter take over, and the origins of nodes.

use noon_jit::ir::{FrameStateId, NodeId, Operation, Type};

use crate::bytecode::{Register, RegisterSet};
use crate::tier::compiler::unit::{Cause, FrameStateInfo, Origin, StateSlot};

use super::super::value::{AbstractValue, KnownConstant};
use super::Translator;

impl<'h> Translator<'h> {
    pub fn new_origin(&mut self, cause: Cause, state: Option<FrameStateId>) -> u32 {
        let callers = self.activation.callers.iter().filter(|_| self.compiler.options.is_sampled);
        self.references.origins.push(Origin {
            function: self.activation.function.downgrade(),
            position: self.position,
            callers: callers.map(|site| (site.function.downgrade(), site.position())).collect(),
            cause,
            info: state.map(|state| self.ir.graph[state].info),
            digest: state.map_or(0, |_| self.site().digest(self.observations())),
        });
        self.references.origins.len() as u32 - 1
    }

    /// A node at which the code can deoptimise.
    pub fn emit_with_state(
        &mut self,
        operation: Operation,
        result: Type,
        inputs: &[NodeId],
        state: FrameStateId,
        cause: Cause,
    ) -> NodeId {
        let (value, origin) = (self.ir.emit(operation, result, inputs), self.new_origin(cause, Some(state)));
        let node = &mut self.ir.graph[value];
        (node.state, node.origin) = (Some(state), origin);
        value
    }

    /// The state before the instruction.
    pub fn state(&mut self) -> FrameStateId {
        let state = self.state.unwrap_or_else(|| self.state_at(self.position));
        *self.state.insert(state)
    }

    /// The state of the path at hand, about to run the instruction at `position`.
    pub fn state_at(&mut self, position: usize) -> FrameStateId {
        self.frame_state(position, &self.activation.live_at(position).clone())
    }

    /// The state while the call at hand, whose result goes to `to`, is running.
    pub fn state_during_call(&mut self, to: Register) -> FrameStateId {
        let mut live = self.activation.live_at(self.position + 1).clone();
        live.remove(to);
        self.activation.function.liveness().add_for_handlers(self.position, &mut live);
        self.frame_state(self.position, &live)
    }

    /// The state once a call has given its results.
    pub fn state_after_call(&mut self, during: FrameStateId, results: AbstractValue<'h>) -> FrameStateId {
        let mut values = Vec::new();
        let saved = self.save(results, &mut values);
        self.new_state(FrameStateInfo::Results(saved), values, Some(during))
    }

    fn frame_state(&mut self, position: usize, live: &RegisterSet) -> FrameStateId {
        let mut values = Vec::new();
        let present = live
            .iter()
            .map(|register| (register, self.read(register)))
            .filter(|&(_, value)| value != AbstractValue::Absent)
            .collect::<Vec<_>>();
        let registers =
            present.into_iter().map(|(register, value)| (register, self.save(value, &mut values))).collect();
        let info =
            FrameStateInfo::Frame { function: self.activation.function.downgrade(), position, registers };
        self.new_state(info, values, Some(self.activation.outer_state))
    }

    fn save(&mut self, value: AbstractValue<'h>, values: &mut Vec<NodeId>) -> StateSlot {
        match value {
            AbstractValue::Constant(KnownConstant(constant)) => {
                return StateSlot::Constant(self.ir.keep_constant(constant));
            }
            AbstractValue::Typed(_, payload) | AbstractValue::Boxed(payload) => values.push(payload),
            AbstractValue::Number(number) => values.extend([number.tag, number.value]),
            AbstractValue::Tagged { tag, payload, .. } => values.extend([tag, payload]),
            AbstractValue::Absent => unreachable!("absent registers are left out"),
        }
        StateSlot::Held(value.representation())
    }

    pub(super) fn new_state(
        &mut self,
        info: FrameStateInfo,
        values: Vec<NodeId>,
        parent: Option<FrameStateId>,
    ) -> FrameStateId {
        self.references.infos.push(info);
        self.ir.graph.new_state(values, parent, self.references.infos.len() as u32 - 1)
    }
}
