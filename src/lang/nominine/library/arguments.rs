//! Giving: what an object answers to anything but a written word.

use crate::heap::{Record, Text, Value};
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Effects, Native, Outcome, Vm};

use super::compiler::Routine;
use super::functions::{self, BENEATH, Fallback, capture};
use super::numbers::Method;
use super::objects::{
    Class, Elements, Layer, NONE, Object, SIGNAL, Singleton, bottom, closure, elements, index, is_skip,
    is_type, record, text,
};
use super::sharing::{settled, shared, tuple};
use super::{contexts, exits, members, sequences, texts, words};

/// Takes the receiver, the argument, and the context of the code that gives it. That may be null if it has
/// not been made: should it be needed, nothing happens and the answer is the signal.
pub static GIVE: Native = Native::new("give", |vm, arguments| {
    let giver = arguments.get(2).copied().unwrap_or_else(|| contexts::program(vm));
    give(vm, arguments[0], arguments[1], giver)
})
.changing(Effects::Everything);

/// Takes an argument, an object that stands in it for a text, and that text.
pub static PUT_TEXT: Native =
    Native::new("put text", |vm, arguments| put_text(vm, arguments[0], arguments[1], arguments[2]));

/// Takes a function, its `this`, and the argument that it has refused.
pub static REFUSE: Native =
    Native::new("refuse", |vm, arguments| refuse(vm, arguments[0], arguments[1], settled(vm, arguments[2])?))
        .changing(Effects::Everything);

pub fn give<'h>(vm: &'h Vm, receiver: Value<'h>, argument: Value<'h>, giver: Value<'h>) -> Outcome<'h> {
    if is_skip(receiver) {
        return Ok(NONE);
    } else if is_skip(argument) {
        return Ok(receiver);
    }
    let selected = Class::Word.cast(argument).and_then(|word| words::select(vm, receiver, text(word.get(0))));
    selected.unwrap_or_else(|| Gift { vm, receiver, argument, giver }.open())
}

fn refuse<'h>(vm: &'h Vm, function: Value<'h>, this: Value<'h>, argument: Value<'h>) -> Outcome<'h> {
    let (fallback, parent) =
        (closure(function).capture(capture::FALLBACK), closure(function).capture(capture::PARENT));
    if fallback.is_identical(SIGNAL) {
        Ok(SIGNAL)
    } else if fallback.is_identical(BENEATH) {
        // The layer is looked for, since the receiver may be a copy of the object that it was made for.
        let Some(layer) = Layer::all(this).find(|layer| layer.value().is_identical(function)) else {
            return Ok(NONE);
        };
        Routine::Overload.forward(vm, &[this, layer.beneath(), layer.name(), shared(vm, argument)?, parent])
    } else if fallback.as_closure().is_some() && !this.is_identical(function) {
        functions::call(vm, fallback, this, argument)
    } else {
        give(vm, fallback, argument, parent)
    }
}

/// The argument with `text` in place of `object`, which is the argument itself or heads a tuple in it.
fn put_text<'h>(vm: &'h Vm, argument: Value<'h>, object: Value<'h>, text: Value<'h>) -> Outcome<'h> {
    let is_head = |parts: &Elements| parts.first().is_some_and(|head| head.is_identical(object));
    let Some(mut parts) = elements(vm, argument)?.filter(|_| !argument.is_identical(object)) else {
        return Ok(text);
    };
    if is_head(&parts) {
        parts[0] = text;
        return tuple(vm, &parts);
    }
    for entry in &mut parts {
        vm.check_stop()?;
        if elements(vm, *entry)?.as_ref().is_some_and(is_head) {
            *entry = put_text(vm, *entry, object, text)?;
            break;
        }
    }
    tuple(vm, &parts)
}

#[derive(Clone, Copy)]
struct Gift<'h> {
    vm: &'h Vm,
    receiver: Value<'h>,
    argument: Value<'h>,
    giver: Value<'h>,
}

