//! The bytecode of the library's [routines](Routine).

use std::rc::Rc;

use crate::bytecode::{Description, Instruction, Operator, Register, Target};
use crate::heap::{TagSet, Value};
use crate::lang::nominine::emitter::{Emits, Emitter};
use crate::lang::nominine::install;
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::compiler::Routine;
use crate::source::{Diagnostic, Source};
use crate::vm::{Fallible, Native, Outcome, Vm};

use crate::lang::nominine::library::arguments::{GIVE, PUT_TEXT};
use crate::lang::nominine::library::contexts::slot;
use crate::lang::nominine::library::functions::capture;
use crate::lang::nominine::library::objects::{Class, Exit, NONE, SIGNAL, tags};
use crate::lang::nominine::library::sequences::{APPEND, CONTEXT, FRAME, REFUSE_NEXT, STATUS, Status};
use crate::lang::nominine::library::steps::STEP;
use crate::lang::nominine::library::texts::{CONCATENATE, TEXT};
use crate::lang::nominine::library::types::{ACCEPT, MAKE_FIELDS};
use crate::lang::nominine::library::words::{ASK, ASK_BENEATH};

use super::bodies::accept_or_refuse;

/// Gives the routine's closure.
pub fn build(vm: &Vm, routine: Routine) -> Outcome<'_> {
    match routine {
        Routine::Run => assemble(vm, routine, run),
        Routine::Loop => assemble(vm, routine, repeat),
        Routine::Function => assemble(vm, routine, function),
        Routine::Resume => assemble(vm, routine, resume),
        Routine::Overload => assemble(vm, routine, overload),
        Routine::Construct => assemble(vm, routine, construct),
        Routine::Text => assemble(vm, routine, text),
        Routine::Retry => assemble(vm, routine, retry),
        Routine::AcceptText => assemble(vm, routine, accept_text),
        Routine::AcceptFields => assemble(vm, routine, accept_fields),
        Routine::Join => assemble(vm, routine, join),
        Routine::Describe => assemble(vm, routine, describe),
        Routine::Merge => assemble(vm, routine, merge),
        Routine::CompareElements => assemble(vm, routine, compare_elements),
        Routine::AssignMembers => assemble(vm, routine, assign_members),
        Routine::CompareMembers => assemble(vm, routine, compare_members),
    }
}

/// `body` gets the parameters, and gives the register of the result.
fn assemble<const N: usize>(
    vm: &Vm,
    routine: Routine,
    body: fn(&mut Emitter, [Register; N]) -> Register,
) -> Outcome<'_> {
    let parameters = vec![String::new(); N];
    let description =
        Description { name: format!("{routine:?}"), parameters, is_hidden: true, ..Description::default() };
    let mut code = Emitter::new(vm, description);
    let parameters = std::array::from_fn(|position| code.builder.parameter(position));
    let result = body(&mut code, parameters);
    code.give_back(result);
    let source = no_source()?;
    install(vm, code.builder.finish().map_err(|error| Diagnostic::syntax(&source, error))?, &source)
}

/// The source of code that nobody wrote.
pub fn no_source() -> Fallible<Rc<Source>> {
    Ok(Rc::new(Source::decode("<library>", None, Vec::new())?))
}

/// Runs a list in a context.
fn run(code: &mut Emitter, [list, context]: [Register; 2]) -> Register {
    let current = code.register();
    code.copy(current, context);
    code.for_each_in_list(list, |code, _, element, done| {
        code.jump_if(element, tags::NONE, done);
        code.call_native(current, &STEP, &[context.into(), current.into(), element.into()]);
    });
    current
}

/// Runs a list in a context until it stops.
fn repeat(code: &mut Emitter, [list, context]: [Register; 2]) -> Register {
    code.repeat_until_stop(|code, _| {
        run(code, [list, context]);
    });
    context
}

/// The code of every function whose body was computed.
fn function(code: &mut Emitter, [this, that]: [Register; 2]) -> Register {
    accept_or_refuse(code);
    let (context, list, none) = (code.register(), code.register(), code.constant(NONE));
    code.record(context, Class::Context, &[Register::CLOSURE.into(), this.into(), that.into(), none]);
    code.get_capture(list, Register::CLOSURE, capture::BODY);
    let catch = code.begin_catch(Exit::Return);
    let result = run(code, [list, context]);
    code.give_back(result);
    code.end_catch(&catch);
    catch.register
}

/// The `next` of a generator's run.
fn resume(code: &mut Emitter, [run]: [Register; 1]) -> Register {
    let (status, answer) = (code.register(), code.register());
    code.get_slot(status, run, STATUS);
    let [has_ended, is_executing] = [Status::Ended, Status::Executing].map(|refusal| {
        let (label, refusal) = (code.label(), code.constant(refusal.value()));
        code.builder.jump_if_binary(Operator::Equal, true, (status, refusal), label, code.span);
        label
    });
    code.load(status, Status::Executing.value());
    code.set_slot(run, STATUS, status);
    let window = code.builder.window(6);
    let context = window.at(3);
    code.get_slot(context, run, CONTEXT);
    for slot in [slot::CLOSURE, slot::THIS, slot::THAT] {
        code.get_slot(window.at(slot), context, slot);
    }
    code.copy(window.at(4), run);
    code.get_slot(window.at(5), run, FRAME);
    code.builder.call(answer, window, code.span);
    code.give_back(answer);
    code.bind(is_executing);
    code.call_native(answer, &REFUSE_NEXT, &[]);
    code.bind(has_ended);
    code.load(answer, NONE);
    answer
}

