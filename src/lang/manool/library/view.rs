//! Views: read-only snapshots of the elements or keys of a container, and stepping through any composite.

use crate::heap::Value;
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Outcome, Vm};

use super::signal::mismatch;
use super::tree::BalancedTree;
use super::types::{shared, slots};
use super::{Linear, Message, Operation, Range, Type, class, integer, string};

/// Whatever has elements by position.
#[derive(Clone, Copy)]
pub struct Indexable<'h> {
    container: Container<'h>,
    positions: Range,
}

#[derive(Clone, Copy)]
enum Container<'h> {
    /// The positions are the elements.
    Numbers,
    Linear(Linear<'h>),
    Keys(BalancedTree<'h>),
    Values(BalancedTree<'h>),
}

impl<'h> Indexable<'h> {
    /// Of anything that `Elems` can give.
    pub fn of(value: Value<'h>) -> Self {
        if let Some(positions) = Range::of(value) {
            return Self { container: Container::Numbers, positions };
        }
        if Type::of(value) != Type::View {
            let linear = Linear::of(value);
            return Self { container: Container::Linear(linear), positions: Range::up_to(linear.len()) };
        }
        let view = slots(value);
        let source = view.get(0);
        let container = match Type::of(source) {
            Type::Map | Type::Set if view.get(2).bits() != 0 => Container::Keys(BalancedTree::of(source)),
            Type::Map => Container::Values(BalancedTree::of(source)),
            _ => Container::Linear(Linear::of(source)),
        };
        Self { container, positions: Range::of(view.get(1)).expect("a view holds a range") }
    }

    pub fn len(self) -> usize {
        self.positions.len()
    }

    /// The element at a position, which must exist.
    pub fn get(self, vm: &'h Vm, position: usize) -> Value<'h> {
        let number = self.positions.at(position);
        match self.container {
            Container::Numbers => number.into(),
            Container::Linear(linear) => linear.get(vm, number as usize),
            Container::Keys(tree) => tree.entry(number as usize).map(|(key, _)| key).into(),
            Container::Values(tree) => tree.entry(number as usize).map(|(_, value)| value).into(),
        }
    }

    /// An Array of the elements, or a String if they come from one.
    fn contents(self, vm: &'h Vm) -> Outcome<'h> {
        if let Container::Linear(linear) = self.container
            && linear.kind == Type::String
        {
            return string::slice(vm, linear, self.positions);
        }
        vm.afford(self.len().saturating_mul(8))?;
        let (list, walk) = (vm.list(&[])?, Walk::new(vm, "copy"));
        for position in 0..self.len() {
            walk.step()?;
            list.push(vm, shared(self.get(vm, position)))?;
        }
        Ok(list.into())
    }
}

/// The positions that `Keys` or `Elems` asks for: all, or those of its one argument.
pub fn selection(message: &Message, length: usize) -> Fallible<Range> {
    if message.rest.is_empty() {
        return Ok(Range::up_to(length));
    }
    let argument = message.argument()?;
    Range::of(argument).ok_or_else(|| mismatch(message.vm, Type::Range, argument))?.within(message.vm, length)
}

/// The view that `Keys` or `Elems` gives of a container with so many elements.
pub fn of_message<'h>(message: &Message<'h, '_>, length: usize, shows_keys: bool) -> Outcome<'h> {
    let positions = selection(message, length)?.value(message.vm)?;
    let slots = [shared(message.receiver), positions, shows_keys.into(), Value::NULL];
    Ok(message.vm.record(class::VIEW, &slots)?.into())
}

/// The operations of a view, which a range has too.
pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    let elements = Indexable::of(message.receiver);
    match message.operation {
        Operation::Size => message.answer(elements.len() as i64),
        Operation::Elems => message.answer(message.receiver),
        Operation::Contents => message.arguments().and_then(|[]| elements.contents(message.vm)),
        _ => message.unrecognized(),
    }
}

pub fn operate_on_range<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    let range = Range::of(message.receiver).expect("the receiver is a range");
    match message.operation {
        Operation::Lo => message.answer(range.low),
        Operation::Hi => message.answer(range.high),
        Operation::Size => {
            let [] = message.arguments()?;
            Ok(integer::checked(message.vm, range.len() as i64)?.into())
        }
        _ => operate(message),
    }
}
