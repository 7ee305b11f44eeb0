//! The start of a piece of code: where its values come from.

use noon_jit::ir::{FrameStateId, NodeId, Operation, Type};

use crate::bytecode::{Register, RegisterSet};
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::entry::EntryKind;
use crate::tier::compiler::representation::Representation;
use crate::tier::compiler::unit::Cause;

use super::super::regions::{Place, VOLATILE};
use super::super::value::AbstractValue;
use super::{Reachable, Translator};

impl<'h> Translator<'h> {
    /// For a profiler, counts a call of the function at hand that the interpreter does not see.
    pub(super) fn count_call(&mut self) {
        if self.compiler.options.counts_calls {
            self.ir.add_to_counter(self.activation.function.new_call_counter(), 1);
        }
    }

    pub fn enter(&mut self) -> Reachable {
        self.move_to(self.activation.extent.start);
        match &self.entry.kind {
            EntryKind::Direct(representations) => self.take_arguments(representations),
            EntryKind::Called | EntryKind::Loop(_) => self.take_frame(),
        }
        if self.entry.loop_end().is_none() {
            let parameters = &self.frame.registers[1..=self.activation.function.parameter_count];
            let tags = parameters
                .iter()
                .map(|&value| if value == AbstractValue::Absent { TagSet::ANY } else { value.tags() });
            self.report.parameters = tags.collect();
        }
        Some(())
    }

    fn take_arguments(&mut self, representations: &[Option<Representation>]) {
        for (index, representation) in representations.iter().enumerate() {
            self.frame.registers[index] = representation.map_or(AbstractValue::Absent, |representation| {
                self.ir.parameter(self.ir.block, representation, TagSet::ANY)
            });
        }
        let state = self.state();
        self.emit_with_state(Operation::StackCheck, Type::Nothing, &[self.depth], state, Cause::Routine);
        self.count_call();
    }

    /// Loads the live registers that the code uses, on the bet that they have the tags that they had before.
    fn take_frame(&mut self) {
        let frame = self.ir.graph.add_parameter(self.ir.block, Type::Int);
        let untouched = self.state_at(self.position);
        let (used, live) = (self.used_registers(), self.activation.live_at(self.position).clone());
        let left_in_frame = self.references.left_in_frame.insert(live.clone());
        used.iter().for_each(|register| left_in_frame.remove(register));
        for register in live.iter().filter(|&register| used.contains(register)) {
            let feedback = self.entry.tags.borrow()[register.index()];
            let is_betting = self.speculation.allows_guards()
                && (feedback.single().is_some() || feedback == TagSet::NUMBER);
            let place = Place::at(frame, register.byte_offset(), VOLATILE);
            let tags = if is_betting { feedback } else { TagSet::ANY };
            let anchor = is_betting.then(|| self.guard_entry_tags(place, tags, untouched));
            self.frame.registers[register.index()] = self.ir.load_value(place, tags, anchor);
        }
    }

    fn guard_entry_tags(&mut self, place: Place, tags: TagSet, state: FrameStateId) -> NodeId {
        let tag = self.ir.load_tag(place);
        let payload = self.ir.tag(Tag::Null);
        let check = self.ir.has_tag(AbstractValue::Tagged { tag, payload, tags: TagSet::ANY }, tags);
        self.guard(check, state, Cause::EntryTags)
    }

    fn used_registers(&self) -> RegisterSet {
        let function = self.activation.function;
        let mut used = RegisterSet::new(function.register_count);
        for slot in &function.code[self.activation.extent.clone()] {
            slot.instruction.for_each_read(|register: Register| used.insert(register));
            slot.instruction.for_each_write(|register| used.insert(register));
        }
        used
    }
}
