//! Putting into places and taking from them. A path through arrays and records that have no other owner is
//! followed and updated by plain instructions; `Repl` does all the rest, and makes the copies.

use crate::bytecode::{Instruction, Operand, Register};
use crate::heap::Value;
use crate::lang::manool::expression::{Expression, ExpressionKind, Variable, VariableSet};
use crate::lang::manool::library::{Operation, primitives};
use crate::source::{Span, SyntaxError};
use crate::vm::Native;

use super::{Goal, Lowering, with_later_changes};

/// Each level of `A[I][J]...` takes from the level before and puts back, which doubles the work.
const MOST_INSTRUCTIONS_IN_PLACE: usize = 1 << 18;

type Key<'a> = (&'a Expression, Operand);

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

    /// The place is a variable or an element, and the goal `Put` or `Take`.
    pub(super) fn change_place(&mut self, place: &Expression, goal: Goal) {
        let span = place.span;
        match (&place.kind, place.as_variable().map(|variable| variable.register.get()), goal) {
            (ExpressionKind::Call(container, keys), ..) => self.change_element(container, keys, goal, span),
            (_, Some(variable), Goal::Put(value)) => self.code.copy(variable, value, span),
            (_, Some(variable), Goal::Take(to)) if to != variable => {
                self.code.copy(to, variable, span);
                self.load(variable, Value::NULL, span);
            }
            _ => {}
        }
    }

    fn change_element(&mut self, container: &Expression, keys: &[Expression], goal: Goal, span: Span) {
        let mut path: Vec<Key> = with_later_changes(keys.iter(), container.changes)
            .map(|(key, later)| self.owned_key(key, later))
            .collect();
        // A failed update has to leave `Nil` behind. Where nobody can see that, the variable is updated where it is.
        if !self.survives_failure() {
            if let Some(variable) = container.as_variable() {
                return self.update(variable.register.get(), &path, goal, Operation::Repl.native(), span);
            }
            if let (Goal::Put(_), [_], Some((variable, earlier))) = (goal, keys, repeatable_path(container)) {
                path.extend(earlier.into_iter().map(|key| self.owned_key(key, 0)));
                path.reverse();
                return self.update(
                    variable.register.get(),
                    &path,
                    goal,
                    &primitives::REPLACE_STEPWISE,
                    span,
                );
            }
        }
        let outer_start = self.place_start;
        let start = *self.place_start.get_or_insert(self.code.position());
        if self.code.position() - start > MOST_INSTRUCTIONS_IN_PLACE {
            let error = SyntaxError::new(span, "this place is nested too deeply");
            self.error = Some(error.with_help("write `A[I; J]` for `A[I][J]`"));
        } else {
            let (taken, element) = (self.code.register(), self.code.register());
            self.compute(container, Goal::Take(taken));
            let inner_goal = if let Goal::Take(_) = goal { Goal::Take(element) } else { goal };
            self.update(taken, &path, inner_goal, Operation::Repl.native(), span);
            self.compute(container, Goal::Put(taken));
            if let Goal::Take(to) = goal {
                self.code.copy(to, element, span);
            }
        }
        self.place_start = outer_start;
    }

    /// A map keeps its keys.
    fn owned_key<'a>(&mut self, key: &'a Expression, later: VariableSet) -> Key<'a> {
        match key.as_constant(self.vm) {
            Some(value) => (key, self.constant(value)),
            None => (key, self.own(key, later).into()),
        }
    }

    /// Updates the container in a register. `replace` is the general way to put.
    fn update(
        &mut self,
        container: Register,
        path: &[Key],
        goal: Goal,
        replace: &'static Native,
        span: Span,
    ) {
        let element = self.code.register();
        let value = match goal {
            Goal::Put(value) => value,
            _ => {
                let nil = self.constant(Value::NULL);
                self.in_register(nil, span)
            }
        };
        let general = |lowering: &mut Self| {
            let keys = path.iter().map(|&(_, operand)| operand);
            let arguments: Vec<_> =
                [container.into()].into_iter().chain(keys).chain([value.into()]).collect();
            if let Goal::Take(_) = goal {
                lowering.exchange(&arguments, container, element, span);
            } else {
                lowering.call_native(replace, &arguments, container, span);
            }
        };
        let fast = |lowering: &mut Self, otherwise| {
            let Some((&(last, last_operand), earlier)) = path.split_last() else {
                return lowering.code.jump(otherwise, span);
            };
            let mut current = container;
            for (position, &(key, operand)) in path.iter().enumerate() {
                lowering.require_path(current, key, operand, otherwise, span);
                lowering
                    .code
                    .emit(Instruction::JumpIfShared { is: true, value: current, target: otherwise }, span);
                if position < earlier.len() {
                    let inner = if position == 0 { lowering.code.register() } else { current };
                    lowering.get_element(inner, current, key, operand, span);
                    current = inner;
                }
            }
            // `SetField` would add a missing field, so it is read first.
            let field = lowering.field_name(last);
            if field.is_some() || matches!(goal, Goal::Take(_)) {
                lowering.get_element(element, current, last, last_operand, span);
            }
            let (container, from) = (current, value);
            let store = match field {
                Some(name) => Instruction::SetField {
                    container,
                    from,
                    field: lowering.code.field(lowering.vm, name.bytes()),
                },
                None => Instruction::SetIndex {
                    grows: false,
                    container,
                    key: lowering.in_register(last_operand, span),
                    from,
                },
            };
            lowering.code.emit(store, span);
        };
        self.with_fallback(span, fast, general);
        if let Goal::Take(to) = goal {
            self.code.copy(to, element, span);
        }
    }

    fn exchange(&mut self, arguments: &[Operand], container: Register, element: Register, span: Span) {
        let window = self.code.window(1 + arguments.len());
        let results = window.first;
        self.load(results, primitives::EXCHANGE.value(), span);
        window.iter().skip(1).zip(arguments).for_each(|(to, &from)| self.code.copy(to, from, span));
        self.code.call_for_all(results, window, span);
        self.code.emit(Instruction::Pick { to: container, results, slot: 0 }, span);
        self.code.emit(Instruction::Pick { to: element, results, slot: 1 }, span);
    }
}

/// The variable of `A[I][J]...` and its keys from the last back, if evaluating each once is as good as twice.
fn repeatable_path(mut place: &Expression) -> Option<(&Variable, Vec<&Expression>)> {
    let mut keys = Vec::new();
    while let ExpressionKind::Call(container, arguments) = &place.kind
        && let [key] = &arguments[..]
    {
        keys.push(key);
        place = container;
    }
    let variable = place.as_variable()?;
    keys.iter().all(|key| is_repeatable(key, variable)).then_some((variable, keys))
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
