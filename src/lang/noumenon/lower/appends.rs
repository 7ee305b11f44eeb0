//! `a = a + x` in place, while nothing but the variable holds its array.
//!
//! An array is marked as shared when it leaves or enters a variable that grows in this way, and a marked
//! array is appended to as any other is. Indexing and `length` let nothing keep the array, so they do not
//! mark it. Only the function that declares the variable appends in place: its statements cannot run in the
//! middle of an expression that has read the same variable.

use super::Lowering;
use crate::bytecode::{Instruction, Operator, Register, Window};
use crate::heap::{Tag, TagSet};
use crate::lang::noumenon::ast::{Call, Expression, ExpressionKind, Name};
use crate::lang::noumenon::library::LENGTH;
use crate::source::Span;

impl Lowering<'_> {
    /// Lowers `name = name + element`, where `span` is the sum's.
    pub(super) fn append(&mut self, name: Name, element: &Expression, span: Span) {
        let (copying, done) = (self.code.label(), self.code.label());
        let own = self.register_of(name);
        let list = own.unwrap_or_else(|| {
            let register = self.code.register();
            self.read(register, name, None);
            register
        });
        let from = self.in_register(element);
        let tags = TagSet::of(Tag::List);
        self.code.emit(Instruction::JumpIfTag { is: false, value: list, tags, target: copying }, span);
        self.code.emit(Instruction::JumpIfShared { is: true, value: list, target: copying }, span);
        self.code.emit(Instruction::Push { list, from }, span);
        self.code.jump(done, span);
        self.code.bind(copying);
        self.code.binary(Operator::Add, list, list, from, span);
        self.code.bind(done);
        if own.is_none() {
            self.assign(name, list);
        }
    }

    /// Notes that the value of `name` may now be kept elsewhere.
    pub(super) fn share(&mut self, name: Name, value: Register) {
        if self.may_grow_in_place(name) {
            self.code.emit(Instruction::MarkShared { value }, name.span);
        }
    }

    /// Notes that what is assigned to `name` may be kept elsewhere, unless it was only just made.
    pub(super) fn share_assigned(&mut self, name: Name, value: &Expression, register: Register) {
        if !matches!(value.kind, ExpressionKind::Array(_) | ExpressionKind::Binary { .. }) {
            self.share(name, register);
        }
    }

    /// The variable in a call that reads `length(variable)`, if it may grow in place.
    pub(super) fn measured_by<'n>(&self, call: &Call<'n>) -> Option<Name<'n>> {
        let [argument] = call.arguments else { return None };
        let is_length = call.callee.as_name()?.text == LENGTH.name;
        argument.as_name().filter(|&name| is_length && self.may_grow_in_place(name))
    }

    /// Shares the argument of such a call only if `length` has come to mean something else.
    pub(super) fn share_unless_measured(&mut self, name: Name, call: Window) {
        let (length, measured) = (self.code.constant(self.vm, LENGTH.value()), self.code.label());
        self.code.jump_if_binary(Operator::Identical, true, (call.at(0), length), measured, name.span);
        self.share(name, call.at(1));
        self.code.bind(measured);
    }

    fn may_grow_in_place(&self, name: Name) -> bool {
        let (names, candidates) = (&self.file.names, self.file.names.candidates(name));
        // A required script cannot tell how the main one treats its variables.
        let is_foreign = candidates.certain.is_none() && self.file.setting.is_required();
        is_foreign
            || candidates.possible.iter().chain(&candidates.certain).any(|&id| names.variable(id).grows)
    }
}
