//! What the engine's instructions mean in MANOOL, beyond their fast paths.
//!
//! Compiled code assumes that a rule leaves the shared bits of arrays and records as they are. So slicing and
//! joining, which mark elements, are lowered to calls and never come here. Nor does whatever might need an
//! object's method, since only a call can be forwarded.

use crate::bytecode::{Operator, UnaryOperator};
use crate::heap::{Text, Value};
use crate::vm::{Fallible, Fault, FaultKind, Function, Outcome, Rules, Site, Step, Vm};

use super::expect::expect_boolean;
use super::keyed::missing_key;
use super::signal::{unrecognized, wrong_count};
use super::view::Indexable;
use super::{Operation, Signal, Symbol, Type, access, format, object};

pub struct ManoolRules;

/// The operations that are instructions.
const OPERATORS: [(Operation, Operator); 13] = [
    (Operation::Equal, Operator::Equal),
    (Operation::NotEqual, Operator::NotEqual),
    (Operation::Plus, Operator::CheckedAdd),
    (Operation::Minus, Operator::CheckedSubtract),
    (Operation::Times, Operator::CheckedMultiply),
    (Operation::Over, Operator::CheckedDivide),
    (Operation::Rem, Operator::Remainder),
    (Operation::And, Operator::And),
    (Operation::Or, Operator::Or),
    (Operation::Less, Operator::StrictLess),
    (Operation::AtMost, Operator::StrictLessOrEqual),
    (Operation::Greater, Operator::StrictGreater),
    (Operation::AtLeast, Operator::StrictGreaterOrEqual),
];

impl Operation {
    pub fn operator(self) -> Option<Operator> {
        OPERATORS.iter().find(|pair| pair.0 == self).map(|pair| pair.1)
    }
}

impl Rules for ManoolRules {
    fn type_name(&self, _: &Vm, value: Value) -> String {
        Type::of(value).to_string()
    }

    fn binary<'h>(&self, vm: &'h Vm, operator: Operator, left: Value<'h>, right: Value<'h>) -> Outcome<'h> {
        let (operation, _) = OPERATORS.iter().find(|pair| pair.1 == operator).expect("MANOOL uses no other");
        operation.call(vm, &[left, right])
    }

    fn unary<'h>(&self, vm: &'h Vm, operator: UnaryOperator, operand: Value<'h>) -> Outcome<'h> {
        match operator {
            UnaryOperator::Negate => Operation::Neg.call(vm, &[operand]),
            UnaryOperator::Not => Operation::Not.call(vm, &[operand]),
        }
    }

    fn truth(&self, vm: &Vm, condition: Value) -> Fallible<bool> {
        expect_boolean(vm, condition)
    }

    fn get_index<'h>(&self, vm: &'h Vm, container: Value<'h>, key: Value<'h>) -> Outcome<'h> {
        // Only `GetField` is ever given a record or a table of methods, and comes here when the field is missing.
        match container.as_map().zip(key.as_text()) {
            Some((map, name)) if map.shape(vm).is_of_module() => Ok(object::missing_entry(vm, name)),
            Some(_) => Err(missing_key(vm, key)),
            None => access::apply(vm, container, &[key]),
        }
    }

    /// `SetIndex` is given only Arrays and Integers, so the index is out of range.
    fn set_index<'h>(&self, vm: &'h Vm, array: Value<'h>, index: Value<'h>, _: Value<'h>) -> Fallible<()> {
        access::apply(vm, array, &[index]).map(drop)
    }

    fn iterate<'h>(
        &self,
        vm: &'h Vm,
        container: Value<'h>,
        position: usize,
        cursor: Value<'h>,
    ) -> Fallible<Option<Step<'h>>> {
        let elements = Indexable::of(container);
        Ok((position < elements.len()).then(|| Step {
            cursor,
            key: cursor,
            value: elements.get(vm, position),
        }))
    }

    fn call<'h>(&self, vm: &'h Vm, callee: Value<'h>, arguments: &[Value<'h>]) -> Outcome<'h> {
        let Some(symbol) = Symbol::of(callee) else { return access::apply(vm, callee, arguments) };
        if let Some(operation) = symbol.operation() {
            return operation.call(vm, arguments);
        }
        if let [receiver, rest @ ..] = arguments
            && let Some(method) = object::method(vm, *receiver, symbol)?
        {
            return object::forward(vm, method, *receiver, rest);
        }
        let name = symbol.text(vm)?.to_str();
        Err(arguments.first().map_or_else(|| wrong_count(vm, &name), |&first| unrecognized(vm, &name, first)))
    }

    fn unbound<'h>(&self, vm: &'h Vm, name: Text<'h>, _: Site<'h>) -> Outcome<'h> {
        Signal::LetRecUndefined.raise(vm, format_args!("`{}` has no value yet", name.to_str()))
    }

    fn wrong_arity(&self, vm: &Vm, function: &Function, given: usize) -> Fault {
        let (name, wanted) = (&function.description.name, function.parameter_count);
        let plural = if wanted == 1 { "" } else { "s" };
        Signal::InvalidInvocation
            .fault(vm, format_args!("`{name}` takes {wanted} argument{plural}, not {given}"))
    }

    fn uncaught(&self, vm: &Vm, key: Value) -> String {
        format!("uncaught signal {}", format::describe(vm, key).trim_matches('`'))
    }

    fn fault_name(&self, kind: FaultKind) -> Option<&'static str> {
        (kind == FaultKind::StackOverflow).then_some("StackOverflow")
    }
}
