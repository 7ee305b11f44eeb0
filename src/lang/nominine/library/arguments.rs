//! Giving: what an object answers to anything but a written word.
//!
//! The argument is offered to one part of the receiver after another. Whether a function understands it shows only
//! once that has been called, so what is to happen *otherwise* travels along as a value: none or the signal, to be
//! given as the answer, or a [`Class::Offer`] to the parts that are left.

use crate::heap::{Record, Text, Value};
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Effects, Native, Outcome, Vm};

use super::compiler::Routine;
use super::definitions::{Definition, Reply, made, with_parameter_type};
use super::numbers::Method;
use super::objects::{
    Class, Layer, LayerKind, NONE, SIGNAL, Singleton, SmallList, Unpacked, capture, closure, index, is_skip,
    record, tags, text,
};
use super::parts::{self, Attempt, Parts, conclude, elements};
use super::search::{Found, Search};
use super::sharing::{settled, shared, tuple};
use super::words::{self, ASK_BENEATH};
use super::{contexts, exits, functions, loading, members, observers, runs, sequences, texts, types};

/// Takes the receiver, the argument, and the context of the code that gives it. That may be null if it has
/// not been made: should it be needed, nothing happens and the answer is the signal.
pub static GIVE: Native = Native::new("give", |vm, arguments| {
    let giver = arguments.get(2).copied().unwrap_or_else(|| contexts::program(vm));
    conclude(vm, &GIVE, arguments, give(vm, arguments[0], arguments[1], giver))
})
.changing(Effects::Everything);

/// Takes what is to happen otherwise, and an argument that has not been understood.
pub static PASS_ON: Native = Native::new("give", |vm, arguments| {
    conclude(vm, &PASS_ON, arguments, pass_on(vm, arguments[0], arguments[1]))
})
.changing(Effects::Everything);

/// Takes a user type, the object that makes its instances, an argument and the giver. Gives the signal unless that
/// object understands.
static OFFER_TO_MAKER: Native = Native::new("give", |vm, arguments| {
    let gift =
        Gift { vm, receiver: arguments[0], argument: arguments[2], giver: arguments[3], otherwise: SIGNAL };
    conclude(vm, &OFFER_TO_MAKER, arguments, gift.offer(arguments[1], 0))
})
.changing(Effects::Everything);

/// Takes an argument, an object that stands in it for a text, and that text.
pub static PUT_TEXT: Native = Native::new("put text", |vm, arguments| {
    conclude(vm, &PUT_TEXT, arguments, put_text(vm, arguments[0], arguments[1], arguments[2]))
});

/// Takes a function, its `this`, and the argument that it has refused.
pub static REFUSE: Native = Native::new("refuse", |vm, arguments| {
    conclude(vm, &REFUSE, arguments, refuse(vm, arguments[0], arguments[1], arguments[2]))
})
.changing(Effects::Everything);

pub fn give<'h>(vm: &'h Vm, receiver: Value<'h>, argument: Value<'h>, giver: Value<'h>) -> Attempt<'h> {
    if is_skip(receiver) {
        Ok(NONE)
    } else if is_skip(argument) {
        Ok(receiver)
    } else if let Some(id) = Class::Id.cast(argument) {
        Ok(if types::passes(vm, id.get(0), receiver)? { receiver } else { NONE })
    } else {
        Gift { vm, receiver, argument, giver, otherwise: NONE }.offer(receiver, 0)
    }
}

fn pass_on<'h>(vm: &'h Vm, otherwise: Value<'h>, argument: Value<'h>) -> Attempt<'h> {
    let Some(offer) = Class::Offer.cast(otherwise) else { return Ok(otherwise) };
    let [receiver, giver, otherwise, object, position] = std::array::from_fn(|slot| offer.get(slot));
    Gift { vm, receiver, argument, giver, otherwise }.offer(object, index(position))
}

