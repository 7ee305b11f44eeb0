//! Reading and storing through a variable and its selectors.

use super::Lowering;
use crate::bytecode::{Instruction, Operand, Register, Target};
use crate::heap::Value;
use crate::lang::noumenon::ast::{Expression, ExpressionKind, Name, Path, Selector};

impl Lowering<'_> {
    pub(super) fn read_path(&mut self, to: Register, path: &Path) {
        let Some((last, leading)) = path.selectors.split_last() else {
            return self.read(to, path.variable, None);
        };
        let undefined = self.label_for_undefined(path);
        let container = self.container(path, leading, undefined);
        self.select(to, container, last);
        if let Some(undefined) = undefined {
            let done = self.code.label();
            self.code.jump(done, path.span);
            self.code.bind(undefined);
            self.code.load(self.vm, to, Value::NULL, path.span);
            self.code.bind(done);
        }
    }

    /// The value is evaluated before the target.
    pub(super) fn assignment(&mut self, target: &Path, value: &Expression) {
        let Some((last, leading)) = target.selectors.split_last() else {
            return self.assign_expression(target.variable, value);
        };
        let field = if let ExpressionKind::String(field) = last.key.kind { Some(field) } else { None };
        let from = self.stored_value(value, field.unwrap_or(target.variable.text));
        let undefined = self.label_for_undefined(target);
        let container = self.container(target, leading, undefined);
        let store = match field {
            Some(field) => Instruction::SetField { container, from, field: self.code.field(self.vm, field) },
            None => Instruction::SetIndex { grows: false, container, key: self.in_register(&last.key), from },
        };
        self.code.emit(store, target.span);
        undefined.inspect(|&undefined| self.code.bind(undefined));
    }

    fn assign_expression(&mut self, name: Name, value: &Expression) {
        if let Some((operator, operand)) = self.update_by(name, value) {
            self.update(name, operator, operand, value.span);
        } else if let Some(register) = self.register_of(name) {
            self.evaluate_as(register, value, name.text);
            self.share_assigned(name, value, register);
        } else {
            let from = self.stored_value(value, name.text);
            self.share_assigned(name, value, from);
            self.assign(name, from);
        }
    }

    /// As `in_register`, and a function literal takes the name that it is stored under.
    fn stored_value(&mut self, value: &Expression, name: &str) -> Register {
        let ExpressionKind::Function(function) = value.kind else { return self.in_register(value) };
        let register = self.code.register();
        self.closure(register, function, name, None);
        register
    }

    /// An undefined variable's selectors are not evaluated. That takes a jump only if it could be noticed.
    fn label_for_undefined(&mut self, path: &Path) -> Option<Target> {
        let shows = self.may_be_undefined(path.variable) && !self.has_silent_keys(path);
        shows.then(|| self.code.label())
    }

    pub(super) fn has_silent_keys(&self, path: &Path) -> bool {
        path.selectors.iter().all(|selector| self.is_silent(&selector.key))
    }

    /// A register with the path's variable after the `leading` selectors.
    fn container(&mut self, path: &Path, leading: &[Selector], undefined: Option<Target>) -> Register {
        let own = self.register_of(path.variable);
        if let (Some(own), []) = (own, leading) {
            return own;
        }
        let temporary = self.code.register();
        if own.is_none() {
            self.read(temporary, path.variable, undefined);
        }
        leading.iter().fold(own.unwrap_or(temporary), |container, selector| {
            self.select(temporary, container, selector);
            temporary
        })
    }

    fn select(&mut self, to: Register, container: Register, Selector { key, span }: &Selector) {
        let (mark, characters) = (self.code.mark(), true);
        let read = match key.kind {
            ExpressionKind::String(name) => {
                Instruction::GetField { to, container, field: self.code.field(self.vm, name) }
            }
            _ => match self.operand(key) {
                Operand::Register(key) => Instruction::GetIndex { characters, to, container, key },
                Operand::Constant(key) => Instruction::GetIndexConstant { characters, to, container, key },
            },
        };
        self.code.emit(read, *span);
        self.code.release(mark);
    }
}
