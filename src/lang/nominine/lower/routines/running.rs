//! Running computed lists, modules and generators.

use crate::bytecode::{Operator, Register};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::library::arguments::GIVE;
use crate::lang::nominine::library::compiler::Routine;
use crate::lang::nominine::library::contexts::{END_MODULE, slot};
use crate::lang::nominine::library::copies::COPY;
use crate::lang::nominine::library::exits::REFUSE_STOP;
use crate::lang::nominine::library::objects::{Class, Exit, NONE, capture, tags};
use crate::lang::nominine::library::runs::{
    CALLS, CHAIN, CONTEXT, REFUSE_NEXT, REGISTERS, STATUS, SUSPEND, Status, TAKE_CALL,
};
use crate::lang::nominine::library::steps::STEP;
use crate::lang::nominine::lower::bodies::accept_or_refuse;

/// Runs a list or generator in a context.
pub fn run(code: &mut Emitter, [body, context]: [Register; 2]) -> Register {
    let current = code.register();
    let step = |code: &mut Emitter, element: Register| {
        code.call_native(current, &STEP, &[context.into(), current.into(), element.into()]);
    };
    code.copy(current, context);
    let run_list = |code: &mut Emitter| {
        code.for_each_in_list(body, |code, _, element, done| {
            code.jump_if(element, tags::NONE, done);
            step(code, element);
        });
    };
    code.either(body, tags::LIST, run_list, |code| code.traverse(body, step));
    current
}

/// Runs a list or generator in a context until it stops.
pub fn repeat(code: &mut Emitter, [body, context]: [Register; 2]) -> Register {
    let caller = code.save_chain();
    code.repeat_until_stop(|code, _| {
        code.push_frame(caller, context);
        run(code, [body, context]);
    });
    code.set_chain(caller);
    context
}

/// Runs the elements of a phrase that has no code, and gives the current object a copy of the result.
pub fn phrase(code: &mut Emitter, [elements, context, current]: [Register; 3]) -> Register {
    let result = run(code, [elements, context]);
    let copy = code.answer_of(&COPY, &[result]);
    code.answer_of(&GIVE, &[current, copy, context])
}

/// The code of every function whose body was computed.
pub fn function(code: &mut Emitter, [this, that]: [Register; 2]) -> Register {
    accept_or_refuse(code);
    let (context, body, none) = (code.register(), code.register(), code.constant(NONE));
    code.record(context, Class::Context, &[Register::CLOSURE.into(), this.into(), that.into(), none]);
    code.get_capture(body, Register::CLOSURE, capture::BODY);
    let frame = code.begin_frame(context);
    let catch = code.begin_catch(Exit::Return);
    let result = run(code, [body, context]);
    code.copy(catch.register, result);
    code.end_catch(&catch);
    code.set_chain(frame.caller);
    code.give_back(catch.register);
    code.end_frame(&frame);
    that
}

/// The code of every generator whose body was computed.
pub fn generator(code: &mut Emitter, [_, _, context, own_run, _]: [Register; 5]) -> Register {
    let body = code.register();
    code.get_capture(body, Register::CLOSURE, capture::BODY);
    let (stop, exit) = (code.begin_catch(Exit::Stop), code.begin_catch(Exit::Return));
    run(code, [body, context]);
    code.end_catch(&exit);
    code.end_run(own_run);
    code.end_catch(&stop);
    code.answer_of(&REFUSE_STOP, &[stop.register])
}

/// Calls a module's closure, with no caller on the chain.
pub fn module(code: &mut Emitter, [closure]: [Register; 1]) -> Register {
    let (chain, none) = (code.save_chain(), code.none());
    code.set_chain(none);
    let stop = code.begin_catch(Exit::Stop);
    let result = code.result_of_call(&[closure, none, none]);
    code.set_chain(chain);
    let result = code.answer_of(&END_MODULE, &[result, closure]);
    code.give_back(result);
    code.end_catch(&stop);
    code.answer_of(&REFUSE_STOP, &[stop.register])
}

/// The `next` of a generator's run.
pub fn resume(code: &mut Emitter, [run]: [Register; 1]) -> Register {
    let (status, answer) = (code.slot(run, STATUS), code.register());
    let [has_ended, is_executing] = [Status::Ended, Status::Executing].map(|refusal| {
        let (label, refusal) = (code.label(), code.constant(refusal.value()));
        code.builder.jump_if_binary(Operator::Equal, true, (status, refusal), label, code.span);
        label
    });
    code.load(status, Status::Executing.value());
    code.set_slot(run, STATUS, status);
    let (resumers_chain, own_chain, calls) =
        (code.save_chain(), code.slot(run, CHAIN), code.slot(run, CALLS));
    code.set_chain(own_chain);
    let continue_calls = |code: &mut Emitter| code.call_routine(answer, Routine::Continue, &[run.into()]);
    code.either(calls, tags::LIST, continue_calls, |code| call_generator(code, answer, run));
    let own_chain = code.save_chain();
    code.set_slot(run, CHAIN, own_chain);
    code.set_chain(resumers_chain);
    code.give_back(answer);
    code.bind(is_executing);
    code.call_native(answer, &REFUSE_NEXT, &[]);
    code.bind(has_ended);
    code.load(answer, NONE);
    answer
}

fn call_generator(code: &mut Emitter, answer: Register, run: Register) {
    until_yield(code, answer, run, |code| {
        let window = code.builder.window(6);
        let context = window.at(3);
        code.get_slot(context, run, CONTEXT);
        for slot in [slot::CLOSURE, slot::THIS, slot::THAT] {
            code.get_slot(window.at(slot), context, slot);
        }
        code.copy(window.at(4), run);
        code.get_slot(window.at(5), run, REGISTERS);
        code.builder.call(answer, window, code.span);
    });
}

/// Resumes the suspended calls of a run, each with what has come of the one inside it. The last is the generator's.
pub fn continue_calls(code: &mut Emitter, [run]: [Register; 1]) -> Register {
    let (outcome, exit_key) = (code.none(), code.none());
    until_yield(code, outcome, run, |code| {
        code.repeat(|code, done| {
            let (call, next) = (code.answer_of(&TAKE_CALL, &[run]), code.label());
            code.jump_if(call, tags::NONE, done);
            let catches = [Exit::Stop, Exit::Return].map(|exit| (exit, code.begin_catch(exit)));
            code.either(
                exit_key,
                tags::NONE,
                |code| code.call(outcome, &[call.into(), outcome.into()]),
                |code| code.call(outcome, &[call.into(), exit_key.into(), outcome.into()]),
            );
            code.load(exit_key, NONE);
            for (exit, catch) in catches.iter().rev() {
                code.jump(next);
                code.end_catch(catch);
                code.load(exit_key, exit.key());
                code.copy(outcome, catch.register);
            }
            code.bind(next);
        });
    });
    outcome
}

/// Emits code whose `answer` is instead what a `yield` throws, if one does.
fn until_yield(code: &mut Emitter, answer: Register, run: Register, body: impl FnOnce(&mut Emitter)) {
    let (catch, done) = (code.begin_catch(Exit::Yield), code.label());
    code.with_temporaries(body);
    code.jump(done);
    code.end_catch(&catch);
    code.call_native(answer, &SUSPEND, &[run.into(), catch.register.into()]);
    code.bind(done);
}
