//! Calls. `T[K]` calls or indexes, depending on what `T` turns out to be, so it is lowered to both.

use crate::bytecode::{Instruction, Operand, Register, Target, Window};
use crate::heap::{Tag, TagSet, Text};
use crate::lang::manool::expression::{Expression, ExpressionKind, VariableSet};
use crate::lang::manool::library::{
    Operation, Signature, Symbol, class, converters, names, object, pointer, primitives,
};
use crate::source::Span;
use crate::vm::Native;

use super::methods::Argument;
use super::{COMPOSITE, Goal, Lowering, is_given_up, is_moved, tags, with_later_changes};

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
        if let Some(symbol) = callee.and_then(Symbol::of) {
            return self.call_named((symbol, symbol.value()), arguments, to, span);
        }
        match arguments {
            [integer] if is(&converters::FLOAT) => return self.convert_to_float(integer, to, span),
            [re, im] if is(&converters::Z64) || is(&converters::Z32) => {
                return self.complex(is(&converters::Z32), [re, im], to, span);
            }
            [_] | [_, _] if is(&names::RANGE) => {
                let slots = self.bounds(arguments, span);
                return self.code.emit(Instruction::MakeRecord { class: class::RANGE, to, slots }, span);
            }
            [contents] if is(&pointer::MAKE) => {
                let contents = self.owned_argument(contents, 0).operand;
                return self.make_pointer(contents, to, span);
            }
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

    fn call_known(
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
        let mut receiver = self.receiver(target);
        let callee = self.in_register(receiver.operand, span);
        receiver.operand = callee.into();
        let Some((last, path)) = keys.split_last() else {
            return self.call_anything(receiver, &[], &[], to, is_kept, span);
        };
        let (call, element, end) = (self.code.label(), self.code.label(), self.code.label());
        let (mut container, inner) = (callee, self.code.register());
        for (key, &operand) in path.iter().zip(&operands) {
            self.require_path(container, key, operand, call, span);
            self.get_element(inner, container, key, operand, span);
            container = inner;
        }
        let key =
            (!(tags(last) & COMPOSITE).is_empty()).then(|| self.in_register(operands[path.len()], span));
        if let Some(key) = key {
            // The rules can neither slice nor compare keys by their methods.
            self.jump_if_tag(true, key, COMPOSITE, call, span);
        }
        self.jump_if_tag(true, container, self.container_tag(last), element, span);
        if self.field_name(last).is_none() {
            // The rules index these too, which is cheaper than a call.
            self.jump_if_tag(false, container, TagSet::of(Tag::Text).with(Tag::Record), call, span);
            let (class, value) = (class::ADAPTER, container);
            self.code.emit(Instruction::JumpIfClass { is: true, class, value, target: call }, span);
            self.require_class(container, class::OBJECT, element, span);
        }
        self.code.bind(call);
        if let Some(key) = key.filter(|_| {
            path.is_empty() && (is_moved(target) || matches!(target.kind, ExpressionKind::Take(_)))
        }) {
            self.narrow(callee, key, to, end, span);
        }
        self.call_anything(receiver, keys, &operands, to, is_kept, span);
        self.code.jump(end, span);
        self.code.bind(element);
        self.get_element(to, container, last, operands[path.len()], span);
        if is_kept {
            self.code.emit(Instruction::MarkShared { value: to }, span);
        }
        self.code.bind(end);
    }

    /// Slices an Array or a Sequence that is given up and jumps to `end`, or goes on for anything else.
    fn narrow(&mut self, container: Register, key: Register, to: Register, end: Target, span: Span) {
        let (linear, otherwise) = (self.code.label(), self.code.label());
        self.require_class(key, class::RANGE, otherwise, span);
        self.jump_if_tag(true, container, TagSet::of(Tag::List), linear, span);
        self.require_class(container, class::SEQUENCE, otherwise, span);
        self.code.bind(linear);
        self.call_native(&primitives::NARROW, &[container.into(), key.into()], to, span);
        self.code.jump(end, span);
        self.code.bind(otherwise);
    }

    /// `object[key]@`. Unless `is_kept`, the attribute is only borrowed.
    pub(super) fn attribute(
        &mut self,
        [object, key]: &[Expression; 2],
        to: Register,
        is_kept: bool,
        span: Span,
    ) {
        let is_named = self.field_name(key).is_some();
        let record = if is_named { self.glance(object) } else { self.borrow(object, key.changes) };
        let operand = self.operand(key, 0);
        let general = |lowering: &mut Self| {
            lowering.call_native(&object::ATTRIBUTE, &[record.into(), operand], to, span)
        };
        let named = |lowering: &mut Self, otherwise| {
            let attributes = lowering.code.register();
            lowering.require_class(record, class::OBJECT, otherwise, span);
            lowering
                .code
                .emit(Instruction::GetSlot { to: attributes, record, slot: object::ATTRIBUTES }, span);
            lowering.get_element(to, attributes, key, operand, span);
        };
        if is_named {
            self.with_fallback(span, named, general)
        } else {
            general(self)
        }
        if is_kept {
            self.code.emit(Instruction::MarkShared { value: to }, span);
        }
    }

    /// `operand^`. Unless `is_kept`, what a cell holds is only borrowed.
    pub(super) fn contents(&mut self, operand: &Expression, to: Register, is_kept: bool, span: Span) {
        let receiver = self.receiver(operand);
        let record = self.in_register(receiver.operand, span);
        let strong = |lowering: &mut Self, otherwise| {
            lowering.require_class(record, class::POINTER, otherwise, span);
            lowering.code.emit(Instruction::GetSlot { to, record, slot: pointer::CONTENTS }, span);
            if is_kept {
                lowering.code.emit(Instruction::MarkShared { value: to }, span);
            }
        };
        self.with_fallback(span, strong, |lowering| {
            lowering.call_built_in(Operation::Contents, &[receiver], to, span)
        });
    }

    /// Only a variable is borrowed as a key, so that a call knows which of its arguments to mark.
    fn key(&mut self, key: &Expression, later: VariableSet) -> Operand {
        match key.kind {
            ExpressionKind::Call(..) | ExpressionKind::Attribute(_) => self.own(key, later).into(),
            _ => self.operand(key, later),
        }
    }

    fn call_anything(
        &mut self,
        mut receiver: Argument,
        arguments: &[Expression],
        operands: &[Operand],
        to: Register,
        is_kept: bool,
        span: Span,
    ) {
        let (mark, callee) = (self.code.mark(), self.in_register(receiver.operand, span));
        // An object is itself the first argument of its method `Apply`, which therefore comes before it.
        let (whole, end) = (self.code.window(2 + operands.len()), self.code.label());
        let window = Window { first: whole.at(1), count: whole.count - 1 };
        self.code.copy(window.first, callee, span);
        for ((argument, &operand), register) in arguments.iter().zip(operands).zip(window.iter().skip(1)) {
            self.code.copy(register, operand, span);
            if argument.as_variable().is_some() {
                self.share(argument, register);
            }
        }
        if receiver.may_be_object() {
            let other = self.code.label();
            receiver.is_given_up |= arguments.iter().any(is_given_up);
            self.choose_method(Operation::Apply.into(), whole, &[receiver], other, span);
            self.code.call(to, whole, span);
            self.code.jump(end, span);
            self.code.bind(other);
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
        self.code.bind(end);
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
