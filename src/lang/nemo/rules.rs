//! Nemo's slow paths: a string among numbers is cast, and a zero divisor is an error.

use super::builtins::wrong_count;
use super::casts::{is_true, to_number};
use super::runtime::{refusal_of_string, unknown_function};
use crate::bytecode::{Operator, UnaryOperator};
use crate::heap::{Tag, Text, Value};
use crate::vm::{Fallible, Fault, Function, Outcome, Rules, Site, Vm};

pub struct NemoRules;

impl Rules for NemoRules {
    fn type_name(&self, _: &Vm, value: Value) -> String {
        let name = match value.tag() {
            Tag::Int => "int",
            Tag::Float => "float",
            Tag::Text => "string",
            _ => "foreign value",
        };
        name.into()
    }

    fn binary<'h>(&self, _: &'h Vm, operator: Operator, left: Value<'h>, right: Value<'h>) -> Outcome<'h> {
        operator.apply(to_number(left), to_number(right)).ok_or_else(|| match operator {
            Operator::Remainder => Fault::new("remainder of a division by zero")
                .with_help("`%` casts both sides to int first, so a divisor below 1 is zero too"),
            _ => Fault::new("division by zero"),
        })
    }

    fn unary<'h>(&self, _: &'h Vm, _: UnaryOperator, _: Value<'h>) -> Outcome<'h> {
        Err(Fault::new(refusal_of_string("-")))
    }

    fn truth(&self, _: &Vm, condition: Value) -> Fallible<bool> {
        Ok(is_true(condition))
    }

    /// Variables are checked when compiling, so only a function can be missing.
    fn unbound<'h>(&self, vm: &'h Vm, name: Text<'h>, _: Site<'h>) -> Outcome<'h> {
        Err(unknown_function(vm, name.into()))
    }

    fn wrong_arity(&self, _: &Vm, function: &Function, given: usize) -> Fault {
        wrong_count(&function.description.name, &function.parameter_count.to_string(), given)
    }
}
