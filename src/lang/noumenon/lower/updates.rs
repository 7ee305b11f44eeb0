//! `a = a + x` on an array and `o = o - key` on an object, in place while nothing but the variable holds it.
//!
//! A value is marked as shared when it leaves or enters a variable that is updated in this way, and a marked
//! value gets the plain operator. Indexing and `length` let nothing keep the value, so they do not mark it.
//! Only the function that declares the variable updates in place: its statements cannot run in the middle of
//! an expression that has read the same variable.

use super::Lowering;
use crate::bytecode::{Instruction, Operator, Register, Window};
use crate::heap::{Tag, TagSet};
use crate::lang::noumenon::ast::{BinaryOperator, Call, Expression, ExpressionKind, Name};
use crate::lang::noumenon::library::{LENGTH, REMOVE};
use crate::source::Span;

impl Lowering<'_> {
    /// The operator and the operand, if `name = value` is to be tried in place.
    pub(super) fn update_by<'e>(
        &self,
        name: Name,
        value: &Expression<'e>,
    ) -> Option<(BinaryOperator, &'e Expression<'e>)> {
        value.operation_on(name).filter(|_| self.file.names.is_update(name))
    }

    /// Lowers `name = name + operand` or `name = name - operand`, where `span` is the right side's.
    pub(super) fn update(&mut self, name: Name, operator: BinaryOperator, operand: &Expression, span: Span) {
        let (copying, done) = (self.code.label(), self.code.label());
        let own = self.register_of(name);
        let value = own.unwrap_or_else(|| {
            let register = self.code.register();
            self.read(register, name, None);
            register
        });
        let (from, appends) = (self.in_register(operand), operator == BinaryOperator::Add);
        let tags = TagSet::of(if appends { Tag::List } else { Tag::Map });
        self.code.emit(Instruction::JumpIfTag { is: false, value, tags, target: copying }, span);
        self.code.emit(Instruction::JumpIfShared { is: true, value, target: copying }, span);
        if appends {
            self.code.emit(Instruction::Push { list: value, from }, span);
        } else {
            self.code.call_constant(self.vm, value, REMOVE.value(), &[value.into(), from.into()], span);
        }
        self.code.jump(done, span);
        self.code.bind(copying);
        self.code.binary(if appends { Operator::Add } else { Operator::Subtract }, value, value, from, span);
        self.code.bind(done);
        if own.is_none() {
            self.assign(name, value);
        }
    }

    /// Notes that the value of `name` may now be kept elsewhere.
    pub(super) fn share(&mut self, name: Name, value: Register) {
        if self.may_change_in_place(name) {
            self.code.emit(Instruction::MarkShared { value }, name.span);
        }
    }

    /// Notes that what is assigned to `name` may be kept elsewhere, unless it was only just made.
    pub(super) fn share_assigned(&mut self, name: Name, value: &Expression, register: Register) {
        if !matches!(
            value.kind,
            ExpressionKind::Array(_) | ExpressionKind::Object(_) | ExpressionKind::Binary { .. }
        ) {
            self.share(name, register);
        }
    }

    /// The variable in a call that reads `length(variable)`, if it may change in place.
    pub(super) fn measured_by<'n>(&self, call: &Call<'n>) -> Option<Name<'n>> {
        let [argument] = call.arguments else { return None };
        let is_length = call.callee.as_name()?.text == LENGTH.name;
        argument.as_name().filter(|&name| is_length && self.may_change_in_place(name))
    }

    /// Shares the argument of such a call only if `length` has come to mean something else.
    pub(super) fn share_unless_measured(&mut self, name: Name, call: Window) {
        let (length, measured) = (self.code.constant(self.vm, LENGTH.value()), self.code.label());
        self.code.jump_if_binary(Operator::Identical, true, (call.at(0), length), measured, name.span);
        self.share(name, call.at(1));
        self.code.bind(measured);
    }

    fn may_change_in_place(&self, name: Name) -> bool {
        let (names, candidates) = (&self.file.names, self.file.names.candidates(name));
        // A required script cannot tell how the main one treats its variables.
        let is_foreign = candidates.certain.is_none() && self.file.setting.is_required();
        is_foreign
            || candidates
                .possible
                .iter()
                .chain(&candidates.certain)
                .any(|&id| names.variable(id).data.is_updated_in_place)
    }
}
