//! Lists and their iterators, and what they have in common with generators.

use crate::heap::{List, Record, Value};
use crate::lang::common::lists::push_all;
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Effects, Native, Outcome, Vm};

use super::compiler::Routine;
use super::objects::{Class, NONE, Unpacked, index, list};
use super::observers;
use super::parts::{self, Attempt};
use super::runs::{self, LAST_ANSWER};
use super::sharing::shared;

/// The slots of an iterator, after its last answer.
pub const LIST: usize = 1;
pub const POSITION: usize = 2;

/// Takes a list, an element, and the object that this changes.
pub static APPEND: Native =
    Native::new("append", |vm, arguments| append(vm, arguments[2], list(arguments[0]), arguments[1]))
        .changing(Effects::Everything);

/// `own` is the list in the receiver.
pub fn append<'h>(vm: &'h Vm, receiver: Value<'h>, own: List<'h>, element: Value<'h>) -> Outcome<'h> {
    observers::read(vm, element)?;
    own.push(vm, shared(vm, element)?)?;
    observers::changed(vm, receiver, receiver)
}

pub fn each<'h>(vm: &'h Vm, receiver: Value<'h>, sequence: Unpacked<'h>) -> Outcome<'h> {
    match sequence {
        Unpacked::List(list) | Unpacked::Tuple(list) => {
            observers::read(vm, receiver)?;
            Class::Iterator.make(vm, &[NONE, list.into(), Value::int(0)])
        }
        Unpacked::Record(_, generator) => runs::start(vm, generator),
        _ => Ok(NONE),
    }
}

pub fn advance<'h>(vm: &'h Vm, iterator: Record<'h>) -> Value<'h> {
    let position = index(iterator.get(POSITION));
    let element = list(iterator.get(LIST)).get(vm, position);
    iterator.set(vm, POSITION, Value::int(position as i64 + i64::from(element.is_some())));
    iterator.set(vm, LAST_ANSWER, element.into());
    element.into()
}

/// `merge`, `=` and `==`, unless the argument is no seq. `part` is the part of the receiver that has understood.
pub fn combine<'h>(
    vm: &'h Vm,
    keyword: Keyword,
    receiver: Value<'h>,
    part: Unpacked<'h>,
    other: Value<'h>,
) -> Attempt<'h, Option<Value<'h>>> {
    if parts::find(vm, other, Unpacked::is_seq)?.is_none() {
        return Ok(None);
    }
    if keyword != Keyword::Merge {
        observers::read(vm, receiver)?;
        observers::read(vm, other)?;
    }
    Ok(Some(match (keyword, part) {
        (Keyword::Merge, Unpacked::List(own) | Unpacked::Tuple(own)) => merge(vm, receiver, own, other)?,
        (Keyword::Assign, Unpacked::List(own) | Unpacked::Tuple(own)) => {
            let old = Class::Observer.cast(receiver).map(|_| own.shallow_copy(vm)).transpose()?;
            own.truncate(vm, 0)?;
            match old {
                Some(old) => Routine::Replace.forward(vm, &[receiver, own.into(), other, old.into()])?,
                None => merge(vm, receiver, own, other)?,
            }
        }
        _ => Routine::CompareElements.forward(vm, &[receiver, other])?,
    }))
}

fn merge<'h>(vm: &'h Vm, receiver: Value<'h>, own: List<'h>, other: Value<'h>) -> Outcome<'h> {
    let Some(other) = other.as_list().filter(|_| Class::Observer.cast(receiver).is_none()) else {
        return Routine::Merge.forward(vm, &[receiver, own.into(), other]);
    };
    let elements = || other.iter(vm).take_while(|element| !element.is_null());
    elements().try_for_each(|element| observers::read(vm, element))?;
    push_all(vm, own, elements())?;
    Ok(receiver)
}