fn refuse<'h>(vm: &'h Vm, called: Value<'h>, this: Value<'h>, argument: Value<'h>) -> Attempt<'h> {
    let trial = Class::Trial.cast(functions::fallback_of(called));
    let (function, otherwise) = trial.map_or((called, NONE), |trial| (trial.get(0), trial.get(1)));
    let (fallback, giver) = (functions::fallback_of(function), closure(function).capture(capture::PARENT));
    let relay = |call: [Value<'h>; 4]| {
        Routine::Relay.forward(vm, &[&call[..], &[shared(vm, argument)?, giver]].concat())
    };
    Ok(match Unpacked::of(fallback) {
        _ if fallback.is_identical(SIGNAL) => SIGNAL,
        _ if fallback.is_null() => pass_on(vm, otherwise, argument)?,
        Unpacked::Record(Class::Hidden, hidden) => {
            // The layer is looked for, since the receiver may be a copy of the object that it was made for.
            let is_own = |layer: Layer| layer.value().is_identical(function);
            let has_function = |part| matches!(part, Unpacked::Record(_, part) if Layer::of(part.into()).is_some_and(is_own));
            let layer = parts::find(vm, this, has_function)?.and_then(Layer::of);
            relay([ASK_BENEATH.value(), this, layer.map_or(hidden.get(1), Layer::beneath), hidden.get(0)])?
        }
        Unpacked::Record(Class::Computed, computed) => relay([computed.get(0), computed.get(1), NONE, NONE])?,
        Unpacked::Function if !this.is_identical(function) => {
            functions::call(vm, fallback, this, argument, otherwise)?
        }
        _ => {
            let receiver = shared(vm, fallback)?;
            Gift { vm, receiver, argument, giver, otherwise }.offer(receiver, 0)?
        }
    })
}

/// The argument with `text` in place of `object`, which is the argument itself or heads a tuple in it.
fn put_text<'h>(vm: &'h Vm, argument: Value<'h>, object: Value<'h>, text: Value<'h>) -> Attempt<'h> {
    if argument.is_identical(object) {
        return Ok(text);
    }
    let is_head = |entries: &SmallList| entries.first().is_some_and(|head| head.is_identical(object));
    let Some(mut entries) = elements(vm, argument)? else { return Ok(text) };
    if is_head(&entries) {
        entries[0] = text;
        return Ok(tuple(vm, &entries)?);
    }
    for entry in &mut entries {
        if elements(vm, *entry)?.as_ref().is_some_and(is_head) {
            *entry = put_text(vm, *entry, object, text)?;
            break;
        }
    }
    Ok(tuple(vm, &entries)?)
}

#[derive(Clone, Copy)]
struct Gift<'h> {
    vm: &'h Vm,
    receiver: Value<'h>,
    argument: Value<'h>,
    giver: Value<'h>,
    otherwise: Value<'h>,
}

