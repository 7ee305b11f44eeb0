//! Calling an operation: the type of its first argument chooses the code.

use std::cmp::Ordering;

use crate::heap::Value;
use crate::vm::{Effects, Intrinsic, Native, Outcome, Vm};

use super::expect::expect_boolean;
use super::operation::with_operations;
use super::prelude::OrPrelude;
use super::signal::wrong_count;
use super::types::shared;
use super::{
    Message, Operation, Signal, Type, access, cloning, complex, decimal, float, format, integer, keyed,
    linear_operations, object, order, pointer, real, stream, view,
};

macro_rules! natives {
    ($($name:ident $(= $spelling:literal)?)*) => {
        static NATIVES: [Native; Operation::ALL.len()] = [$(
            Operation::$name.describe(Native::new(Operation::$name.spelling(), |vm, arguments| {
                Operation::$name.call(vm, arguments)
            }))
        ),*];
    };
}

with_operations!(natives);

impl Operation {
    /// A function that does this operation, for calls that name it.
    pub fn native(self) -> &'static Native {
        &NATIVES[self as usize]
    }

    const fn describe(self, native: Native) -> Native {
        use Operation::*;
        match self {
            Size => native.intrinsic(Intrinsic::Length { characters: false }),
            Abs => native.intrinsic(Intrinsic::Absolute),
            // These mark an argument, or a part of one, as shared.
            Clone | DeepClone | Contents | Write | WriteLine | Keys | Elems | Succ | Pred | Minus | Times
            | Over => native.changing(Effects::Objects),
            _ if self.consumes_arguments() => native.changing(Effects::Objects),
            _ => native,
        }
    }

    pub fn call<'h>(self, vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
        let (&receiver, rest) = arguments.split_first().ok_or_else(|| wrong_count(vm, self.spelling()))?;
        Message { vm, operation: self, receiver, rest }.dispatch()
    }
}

impl<'h> Message<'h, '_> {
    fn dispatch(&self) -> Outcome<'h> {
        use Operation::*;
        let Self { vm, operation, receiver, rest } = *self;
        let kind = Type::of(receiver);
        if kind == Type::Object
            && let Some(method) = object::method(vm, receiver, operation)?
        {
            if !operation.consumes_arguments() {
                [receiver].iter().chain(rest).copied().for_each(Value::mark_shared);
            }
            return object::forward(vm, method, receiver, rest);
        }
        match (operation, kind) {
            (Equal | NotEqual, _) => {
                let truth = order::equate(vm, operation, receiver, self.argument()?).map(Value::bool);
                truth.or_prelude(vm, if operation == Equal { "Equal" } else { "NotEqual" }, &[receiver], rest)
            }
            (OrderEx, Type::Object) => match order::of_types(vm, receiver, self.argument()?) {
                Ordering::Equal => Self { operation: Order, ..*self }.dispatch(),
                order => Ok((order as i64).into()),
            },
            (Order | OrderEx, _) => {
                let order = order::compare(vm, receiver, self.argument()?).map(|order| (order as i64).into());
                order.or_prelude(vm, "Order", &[receiver], rest)
            }
            (Less | AtMost | Greater | AtLeast, number) if number.is_real() => self.relate(number),
            (Clone, _) => self.answer(shared(receiver)),
            (DeepClone, _) => self.arguments().and_then(|[]| cloning::deep_clone(vm, receiver)),
            (Str, _) => format::operate(self),
            (Apply, _) => access::apply(vm, receiver, rest).map(shared),
            (Repl, _) => {
                let container = access::replace(vm, receiver, rest).map(|replaced| replaced.container);
                container.or_prelude(vm, "Replace", &[receiver], rest)
            }
            (Contents | Set, Type::Nil) if rest.len() != usize::from(operation == Set) => {
                Err(self.wrong_count())
            }
            (Contents | Set, Type::Nil) => Signal::IndirectionByNil.raise(vm, "`Nil` points to nothing"),
            (_, Type::Boolean) => self.on_boolean(receiver.bits() != 0),
            (_, Type::Integer) => integer::operate(self, receiver.bits() as i64),
            (_, Type::Unsigned) => integer::operate_unsigned(self, receiver.bits() as u32),
            (_, Type::Float) => float::operate::<f64>(self),
            (_, Type::F32) => float::operate::<f32>(self),
            (_, Type::D64 | Type::C64 | Type::D128 | Type::C128) => decimal::operate(self),
            (_, Type::Z64) => complex::operate::<f64>(self),
            (_, Type::Z32) => complex::operate::<f32>(self),
            (_, Type::Pointer | Type::WeakPointer) => pointer::operate(self),
            (_, Type::String | Type::Array | Type::Sequence | Type::Form) => linear_operations::operate(self),
            (_, Type::Set | Type::Map) => keyed::operate(self),
            (_, Type::Range | Type::RevRange) => view::operate_on_range(self),
            (_, Type::View) => view::operate(self),
            (_, Type::Stream) => stream::operate(self),
            (_, Type::Nil | Type::Symbol | Type::Record | Type::Procedure | Type::Object | Type::Code) => {
                self.unrecognized()
            }
        }
    }

    fn relate(&self, number: Type) -> Outcome<'h> {
        let other = number.expect(self.vm, self.argument()?)?;
        let order = match number {
            Type::Integer | Type::Unsigned => {
                Some(self.receiver.bits().cast_signed().cmp(&other.bits().cast_signed()))
            }
            Type::Float | Type::F32 => real::widened(self.receiver).partial_cmp(&real::widened(other)),
            _ => Some(decimal::compare(self.receiver, other, true)),
        };
        let holds = match self.operation {
            Operation::Less => Ordering::is_lt,
            Operation::AtMost => Ordering::is_le,
            Operation::Greater => Ordering::is_gt,
            _ => Ordering::is_ge,
        };
        Ok(order.is_some_and(holds).into())
    }

    fn on_boolean(&self, truth: bool) -> Outcome<'h> {
        let other = || expect_boolean(self.vm, self.argument()?);
        match self.operation {
            Operation::Not => self.answer(!truth),
            Operation::And => Ok((truth & other()?).into()),
            Operation::Or => Ok((truth | other()?).into()),
            Operation::Xor => Ok((truth ^ other()?).into()),
            _ => self.unrecognized(),
        }
    }
}
