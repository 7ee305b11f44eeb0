//! `=` and `==`, member by member.

use crate::bytecode::Register;
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::arguments::GIVE;
use crate::lang::nominine::library::objects::{NONE, tags};
use crate::lang::nominine::library::words::{ASK, ASK_BENEATH};

/// The `=` of a record, a `has` layer or a context.
pub fn assign_members(code: &mut Emitter, parameters: [Register; 5]) -> Register {
    let [receiver, argument, ..] = parameters;
    let method = visit_members(code, Keyword::Assign, parameters, |_, _| {});
    code.answer_of(&GIVE, &[method, argument]);
    receiver
}

/// The `==` of a record, a `has` layer or a context.
pub fn compare_members(code: &mut Emitter, parameters: [Register; 5]) -> Register {
    let [_, argument, ..] = parameters;
    let method = visit_members(code, Keyword::Equal, parameters, |code, verdict| {
        code.give_back_if(verdict, tags::NONE, NONE)
    });
    code.unless(method, tags::NONE, |code| {
        let verdict = code.answer_of(&GIVE, &[method, argument]);
        code.give_back_if(verdict, tags::NONE, NONE);
    });
    argument
}

/// Sends each member the keyword and the argument's member of that name. Gives what is answered to the keyword
/// from beneath.
fn visit_members(
    code: &mut Emitter,
    keyword: Keyword,
    [receiver, argument, names, members, beneath]: [Register; 5],
    judge: fn(&mut Emitter, Register),
) -> Register {
    code.for_each_in_list(members, |code, position, member, _| {
        let name = code.element(names, position);
        let counterpart = code.answer_of(&ASK, &[argument, name]);
        let answer = code.send(member, keyword, counterpart);
        judge(code, answer);
    });
    let word = code.string(keyword.spelling());
    code.answer_of(&ASK_BENEATH, &[receiver, beneath, word])
}
