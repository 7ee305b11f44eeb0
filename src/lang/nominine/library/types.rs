//! Types: which objects they accept, and what those become.

use crate::heap::{Record, Value};
use crate::vm::{Native, Outcome, Vm};

use super::compiler::Routine;
use super::objects::{
    Class, Elements, Layer, Object, SIGNAL, Singleton, elements, is_named, list, reserve, text,
};
use super::sharing::settled;
use super::texts;

/// Takes a type and an object. Gives what the object becomes, or the signal if it is refused.
pub static ACCEPT: Native = Native::new("accept", |vm, arguments| accept(vm, arguments[0], arguments[1]));

/// Takes a list of names and a list of fields.
pub static MAKE_FIELDS: Native = Native::new("make fields", |vm, arguments| {
    let (mut slots, fields) = (Elements::from_elem(arguments[0], 1), list(arguments[1]));
    reserve(vm, &mut slots, fields.len())?;
    slots.extend(fields.iter(vm));
    Class::Fields.make(vm, &slots)
});

/// Whether a type is the one that a body was compiled for. In `expected`, null stands for any type.
pub fn fits<'h>(vm: &'h Vm, actual: Value<'h>, expected: Value<'h>) -> bool {
    let Some((actual, expected)) = Class::ParameterType.cast(actual).zip(Class::ParameterType.cast(expected))
    else {
        return expected.is_null() || expected.is_identical(actual);
    };
    let pairs = |slot| list(actual.get(slot)).iter(vm).zip(list(expected.get(slot)).iter(vm));
    list(actual.get(0)).len() == list(expected.get(0)).len()
        && pairs(0).all(|(actual, expected)| is_named(actual, text(expected)))
        && pairs(1).all(|(actual, expected)| fits(vm, actual, expected))
}

fn accept<'h>(vm: &'h Vm, wanted: Value<'h>, object: Value<'h>) -> Outcome<'h> {
    if let Some(parameters) = Class::ParameterType.cast(wanted) {
        return accept_fields(vm, parameters, object);
    }
    let object = settled(vm, object)?;
    accept_at_once(vm, wanted, object).unwrap_or_else(|| Routine::AcceptText.forward(vm, &[object]))
}

/// The verdict, unless it may take a script's code to reach it.
fn accept_at_once<'h>(vm: &'h Vm, wanted: Value<'h>, object: Value<'h>) -> Option<Outcome<'h>> {
    let is_accepted = match (Object::of(wanted), Object::beneath(object)) {
        (Object::Singleton(Singleton::StringType), _) => {
            return texts::plain_text(vm, object).transpose().map(|text| text.map(Value::from));
        }
        (Object::Record(Class::ParameterType, _), _) => return None,
        (Object::Record(Class::UserType, _), _) => {
            Layer::all(object).any(|layer| layer.class == Class::Tag && layer.value().is_identical(wanted))
        }
        (Object::Singleton(Singleton::SeqType), bottom) => bottom.is_seq(),
        (Object::Singleton(Singleton::AnyType), _)
        | (Object::Singleton(Singleton::NumberType), Object::Number(_))
        | (Object::Singleton(Singleton::ListType), Object::List(_))
        | (Object::Singleton(Singleton::FunType), Object::Function) => true,
        _ => false,
    };
    Some(Ok(if is_accepted { object } else { SIGNAL }))
}

fn accept_fields<'h>(vm: &'h Vm, parameters: Record<'h>, object: Value<'h>) -> Outcome<'h> {
    let (names, field_types) = (parameters.get(0), list(parameters.get(1)));
    let is_complete =
        |given: &Elements| given.len() == field_types.len() && !given.iter().any(|e| e.is_null());
    let Some(given) = elements(vm, object)?.filter(is_complete) else { return Ok(SIGNAL) };
    let mut slots = Elements::from_elem(names, 1);
    reserve(vm, &mut slots, given.len())?;
    for (wanted, &element) in field_types.iter(vm).zip(&given) {
        vm.check_stop()?;
        match accept_at_once(vm, wanted, element).transpose()? {
            Some(refusal) if refusal.is_identical(SIGNAL) => return Ok(SIGNAL),
            Some(field) => slots.push(field),
            None => {
                return Routine::AcceptFields
                    .forward(vm, &[names, field_types.into(), vm.list(&given)?.into()]);
            }
        }
    }
    Class::Fields.make(vm, &slots)
}
