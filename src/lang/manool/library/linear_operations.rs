//! The operations of arrays, sequences, strings and forms, and their slices.

use crate::heap::Value;
use crate::vm::{Outcome, Vm};

use super::linear::wrap;
use super::types::shared;
use super::{Linear, Message, Operation, Range, Type, string, view};

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let linear = Linear::of(receiver);
    match (operation, linear.kind) {
        (Size, _) => message.answer(linear.len() as i64),
        (Keys, _) => view::selection(message, linear.len())?.value(vm),
        (Elems, Type::Form) => slice(vm, linear, view::selection(message, linear.len())?),
        (Elems, kind) if kind == Type::Sequence || !rest.is_empty() => {
            view::of_message(message, linear.len(), false)
        }
        (Elems | Contents, Type::Array | Type::String) => message.answer(shared(receiver)),
        (Plus, Type::String) => string::append(vm, linear, string::expect(vm, message.argument()?)?.bytes()),
        (Or, Type::String) => string::append(vm, linear, &[string::expect_byte(vm, message.argument()?)?]),
        (Plus, Type::Array | Type::Sequence) => {
            let other = Linear::of(linear.kind.expect(vm, message.argument()?)?);
            let result = linear.owned(vm)?.value;
            other.copy_into(vm, Linear::list_of(result), Range::up_to(other.len()))?;
            Ok(result)
        }
        (Or, Type::Array | Type::Sequence) => {
            let (element, result) = (message.argument()?, linear.owned(vm)?.value);
            Linear::list_of(result).push(vm, element)?;
            Ok(result)
        }
        _ => message.unrecognized(),
    }
}

pub fn slice<'h>(vm: &'h Vm, linear: Linear<'h>, range: Range) -> Outcome<'h> {
    let range = range.within(vm, linear.len())?;
    if linear.kind == Type::String {
        return string::slice(vm, linear, range);
    }
    let list = vm.list(&[])?;
    linear.copy_into(vm, list, range)?;
    wrap(vm, linear.kind, list)
}

/// As `slice`, of an Array or a Sequence that is given up.
pub fn narrow<'h>(vm: &'h Vm, linear: Linear<'h>, range: Range) -> Outcome<'h> {
    if linear.try_narrow(vm, range.within(vm, linear.len())?)? {
        Ok(linear.value)
    } else {
        slice(vm, linear, range)
    }
}

/// `linear`, which is given up, with the slice at `range` replaced by the elements of `other`.
pub fn splice<'h>(vm: &'h Vm, linear: Linear<'h>, range: Range, other: Value<'h>) -> Outcome<'h> {
    let other = Linear::of(linear.kind.expect(vm, other)?);
    let Range { low, high, is_reversed } = range.within(vm, linear.len())?;
    if linear.kind != Type::String && !linear.value.is_shared() {
        let length = linear.len() as i64;
        match (other.len(), low == 0, high == length) {
            (0, true, _) => return narrow(vm, linear, Range { low: high, high: length, is_reversed: false }),
            (0, _, true) => return narrow(vm, linear, Range::up_to(low as usize)),
            (1.., ..) if high == 0 && linear.kind == Type::Sequence && !is_reversed => {
                return linear.prepend(vm, other);
            }
            _ => {}
        }
    }
    let pieces = [
        (linear, Range::up_to(low as usize)),
        (other, Range { is_reversed, ..Range::up_to(other.len()) }),
        (linear, Range { low: high, ..Range::up_to(linear.len()) }),
    ];
    if linear.kind == Type::String {
        return string::join(vm, &pieces);
    }
    let list = vm.list(&[])?;
    pieces.into_iter().try_for_each(|(piece, range)| piece.copy_into(vm, list, range))?;
    wrap(vm, linear.kind, list)
}
