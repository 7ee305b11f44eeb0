//! Asking: what an object answers to a written word.

use crate::heap::{Record, Text, Value};
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Effects, Fault, FaultKind, Native, Outcome, Vm};

use super::compiler::Routine;
use super::contexts::{self, slot};
use super::numbers::{Method, SecondOperand};
use super::objects::{
    Class, NONE, SKIP, Singleton, Unpacked, capture, closure, is_skip, pending, record, text,
};
use super::parts::{Attempt, conclude};
use super::search::{Found, Search};
use super::sharing::{share_slot, shared, tuple};
use super::{copies, exits, loading, observers, runs, sequences, tables, texts};

/// Takes the receiver, the word's spelling and, for `eval`, the context of the code that asks. A
/// [`Class::Answer`] has been asked already, and gives what it holds.
pub static ASK: Native = Native::new("ask", |vm, arguments| match Class::Answer.cast(arguments[0]) {
    Some(answer) => Ok(answer.get(0)),
    None => {
        conclude(vm, &ASK, arguments, ask(vm, arguments[0], text(arguments[1]), arguments.get(2).copied()))
    }
})
.changing(Effects::Everything);

/// Takes the receiver, the part of it beneath some layer, and the word's spelling.
pub static ASK_BENEATH: Native = Native::new("ask", |vm, arguments| {
    let word = text(arguments[2]);
    let found = Search::new(vm, word, Keyword::of(word.bytes())).of_object(arguments[0], arguments[1]);
    conclude(vm, &ASK_BENEATH, arguments, found.and_then(|found| answer(vm, found, word, None)))
})
.changing(Effects::Everything);

/// Takes a context, or null if it has not been made, then the running closure and a name.
pub static LOOK_UP: Native = Native::new("look up", |vm, arguments| {
    let parent = || record(closure(arguments[1]).capture(capture::PARENT));
    let (context, name) = (arguments[0].as_record().unwrap_or_else(parent), text(arguments[2]));
    let found = Search::new(vm, name, Keyword::of(name.bytes())).of_context(context);
    conclude(vm, &LOOK_UP, arguments, found.and_then(|found| answer(vm, found, name, Some(context.into()))))
})
.changing(Effects::Everything);

pub fn ask<'h>(vm: &'h Vm, receiver: Value<'h>, word: Text<'h>, asker: Option<Value<'h>>) -> Attempt<'h> {
    if is_skip(receiver) {
        return Ok(NONE);
    }
    let (receiver, keyword) = (shared(vm, receiver)?, Keyword::of(word.bytes()));
    if let Some(keyword) = keyword.filter(|keyword| keyword.is_universal()) {
        return Ok(ask_any_object(vm, receiver, keyword)?);
    }
    tables::count_search(vm, receiver)?;
    answer(vm, Search::new(vm, word, keyword).of_object(receiver, receiver)?, word, asker)
}

pub fn answer<'h>(
    vm: &'h Vm,
    found: Option<Found<'h>>,
    word: Text<'h>,
    asker: Option<Value<'h>>,
) -> Attempt<'h> {
    Ok(match found {
        Some(Found::Member(member)) => match Class::Computed.cast(member) {
            Some(computed) => vm.forward(&[computed.get(0), computed.get(1), NONE])?,
            None => member,
        },
        Some(Found::BuiltIn { receiver, part, keyword }) => ask_built_in(vm, receiver, part, keyword, asker)?,
        Some(Found::Maker(made)) => Routine::Tag
            .forward(vm, &[ASK_BENEATH.value(), made.into(), made.get(0), word.into(), NONE, NONE])?,
        None => NONE,
    })
}

fn ask_any_object<'h>(vm: &'h Vm, receiver: Value<'h>, keyword: Keyword) -> Outcome<'h> {
    match keyword {
        Keyword::Dot => Ok(SKIP),
        Keyword::Clone => copies::copy(vm, receiver),
        Keyword::Throw => Routine::Throw.forward(vm, &[receiver]),
        Keyword::En if Class::Observer.cast(receiver).is_none() => observers::make(vm, receiver, NONE, NONE),
        Keyword::Delog => texts::log(vm, receiver).map(|()| receiver),
        Keyword::En | Keyword::Tron | Keyword::Troff => Ok(receiver),
        _ => pending(vm, keyword, receiver, NONE),
    }
}

/// The part is known to understand the keyword.
fn ask_built_in<'h>(
    vm: &'h Vm,
    receiver: Value<'h>,
    part: Value<'h>,
    keyword: Keyword,
    asker: Option<Value<'h>>,
) -> Attempt<'h> {
    use Keyword::*;
    if let Some(method) = Method::of(keyword).filter(|method| method.operand != SecondOperand::Argument) {
        return Ok(method.apply(vm, receiver, part, 1.0.into())?.into());
    } else if let Some(character) = keyword.character() {
        return Ok(texts::append(vm, receiver, part, &[character])?);
    }
    Ok(match (Unpacked::of(part), keyword) {
        (Unpacked::Record(Class::Context, context), _) => ask_context(vm, receiver, context, keyword)?,
        (_, ToString) => match texts::plain_text(vm, part)? {
            Some(text) => text.into(),
            None => Routine::Describe.forward(vm, &[receiver])?,
        },
        (Unpacked::String(string), Parse) => loading::parse(vm, string)?,
        (_, Write) => Singleton::Writer.value(),
        (_, Read) => texts::read_line(vm)?,
        (Unpacked::List(list) | Unpacked::Tuple(list), Length) => {
            observers::read(vm, receiver)?;
            (list.len() as f64).into()
        }
        (sequence, Eval) => {
            let code = if let Unpacked::Tuple(list) = sequence { list.into() } else { part };
            Routine::Run.forward(vm, &[code, asker.unwrap_or_else(|| contexts::program(vm))])?
        }
        (sequence, Each) => sequences::each(vm, receiver, sequence)?,
        (_, All) => Routine::ThrowAll.forward(vm, &[receiver])?,
        (Unpacked::Record(Class::Iterator, iterator), Next) => sequences::advance(vm, iterator),
        (_, Next) => Routine::Resume.forward(vm, &[part])?,
        (_, Value) => record(part).get(runs::LAST_ANSWER),
        (_, Id) => Class::Id.make(vm, &[part])?,
        (_, Peek) => {
            observers::read(vm, part)?;
            copies::copy(vm, record(part).get(observers::VALUE))?
        }
        (_, Modified) => observers::changed(vm, part, NONE)?,
        _ => pending(vm, keyword, receiver, part)?,
    })
}

fn ask_context<'h>(vm: &'h Vm, receiver: Value<'h>, context: Record<'h>, keyword: Keyword) -> Outcome<'h> {
    match keyword {
        Keyword::Colon => tuple(vm, &[]),
        Keyword::This => Ok(context.get(slot::THIS)),
        Keyword::That => share_slot(vm, context, slot::THAT),
        Keyword::Loop => Class::PendingLoop.make(vm, &[NONE]),
        Keyword::Yield => Class::PendingYield.make(vm, &[exits::whereabouts(vm)]),
        Keyword::Stop => Err(exits::stop(vm)),
        Keyword::Halt => Err(Fault::of_kind(FaultKind::Exit(0), "the program has halted")),
        _ => pending(vm, keyword, receiver, context.into()),
    }
}
