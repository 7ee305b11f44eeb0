//! Lists, generators and their iterators.

use crate::heap::{Record, Value};
use crate::lang::common::lists::push_all;
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Effects, Fault, Function, Native, Outcome, Vm};

use super::compiler::Routine;
use super::contexts::slot;
use super::functions::capture;
use super::objects::{Class, NONE, Object, closure, index, list, record};
use super::quotes;
use super::sharing::{share_slot, shared};

/// The slot of an iterator or a run.
pub const LAST_ANSWER: usize = 0;
const LIST: usize = 1;
const POSITION: usize = 2;
/// The slot of a run, which its own code sets when it suspends or ends.
pub const STATUS: usize = 1;
pub const CONTEXT: usize = 2;
pub const FRAME: usize = 3;

#[derive(Clone, Copy)]
pub enum Status {
    Suspended,
    Executing,
    Ended,
}

impl Status {
    pub fn value(self) -> Value<'static> {
        Value::int(self as i64)
    }
}

/// Takes a list and an object.
pub static APPEND: Native = Native::new("append", |vm, arguments| {
    list(arguments[0]).push(vm, shared(vm, arguments[1])?)?;
    Ok(NONE)
})
.changing(Effects::Objects);

pub static REFUSE_NEXT: Native = Native::new("next", |_, _| {
    Err(Fault::new("`next` cannot resume a generator's run while that is executing"))
});

/// A new generator, or none unless it gets a list.
pub fn generator<'h>(vm: &'h Vm, body: Value<'h>, parent: Value<'h>) -> Outcome<'h> {
    let (body, held) = match Object::beneath(body) {
        Object::Record(Class::Body, body) => (body, NONE),
        Object::List(list) => quotes::generator_body(vm, list)?,
        _ => return Ok(NONE),
    };
    let code = Function::of(closure(body.get(0))).closure(vm, &[parent, body.get(1), held])?;
    Class::Generator.make(vm, &[code.into(), body.get(2)])
}

pub fn each<'h>(vm: &'h Vm, sequence: Object<'h>) -> Outcome<'h> {
    match sequence {
        Object::List(list) | Object::Tuple(list) => {
            Class::Iterator.make(vm, &[NONE, list.into(), Value::int(0)])
        }
        Object::Record(_, generator) => start(vm, generator),
        _ => Ok(NONE),
    }
}

fn start<'h>(vm: &'h Vm, generator: Record<'h>) -> Outcome<'h> {
    let code = closure(generator.get(0));
    let parent = record(code.capture(capture::PARENT));
    let variable_count = code.capture(capture::LAYOUT).as_map().map_or(0, |layout| layout.len(vm));
    let mut slots = vec![code.into(), parent.get(slot::THIS), share_slot(vm, parent, slot::THAT)?, NONE];
    slots.resize(slot::FIRST_VARIABLE + variable_count, Value::UNBOUND);
    let context = Class::Context.make(vm, &slots)?;
    let frame = Class::Frame.make(vm, &vec![Value::int(0); index(generator.get(1))])?;
    Class::Run.make(vm, &[NONE, Status::Suspended.value(), context, frame])
}

pub fn advance<'h>(vm: &'h Vm, iterator: Record<'h>) -> Value<'h> {
    let position = index(iterator.get(POSITION));
    let element = list(iterator.get(LIST)).get(vm, position);
    iterator.set(vm, POSITION, Value::int(position as i64 + i64::from(element.is_some())));
    iterator.set(vm, LAST_ANSWER, element.into());
    element.into()
}

/// `merge`, `=` and `==`. `part` is the bottom of the receiver.
pub fn combine<'h>(
    vm: &'h Vm,
    keyword: Keyword,
    receiver: Value<'h>,
    part: Object<'h>,
    other: Value<'h>,
) -> Outcome<'h> {
    match (keyword, part) {
        _ if !Object::beneath(other).is_seq() => Ok(NONE),
        (Keyword::Merge | Keyword::Assign, Object::List(own) | Object::Tuple(own)) => {
            if keyword == Keyword::Assign {
                own.truncate(vm, 0)?;
            }
            let Some(other) = other.as_list() else {
                return Routine::Merge.forward(vm, &[receiver, own.into(), other]);
            };
            push_all(vm, own, other.iter(vm).take_while(|element| !element.is_null()))?;
            Ok(receiver)
        }
        _ => Routine::CompareElements.forward(vm, &[receiver, other]),
    }
}