/// Gives an argument to the method that a newer one of the same name has hidden.
fn overload(code: &mut Emitter, [receiver, beneath, name, argument, giver]: [Register; 5]) -> Register {
    let method = code.answer_of(&ASK_BENEATH, &[receiver, beneath, name]);
    code.answer_of(&GIVE, &[method, argument, giver])
}

/// Makes an instance of a user type.
fn construct(code: &mut Emitter, [user_type, argument]: [Register; 2]) -> Register {
    let (result, none) = (code.register(), code.constant(NONE));
    code.get_slot(result, user_type, 0);
    code.call(result, &[result.into(), user_type.into(), argument.into()]);
    code.give_back_if(result, tags::SIGNAL, NONE);
    code.share(result);
    code.record(result, Class::Tag, &[result.into(), none, user_type.into()]);
    result
}

/// The text of an object's answer to `to-string`.
fn text(code: &mut Emitter, [object]: [Register; 1]) -> Register {
    let answer = code.ask(object, Keyword::ToString);
    code.answer_of(&TEXT, &[answer])
}

/// Gives an argument again, with a text in place of an object in it.
fn retry(code: &mut Emitter, [receiver, argument, giver, object]: [Register; 4]) -> Register {
    let text = code.answer_of(&TEXT, &[object]);
    code.give_back_if(text, tags::NONE, NONE);
    let argument = code.answer_of(&PUT_TEXT, &[argument, object, text]);
    code.answer_of(&GIVE, &[receiver, argument, giver])
}

/// The verdict of the type `string`.
fn accept_text(code: &mut Emitter, [object]: [Register; 1]) -> Register {
    let text = code.answer_of(&TEXT, &[object]);
    code.give_back_if(text, tags::NONE, SIGNAL);
    text
}

/// The verdict of a `param` type on as many elements as it has fields.
fn accept_fields(code: &mut Emitter, [names, types, elements]: [Register; 3]) -> Register {
    code.for_each_in_list(types, |code, key, wanted, _| {
        let element = code.element(elements, key);
        let from = code.answer_of(&ACCEPT, &[wanted, element]);
        code.give_back_if(from, tags::SIGNAL, SIGNAL);
        code.emit(Instruction::SetIndex { grows: false, container: elements, key, from });
    });
    code.answer_of(&MAKE_FIELDS, &[names, elements])
}

fn join(code: &mut Emitter, [sequence, separator]: [Register; 2]) -> Register {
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
fn describe(code: &mut Emitter, [sequence]: [Register; 1]) -> Register {
    let [opening, separator, closing] = ["[ ", ", ", " ]"].map(|text| code.string(text));
    let joined = join(code, [sequence, separator]);
    code.answer_of(&CONCATENATE, &[opening, joined, closing])
}

fn merge(code: &mut Emitter, [receiver, list, other]: [Register; 3]) -> Register {
    code.traverse(other, |code, element| {
        code.answer_of(&APPEND, &[list, element]);
    });
    receiver
}

/// The `==` of a seq.
fn compare_elements(code: &mut Emitter, [receiver, other]: [Register; 2]) -> Register {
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

/// The `=` of a record or a `has` layer.
fn assign_members(code: &mut Emitter, parameters: [Register; 5]) -> Register {
    let [receiver, argument, ..] = parameters;
    let method = visit_members(code, Keyword::Assign, parameters, |_, _| {});
    code.answer_of(&GIVE, &[method, argument]);
    receiver
}

/// The `==` of a record or a `has` layer.
fn compare_members(code: &mut Emitter, parameters: [Register; 5]) -> Register {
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

/// The steps of routines. Each result has a register of its own.
impl Emitter<'_> {
    fn answer_of(&mut self, native: &'static Native, arguments: &[Register]) -> Register {
        let answer = self.register();
        self.call_native(
            answer,
            native,
            &arguments.iter().map(|&argument| argument.into()).collect::<Vec<_>>(),
        );
        answer
    }

    fn string(&mut self, text: &str) -> Register {
        let string = self.register();
        self.load(string, self.vm.intern(text));
        string
    }

    fn element(&mut self, container: Register, key: Register) -> Register {
        let to = self.register();
        self.emit(Instruction::GetIndex { characters: false, to, container, key });
        to
    }

    fn ask(&mut self, receiver: Register, keyword: Keyword) -> Register {
        let word = self.string(keyword.spelling());
        self.answer_of(&ASK, &[receiver, word])
    }

    fn send(&mut self, receiver: Register, keyword: Keyword, argument: Register) -> Register {
        let method = self.ask(receiver, keyword);
        self.answer_of(&GIVE, &[method, argument])
    }

    fn give_back_if(&mut self, value: Register, tags: TagSet, result: Value<'static>) {
        self.when(value, tags, |code| {
            code.load(value, result);
            code.give_back(value);
        });
    }

    fn traverse(&mut self, sequence: Register, body: impl FnOnce(&mut Self, Register)) {
        let iterator = self.ask(sequence, Keyword::Each);
        self.repeat(|code, done| {
            let element = code.ask(iterator, Keyword::Next);
            code.jump_if(element, tags::NONE, done);
            body(code, element);
        });
    }

    /// `body` gets the position, the element, and the label that ends the loop.
    fn for_each_in_list(&mut self, list: Register, body: impl FnOnce(&mut Self, Register, Register, Target)) {
        let state = self.builder.window(5);
        self.copy(state.at(0), list);
        self.load(state.at(1), 0);
        self.load(state.at(2), NONE);
        self.repeat(|code, done| {
            code.emit(Instruction::Iterate { characters: false, state, target: done });
            body(code, state.at(3), state.at(4), done);
        });
    }
}
