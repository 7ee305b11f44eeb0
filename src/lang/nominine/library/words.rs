//! Asking: what an object answers to a written word.

use crate::heap::{Record, Text, Value};
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Effects, Fault, FaultKind, Native, Outcome, Vm};

use super::compiler::Routine;
use super::contexts::{self, slot};
use super::numbers::{Method, SecondOperand};
use super::objects::{Class, Layer, NONE, Object, SKIP, Singleton, is_named, is_skip, list, pending, text};
use super::sharing::{share_slot, shared, tuple};
use super::{copies, exits, sequences, texts};

/// Takes the receiver, the word's spelling and, for `eval`, the context of the code that asks. A
/// [`Class::Answer`] has been asked already, and gives what it holds.
pub static ASK: Native = Native::new("ask", |vm, arguments| match Class::Answer.cast(arguments[0]) {
    Some(answer) => Ok(answer.get(0)),
    None => ask(vm, arguments[0], text(arguments[1]), arguments.get(2).copied()),
})
.changing(Effects::Everything);

/// Takes the receiver, the part of it beneath some layer, and the word's spelling.
pub static ASK_BENEATH: Native = Native::new("ask", |vm, arguments| {
    Question::new(vm, arguments[0], text(arguments[2]), None).put_to(arguments[1])
})
.changing(Effects::Everything);

fn ask<'h>(vm: &'h Vm, receiver: Value<'h>, word: Text<'h>, asker: Option<Value<'h>>) -> Outcome<'h> {
    if is_skip(receiver) {
        return Ok(NONE);
    }
    let question = Question::new(vm, shared(vm, receiver)?, word, asker);
    match question.keyword {
        Some(Keyword::Dot) => Ok(SKIP),
        Some(Keyword::Clone) => copies::copy(vm, receiver),
        Some(keyword) if keyword.is_universal() => pending(vm, keyword, question.receiver, NONE),
        _ => question.put_to(question.receiver),
    }
}

/// What a word that is data selects from the receiver, if that has names at all.
pub fn select<'h>(vm: &'h Vm, receiver: Value<'h>, name: Text<'h>) -> Option<Outcome<'h>> {
    if let Some(layer) = Layer::all(receiver).find(|layer| is_named(layer.name(), name)) {
        return Some(answer_of_layer(vm, receiver, layer));
    }
    match Object::beneath(receiver) {
        Object::Record(Class::Context, context) => Some(contexts::look_up(vm, context, name)),
        Object::Record(Class::Fields, fields) => field(vm, fields, name),
        _ => None,
    }
}

fn answer_of_layer<'h>(vm: &'h Vm, receiver: Value<'h>, layer: Layer<'h>) -> Outcome<'h> {
    match layer.class {
        Class::Noms => Ok(vm.forward(&[layer.value(), receiver, NONE])?),
        Class::Does => Class::Method.make(vm, &[layer.value(), receiver]),
        _ => Ok(layer.value()),
    }
}

fn field<'h>(vm: &'h Vm, fields: Record<'h>, name: Text<'h>) -> Option<Outcome<'h>> {
    let position = list(fields.get(0)).iter(vm).position(|known| is_named(known, name))?;
    Some(share_slot(vm, fields, 1 + position))
}

/// A word on its way down through the receiver's layers.
struct Question<'h> {
    vm: &'h Vm,
    receiver: Value<'h>,
    word: Text<'h>,
    keyword: Option<Keyword>,
    asker: Option<Value<'h>>,
}

impl<'h> Question<'h> {
    fn new(vm: &'h Vm, receiver: Value<'h>, word: Text<'h>, asker: Option<Value<'h>>) -> Self {
        Self { vm, receiver, word, keyword: Keyword::of(word.bytes()), asker }
    }

