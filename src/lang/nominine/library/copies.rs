//! The copy that a phrase makes of its result, and the deeper one that running a list makes of an element.

use crate::heap::Value;
use crate::lang::common::depth::Walk;
use crate::vm::{Intrinsic, Native, Outcome, Vm};

use super::objects::{Class, FIRST_FIELD, Layer, LayerKind, Unpacked, bottom, reserve, start_fields};
use super::sharing::shared;

pub static COPY: Native = Native::new("copy", |vm, arguments| copy(vm, arguments[0]));

/// Takes a list. The compiler also tries it on none.
pub static LENGTH: Native = Native::new("length", |_, arguments| {
    Ok(arguments[0].as_list().map(|list| Value::int(list.len() as i64)).into())
})
.intrinsic(Intrinsic::Length { characters: false });

pub fn copy<'h>(vm: &'h Vm, object: Value<'h>) -> Outcome<'h> {
    copy_within(vm, &Walk::new(vm, "copy"), object)
}

fn copy_within<'h>(vm: &'h Vm, walk: &Walk, object: Value<'h>) -> Outcome<'h> {
    let inner = |part| walk.descend(|| copy_within(vm, walk, part));
    match Unpacked::of(object) {
        Unpacked::Number(number) => Ok(number.into()),
        Unpacked::List(list) => Ok(list.shallow_copy(vm)?.into()),
        Unpacked::Tuple(list) => Class::Tuple.make(vm, &[list.shallow_copy(vm)?.into()]),
        Unpacked::Record(Class::Fields, fields) => {
            let mut slots = start_fields(vm, fields.get(0))?;
            for field in fields.iter().skip(FIRST_FIELD) {
                slots.push(inner(field)?);
            }
            Class::Fields.make(vm, &slots)
        }
        Unpacked::Record(Class::Layer, _) => {
            let mut layers = smallvec::SmallVec::<[Layer; 8]>::new();
            for layer in Layer::all(object) {
                walk.step()?;
                reserve(vm, &mut layers, 1)?;
                layers.push(layer);
            }
            layers.iter().try_rfold(shared(vm, inner(bottom(object))?)?, |beneath, layer| {
                walk.step()?;
                let value = match layer.kind() {
                    LayerKind::Has | LayerKind::Is => shared(vm, inner(layer.value())?)?,
                    _ => layer.value(),
                };
                layer.kind().put_on(vm, beneath, layer.name(), value)
            })
        }
        _ => Ok(object),
    }
}

/// What is received for an element of a list that is being run.
pub fn renew<'h>(vm: &'h Vm, element: Value<'h>) -> Outcome<'h> {
    renew_within(vm, &Walk::new(vm, "run"), element)
}

fn renew_within<'h>(vm: &'h Vm, walk: &Walk, element: Value<'h>) -> Outcome<'h> {
    let Some(list) = element.as_list() else { return copy_within(vm, walk, element) };
    let renewed = list.shallow_copy(vm)?;
    for (position, inner) in list.iter(vm).enumerate() {
        renewed.set(vm, position, shared(vm, walk.descend(|| renew_within(vm, walk, inner))?)?)?;
    }
    Ok(renewed.into())
}
