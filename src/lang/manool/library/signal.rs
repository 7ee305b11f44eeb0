//! The signals that the library raises. Each is a fault that an `on` for its symbol can catch.

use std::fmt::Display;

use crate::heap::Value;
use crate::vm::{Fallible, Fault, Vm};

use super::{Operation, Type, class};

macro_rules! signals {
    ($($name:ident)*) => {
        #[derive(Clone, Copy)]
        pub enum Signal {
            $($name),*
        }

        impl Signal {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$name => stringify!($name)),*
                }
            }
        }
    };
}

signals! {
    CompileError ConstraintViolation DivisionByZero EndOfData IndexOutOfRange IndirectionByNil InvalidInvocation
    KeyLookupFailed LetRecUndefined LimitExceeded NotAnInstance Overflow SyntaxError SystemError TypeMismatch
    Undefined UnrecognizedOperation
}

impl Signal {
    /// In the table of symbols, the signals follow the operations.
    pub fn symbol(self) -> Value<'static> {
        Value::atom(class::SYMBOL, Operation::ALL.len() as u32 + self as u32)
    }

    /// The reason is shown only if nothing catches the signal.
    #[cold]
    pub fn fault(self, vm: &Vm, reason: impl Display) -> Fault {
        Fault::new(format!("uncaught signal {}: {reason}", self.name()))
            .thrown(vm.root(self.symbol()), vm.root(Value::NULL))
    }

    #[cold]
    pub fn raise<T>(self, vm: &Vm, reason: impl Display) -> Fallible<T> {
        Err(self.fault(vm, reason))
    }
}

#[cold]
pub fn mismatch(vm: &Vm, wanted: impl Display, found: Value) -> Fault {
    Signal::TypeMismatch.fault(vm, format_args!("expected {wanted}, found {}", Type::of(found)))
}

#[cold]
pub fn wrong_count(vm: &Vm, callee: &str) -> Fault {
    Signal::InvalidInvocation.fault(vm, format_args!("`{callee}` does not take this many arguments"))
}

#[cold]
pub fn unrecognized(vm: &Vm, operation: &str, receiver: Value) -> Fault {
    let reason = format_args!("{} has no operation `{operation}`", Type::of(receiver));
    Signal::UnrecognizedOperation.fault(vm, reason)
}

/// The message for a part of the original that noon leaves out. No `on` catches it.
pub fn not_supported(feature: impl Display) -> String {
    format!("{feature} is not supported")
}
