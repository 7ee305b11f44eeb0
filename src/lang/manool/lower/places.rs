//! Putting into places and taking from them. A path through arrays, records and objects that have no other owner
//! is followed and updated by plain instructions; the library does all the rest, and makes the copies.

use crate::bytecode::{Instruction, Operand, Register, Target};
use crate::heap::Value;
use crate::lang::manool::expression::{Expression, ExpressionKind, Variable, VariableSet};
use crate::lang::manool::library::{Operation, Symbol, class, object, pointer, primitives};
use crate::source::{Span, SyntaxError};

use super::methods::Argument;
use super::{Goal, Lowering, with_later_changes};

/// Each level of `A[I][J]...` takes from the level before and puts back, which doubles the work.
const MOST_INSTRUCTIONS_IN_PLACE: usize = 1 << 18;

/// One step of a path.
#[derive(Clone, Copy)]
struct Key<'a> {
    expression: &'a Expression,
    operand: Operand,
    is_attribute: bool,
}

impl Lowering<'_> {
    pub(super) fn assign(&mut self, [place, value]: &[Expression; 2]) {
        match place.as_variable() {
            Some(variable) => self.compute(value, Goal::Store(variable.register.get())),
            None => {
                let value = self.own(value, place.changes);
                self.compute(place, Goal::Put(value));
            }
        }
    }

    /// The goal is `Put` or `Take`.
    pub(super) fn change_place(&mut self, place: &Expression, goal: Goal) {
        let span = place.span;
        match (&place.kind, place.as_variable().map(|variable| variable.register.get()), goal) {
            (ExpressionKind::Call(container, keys), ..) => self.change_element(container, keys, goal, span),
            (ExpressionKind::Attribute(parts), ..) => self.change_attribute(parts, goal, span),
            (ExpressionKind::Operate(_, pointer), ..) => self.change_contents(&pointer[0], goal, span),
            (ExpressionKind::Evaluate(evaluation), ..) => self.evaluate(evaluation, goal, span),
            (_, Some(variable), Goal::Put(value)) => self.code.copy(variable, value, span),
            (_, Some(variable), Goal::Take(to)) if to != variable => {
                self.code.copy(to, variable, span);
                self.load(variable, Value::NULL, span);
            }
            _ => {}
        }
    }

    fn change_element(&mut self, container: &Expression, keys: &[Expression], goal: Goal, span: Span) {
        let path: Vec<_> = with_later_changes(keys.iter(), container.changes)
            .map(|(key, later)| self.owned_key(key, false, later))
            .collect();
        let update =
            |lowering: &mut Self, container, goal| lowering.update_element(container, &path, goal, span);
        self.change_part(container, &path, goal, span, update);
    }

    fn change_attribute(&mut self, [object, key]: &[Expression; 2], goal: Goal, span: Span) {
        if self.field_name(key).is_none() {
            return self.update_taken(object, goal, span, |lowering, object, goal| {
                let key = lowering.owned_key(key, true, 0);
                lowering.update_attribute(object, key, goal, span);
            });
        }
        let key = self.owned_key(key, true, 0);
        let update = |lowering: &mut Self, object, goal| lowering.update_attribute(object, key, goal, span);
        self.change_part(object, &[key], goal, span, update);
    }

    /// Has `update` change what is in the place `container`, at a path that has been evaluated.
    fn change_part(
        &mut self,
        container: &Expression,
        path: &[Key],
        goal: Goal,
        span: Span,
        update: impl FnOnce(&mut Self, Register, Goal),
    ) {
        // A failed update has to leave `Nil` behind. Where nobody can see that, the variable is updated where it is.
        let shortcut = self.repeatable_path(container).filter(|_| !self.survives_failure());
        match (shortcut, path, goal) {
            (Some((variable, earlier)), ..) if earlier.is_empty() => {
                update(self, variable.register.get(), goal)
            }
            (Some((variable, earlier)), &[last], Goal::Put(value)) => {
                let earlier =
                    earlier.into_iter().map(|(key, is_attribute)| self.owned_key(key, is_attribute, 0));
                let mut whole: Vec<_> = [last].into_iter().chain(earlier).collect();
                whole.reverse();
                let root = variable.register.get();
                let general = |lowering: &mut Self| {
                    if whole.iter().any(|key| key.is_attribute) {
                        return lowering.update_taken(container, goal, span, update);
                    }
                    lowering.call_native(
                        &primitives::REPLACE_STEPWISE,
                        &operands(root, &whole, value),
                        root,
                        span,
                    );
                };
                self.with_fallback(
                    span,
                    |lowering, otherwise| lowering.follow(root, &whole, goal, otherwise, span),
                    general,
                );
            }
            _ => self.update_taken(container, goal, span, update),
        }
    }

    /// Takes from a place, has `update` change that value, and puts it back.
    fn update_taken(
        &mut self,
        container: &Expression,
        goal: Goal,
        span: Span,
        update: impl FnOnce(&mut Self, Register, Goal),
    ) {
        let outer_start = self.place_start;
        let start = *self.place_start.get_or_insert(self.code.position());
        if self.code.position() - start > MOST_INSTRUCTIONS_IN_PLACE {
            let error = SyntaxError::new(span, "this place is nested too deeply");
            self.fail(error.with_help("write `A[I; J]` for `A[I][J]`"));
        } else {
            let (taken, element) = (self.code.register(), self.code.register());
            self.compute(container, Goal::Take(taken));
            update(self, taken, if let Goal::Take(_) = goal { Goal::Take(element) } else { goal });
            self.compute(container, Goal::Put(taken));
            if let Goal::Take(to) = goal {
                self.code.copy(to, element, span);
            }
        }
        self.place_start = outer_start;
    }

    /// A map keeps its keys.
    fn owned_key<'a>(
        &mut self,
        expression: &'a Expression,
        is_attribute: bool,
        later: VariableSet,
    ) -> Key<'a> {
        Key { expression, operand: self.owned_argument(expression, later).operand, is_attribute }
    }

    /// What the goal stores: taking stores `Nil`.
    fn stored_by(&mut self, goal: Goal, span: Span) -> Register {
        let Goal::Put(value) = goal else {
            let nil = self.constant(Value::NULL);
            return self.in_register(nil, span);
        };
        value
    }

    fn update_element(&mut self, container: Register, path: &[Key], goal: Goal, span: Span) {
        let general = |lowering: &mut Self| {
            let mut given = container;
            // The signal of an object's method can be any, and has to leave `Nil` behind too.
            if !lowering.catchers.is_empty() {
                given = lowering.code.register();
                lowering.code.copy(given, container, span);
                lowering.load(container, Value::NULL, span);
            }
            let operands = operands(given, path, lowering.stored_by(goal, span));
            lowering.exchange(Operation::Repl, &operands, container, goal, span);
        };
        self.with_fallback(
            span,
            |lowering, otherwise| lowering.follow(container, path, goal, otherwise, span),
            general,
        );
    }

    /// Calls `Repl` or `Set` with owned arguments. To take, it asks for the output for the last.
    fn exchange(&mut self, operation: Operation, operands: &[Operand], to: Register, goal: Goal, span: Span) {
        let symbol = Symbol::from(operation);
        let Goal::Take(destination) = goal else {
            let given = |&operand| Argument { is_given_up: true, ..Argument::owned(operand) };
            let arguments: Vec<_> = operands.iter().map(given).collect();
            return self.send(symbol, operation.native().value(), &arguments, to, span);
        };
        let (callee, output) = (self.constant(symbol.value()), self.code.register());
        self.call_for_outputs((callee, Some(symbol)), operands, to, &[(operands.len() - 1, output)], span);
        self.code.copy(destination, output, span);
    }

    fn update_attribute(&mut self, object: Register, key: Key, goal: Goal, span: Span) {
        let general = |lowering: &mut Self| {
            let operands = operands(object, &[key], lowering.stored_by(goal, span));
            let window = lowering.code.window(1 + operands.len());
            let results = window.first;
            lowering.load(results, object::EXCHANGE_ATTRIBUTE.value(), span);
            window.iter().skip(1).zip(operands).for_each(|(to, from)| lowering.code.copy(to, from, span));
            lowering.code.call_for_all(results, window, span);
            lowering.code.emit(Instruction::Pick { to: object, results, slot: 0 }, span);
            if let Goal::Take(to) = goal {
                lowering.code.emit(Instruction::Pick { to, results, slot: 1 }, span);
            }
        };
        if self.field_name(key.expression).is_none() {
            return general(self);
        }
        self.with_fallback(
            span,
            |lowering, otherwise| lowering.follow(object, &[key], goal, otherwise, span),
            general,
        );
    }

    /// Updates the container in place, or jumps before it has changed anything.
    fn follow(&mut self, mut container: Register, path: &[Key], goal: Goal, otherwise: Target, span: Span) {
        let Some(last) = path.last() else { return self.code.jump(otherwise, span) };
        let (inner, element) = (self.code.register(), self.code.register());
        for (position, key) in path.iter().enumerate() {
            if key.is_attribute {
                self.require_class(container, class::OBJECT, otherwise, span);
            } else {
                self.require_path(container, key.expression, key.operand, otherwise, span);
            }
            self.code.emit(Instruction::JumpIfShared { is: true, value: container, target: otherwise }, span);
            if key.is_attribute {
                self.code.emit(
                    Instruction::GetSlot { to: inner, record: container, slot: object::ATTRIBUTES },
                    span,
                );
                container = inner;
            }
            if position + 1 < path.len() {
                self.get_element(inner, container, key.expression, key.operand, span);
                container = inner;
            }
        }
        // `SetField` would add a missing field, so it is read first.
        let field = self.field_name(last.expression);
        if field.is_some() || matches!(goal, Goal::Take(_)) {
            self.get_element(element, container, last.expression, last.operand, span);
        }
        let from = self.stored_by(goal, span);
        let store = match field {
            Some(name) => {
                Instruction::SetField { container, from, field: self.code.field(self.vm, name.bytes()) }
            }
            None => Instruction::SetIndex {
                grows: false,
                container,
                key: self.in_register(last.operand, span),
                from,
            },
        };
        self.code.emit(store, span);
        if let Goal::Take(to) = goal {
            self.code.copy(to, element, span);
        }
    }

    fn change_contents(&mut self, pointer: &Expression, goal: Goal, span: Span) {
        let (record, from, old) = (self.borrow(pointer, 0), self.stored_by(goal, span), self.code.register());
        let strong = |lowering: &mut Self, otherwise| {
            lowering.require_class(record, class::POINTER, otherwise, span);
            if let Goal::Take(_) = goal {
                lowering.code.emit(Instruction::GetSlot { to: old, record, slot: pointer::CONTENTS }, span);
            }
            lowering.code.emit(Instruction::SetSlot { record, slot: pointer::CONTENTS, from }, span);
            if let Goal::Take(to) = goal {
                lowering.code.copy(to, old, span);
            }
        };
        self.with_fallback(span, strong, |lowering| {
            lowering.code.emit(Instruction::MarkShared { value: record }, span);
            lowering.exchange(Operation::Set, &[record.into(), from.into()], old, goal, span);
        });
    }

    /// The variable of `A[I][K]@...` and its keys from the last back, if evaluating each once is as good as twice.
    /// Each key comes with whether it selects an attribute.
    fn repeatable_path<'a>(
        &self,
        mut place: &'a Expression,
    ) -> Option<(&'a Variable, Vec<(&'a Expression, bool)>)> {
        let mut keys = Vec::new();
        loop {
            let (container, key) = match &place.kind {
                ExpressionKind::Call(container, arguments) if let [key] = &arguments[..] => {
                    (&**container, (key, false))
                }
                ExpressionKind::Attribute(parts) if self.field_name(&parts[1]).is_some() => {
                    (&parts[0], (&parts[1], true))
                }
                _ => break,
            };
            keys.push(key);
            place = container;
        }
        let variable = place.as_variable()?;
        keys.iter().all(|(key, _)| is_repeatable(key, variable)).then_some((variable, keys))
    }
}

fn operands(container: Register, path: &[Key], value: Register) -> Vec<Operand> {
    [container.into()].into_iter().chain(path.iter().map(|key| key.operand)).chain([value.into()]).collect()
}

fn is_repeatable(key: &Expression, updated: &Variable) -> bool {
    use Operation::*;
    match &key.kind {
        ExpressionKind::Constant(_) => true,
        ExpressionKind::Read(variable) => variable.number != updated.number,
        ExpressionKind::Operate(Plus | Minus | Times | Over | Div | Rem | Mod, operands) => {
            operands.iter().all(|operand| is_repeatable(operand, updated))
        }
        _ => false,
    }
}
