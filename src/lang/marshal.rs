//! Marshalling: how values and calls cross between a host and a language whose own differ from the engine's.
//!
//! A host knows only *plain* values: null, bools, ints, floats, texts, lists, maps and functions. The defaults
//! are those of a language that has exactly these.

use crate::heap::Value;
use crate::vm::{CallRow, Fallible, Outcome, Vm};

pub trait Marshal: Sync {
    /// Turns a plain value, whose parts have been adopted already, into one of the language's, or refuses it.
    /// Nothing else refers to the value.
    fn adopt<'h>(&self, vm: &'h Vm, plain: Value<'h>) -> Outcome<'h>;

    /// The plain value that this one stands for, if any, and else the same. Its parts are left as they are.
    fn plain<'h>(&self, _vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
        Ok(value)
    }

    /// If not, a host may take a whole float as an int.
    fn has_ints(&self) -> bool {
        true
    }

    /// Rearranges a callee and a host's arguments as the language's functions expect them.
    fn pack_arguments<'h>(&self, _vm: &'h Vm, _row: &mut CallRow<'h>) -> Fallible<()> {
        Ok(())
    }

    /// How many parameters the language's calls fill, for a host function that takes `arity` arguments.
    fn parameter_count(&self, arity: usize) -> usize {
        arity
    }

    /// The arguments for such a host function, from those parameters.
    fn unpack_arguments<'h>(
        &self,
        _vm: &'h Vm,
        parameters: &[Value<'h>],
        _arity: usize,
    ) -> Fallible<CallRow<'h>> {
        Ok(parameters.into())
    }
}
