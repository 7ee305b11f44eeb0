//! What traverses a list or a generator.

use crate::bytecode::{Instruction, Register};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::compiler::Routine;
use crate::lang::nominine::library::objects::{Class, NONE, tags};
use crate::lang::nominine::library::observers::READ;
use crate::lang::nominine::library::sequences::APPEND;
use crate::lang::nominine::library::steps::MAKE_PHRASE;
use crate::lang::nominine::library::texts::{CONCATENATE, TEXT};

pub fn join(code: &mut Emitter, [sequence, separator]: [Register; 2]) -> Register {
    let (joined, gap) = (code.string(""), code.string(""));
    code.traverse(sequence, |code, element| {
        let text = code.answer_of(&TEXT, &[element]);
        code.give_back_if(text, tags::NONE, NONE);
        code.call_native(joined, &CONCATENATE, &[joined.into(), gap.into(), text.into()]);
        code.copy(gap, separator);
    });
    joined
}

/// The `to-string` of a seq.
pub fn describe(code: &mut Emitter, [sequence]: [Register; 1]) -> Register {
    let [opening, separator, closing] = ["[ ", ", ", " ]"].map(|text| code.string(text));
    let joined = join(code, [sequence, separator]);
    code.answer_of(&CONCATENATE, &[opening, joined, closing])
}

pub fn merge(code: &mut Emitter, [receiver, list, other]: [Register; 3]) -> Register {
    code.when(receiver, Class::Observer, |code| _ = code.result_of(Routine::Change, &[receiver, receiver]));
    code.answer_of(&READ, &[other]);
    code.traverse(other, |code, element| _ = code.answer_of(&APPEND, &[list, element, receiver]));
    receiver
}

/// The `=` of an observer whose list has just been emptied. `old` has the elements that it had.
pub fn replace(code: &mut Emitter, [observer, list, other, old]: [Register; 4]) -> Register {
    code.result_of(Routine::Merge, &[list, list, other]);
    let verdict = code.send(old, Keyword::Equal, list);
    code.when(verdict, tags::NONE, |code| _ = code.result_of(Routine::Change, &[observer, observer]));
    observer
}

pub fn make_phrase(code: &mut Emitter, [sequence]: [Register; 1]) -> Register {
    let (list, items) = (code.register(), code.builder.window(0));
    code.emit(Instruction::MakeList { to: list, items });
    code.traverse(sequence, |code, from| {
        code.share(from);
        code.emit(Instruction::Push { list, from });
    });
    code.answer_of(&MAKE_PHRASE, &[list])
}

/// The `all` of a seq.
pub fn throw_all(code: &mut Emitter, [sequence]: [Register; 1]) -> Register {
    code.traverse(sequence, |code, element| {
        code.share(element);
        code.result_of(Routine::Throw, &[element]);
    });
    sequence
}

/// The `==` of a seq.
pub fn compare_elements(code: &mut Emitter, [receiver, other]: [Register; 2]) -> Register {
    let [own_iterator, other_iterator] = [receiver, other].map(|sequence| code.ask(sequence, Keyword::Each));
    code.repeat(|code, done| {
        let [left, right] = [own_iterator, other_iterator].map(|iterator| code.ask(iterator, Keyword::Next));
        code.when(right, tags::NONE, |code| code.jump_if(left, tags::NONE, done));
        code.give_back_if(right, tags::NONE, NONE);
        let verdict = code.send(left, Keyword::Equal, right);
        code.give_back_if(verdict, tags::NONE, NONE);
    });
    other
}
