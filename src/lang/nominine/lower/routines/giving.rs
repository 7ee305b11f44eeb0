//! Arguments that take a script's code to accept or pass on.

use crate::bytecode::{Instruction, Register};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::arguments::{GIVE, PASS_ON, PUT_TEXT};
use crate::lang::nominine::library::frames::{CALLER, HANDLER};
use crate::lang::nominine::library::objects::{LayerKind, NONE, SIGNAL, tags};
use crate::lang::nominine::library::texts::TEXT;
use crate::lang::nominine::library::types::{ACCEPT, MAKE_FIELDS};

/// Gives an argument to the result of a call, such as the method that a newer one of the same name has hidden.
pub fn relay(code: &mut Emitter, [call @ .., argument, giver]: [Register; 6]) -> Register {
    let receiver = code.result_of_call(&call);
    code.answer_of(&GIVE, &[receiver, argument, giver])
}

/// Makes an instance of a user type, by a function that gives the signal if it refuses.
pub fn construct(code: &mut Emitter, [user_type, constructor, argument]: [Register; 3]) -> Register {
    let result = code.result_of_call(&[constructor, user_type, argument]);
    code.give_back_if(result, tags::SIGNAL, NONE);
    put_tag(code, result, user_type)
}

/// Makes an instance of a user type, by a native that sends something to its maker.
pub fn tag(code: &mut Emitter, [call @ .., otherwise]: [Register; 6]) -> Register {
    let ([_, user_type, _, argument, _], result) = (call, code.result_of_call(&call));
    code.when(result, tags::SIGNAL, |code| pass_on(code, otherwise, argument));
    put_tag(code, result, user_type)
}

fn put_tag(code: &mut Emitter, object: Register, user_type: Register) -> Register {
    let name = code.constant(NONE);
    code.put_layer(object, LayerKind::Tag, name, user_type);
    object
}

/// The text of an object's answer to `to-string`.
pub fn text(code: &mut Emitter, [object]: [Register; 1]) -> Register {
    let answer = code.ask(object, Keyword::ToString);
    code.answer_of(&TEXT, &[answer])
}

/// Makes an offer again, with a text in place of an object in the argument. If that has none, it goes on `otherwise`.
pub fn retry(code: &mut Emitter, [offer, otherwise, argument, object]: [Register; 4]) -> Register {
    let text = code.answer_of(&TEXT, &[object]);
    code.when(text, tags::NONE, |code| pass_on(code, otherwise, argument));
    let argument = code.answer_of(&PUT_TEXT, &[argument, object, text]);
    code.answer_of(&PASS_ON, &[offer, argument])
}

/// The verdict of the type `string`.
pub fn accept_text(code: &mut Emitter, [object]: [Register; 1]) -> Register {
    let text = code.answer_of(&TEXT, &[object]);
    code.give_back_if(text, tags::NONE, SIGNAL);
    text
}

/// The verdict of a `param` type on as many elements as it has fields.
pub fn accept_fields(code: &mut Emitter, [names, types, elements]: [Register; 3]) -> Register {
    code.for_each_in_list(types, |code, key, wanted, _| {
        let element = code.element(elements, key);
        let from = code.answer_of(&ACCEPT, &[wanted, element]);
        code.give_back_if(from, tags::SIGNAL, SIGNAL);
        code.emit(Instruction::SetIndex { grows: false, container: elements, key, from });
    });
    code.answer_of(&MAKE_FIELDS, &[names, elements])
}

/// The verdict of a type that `cat` has made.
pub fn accept_category(code: &mut Emitter, [category, object]: [Register; 2]) -> Register {
    let function = code.slot(category, 0);
    let result = code.result_of_call(&[function, category, object]);
    code.give_back_if(result, tags::NONE, SIGNAL);
    result
}

/// Offers an object to the handlers along the chain.
pub fn throw(code: &mut Emitter, [object]: [Register; 1]) -> Register {
    let (frame, none) = (code.save_chain(), code.none());
    code.repeat(|code, unhandled| {
        code.jump_if(frame, tags::NONE, unhandled);
        let handler = code.slot(frame, HANDLER);
        code.repeat(|code, exhausted| {
            code.jump_if(handler, tags::NONE, exhausted);
            let function = code.slot(handler, 0);
            let answer = code.result_of_call(&[function, none, object]);
            code.unless(answer, tags::SIGNAL, |code| code.give_back(answer));
            code.get_slot(handler, handler, 1);
        });
        code.get_slot(frame, frame, CALLER);
    });
    none
}

fn pass_on(code: &mut Emitter, otherwise: Register, argument: Register) {
    let answer = code.answer_of(&PASS_ON, &[otherwise, argument]);
    code.give_back(answer);
}
