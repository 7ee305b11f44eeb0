//! The words and types that take a tuple and make something of it: a layer, a binding, a handler, a type.

use hashbrown::HashSet;

use crate::heap::{Text, Value};
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Outcome, Vm};

use super::objects::{Class, LayerKind, NONE, SIGNAL, Unpacked, record};
use super::parts::{self, Attempt, elements};
use super::search::{Found, Search};
use super::sharing::{settled, shared};
use super::{contexts, frames, functions, texts};

/// What has come of an argument.
pub enum Reply<'h> {
    Answer(Value<'h>),
    NotUnderstood,
    /// This object, the argument or a name in it, first has to be asked for its text.
    NeedsText(Value<'h>),
}

impl<'h> From<Option<Value<'h>>> for Reply<'h> {
    fn from(answer: Option<Value<'h>>) -> Self {
        answer.map_or(Self::NotUnderstood, Self::Answer)
    }
}

/// A pending method's word and receiver, the part of that which understood the word, and the giver's context.
#[derive(Clone, Copy)]
pub struct Definition<'h> {
    pub vm: &'h Vm,
    pub keyword: Keyword,
    pub owner: Value<'h>,
    pub part: Value<'h>,
    pub giver: Value<'h>,
}

impl<'h> Definition<'h> {
    /// Adds a layer to the owner, or something to the context in it.
    pub fn complete(self, argument: Value<'h>) -> Attempt<'h, Reply<'h>> {
        let tuple = elements(self.vm, argument)?.unwrap_or_default();
        if matches!(self.keyword, Keyword::Gets | Keyword::Catch) {
            let [parameter, body] = tuple[..] else { return Ok(Reply::NotUnderstood) };
            return Ok(self.nameless(parameter, body)?.into());
        }
        let Some((&name, rest)) = tuple.split_first() else { return Ok(Reply::NotUnderstood) };
        match texts::plain_text(self.vm, name)? {
            Some(name) => Ok(self.named(name, rest)?.into()),
            None => Ok(Reply::NeedsText(name)),
        }
    }

    fn nameless(self, parameter: Value<'h>, body: Value<'h>) -> Attempt<'h, Option<Value<'h>>> {
        let Self { vm, keyword, owner, part, giver } = self;
        if keyword == Keyword::Gets {
            let Some(function) = made(functions::make(vm, parameter, body, giver, NONE)?) else {
                return Ok(None);
            };
            return Ok(Some(LayerKind::Gets.put_on(vm, owner, NONE, function)?));
        }
        let Some(function) = made(functions::make(vm, parameter, body, part, SIGNAL)?) else {
            return Ok(None);
        };
        frames::add_handler(vm, part, function)?;
        Ok(Some(owner))
    }

    fn named(self, name: Text<'h>, rest: &[Value<'h>]) -> Attempt<'h, Option<Value<'h>>> {
        use Keyword::*;
        let Self { vm, keyword, owner, part, giver } = self;
        let function = |parameter, body, fallback| functions::make(vm, parameter, body, giver, fallback);
        let value = match (keyword, rest) {
            (Var, &[value]) => settled(vm, value)?,
            (Has, &[value]) => shared(vm, value)?,
            (Does, &[function]) => parts::find(vm, function, Unpacked::is_function)?.into(),
            (Does, &[parameter, body]) => {
                function(parameter, body, Class::Hidden.make(vm, &[name.into(), owner])?)?
            }
            (Noms | Nom, &[body]) => functions::make_total(vm, body, giver)?,
            (Defun, &[parameter, body]) => function(parameter, body, self.earlier_meaning(name)?)?,
            (Defact, &[parameter, body]) => function(parameter, body, NONE)?,
            _ => NONE,
        };
        let Some(value) = made(value) else { return Ok(None) };
        let layer = |kind: LayerKind| kind.put_on(vm, owner, name.into(), value);
        let bind = |value| contexts::bind(vm, record(part), name, value).map(|()| owner);
        Ok(Some(match keyword {
            Has => layer(LayerKind::Has),
            Does => layer(LayerKind::Does),
            Noms => layer(LayerKind::Noms),
            Nom => bind(Class::Computed.make(vm, &[value, part])?),
            Defact => bind(functions::user_type(vm, value)?),
            _ => bind(value),
        }?))
    }

    /// The fallback of a `defun`.
    fn earlier_meaning(self, name: Text<'h>) -> Attempt<'h> {
        let mut search = Search::new(self.vm, name, Keyword::of(name.bytes()));
        Ok(match search.of_context(record(self.part))? {
            Some(Found::Member(member)) => member,
            Some(Found::BuiltIn { part, .. }) => Class::Hidden.make(self.vm, &[name.into(), part])?,
            Some(Found::Maker(made)) => Class::Hidden.make(self.vm, &[name.into(), made.into()])?,
            None => NONE,
        })
    }
}

/// What was made, if anything.
pub fn made(object: Value) -> Option<Value> {
    (!object.is_null()).then_some(object)
}

/// Makes a `param` type of a tuple of names and types, and answers with what `finish` makes of that.
pub fn with_parameter_type<'h>(
    vm: &'h Vm,
    argument: Value<'h>,
    finish: impl FnOnce(Value<'h>) -> Outcome<'h>,
) -> Attempt<'h, Reply<'h>> {
    let Some(entries) = elements(vm, argument)? else { return Ok(Reply::NotUnderstood) };
    let (names, field_types) = (vm.list(&[])?, vm.list(&[])?);
    let mut seen = HashSet::new();
    for entry in entries {
        vm.check_limits()?;
        let Some(&[name, field_type]) = elements(vm, entry)?.as_deref() else {
            return Ok(Reply::Answer(NONE));
        };
        let Some(field_type) = parts::find(vm, field_type, Unpacked::is_type)? else {
            return Ok(Reply::Answer(NONE));
        };
        let Some(name) = texts::plain_text(vm, name)? else { return Ok(Reply::NeedsText(name)) };
        // Code takes the interned name for the field that it selects, which a repeated one is not.
        let is_repeated = !seen.insert(name.bytes());
        names.push(vm, if is_repeated { name.appended(vm, b"")? } else { name }.into())?;
        field_types.push(vm, field_type)?;
    }
    Ok(Reply::Answer(finish(Class::ParameterType.make(vm, &[names.into(), field_types.into()])?)?))
}
