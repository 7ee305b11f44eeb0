//! Finds the part of an object that understands a word, without acting on it.

use hashbrown::HashSet;

use crate::heap::{Record, Text, Value};
use crate::lang::common::depth::Walk;
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Fallible, Vm};

use super::contexts;
use super::numbers::Method;
use super::objects::{Class, FIRST_FIELD, Layer, LayerKind, Singleton, Unpacked, is_named, list};
use super::parts::{Attempt, Parts};
use super::sharing::share_slot;

#[derive(Clone, Copy)]
pub enum Found<'h> {
    /// The answer, or a [`Class::Computed`] that stands for it.
    Member(Value<'h>),
    /// The word is one of this part's own.
    BuiltIn { receiver: Value<'h>, part: Value<'h>, keyword: Keyword },
    /// The object that makes this user type's instances understands it.
    Maker(Record<'h>),
}

pub struct Search<'h> {
    vm: &'h Vm,
    word: Text<'h>,
    /// Absent too for a word that is data, which selects only names.
    keyword: Option<Keyword>,
    /// The addresses of the contexts whose used objects have been tried. They may use each other.
    users: Option<HashSet<u64>>,
    /// Whether the search has met anything that may later answer otherwise, apart from modules that have ended.
    pub is_transient: bool,
}

impl<'h> Search<'h> {
    pub fn new(vm: &'h Vm, word: Text<'h>, keyword: Option<Keyword>) -> Self {
        Self { vm, word, keyword, users: None, is_transient: false }
    }

    /// `object` is the receiver, or some of it.
    pub fn of_object(&mut self, receiver: Value<'h>, object: Value<'h>) -> Attempt<'h, Option<Found<'h>>> {
        self.through(&Walk::new(self.vm, "search"), receiver, object, false)
    }

    pub fn of_context(&mut self, context: Record<'h>) -> Attempt<'h, Option<Found<'h>>> {
        self.in_context(&Walk::new(self.vm, "search"), context, None)
    }

    /// What a layer or a record has under the name.
    #[inline]
    pub fn member(&self, receiver: Value<'h>, part: Value<'h>) -> Fallible<Option<Value<'h>>> {
        let vm = self.vm;
        if let Some(fields) = Class::Fields.cast(part) {
            let position = list(fields.get(0)).iter(vm).position(|known| is_named(known, self.word));
            return position.map(|position| share_slot(vm, fields, FIRST_FIELD + position)).transpose();
        }
        let Some(layer) = Layer::of(part).filter(|layer| is_named(layer.name(), self.word)) else {
            return Ok(None);
        };
        Ok(Some(match (layer.kind(), layer.value().as_closure()) {
            (LayerKind::Noms, _) => Class::Computed.make(vm, &[layer.value(), receiver])?,
            (LayerKind::Does, Some(_)) => Class::Method.make(vm, &[layer.value(), receiver])?,
            _ => layer.value(),
        }))
    }

    /// With `is_used`, the receiver is a context that uses the object.
    fn through(
        &mut self,
        walk: &Walk,
        receiver: Value<'h>,
        object: Value<'h>,
        is_used: bool,
    ) -> Attempt<'h, Option<Found<'h>>> {
        let mut parts = Parts::of(self.vm, object);
        while let Some(part) = parts.advance()? {
            if let Some(member) = self.member(receiver, part)? {
                return Ok(Some(Found::Member(member)));
            } else if let Some(keyword) = self.keyword.filter(|&keyword| is_built_in(part, keyword)) {
                return Ok(Some(Found::BuiltIn { receiver, part, keyword }));
            }
            let found = match Unpacked::of(part) {
                Unpacked::Record(Class::Context, context) => {
                    self.is_transient |= !contexts::is_ended_module(context);
                    self.in_context(walk, context, is_used.then_some(receiver))?
                }
                Unpacked::Record(Class::UserType, made) if made.get(0).as_closure().is_none() => {
                    let found = descend(walk, || self.through(walk, part, made.get(0), false))?;
                    found.map(|_| Found::Maker(made))
                }
                Unpacked::Record(Class::Observer, _) => {
                    self.is_transient = true;
                    None
                }
                _ => None,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn in_context(
        &mut self,
        walk: &Walk,
        context: Record<'h>,
        user: Option<Value<'h>>,
    ) -> Attempt<'h, Option<Found<'h>>> {
        let vm = self.vm;
        if let Some(bound) = contexts::binding(vm, context, self.word)? {
            return Ok(Some(Found::Member(match Class::Computed.cast(bound).zip(user) {
                Some((computed, user)) => Class::Computed.make(vm, &[computed.get(0), user])?,
                None => bound,
            })));
        }
        let users: Vec<_> =
            contexts::lineage(context).filter(|&own| contexts::used_objects(own).is_some()).collect();
        for &user in users.iter().rev() {
            if !self.users.get_or_insert_default().insert(Value::from(user).bits()) {
                continue;
            }
            for used in contexts::used_objects(user).into_iter().flat_map(|used| used.iter(vm)) {
                let Some(found) = descend(walk, || self.through(walk, user.into(), used, true))? else {
                    continue;
                };
                if let (Found::Member(answer), Some(globals)) = (found, contexts::globals_of(user))
                    && !self.is_transient
                    && Class::Computed.cast(answer).is_none()
                    && self.keyword == Keyword::of(self.word.bytes())
                {
                    contexts::borrow(vm, globals, self.word, answer);
                }
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

fn descend<'h, T>(walk: &Walk, inside: impl FnOnce() -> Attempt<'h, T>) -> Attempt<'h, T> {
    walk.descend(|| Ok(inside()))?
}

/// Whether the part itself understands the keyword, which is not a universal one.
fn is_built_in(part: Value, keyword: Keyword) -> bool {
    use Keyword::*;
    let part = Unpacked::of(part);
    match (part, keyword) {
        (_, Id) => part.is_type(),
        (_, Apply) => part.is_function(),
        (Unpacked::Number(_), _) => keyword == ToString || Method::of(keyword).is_some(),
        (Unpacked::String(_), ToString | Parse) => true,
        (Unpacked::String(_) | Unpacked::Singleton(Singleton::Writer), _) => keyword.character().is_some(),
        (Unpacked::Singleton(Singleton::Console), Write | Read) => true,
        (Unpacked::List(_) | Unpacked::Tuple(_), Length | Merge | Assign) => true,
        (Unpacked::List(_) | Unpacked::Tuple(_) | Unpacked::Record(Class::Generator, _), _) => {
            matches!(keyword, Each | Join | ToString | Equal | Eval | All)
        }
        (Unpacked::Record(class, record), _) => match class {
            Class::Word => keyword == ToString,
            Class::Iterator | Class::Run => matches!(keyword, Next | Value),
            Class::Observer => matches!(keyword, Peek | Modified | Assign),
            Class::Context => keyword.is_for_contexts(),
            Class::Fields => keyword.is_memberwise(),
            Class::Layer => {
                keyword.is_memberwise()
                    && Layer::of(record.into()).is_some_and(|layer| layer.kind() == LayerKind::Has)
            }
            _ => false,
        },
        _ => false,
    }
}
