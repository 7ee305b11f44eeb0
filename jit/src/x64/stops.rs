//! Rare paths, kept after the function's own code, and the calls by which it stops for the runtime.
//!
//! A stop is a bare call of one shared stub. Its return address tells the runtime which stop it is.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use crate::allocate::Location;
use crate::ir::Condition;
use crate::runtime::Stop;

use super::{Emitter, emit, immediate, register};

pub enum Detour {
    Exit {
        label: DynamicLabel,
        site: usize,
    },
    /// A stop after which the code may go on.
    Pause {
        label: DynamicLabel,
        stop: Stop,
        resume: DynamicLabel,
    },

    /// Where a call returns to once its caller's code has been discarded.
    Abandon {
        returns_to: u32,
        site: usize,
    },
    WideDivision {
        label: DynamicLabel,
        divisor: u8,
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
    pub(super) fn exit_label(&mut self, site: usize) -> DynamicLabel {
        let label = self.assembler.new_dynamic_label();
        self.detours.push(Detour::Exit { label, site });
        label
    }

    pub(super) fn poll(&mut self, input: Location, site: usize) {
        let (label, done) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        let limit = self.target.limit_offset;
        match immediate(input) {
            // Against a register the comparison fuses with its jump. The context's address is not zero.
            Some(0) => emit!(self.assembler; cmp [BYTE r15 + self.target.open_offset], r15),
            Some(constant) => emit!(self.assembler; cmp QWORD [r15 + limit], constant),
            None => emit!(self.assembler; cmp [r15 + limit], Rq(register(input))),
        }
        emit!(self.assembler; jbe =>label);
        if immediate(input) != Some(0) && self.frame_bytes as usize > self.target.unchecked_frame_bytes {
            let floor = self.constant(self.target.stack_floor as u64);
            emit!(self.assembler; cmp rsp, [=>floor]; jb =>label);
        }
        emit!(self.assembler; =>done);
        self.detours.push(Detour::Pause { label, stop: Stop::Poll(site), resume: done });
    }

    pub(super) fn mend_unless(&mut self, condition: Condition, inputs: &[Location], site: usize) {
        let (label, resume) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        self.jump_if(!condition, inputs[0], inputs[1], label);
        emit!(self.assembler; =>resume);
        self.detours.push(Detour::Pause { label, stop: Stop::Mend(site), resume });
    }

    pub(super) fn note_return(&mut self, site: usize) {
        self.detours.push(Detour::Abandon { returns_to: self.offset(), site });
    }

    pub(super) fn stop(&mut self, stop: Stop) {
        let stub = self.constant(self.target.stop_stub as u64);
        emit!(self.assembler; call QWORD [=>stub]);
        self.stops.push((self.offset(), stop));
    }

    pub(super) fn emit_detours(&mut self) {
        for detour in std::mem::take(&mut self.detours) {
            match detour {
                Detour::Exit { label, site } => {
                    emit!(self.assembler; =>label);
                    self.stop(Stop::Exit(site));
                }
                Detour::Pause { label, stop, resume } => {
                    emit!(self.assembler; =>label);
                    self.stop(stop);
                    emit!(self.assembler; jmp =>resume);
                }
                Detour::Abandon { returns_to, site } => {
                    // The filler keeps this address apart from the return address of the stop before.
                    emit!(self.assembler; int3);
                    let abandon_at = self.offset();
                    self.stops.extend(
                        [returns_to, abandon_at].map(|offset| (offset, Stop::Call { site, abandon_at })),
                    );
                    self.stop(Stop::Abandoned(site));
                }
                Detour::WideDivision { label, divisor, done } => {
                    emit!(self.assembler; =>label);
                    self.divide_wide(divisor, done);
                }
                Detour::Unbox { label, register, pattern, done } => {
                    emit!(self.assembler; =>label);
                    self.unbox(register, pattern, done);
                }
            }
        }
    }
}
