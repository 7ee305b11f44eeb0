//! The instructions that keep the chain of frames, and that tell a generator's run what `next` answers.

use crate::bytecode::{Instruction, Register};
use crate::lang::nominine::emitter::{Catch, Emits, Emitter};
use crate::lang::nominine::library::exits::PASS_STOP;
use crate::lang::nominine::library::frames::chain;
use crate::lang::nominine::library::objects::{Class, Exit, NONE};
use crate::lang::nominine::library::runs::{LAST_ANSWER, STATUS, Status};

/// The code during which a frame is on the chain. Whatever returns from it must put the caller back.
pub struct FramedCode {
    pub caller: Register,
    stop: Catch,
}

impl Emitter<'_> {
    /// Gives a new register that holds the innermost frame.
    pub(super) fn save_chain(&mut self) -> Register {
        let to = self.register();
        self.emit(Instruction::PeekGlobal { to, global: chain(self.vm) });
        to
    }

    pub(super) fn set_chain(&mut self, from: Register) {
        self.emit(Instruction::SetGlobal { from, global: chain(self.vm) });
    }

    pub(super) fn push_frame(&mut self, caller: Register, context: Register) {
        self.with_temporaries(|code| {
            let (frame, none) = (code.register(), code.constant(NONE));
            code.record(frame, Class::Frame, &[caller.into(), context.into(), none, none]);
            code.set_chain(frame);
        });
    }

    pub(super) fn begin_frame(&mut self, context: Register) -> FramedCode {
        let caller = self.save_chain();
        self.push_frame(caller, context);
        self.guard_frame(caller)
    }

    /// As `begin_frame`, for one that is on the chain already.
    pub(super) fn guard_frame(&mut self, caller: Register) -> FramedCode {
        FramedCode { caller, stop: self.begin_catch(Exit::Stop) }
    }

    /// Takes the frame off the chain when a `stop` passes through. The code before must not fall through.
    pub(super) fn end_frame(&mut self, FramedCode { caller, stop }: &FramedCode) {
        self.end_catch(stop);
        self.set_chain(*caller);
        self.call_native(stop.register, &PASS_STOP, &[stop.register.into()]);
        self.give_back(stop.register);
    }

    pub(super) fn answer_next(&mut self, run: Register, answer: Register, status: Status) {
        let spare = self.register();
        self.set_slot(run, LAST_ANSWER, answer);
        self.load(spare, status.value());
        self.set_slot(run, STATUS, spare);
    }

    pub(super) fn end_run(&mut self, run: Register) {
        let none = self.register();
        self.load(none, NONE);
        self.answer_next(run, none, Status::Ended);
        self.give_back(none);
    }
}