    fn put_to(&self, mut part: Value<'h>) -> Outcome<'h> {
        let Self { vm, receiver, word, keyword, .. } = *self;
        let memberwise = keyword.filter(|keyword| matches!(keyword, Keyword::Assign | Keyword::Equal));
        while let Some(layer) = Layer::of(part) {
            vm.check_stop()?;
            if is_named(layer.name(), word) {
                return answer_of_layer(vm, receiver, layer);
            } else if let (Class::Has, Some(keyword)) = (layer.class, memberwise) {
                return pending(vm, keyword, receiver, part);
            }
            part = layer.beneath();
        }
        match (Object::of(part), keyword) {
            (Object::Record(Class::Context, context), _) => self.put_to_context(context),
            (Object::Record(Class::Fields, fields), _) => field(vm, fields, word).unwrap_or_else(|| {
                memberwise.map_or(Ok(NONE), |keyword| pending(vm, keyword, receiver, part))
            }),
            (_, Some(keyword)) => self.put_to_built_in(part, keyword),
            (_, None) => Ok(NONE),
        }
    }

    fn put_to_context(&self, context: Record<'h>) -> Outcome<'h> {
        use Keyword::*;
        let vm = self.vm;
        match self.keyword {
            Some(Colon) => tuple(vm, &[]),
            Some(This) => Ok(context.get(slot::THIS)),
            Some(That) => share_slot(vm, context, slot::THAT),
            Some(keyword @ (Var | Defun | Defact | Return | Error)) => {
                pending(vm, keyword, self.receiver, context.into())
            }
            Some(Loop) => Class::PendingLoop.make(vm, &[NONE]),
            Some(Yield) => Class::PendingYield.make(vm, &[exits::whereabouts(vm)]),
            Some(Stop) => Err(exits::stop(vm)),
            Some(Halt) => Err(Fault::of_kind(FaultKind::Exit(0), "the program has halted")),
            _ => contexts::look_up(vm, context, self.word),
        }
    }

    fn put_to_built_in(&self, part: Value<'h>, keyword: Keyword) -> Outcome<'h> {
        use Keyword::*;
        let Self { vm, receiver, .. } = *self;
        let object = Object::of(part);
        let is_traversable = object.is_seq() || matches!(object, Object::Tuple(_));
        match (object, keyword) {
            (Object::Number(_) | Object::String(_) | Object::Record(Class::Word, _), ToString) => {
                Ok(texts::plain_text(vm, part)?.into())
            }
            (Object::Number(_), _) => match Method::of(keyword) {
                Some(Method { operand: SecondOperand::Argument, .. }) => pending(vm, keyword, receiver, part),
                Some(method) => method.apply(vm, receiver, part, 1.0.into()),
                None => Ok(NONE),
            },
            (Object::String(_) | Object::Singleton(Singleton::Writer), _) => match keyword.character() {
                Some(character) => texts::append(vm, receiver, part, &[character]),
                None => Ok(NONE),
            },
            (Object::Singleton(Singleton::Console), Write) => Ok(Singleton::Writer.value()),
            (Object::Singleton(Singleton::Console), Read) => texts::read_line(vm),
            (Object::List(list) | Object::Tuple(list), Length) => Ok((list.len() as f64).into()),
            (Object::List(_) | Object::Tuple(_), Merge | Assign) => pending(vm, keyword, receiver, part),
            (Object::List(list) | Object::Tuple(list), Eval) => {
                Routine::Run.forward(vm, &[list.into(), self.asker.unwrap_or_else(|| contexts::program(vm))])
            }
            (_, Each) if is_traversable => sequences::each(vm, object),
            (_, Join | Equal) if is_traversable => pending(vm, keyword, receiver, part),
            (_, ToString) if is_traversable => Routine::Describe.forward(vm, &[receiver]),
            (Object::Record(Class::Iterator, iterator), Next) => Ok(sequences::advance(vm, iterator)),
            (Object::Record(Class::Run, _), Next) => Routine::Resume.forward(vm, &[part]),
            (Object::Record(Class::Iterator | Class::Run, iterator), Keyword::Value) => {
                Ok(iterator.get(sequences::LAST_ANSWER))
            }
            _ => Ok(NONE),
        }
    }
}