impl<'h> Gift<'h> {
    fn open(self) -> Outcome<'h> {
        let Self { vm, receiver, argument, .. } = self;
        let part = bottom(receiver);
        match Object::of(part) {
            Object::Record(Class::Context, _) => settled(vm, argument),
            Object::String(_) | Object::Singleton(Singleton::Writer) => {
                self.with_text(|text| texts::append(vm, receiver, part, text.bytes()))
            }
            Object::List(list) | Object::Tuple(list) => {
                list.push(vm, shared(vm, argument)?)?;
                Ok(receiver)
            }
            Object::Function => functions::call(vm, part, receiver, argument),
            Object::Record(Class::Method, method) => {
                functions::call(vm, method.get(0), method.get(1), argument)
            }
            Object::Record(Class::UserType, _) => {
                Routine::Construct.forward(vm, &[part, settled(vm, argument)?])
            }
            Object::Record(Class::Pending, pending) => self.complete(pending),
            Object::Record(Class::PendingLoop, _) => self.run(Routine::Loop),
            Object::Record(Class::PendingYield, pending) => Err(exits::misplaced_yield(vm, pending.get(0))),
            Object::Singleton(Singleton::StringType) => self.with_text(|text| Ok(text.into())),
            Object::Singleton(Singleton::ListType) if is_type(argument) => Ok(vm.list(&[])?.into()),
            Object::Singleton(Singleton::SeqType | Singleton::FunType) if self.giver.is_null() => Ok(SIGNAL),
            Object::Singleton(Singleton::SeqType) => sequences::generator(vm, argument, self.giver),
            Object::Singleton(Singleton::FunType) => match elements(vm, argument)?.as_deref() {
                Some(&[parameter, body]) => {
                    functions::make(vm, parameter, body, self.giver, Fallback::Object(NONE))
                }
                _ => Ok(NONE),
            },
            Object::Singleton(Singleton::Param) => self.parameter_type(),
            _ => Ok(NONE),
        }
    }

    fn complete(self, pending: Record<'h>) -> Outcome<'h> {
        use Keyword::*;
        let Self { vm, argument, .. } = self;
        let (keyword, owner, part) = (Keyword::ALL[index(pending.get(0))], pending.get(1), pending.get(2));
        match (keyword, Object::of(part)) {
            (Then, _) if owner.is_null() => Ok(NONE),
            (Else, _) if !owner.is_null() => {
                Ok(matches!(Object::beneath(settled(vm, argument)?), Object::List(_)).then_some(owner).into())
            }
            (Then | Else, _) => self.run(Routine::Run),
            (Does | Noms | Defun | Defact, _) if self.giver.is_null() => Ok(SIGNAL),
            (Has | Does | Noms | Var | Defun | Defact, _) => self.define(keyword, owner, part),
            (Return, _) => Err(exits::give_back(vm, settled(vm, argument)?)),
            (Error, _) => self.with_text(|text| texts::report_error(vm, text)),
            (_, Object::Number(_)) => {
                Method::of(keyword).map_or(Ok(NONE), |method| method.apply(vm, owner, part, argument))
            }
            (_, Object::Record(Class::Has | Class::Fields, _)) => {
                members::visit(vm, keyword, owner, record(part), shared(vm, argument)?)
            }
            (Join, _) => self.with_text(|separator| Routine::Join.forward(vm, &[owner, separator.into()])),
            (_, object) => sequences::combine(vm, keyword, owner, object, settled(vm, argument)?),
        }
    }

    /// Runs the argument in the giver's context, if it is a list.
    fn run(self, routine: Routine) -> Outcome<'h> {
        match Object::beneath(settled(self.vm, self.argument)?) {
            Object::List(_) if self.giver.is_null() => Ok(SIGNAL),
            Object::List(list) => routine.forward(self.vm, &[list.into(), self.giver]),
            _ => Ok(NONE),
        }
    }

    /// Adds a layer to `owner`, or a variable to the context at its bottom.
    fn define(self, keyword: Keyword, owner: Value<'h>, context: Value<'h>) -> Outcome<'h> {
        use Keyword::*;
        let vm = self.vm;
        let parts = elements(vm, self.argument)?.unwrap_or_default();
        let Some((&name, rest)) = parts.split_first() else { return Ok(NONE) };
        let Some(name) = texts::plain_text(vm, name)? else { return self.retry_with_text_of(name) };
        let function = |parameter, body, fallback| functions::make(vm, parameter, body, self.giver, fallback);
        let value = match (keyword, rest) {
            (Var, &[value]) => settled(vm, value)?,
            (Has, &[value]) => shared(vm, value)?,
            (Does, &[function]) => bottom(function).as_closure().into(),
            (Does, &[parameter, body]) => function(parameter, body, Fallback::Beneath)?,
            (Noms, &[body]) => function(Singleton::AnyType.value(), body, Fallback::Object(NONE))?,
            (Defun, &[parameter, body]) => {
                function(parameter, body, Fallback::Object(contexts::look_up(vm, record(context), name)?))?
            }
            (Defact, &[parameter, body]) => match function(parameter, body, Fallback::Signal)? {
                refused if refused.is_null() => refused,
                constructor => Class::UserType.make(vm, &[constructor])?,
            },
            _ => NONE,
        };
        let layer = |class: Class| class.make(vm, &[owner, name.into(), value]);
        match keyword {
            _ if value.is_null() => Ok(NONE),
            Has => layer(Class::Has),
            Does => layer(Class::Does),
            Noms => layer(Class::Noms),
            _ => contexts::bind(vm, record(context), name, value).map(|()| owner),
        }
    }

    fn parameter_type(self) -> Outcome<'h> {
        let vm = self.vm;
        let Some(entries) = elements(vm, self.argument)? else { return Ok(NONE) };
        let (names, field_types) = (vm.list(&[])?, vm.list(&[])?);
        for entry in entries {
            vm.check_limits()?;
            let Some(&[name, field_type]) = elements(vm, entry)?.as_deref() else { return Ok(NONE) };
            if !is_type(field_type) {
                return Ok(NONE);
            }
            let Some(name) = texts::plain_text(vm, name)? else { return self.retry_with_text_of(name) };
            names.push(vm, name.into())?;
            field_types.push(vm, bottom(field_type))?;
        }
        Class::ParameterType.make(vm, &[names.into(), field_types.into()])
    }

    fn with_text(mut self, then: impl FnOnce(Text<'h>) -> Outcome<'h>) -> Outcome<'h> {
        self.argument = settled(self.vm, self.argument)?;
        texts::plain_text(self.vm, self.argument)?
            .map_or_else(|| self.retry_with_text_of(self.argument), then)
    }

    /// Asks a part of the argument for its text, which may run any code, and then gives the argument again.
    fn retry_with_text_of(self, object: Value<'h>) -> Outcome<'h> {
        Routine::Retry.forward(self.vm, &[self.receiver, self.argument, self.giver, object])
    }
}