impl<'h> Gift<'h> {
    /// Offers the argument to the parts of an object, from the one at `first` on.
    fn offer(mut self, object: Value<'h>, first: usize) -> Attempt<'h> {
        let (vm, mut parts) = (self.vm, Parts::of(self.vm, object));
        for position in 0.. {
            let Some(part) = parts.advance()? else { break };
            if position < first {
                continue;
            }
            if let Some(answer) = self.select(part)? {
                return Ok(answer);
            }
            let gift = self;
            let from = |position: usize| {
                Class::Offer.make(
                    vm,
                    &[gift.receiver, gift.giver, gift.otherwise, object, Value::int(position as i64)],
                )
            };
            let rest = || if parts.has_more() { from(position + 1) } else { Ok(gift.otherwise) };
            // Once a part has been tried, it is too late to ask for the context.
            if parts.has_more() && self.lacks_giver() && may_run_code(part) {
                return Ok(SIGNAL);
            }
            match self.offer_to(part, &rest)? {
                Reply::Answer(answer) => return Ok(answer),
                Reply::NotUnderstood => {}
                Reply::NeedsText(object) => {
                    return Ok(
                        Routine::Retry.forward(vm, &[from(position)?, rest()?, self.argument, object])?
                    );
                }
            }
        }
        pass_on(vm, self.otherwise, self.argument)
    }

    /// Only a list, a tuple or a generator makes its receiver need the context.
    fn lacks_giver(self) -> bool {
        self.giver.is_null() && tags::MUTABLE.has(self.argument.tag())
    }

    /// What a word that is data selects from the part.
    fn select(self, part: Value<'h>) -> Attempt<'h, Option<Value<'h>>> {
        let Some(word) = Class::Word.cast(self.argument).map(|word| text(word.get(0))) else {
            return Ok(None);
        };
        let mut search = Search::new(self.vm, word, None);
        let found = match Class::Context.cast(part) {
            Some(context) => search.of_context(context)?,
            None => match search.member(self.receiver, part)? {
                Some(member) => Some(Found::Member(member)),
                None => return Ok(None),
            },
        };
        words::answer(self.vm, found, word, None).map(Some)
    }

    /// `rest` gives what is to happen if the part turns out not to understand.
    fn offer_to(&mut self, part: Value<'h>, rest: &dyn Fn() -> Outcome<'h>) -> Attempt<'h, Reply<'h>> {
        let Self { vm, receiver, argument, giver, .. } = *self;
        let call = |function, this| functions::call(vm, function, this, argument, rest()?);
        Ok(Reply::Answer(match Unpacked::of(part) {
            Unpacked::Record(Class::Context, _) => settled(vm, argument)?,
            Unpacked::String(_) | Unpacked::Singleton(Singleton::Writer) => {
                return self.with_text(|text| texts::append(vm, receiver, part, text.bytes()));
            }
            Unpacked::List(list) | Unpacked::Tuple(list) => sequences::append(vm, receiver, list, argument)?,
            Unpacked::Function => call(part, receiver)?,
            Unpacked::Record(Class::Method, method) => call(method.get(0), method.get(1))?,
            Unpacked::Record(Class::Layer, _) => {
                match Layer::of(part).filter(|layer| layer.kind() == LayerKind::Gets) {
                    Some(layer) => call(layer.value(), receiver)?,
                    None => return Ok(Reply::NotUnderstood),
                }
            }
            Unpacked::Record(Class::UserType, _) if self.lacks_giver() => SIGNAL,
            Unpacked::Record(Class::UserType, made) => {
                let (maker, argument) = (made.get(0), settled(vm, argument)?);
                let giver = if giver.is_null() { contexts::program(vm) } else { giver };
                Routine::Tag.forward(vm, &[OFFER_TO_MAKER.value(), part, maker, argument, giver, rest()?])?
            }
            Unpacked::Record(Class::Pending, pending) => return self.complete(pending),
            Unpacked::Record(Class::PendingLoop, _) => return self.run(Routine::Loop),
            Unpacked::Record(Class::PendingYield, pending) => {
                runs::suspend(vm, pending.get(0), shared(vm, argument)?)?
            }
            Unpacked::Singleton(predefined) => return self.offer_to_predefined(predefined),
            _ => return Ok(Reply::NotUnderstood),
        }))
    }

    fn offer_to_predefined(&mut self, predefined: Singleton) -> Attempt<'h, Reply<'h>> {
        use Singleton::*;
        let Self { vm, argument, giver, .. } = *self;
        Ok(match predefined {
            StringType => return self.with_text(|text| Ok(text.into())),
            Word => return self.with_text(|text| Class::Word.make(vm, &[text.into(), NONE])),
            Module => return self.with_text(|name| loading::module(vm, name)),
            Param => return with_parameter_type(vm, argument, Ok),
            Assort => return with_parameter_type(vm, argument, |fields| functions::assorting(vm, fields)),
            StructType => {
                let make = |fields| functions::user_type(vm, functions::assorting(vm, fields)?);
                return with_parameter_type(vm, argument, make);
            }
            ListType => parts::find(vm, argument, Unpacked::is_type)?
                .map(|_| vm.list(&[]))
                .transpose()?
                .map(Value::from),
            Fact => Some(functions::user_type(vm, shared(vm, argument)?)?),
            Phrase => match functions::code(vm, argument)? {
                Some(_) => Some(Routine::MakePhrase.forward(vm, &[settled(vm, argument)?])?),
                None => None,
            },
            SeqType | FunType | Cat | Static if self.lacks_giver() => Some(SIGNAL),
            SeqType => runs::generator(vm, argument, giver)?,
            FunType => match elements(vm, argument)?.as_deref() {
                Some(&[parameter, body]) => made(functions::make(vm, parameter, body, giver, NONE)?),
                _ => None,
            },
            Cat => made(functions::make_total(vm, argument, giver)?)
                .map(|function| Class::Category.make(vm, &[function]))
                .transpose()?,
            Static => self.observe(NONE)?,
            _ => None,
        }
        .into())
    }

    fn complete(&mut self, pending: Record<'h>) -> Attempt<'h, Reply<'h>> {
        use Keyword::*;
        let Self { vm, argument, giver, .. } = *self;
        let (keyword, owner, part) = (Keyword::ALL[index(pending.get(0))], pending.get(1), pending.get(2));
        Ok(Reply::Answer(match (keyword, Unpacked::of(part)) {
            (Then, _) if owner.is_null() => NONE,
            (Else, _) if !owner.is_null() => return Ok(functions::code(vm, argument)?.map(|_| owner).into()),
            (Then | Else, _) => return self.run(Routine::Run),
            (Does | Noms | Gets | Em | Defun | Defact | Nom, _) if self.lacks_giver() => SIGNAL,
            (Has | Does | Noms | Gets | Var | Defun | Defact | Nom | Catch, _) => {
                return Definition { vm, keyword, owner, part, giver }.complete(argument);
            }
            (Is, _) => LayerKind::Is.put_on(vm, owner, NONE, shared(vm, argument)?)?,
            (Em, _) => return Ok(self.observe(owner)?.into()),
            (Use, _) => contexts::add_used(vm, record(part), shared(vm, argument)?).map(|()| owner)?,
            (Apply, _) => functions::applied(vm, part, shared(vm, argument)?)?,
            (Return, _) => return Err(exits::give_back(vm, settled(vm, argument)?).into()),
            (Error, _) => return self.with_text(|text| texts::report_error(vm, text)),
            (Join, _) => {
                return self.with_text(|separator| Routine::Join.forward(vm, &[owner, separator.into()]));
            }
            (_, Unpacked::Number(_)) => {
                let method = Method::of(keyword).expect("the number has understood the word");
                return Ok(method.apply(vm, owner, part, argument)?.into());
            }
            (_, Unpacked::Record(Class::Observer, observer)) => return self.assign(owner, observer),
            (_, Unpacked::Record(Class::Layer | Class::Fields | Class::Context, part)) => {
                members::visit(vm, keyword, owner, part, shared(vm, argument)?)?
            }
            (_, part) => {
                return Ok(sequences::combine(vm, keyword, owner, part, settled(vm, argument)?)?.into());
            }
        }))
    }

    /// A new observer with the argument as its formula.
    fn observe(self, value: Value<'h>) -> Attempt<'h, Option<Value<'h>>> {
        let formula = functions::code(self.vm, self.argument)?;
        Ok(formula.map(|formula| observers::make(self.vm, value, formula, self.giver)).transpose()?)
    }

    /// The `=` of an observer, which is `owner` or a part of it.
    fn assign(self, owner: Value<'h>, observer: Record<'h>) -> Attempt<'h, Reply<'h>> {
        let (Self { vm, argument, giver, .. }, value) = (self, observer.get(observers::VALUE));
        let mut parts = Parts::of(vm, argument);
        while let Some(part) = parts.advance_without_starting()? {
            if let Some(other) = Class::Observer.cast(part) {
                observers::read(vm, part)?;
                return Ok(Reply::Answer(
                    Routine::TakeValue.forward(vm, &[observer.into(), other.get(observers::VALUE)])?,
                ));
            }
        }
        Ok(match Method::of(Keyword::Assign).filter(|_| Class::Number.cast(value).is_some()) {
            Some(method) => method.apply(vm, owner, value, argument)?.into(),
            None if self.lacks_giver() => Reply::Answer(SIGNAL),
            None => {
                let word = vm.intern(Keyword::Assign.spelling()).into();
                Reply::Answer(
                    Routine::Relay
                        .forward(vm, &[ASK_BENEATH.value(), owner, value, word, argument, giver])?,
                )
            }
        })
    }

    /// Runs the argument in the giver's context, if it is a list or a generator.
    fn run(self, routine: Routine) -> Attempt<'h, Reply<'h>> {
        Ok(match functions::code(self.vm, self.argument)? {
            Some(_) if self.giver.is_null() => Reply::Answer(SIGNAL),
            Some(code) => Reply::Answer(routine.forward(self.vm, &[code, self.giver])?),
            None => Reply::NotUnderstood,
        })
    }

    fn with_text(&mut self, then: impl FnOnce(Text<'h>) -> Outcome<'h>) -> Attempt<'h, Reply<'h>> {
        self.argument = settled(self.vm, self.argument)?;
        Ok(match texts::plain_text(self.vm, self.argument)? {
            Some(text) => Reply::Answer(then(text)?),
            None => Reply::NeedsText(self.argument),
        })
    }
}

/// Whether it may take a script's code to tell if the part understands an argument.
fn may_run_code(part: Value) -> bool {
    Layer::of(part).map_or(Class::Observer.cast(part).is_none(), |layer| layer.kind() == LayerKind::Gets)
}
