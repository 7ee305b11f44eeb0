//! The polymorphic operations: symbols that, when called, do what the type of their first argument says.

use std::cmp::Ordering;

use crate::heap::Value;
use crate::vm::{Effects, Fallible, Fault, Intrinsic, Native, Outcome, Vm};

use super::signal::{unrecognized, wrong_count};
use super::types::{expect_boolean, shared};
use super::{Signal, Type, access, float, format, integer, keyed, linear, order, range, stream, view};

macro_rules! operations {
    ($($name:ident $(= $spelling:literal)?)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Operation {
            $($name),*
        }

        impl Operation {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub const fn spelling(self) -> &'static str {
                match self {
                    $(Self::$name => [$($spelling,)? stringify!($name)][0]),*
                }
            }
        }

        static NATIVES: [Native; Operation::ALL.len()] = [$(
            Operation::$name.describe(Native::new(Operation::$name.spelling(), |vm, arguments| {
                Operation::$name.call(vm, arguments)
            }))
        ),*];
    };
}

operations! {
    Equal = "==" NotEqual = "<>" Less = "<" AtMost = "<=" Greater = ">" AtLeast = ">=" Plus = "+" Minus = "-"
    Times = "*" Over = "/" And = "&" Or = "|" Not = "~" Contents = "^"
    Order OrderEx Clone DeepClone Str Apply Repl Size Keys Elems Exists Delete Succ Pred Lo Hi
    Div Rem Mod Neg Abs Int Xor Shl Shr Ashr Rotl Rotr Ctz Clz C1s
    Sqr Sqrt Cbrt Hypot Fma Sign Exp Expm1 Pow Log Log2 Log10 Log1p Sin Cos Tan Asin Acos Atan
    Sinh Cosh Tanh Asinh Acosh Atanh Trunc Floor Ceil Round Erf Erfc Gamma Lgamma Jn Yn
    Write WriteLine Flush ReadLine Read Seek SeekCur SeekEnd CurPos Close
}

impl Operation {
    /// A function that does this operation, for calls that name it.
    pub fn native(self) -> &'static Native {
        &NATIVES[self as usize]
    }

    /// Whether it may change an argument that has no other owner, or make one a part of its result unmarked.
    pub const fn consumes_arguments(self) -> bool {
        matches!(self, Self::Plus | Self::Or | Self::Repl | Self::Delete | Self::Apply)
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

/// One call of an operation.
#[derive(Clone, Copy)]
pub struct Message<'h, 'a> {
    pub vm: &'h Vm,
    pub operation: Operation,
    pub receiver: Value<'h>,
    /// The other arguments.
    pub rest: &'a [Value<'h>],
}

impl<'h> Message<'h, '_> {
    /// The other arguments, if there are exactly `N`.
    #[inline]
    pub fn arguments<const N: usize>(&self) -> Fallible<[Value<'h>; N]> {
        self.rest.try_into().map_err(|_| self.wrong_count())
    }

    #[inline]
    pub fn argument(&self) -> Outcome<'h> {
        self.arguments().map(|[argument]| argument)
    }

    /// The result, if there are no other arguments.
    #[inline]
    pub fn answer(&self, result: impl Into<Value<'h>>) -> Outcome<'h> {
        self.arguments().map(|[]| result.into())
    }

    pub fn wrong_count(&self) -> Fault {
        wrong_count(self.vm, self.operation.spelling())
    }

    pub fn unrecognized(&self) -> Outcome<'h> {
        Err(unrecognized(self.vm, self.operation.spelling(), self.receiver))
    }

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
            (_, Type::String | Type::Array | Type::Sequence | Type::Form) => linear::operate(self),
            (_, Type::Set | Type::Map) => keyed::operate(self),
            (_, Type::Range | Type::RevRange) => range::operate(self),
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
