//! The start of a piece of code: where its values come from.

use hashbrown::HashMap;
use noon_jit::ir::{self, Operation, Type};

use crate::bytecode::{Register, RegisterSet};
use crate::heap::{Tag, TagSet};

use super::super::Compiler;
use super::super::entry::{Entry, Form, Way};
use super::super::unit::{Cause, Meaning};
use super::known::Known;
use super::memory::{Place, VOLATILE};
use super::{Activation, Going, PATIENCE_WITH_GUARDS, Path, Translation, Translator};

impl<'h> Translator<'h> {
    pub fn begin(compiler: &'h Compiler, entry: &'h Entry, adapter: usize) -> Self {
        let mut output = Translation::default();
        let block = output.function.new_block();
        output.function.order.push(block);
        let depth = output.function.add_parameter(block, Type::Int);
        let outermost = output.function.new_state(vec![depth], None);
        output.meanings.push((Meaning::Depth, None));
        let function = compiler.vm().lend(&entry.function);
        let registers = vec![Known::Absent; function.register_count];
        Self {
            compiler,
            vm: compiler.vm(),
            entry,
            adapter,
            output,
            depth,
            activation: Activation::new(compiler, function, entry.extent.clone(), outermost, Vec::new()),
            position: 0,
            origin: 0,
            path: Path { block, registers, refinements: Vec::new(), globals: Vec::new() },
            state: None,
            misses: None,
            loop_depth: 0,
            inlined_instructions: 0,
            assumptions: HashMap::new(),
            stored_globals: Vec::new(),
            contents: HashMap::new(),
            constants: HashMap::new(),
        }
    }

    pub fn enter(&mut self) -> Going {
        self.move_to(self.activation.extent.start);
        match &self.entry.way {
            Way::Direct(forms) => self.take_arguments(forms),
            Way::Called | Way::Loop(_) => self.take_frame(),
        }
        if self.entry.loop_end().is_none() {
            let parameters = &self.path.registers[1..=self.activation.function.parameter_count];
            let tags = parameters
                .iter()
                .map(|&value| if value == Known::Absent { TagSet::ANY } else { value.tags() });
            self.output.parameters = tags.collect();
        }
        Some(())
    }

    fn take_arguments(&mut self, forms: &[Option<Form>]) {
        for (index, form) in forms.iter().enumerate() {
            self.path.registers[index] =
                form.map_or(Known::Absent, |form| self.parameter(self.path.block, form, TagSet::ANY));
        }
        let state = self.state();
        self.emit_stop(Operation::Poll, Type::Nothing, &[self.depth], state, Cause::Routine);
        self.count_call();
    }

    /// Loads the live registers that the code uses, on the bet that they have the tags that they had before.
    fn take_frame(&mut self) {
        let frame = self.output.function.add_parameter(self.path.block, Type::Int);
        let untouched = self.state_at(self.position);
        let (used, live) = (self.used_registers(), self.activation.live_at(self.position).clone());
        let left_in_frame = self.output.left_in_frame.insert(live.clone());
        used.iter().for_each(|register| left_in_frame.remove(register));
        for register in live.iter().filter(|&register| used.contains(register)) {
            let seen = self.entry.tags.borrow()[register.index()];
            let is_betting = self.entry.compilations.get() < PATIENCE_WITH_GUARDS
                && (seen.single().is_some() || seen == TagSet::NUMBER);
            let place = Place::at(frame, register.byte_offset(), VOLATILE);
            let tags = if is_betting { seen } else { TagSet::ANY };
            let anchor = is_betting.then(|| self.guard_entry_tags(place, tags, untouched));
            self.path.registers[register.index()] = self.load_value(place, tags, anchor);
        }
    }

    fn guard_entry_tags(&mut self, place: Place, tags: TagSet, state: ir::StateId) -> ir::Value {
        let tag = self.load_tag(place);
        let payload = self.tag(Tag::Null);
        let check = self.has_tag(Known::Tagged { tag, payload, tags: TagSet::ANY }, tags);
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
