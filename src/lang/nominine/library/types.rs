//! Types: which objects they accept, and what those become.

use crate::heap::{Record, Value};
use crate::vm::{Native, Vm};

use super::compiler::Routine;
use super::objects::{
    Class, FIRST_FIELD, Layer, LayerKind, NONE, SIGNAL, Singleton, SmallList, Unpacked, is_named, list,
    start_fields, text,
};
use super::parts::{self, Attempt, conclude, elements};
use super::sharing::settled;
use super::texts;

/// Takes a type and an object. Gives what the object becomes, or the signal if it is refused.
pub static ACCEPT: Native = Native::new("accept", |vm, arguments| {
    conclude(vm, &ACCEPT, arguments, accept(vm, arguments[0], arguments[1]))
});

/// Takes a list of names, and a list of their fields from the last to the first.
pub static MAKE_FIELDS: Native = Native::new("make fields", |vm, arguments| {
    let mut slots = start_fields(vm, arguments[0])?;
    slots.extend(list(arguments[1]).iter(vm).rev());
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

/// Whether the object passes the type's id. The types that convert what they accept pass nothing here.
pub fn passes<'h>(vm: &'h Vm, wanted: Value<'h>, object: Value<'h>) -> Attempt<'h, bool> {
    let test: fn(Unpacked) -> bool = match Unpacked::of(wanted) {
        Unpacked::Record(Class::UserType, _) => {
            let is_tag = |layer: Layer| layer.kind() == LayerKind::Tag && layer.value().is_identical(wanted);
            let has_tag = |part| matches!(part, Unpacked::Record(_, layer) if Layer::of(layer.into()).is_some_and(is_tag));
            return Ok(parts::find(vm, object, has_tag)?.is_some());
        }
        Unpacked::Singleton(Singleton::NumberType) => |part| part.is_number(),
        Unpacked::Singleton(Singleton::StringType) => |part| matches!(part, Unpacked::String(_)),
        Unpacked::Singleton(Singleton::ListType) => |part| matches!(part, Unpacked::List(_)),
        Unpacked::Singleton(Singleton::SeqType) => |part| part.is_seq(),
        Unpacked::Singleton(Singleton::FunType) => |part| part.is_function(),
        Unpacked::Singleton(Singleton::TypeType) => |part| part.is_type(),
        Unpacked::Singleton(Singleton::StructType) => {
            |part| matches!(part, Unpacked::Record(Class::Fields, _))
        }
        Unpacked::Singleton(Singleton::IteratorType) => {
            |part| matches!(part, Unpacked::Record(Class::Iterator | Class::Run, _))
        }
        _ => return Ok(false),
    };
    Ok(parts::find(vm, object, test)?.is_some())
}

fn accept<'h>(vm: &'h Vm, wanted: Value<'h>, object: Value<'h>) -> Attempt<'h> {
    if let Some(parameters) = Class::ParameterType.cast(wanted) {
        return accept_fields(vm, parameters, object);
    }
    let object = settled(vm, object)?;
    Ok(match accept_at_once(vm, wanted, object)? {
        Some(verdict) => verdict,
        None if Class::Category.cast(wanted).is_some() => {
            Routine::AcceptCategory.forward(vm, &[wanted, object])?
        }
        None => Routine::AcceptText.forward(vm, &[object])?,
    })
}

/// The verdict, unless it may take a script's code to reach it.
fn accept_at_once<'h>(vm: &'h Vm, wanted: Value<'h>, object: Value<'h>) -> Attempt<'h, Option<Value<'h>>> {
    Ok(match Unpacked::of(wanted) {
        Unpacked::Singleton(Singleton::AnyType) => Some(object),
        Unpacked::Singleton(Singleton::StringType) => texts::plain_text(vm, object)?.map(Value::from),
        Unpacked::Record(Class::ParameterType | Class::Category, _) => None,
        _ => Some(if passes(vm, wanted, object)? { object } else { SIGNAL }),
    })
}

fn accept_fields<'h>(vm: &'h Vm, parameters: Record<'h>, object: Value<'h>) -> Attempt<'h> {
    let (names, field_types) = (parameters.get(0), list(parameters.get(1)));
    let is_complete =
        |given: &SmallList| given.len() == field_types.len() && !given.iter().any(|e| e.is_null());
    let Some(mut given) = elements(vm, object)?.filter(is_complete) else { return Ok(SIGNAL) };
    let mut slots = start_fields(vm, names)?;
    slots.resize(FIRST_FIELD + given.len(), NONE);
    for (position, wanted) in field_types.iter(vm).enumerate().rev() {
        vm.check_stop()?;
        match accept_at_once(vm, wanted, given[position])? {
            Some(refusal) if refusal.is_identical(SIGNAL) => return Ok(SIGNAL),
            Some(field) => slots[FIRST_FIELD + position] = field,
            None => {
                given.reverse();
                let types = vm.list(&field_types.iter(vm).rev().collect::<SmallList>())?;
                return Ok(
                    Routine::AcceptFields.forward(vm, &[names, types.into(), vm.list(&given)?.into()])?
                );
            }
        }
    }
    Ok(Class::Fields.make(vm, &slots)?)
}
