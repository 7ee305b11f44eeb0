//! Rare paths, kept after the function's own code, and the calls by which it reaches the runtime.
//!
//! A safepoint is a bare call of one shared stub. Its return address tells the runtime which safepoint it is.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use crate::ir::{Condition, Operation};
use crate::register::ValueLocation;
use crate::stack_map::Safepoint;

use super::{Emitter, emit, immediate, register};

pub enum OutOfLine {
    Deopt {
        label: DynamicLabel,
        stack_map: usize,
    },
    /// A safepoint after which the code may go on.
    Resumable {
        label: DynamicLabel,
        safepoint: Safepoint,
        resume: DynamicLabel,
    },

    /// Where a call returns to once its caller's code has been discarded.
    LazyDeopt {
        returns_to: u32,
        stack_map: usize,
    },
    WideDivision {
        label: DynamicLabel,
        divisor: u8,
        done: DynamicLabel,
    },
    Convert {
        label: DynamicLabel,
        operation: Operation,
        register: u8,
        done: DynamicLabel,
    },
    /// The slow path of a write barrier.
    Remember {
        label: DynamicLabel,
        holder: u8,
        index: Option<u8>,
        offset: i32,
        done: DynamicLabel,
    },
    Unbox {
        label: DynamicLabel,
        register: u8,
        pattern: u16,
        done: DynamicLabel,
    },
}

impl Emitter<'_> {
    pub(super) fn exit_label(&mut self, stack_map: usize) -> DynamicLabel {
        let label = self.assembler.new_dynamic_label();
        self.out_of_line.push(OutOfLine::Deopt { label, stack_map });
        label
    }

    pub(super) fn stack_check(&mut self, depth: ValueLocation, stack_map: usize) {
        let (label, resume) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        let limit = self.target.limit_offset;
        match immediate(depth) {
            Some(constant) => emit!(self.assembler; cmp QWORD [r15 + limit], constant),
            None => emit!(self.assembler; cmp [r15 + limit], Rq(register(depth))),
        }
        emit!(self.assembler; jbe =>label);
        if self.frame_bytes as usize > self.target.unchecked_frame_bytes {
            let floor = self.constant(self.target.stack_floor as u64);
            emit!(self.assembler; cmp rsp, [=>floor]; jb =>label);
        }
        emit!(self.assembler; =>resume);
        self.out_of_line.push(OutOfLine::Resumable { label, safepoint: Safepoint::Poll(stack_map), resume });
    }

    pub(super) fn poll(&mut self, stack_map: usize) {
        let (label, resume) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        self.jump_if_interrupted(label);
        emit!(self.assembler; =>resume);
        self.out_of_line.push(OutOfLine::Resumable { label, safepoint: Safepoint::Poll(stack_map), resume });
    }

    pub(super) fn jump_if_interrupted(&mut self, to: DynamicLabel) {
        // Against a register the comparison fuses with its jump. The context's address is not zero.
        emit!(self.assembler; cmp [BYTE r15 + self.target.poll_offset], r15; jbe =>to);
    }

    pub(super) fn assert(&mut self, condition: Condition, inputs: &[ValueLocation], origin: u32) {
        self.safepoint_unless(condition, inputs, Safepoint::Violation(origin));
    }

    pub(super) fn transition_unless(
        &mut self,
        condition: Condition,
        inputs: &[ValueLocation],
        stack_map: usize,
    ) {
        self.safepoint_unless(condition, inputs, Safepoint::Transition(stack_map));
    }

    fn safepoint_unless(&mut self, condition: Condition, inputs: &[ValueLocation], safepoint: Safepoint) {
        let (label, resume) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        self.jump_if(!condition, inputs[0], inputs[1], label);
        emit!(self.assembler; =>resume);
        self.out_of_line.push(OutOfLine::Resumable { label, safepoint, resume });
    }

    pub(super) fn note_return(&mut self, stack_map: usize) {
        self.out_of_line.push(OutOfLine::LazyDeopt { returns_to: self.offset(), stack_map });
    }

    pub(super) fn safepoint(&mut self, safepoint: Safepoint) {
        let stub = self.constant(self.target.safepoint_stub as u64);
        emit!(self.assembler; call QWORD [=>stub]);
        self.safepoints.push((self.offset(), safepoint));
    }

    pub(super) fn emit_out_of_line(&mut self) {
        for detour in std::mem::take(&mut self.out_of_line) {
            match detour {
                OutOfLine::Deopt { label, stack_map } => {
                    emit!(self.assembler; =>label);
                    self.safepoint(Safepoint::Deopt(stack_map));
                }
                OutOfLine::Resumable { label, safepoint, resume } => {
                    emit!(self.assembler; =>label);
                    self.safepoint(safepoint);
                    emit!(self.assembler; jmp =>resume);
                }
                OutOfLine::LazyDeopt { returns_to, stack_map } => {
                    // The filler keeps this address apart from the return address of the safepoint before.
                    emit!(self.assembler; int3);
                    let lazy_deopt_at = self.offset();
                    self.safepoints.extend(
                        [returns_to, lazy_deopt_at]
                            .map(|offset| (offset, Safepoint::Call { stack_map, lazy_deopt_at })),
                    );
                    self.safepoint(Safepoint::LazyDeopt(stack_map));
                }
                OutOfLine::WideDivision { label, divisor, done } => {
                    emit!(self.assembler; =>label);
                    self.divide_wide(divisor, done);
                }
                OutOfLine::Convert { label, operation, register, done } => {
                    emit!(self.assembler; =>label);
                    self.convert(operation, register);
                    emit!(self.assembler; jmp =>done);
                }
                OutOfLine::Remember { label, holder, index, offset, done } => {
                    emit!(self.assembler; =>label);
                    self.remember(holder, index, offset, done);
                }
                OutOfLine::Unbox { label, register, pattern, done } => {
                    emit!(self.assembler; =>label);
                    self.unbox(register, pattern, done);
                }
            }
        }
    }
}
