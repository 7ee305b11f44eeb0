//! Calls, and what can be settled about them during translation.

use crate::heap::{Tag, Value};
use crate::lang::manool::expression::{Expression, ExpressionKind};
use crate::lang::manool::library::{Operation, Symbol, Type, constants, converters, names, procedure};
use crate::source::Span;
use crate::vm::Native;

use super::{Parts, Translated, Translator};

impl<'a> Translator<'a, '_> {
    pub(super) fn written_call(&mut self, target: Expression, parts: Parts<'a>, span: Span) -> Translated {
        if parts.iter().all(|part| part.as_in_out().is_none()) {
            let arguments = self.expressions(parts)?;
            return Ok(self.call(target, arguments, span));
        }
        let mut arguments = Vec::new();
        for part in parts {
            arguments.push(match part.as_in_out() {
                Some(place) => (self.take(place, part.span)?, true),
                None => (self.expression(part)?, false),
            });
        }
        Ok(ExpressionKind::CallInOut(Box::new(target), arguments).at(span))
    }

    pub(super) fn call(&self, target: Expression, mut arguments: Vec<Expression>, span: Span) -> Expression {
        let callee = target.as_constant(self.machine);
        // The Array for a procedure with `etc` is made here, so that its call is like any other.
        if let Some((inner, fixed)) = callee.and_then(|callee| procedure::as_variadic(self.machine, callee))
            && inner.as_closure().is_some()
            && fixed <= arguments.len()
        {
            let others = ExpressionKind::Array(arguments.split_off(fixed)).at(span);
            arguments.push(others);
            return ExpressionKind::Call(Box::new(self.constant(inner, span)), arguments).at(span);
        }
        let operation = callee.and_then(Symbol::of).and_then(Symbol::operation);
        let native = operation.map(Operation::native).or_else(|| callee.and_then(Native::from_value));
        if let Some(result) = native.and_then(|native| self.fold(native, operation.is_some(), &arguments)) {
            return self.constant(result, span);
        }
        match operation {
            Some(operation) => ExpressionKind::Operate(operation, arguments).at(span).into_value(),
            None => ExpressionKind::Call(Box::new(target), arguments).at(span),
        }
    }

    /// MANOOL has no literals for floats, negative numbers or ranges, so such calls are made constants here.
    fn fold(&self, native: &Native, is_operation: bool, arguments: &[Expression]) -> Option<Value<'_>> {
        let values: Vec<_> =
            arguments.iter().map(|argument| argument.as_constant(self.machine)).collect::<Option<_>>()?;
        let is = |other: &Native| std::ptr::eq(other, native);
        let is_pure = match is_operation {
            true => values.iter().all(|&value| Type::of(value).is_number()),
            false if constants::PROCEDURES.iter().any(is) => {
                values.iter().all(|&value| Native::from_value(value).is_some_and(converters::includes))
            }
            false => converters::includes(native) || is(&names::RANGE) || is(&names::REVERSED_RANGE),
        };
        is_pure.then(|| native.call(self.machine, &values).ok())?.filter(|value| value.tag() != Tag::Forward)
    }

    pub(super) fn call_native(
        &self,
        native: &'static Native,
        arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        self.call(self.constant(native.value(), span), arguments, span)
    }
}
