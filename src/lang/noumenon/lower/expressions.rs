//! Operators and calls. An expression writes its destination last, since that may be a variable it reads.

use super::Lowering;
use crate::bytecode::{self, Instruction, Operand, Operator, Register};
use crate::heap::Value;
use crate::lang::common::emit::Emit;
use crate::lang::common::scope_tree::BindingId;
use crate::lang::noumenon::ast::{BinaryOperator, Call, Expression, ExpressionKind, UnaryOperator};
use crate::lang::noumenon::library::list::{LIST, LISTING};
use crate::lang::noumenon::strict;

impl<'a> Lowering<'a> {
    pub(super) fn evaluate(&mut self, to: Register, expression: &Expression) {
        self.evaluate_as(to, expression, "a function");
    }

    /// `name` is what messages call the value, if it is a function literal.
    pub(super) fn evaluate_as(&mut self, to: Register, expression: &Expression, name: &str) {
        let (span, mark) = (expression.span, self.code.mark());
        match (self.constant_value(expression), expression.kind) {
            (None, ExpressionKind::Path(path)) => {
                self.read_path(to, path);
                path.as_name().inspect(|&name| self.share(name, to));
            }
            (None, ExpressionKind::Call(call)) => self.call(Some(to), call),
            (None, ExpressionKind::Array(items)) => self.make_list(to, items, Self::evaluate, span),
            (None, ExpressionKind::Object(entries)) => self.object(to, entries, span),
            (None, ExpressionKind::Function(function)) => self.closure(to, function, name, None),
            (None, ExpressionKind::Unary(operator, operand)) => {
                let from = self.in_register(operand);
                self.code.emit(Instruction::Unary { operator: operator.into(), to, from }, span);
            }
            (None, ExpressionKind::Binary { operator, left, right }) => {
                let (operator, left, right) = self.operands(operator, left, right);
                self.code.binary(operator, to, left, right, span);
            }
            (constant, _) => self.code.load(self.vm, to, constant.into(), span),
        }
        self.code.release(mark);
    }

    /// A variable's own register, which must not be written, or else a new one with the value.
    pub(super) fn in_register(&mut self, expression: &Expression) -> Register {
        if let Some(name) = expression.as_name()
            && let Some(register) = self.register_of(name)
        {
            self.share(name, register);
            return register;
        }
        let register = self.code.register();
        self.evaluate(register, expression);
        register
    }

    pub(super) fn operand(&mut self, expression: &Expression) -> Operand {
        match self.constant_value(expression) {
            Some(value) => self.code.constant(self.vm, value).into(),
            None => self.in_register(expression).into(),
        }
    }

    fn constant_value(&self, expression: &Expression) -> Option<Value<'a>> {
        match expression.kind {
            ExpressionKind::Null => Some(Value::NULL),
            ExpressionKind::Bool(value) => Some(value.into()),
            ExpressionKind::Int(value) => Some(value.into()),
            ExpressionKind::Float(value) => Some(value.into()),
            ExpressionKind::String(text) => Some(self.vm.intern(text).into()),
            ExpressionKind::Unary(operator, operand) => {
                bytecode::UnaryOperator::from(operator).apply(self.constant_value(operand)?)
            }
            _ => None,
        }
    }

    /// Only the right operand can be a constant, so one on the left changes sides where that means the same.
    pub(super) fn operands(
        &mut self,
        operator: BinaryOperator,
        left: &Expression,
        right: &Expression,
    ) -> (Operator, Register, Operand) {
        match mirrored(operator.into()) {
            // An error is to show the operands as they are written.
            Some(mirrored) if self.constant_value(left).is_some() && !strict::is_on(self.vm) => {
                (mirrored, self.in_register(right), self.operand(left))
            }
            _ => (operator.into(), self.in_register(left), self.operand(right)),
        }
    }

    /// The arguments are evaluated before the callee.
    pub(super) fn call(&mut self, to: Option<Register>, call: &Call) {
        let mark = self.code.mark();
        let callee = self.code.register();
        let measured = self.measured_by(call);
        match measured {
            Some(name) => self.fill_window([name], |this, to, name| this.read(to, name, None)),
            None => self.fill_window(call.arguments, Self::evaluate),
        };
        let window = self.code.window_since(mark);
        self.with_temporaries(|this| this.read_path(callee, &call.callee));
        measured.inspect(|&name| self.share_unless_measured(name, window));
        let (to, done) = (to.unwrap_or(callee), self.code.label());
        if let Some(variables) = self.file.names.listed_by(call) {
            let other = self.code.label();
            let list = self.code.constant(self.vm, LIST.value());
            self.code.jump_if_binary(Operator::Identical, false, (callee, list), other, call.span);
            self.list_variables(to, variables, call);
            self.code.jump(done, call.span);
            self.code.bind(other);
        }
        self.code.call(to, window, call.span);
        self.code.bind(done);
        self.code.release(mark);
    }

    /// Calls `list` with the variables around the call, which it could not find by itself.
    fn list_variables(&mut self, to: Register, variables: &[BindingId], &Call { span, .. }: &Call) {
        let (listing, mark) = (self.code.register(), self.code.mark());
        for &id in variables {
            let pair = self.code.window(2);
            self.code.load(
                self.vm,
                pair.at(0),
                self.vm.intern(self.file.names.variable(id).name).into(),
                span,
            );
            self.peek_variable(pair.at(1), id, span);
        }
        let slots = self.code.window_since(mark);
        self.code.emit(Instruction::MakeRecord { class: LISTING, to: listing, slots }, span);
        self.code.call_constant(self.vm, to, LIST.value(), &[listing.into()], span);
    }
}

/// The operator that gives the same result with its operands exchanged, if one of them is a literal.
fn mirrored(operator: Operator) -> Option<Operator> {
    match operator {
        Operator::Multiply | Operator::Equal | Operator::NotEqual => Some(operator),
        Operator::Less => Some(Operator::Greater),
        Operator::LessOrEqual => Some(Operator::GreaterOrEqual),
        Operator::Greater => Some(Operator::Less),
        Operator::GreaterOrEqual => Some(Operator::LessOrEqual),
        _ => None,
    }
}

impl From<UnaryOperator> for bytecode::UnaryOperator {
    fn from(operator: UnaryOperator) -> Self {
        match operator {
            UnaryOperator::Negate => Self::Negate,
            UnaryOperator::Not => Self::Not,
        }
    }
}

impl From<BinaryOperator> for Operator {
    fn from(operator: BinaryOperator) -> Self {
        match operator {
            BinaryOperator::Multiply => Self::Multiply,
            BinaryOperator::Divide => Self::Divide,
            BinaryOperator::Remainder => Self::Remainder,
            BinaryOperator::And => Self::And,
            BinaryOperator::Add => Self::Add,
            BinaryOperator::Subtract => Self::Subtract,
            BinaryOperator::Or => Self::Or,
            BinaryOperator::Less => Self::Less,
            BinaryOperator::LessOrEqual => Self::LessOrEqual,
            BinaryOperator::Greater => Self::Greater,
            BinaryOperator::GreaterOrEqual => Self::GreaterOrEqual,
            BinaryOperator::Equal => Self::Equal,
            BinaryOperator::NotEqual => Self::NotEqual,
        }
    }
}
