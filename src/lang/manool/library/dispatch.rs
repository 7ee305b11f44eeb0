//! Calling an operation: the type of its first argument chooses the code.

use std::cmp::Ordering;

use crate::heap::Value;
use crate::vm::{Effects, Intrinsic, Native, Outcome, Vm};

use super::expect::expect_boolean;
use super::operation::with_operations;
use super::signal::wrong_count;
use super::types::shared;
use super::{
    Message, Operation, Signal, Type, access, float, format, integer, keyed, linear_operations, order,
    stream, view,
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
            Clone | DeepClone | Contents | Keys | Elems | Succ | Pred | Minus | Times | Over => {
                native.changing(Effects::Objects)
            }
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
        match (operation, Type::of(receiver)) {
            (Equal | NotEqual, _) => {
                Ok((order::are_equal(vm, receiver, self.argument()?)? == (operation == Equal)).into())
            }
            (Order | OrderEx, _) => Ok((order::compare(vm, receiver, self.argument()?)? as i64).into()),
            (Less | AtMost | Greater | AtLeast, number) if number.is_number() => self.relate(number),
            (Clone | DeepClone, _) => self.answer(shared(receiver)),
            (Str, _) => format::operate(self),
            (Apply, _) => access::apply(vm, receiver, rest).map(shared),
            (Repl, _) => Ok(access::replace(vm, receiver, rest)?.container),
            (Contents, Type::Nil) => {
                let [] = self.arguments()?;
                Signal::IndirectionByNil.raise(vm, "`Nil` points to nothing")
            }
            (_, Type::Boolean) => self.on_boolean(receiver.bits() != 0),
            (_, Type::Integer) => integer::operate(self, receiver.bits() as i64),
            (_, Type::Unsigned) => integer::operate_unsigned(self, receiver.bits() as u32),
            (_, Type::Float) => float::operate(self, f64::from_bits(receiver.bits())),
            (_, Type::String | Type::Array | Type::Sequence | Type::Form) => linear_operations::operate(self),
            (_, Type::Set | Type::Map) => keyed::operate(self),
            (_, Type::Range | Type::RevRange) => view::operate_on_range(self),
            (_, Type::View) => view::operate(self),
            (_, Type::Stream) => stream::operate(self),
            (_, Type::Nil | Type::Symbol | Type::Record | Type::Procedure) => self.unrecognized(),
        }
    }

    fn relate(&self, number: Type) -> Outcome<'h> {
        let other = number.expect(self.vm, self.argument()?)?;
        let magnitude = |value: Value| value.as_number().unwrap_or(f64::from(value.bits() as u32));
        let holds = match self.operation {
            Operation::Less => Ordering::is_lt,
            Operation::AtMost => Ordering::is_le,
            Operation::Greater => Ordering::is_gt,
            _ => Ordering::is_ge,
        };
        Ok(magnitude(self.receiver).partial_cmp(&magnitude(other)).is_some_and(holds).into())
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
