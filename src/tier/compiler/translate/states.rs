//! Describes frames, so that the interpreter can take over.

use noon_jit::ir::{self, StateId};

use crate::bytecode::{Register, RegisterSet};

use super::super::unit::{Meaning, Saved};
use super::Translator;
use super::known::{Fixed, Known};

impl<'h> Translator<'h> {
    /// The state before the instruction.
    pub fn state(&mut self) -> StateId {
        let state = self.state.unwrap_or_else(|| self.state_at(self.position));
        *self.state.insert(state)
    }

    /// The state of the path at hand, about to run the instruction at `position`.
    pub fn state_at(&mut self, position: usize) -> StateId {
        self.frame_state(position, &self.activation.live_at(position).clone())
    }

    /// The state while the call at hand, whose result goes to `to`, is running.
    pub fn state_during_call(&mut self, to: Register) -> StateId {
        let mut live = self.activation.live_at(self.position + 1).clone();
        live.remove(to);
        self.activation.function.liveness().add_for_handlers(self.position, &mut live);
        self.frame_state(self.position, &live)
    }

    /// The state once a call has given its results.
    pub fn state_after_call(&mut self, during: StateId, results: Known<'h>) -> StateId {
        let mut values = Vec::new();
        let saved = self.save(results, &mut values);
        self.new_state(Meaning::Results(saved), values, Some(during))
    }

    fn frame_state(&mut self, position: usize, live: &RegisterSet) -> StateId {
        let mut values = Vec::new();
        let present = live
            .iter()
            .map(|register| (register, self.read(register)))
            .filter(|&(_, value)| value != Known::Absent)
            .collect::<Vec<_>>();
        let registers =
            present.into_iter().map(|(register, value)| (register, self.save(value, &mut values))).collect();
        let meaning = Meaning::Frame { function: self.activation.function.downgrade(), position, registers };
        self.new_state(meaning, values, Some(self.activation.outer_state))
    }

    fn save(&mut self, value: Known<'h>, values: &mut Vec<ir::Value>) -> Saved {
        match value {
            Known::Constant(Fixed(constant)) => return Saved::Constant(self.keep_constant(constant)),
            Known::Typed(_, payload) | Known::Number(payload) => values.push(payload),
            Known::Tagged { tag, payload, .. } => values.extend([tag, payload]),
            Known::Absent => unreachable!("absent registers are left out"),
        }
        Saved::Held(value.form())
    }

    fn new_state(&mut self, meaning: Meaning, values: Vec<ir::Value>, parent: Option<StateId>) -> StateId {
        self.output.meanings.push((meaning, parent));
        self.output.function.new_state(values, parent)
    }
}
