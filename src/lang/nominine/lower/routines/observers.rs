//! Starting, refreshing and changing observers.

use crate::bytecode::Register;
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::arguments::GIVE;
use crate::lang::nominine::library::compiler::Routine;
use crate::lang::nominine::library::exits::RETURN;
use crate::lang::nominine::library::frames::CONTEXT;
use crate::lang::nominine::library::objects::{Exit, tags};
use crate::lang::nominine::library::observers::{BEGIN_REFRESH, FORMULA, LIST_FOLLOWERS, VALUE};
use crate::lang::nominine::library::parts::CALL_AGAIN;

/// Starts an observer, and then makes the call that has run into it.
pub fn start(code: &mut Emitter, [observer, call]: [Register; 2]) -> Register {
    code.result_of(Routine::Refresh, &[observer]);
    code.answer_of(&CALL_AGAIN, &[call])
}

pub fn refresh(code: &mut Emitter, [observer]: [Register; 1]) -> Register {
    let (caller, frame) = (code.save_chain(), code.answer_of(&BEGIN_REFRESH, &[observer]));
    let (formula, context, has_run) = (code.slot(observer, FORMULA), code.slot(frame, CONTEXT), code.label());
    code.set_chain(frame);
    // A formula is no call, so both exits go on to the code that has caused the refresh.
    let (framed, exit) = (code.guard_frame(caller), code.begin_catch(Exit::Return));
    let result = code.result_of(Routine::Run, &[formula, context]);
    code.jump(has_run);
    code.end_catch(&exit);
    code.set_chain(caller);
    let unreached = code.answer_of(&RETURN, &[exit.register]);
    code.give_back(unreached);
    code.end_frame(&framed);
    code.bind(has_run);
    code.set_chain(caller);
    let method = code.ask(observer, Keyword::Assign);
    code.answer_of(&GIVE, &[method, result, context])
}

/// Refreshes the followers of an observer, and gives the answer of the operation that has changed it.
pub fn change(code: &mut Emitter, [observer, answer]: [Register; 2]) -> Register {
    let followers = code.answer_of(&LIST_FOLLOWERS, &[observer]);
    code.for_each_in_list(followers, |code, _, follower, _| {
        _ = code.result_of(Routine::Refresh, &[follower])
    });
    answer
}

/// The `=` between observers.
pub fn take_value(code: &mut Emitter, [observer, new]: [Register; 2]) -> Register {
    let old = code.slot(observer, VALUE);
    code.set_slot(observer, VALUE, new);
    let verdict = code.send(old, Keyword::Equal, new);
    code.when(verdict, tags::NONE, |code| _ = code.result_of(Routine::Change, &[observer, new]));
    new
}
