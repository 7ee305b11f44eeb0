//! Calls. `T[K]` calls or indexes, depending on what `T` turns out to be, so it is lowered to both.

use crate::bytecode::{Instruction, Operand, Register, Target};
use crate::heap::{Tag, TagSet, Text};
use crate::lang::manool::expression::{Expression, ExpressionKind, VariableSet};
use crate::lang::manool::library::{Signature, Symbol, class, names};
use crate::source::Span;
use crate::vm::Native;

use super::{Goal, Lowering, tags, with_later_changes};

/// The callees that give an owned result, where all others give an element.
const CALLABLE: TagSet = TagSet::of(Tag::Closure).with(Tag::Native).with(Tag::Atom);

impl<'h> Lowering<'h> {
    pub(super) fn is_procedure(&self, target: &Expression) -> bool {
        match &target.kind {
            ExpressionKind::Constant(_) => target.tags.is_within(CALLABLE),
            ExpressionKind::Recursive(recursion) => recursion.signature.get().is_some(),
            _ => false,
        }
    }

    pub(super) fn call(&mut self, target: &Expression, arguments: &[Expression], to: Register, span: Span) {
        if !self.is_procedure(target) {
            return self.apply(target, arguments, to, true, span);
        }
        let callee = target.as_constant(self.vm);
        let is = |native: &'static Native| callee.is_some_and(|callee| callee.is_identical(native.value()));
        match arguments {
            [integer] if is(&names::FLOAT) => return self.convert_to_float(integer, to, span),
            [left, right] if is(&names::MINIMUM) || is(&names::MAXIMUM) => {
                return self.extreme(is(&names::MAXIMUM), [left, right], to, span);
            }
            _ => {}
        }
        let signature = match &target.kind {
            ExpressionKind::Recursive(recursion) => recursion.signature.get(),
            _ => callee.and_then(|callee| callee.as_closure()).map(Signature::of),
        };
        // The library's procedures borrow all their arguments.
        let borrows = |position| signature.is_none_or(|signature| signature.borrows(position));
        self.call_known(target, arguments, borrows, to, span);
    }

    pub(super) fn call_known(
        &mut self,
        callee: &Expression,
        arguments: &[Expression],
        borrows: impl Fn(usize) -> bool,
        to: Register,
        span: Span,
    ) {
        let window = self.code.window(1 + arguments.len());
        for (position, (argument, later)) in with_later_changes(arguments.iter(), 0).enumerate() {
            if borrows(position) {
                self.borrow_into(argument, window.at(1 + position), later);
            } else {
                self.compute(argument, Goal::Store(window.at(1 + position)));
            }
        }
        self.store(callee, window.first);
        self.code.call(to, window, span);
    }

    /// `target[keys...]` for a target that may be anything. Unless `is_kept`, an element is only borrowed.
    pub(super) fn apply(
        &mut self,
        target: &Expression,
        keys: &[Expression],
        to: Register,
        is_kept: bool,
        span: Span,
    ) {
        let operands: Vec<_> = with_later_changes(keys.iter(), target.changes)
            .map(|(key, later)| self.key(key, later))
            .collect();
        let callee = self.borrow(target, 0);
        let Some((last, path)) = keys.split_last() else {
            return self.call_anything(callee, &[], &[], to, is_kept, span);
        };
        let (call, element, end) = (self.code.label(), self.code.label(), self.code.label());
        let (mut container, inner) = (callee, self.code.register());
        for (key, &operand) in path.iter().zip(&operands) {
            self.require_path(container, key, operand, call, span);
            self.get_element(inner, container, key, operand, span);
            container = inner;
        }
        if tags(last).has(Tag::Record) {
            // It may be a range, and the rules must not slice.
            let key = self.in_register(operands[path.len()], span);
            self.jump_if_tag(true, key, TagSet::of(Tag::Record), call, span);
        }
        self.jump_if_tag(true, container, self.container_tag(last), element, span);
        if self.field_name(last).is_none() {
            // The rules index these too, which is cheaper than a call.
            self.jump_if_tag(false, container, TagSet::of(Tag::Text).with(Tag::Record), call, span);
            let (class, value) = (class::BOUND, container);
            self.code.emit(Instruction::JumpIfClass { is: false, class, value, target: element }, span);
        }
        self.code.bind(call);
        self.call_anything(callee, keys, &operands, to, is_kept, span);
        self.code.jump(end, span);
        self.code.bind(element);
        self.get_element(to, container, last, operands[path.len()], span);
        if is_kept {
            self.code.emit(Instruction::MarkShared { value: to }, span);
        }
        self.code.bind(end);
    }

    /// Only a variable is borrowed as a key, so that a call knows which of its arguments to mark.
    fn key(&mut self, key: &Expression, later: VariableSet) -> Operand {
        match key.kind {
            ExpressionKind::Call(..) => self.own(key, later).into(),
            _ => self.operand(key, later),
        }
    }

    fn call_anything(
        &mut self,
        callee: Register,
        arguments: &[Expression],
        operands: &[Operand],
        to: Register,
        is_kept: bool,
        span: Span,
    ) {
        let (mark, window) = (self.code.mark(), self.code.window(1 + operands.len()));
        self.code.copy(window.first, callee, span);
        for ((argument, &operand), register) in arguments.iter().zip(operands).zip(window.iter().skip(1)) {
            self.code.copy(register, operand, span);
            if argument.as_variable().is_some() {
                self.share(argument, register);
            }
        }
        let result = if is_kept { window.first } else { to };
        self.code.call(result, window, span);
        if is_kept {
            let owned = self.code.label();
            self.jump_if_tag(true, callee, CALLABLE, owned, span);
            self.code.emit(Instruction::MarkShared { value: result }, span);
            self.code.bind(owned);
            self.code.copy(to, result, span);
        }
        self.code.release(mark);
    }

    /// The field that a key selects, if it is a constant symbol.
    pub(super) fn field_name(&self, key: &Expression) -> Option<Text<'h>> {
        Symbol::of(key.as_constant(self.vm)?)?.text(self.vm).ok()
    }

    /// The container that one instruction can index with this key: a record or an array.
    fn container_tag(&self, key: &Expression) -> TagSet {
        TagSet::of(if self.field_name(key).is_some() { Tag::Map } else { Tag::List })
    }

    /// Jumps unless the key selects one field of a record or one element of an array.
    pub(super) fn require_path(
        &mut self,
        container: Register,
        key: &Expression,
        operand: Operand,
        otherwise: Target,
        span: Span,
    ) {
        self.jump_if_tag(false, container, self.container_tag(key), otherwise, span);
        if self.field_name(key).is_none() {
            self.require(key, operand, Tag::Int, otherwise);
        }
    }

    pub(super) fn get_element(
        &mut self,
        to: Register,
        container: Register,
        key: &Expression,
        operand: Operand,
        span: Span,
    ) {
        let instruction = match (self.field_name(key), operand) {
            (Some(name), _) => {
                Instruction::GetField { to, container, field: self.code.field(self.vm, name.bytes()) }
            }
            (None, Operand::Register(key)) => Instruction::GetIndex { characters: false, to, container, key },
            (None, Operand::Constant(key)) => {
                Instruction::GetIndexConstant { characters: false, to, container, key }
            }
        };
        self.code.emit(instruction, span);
    }
}
