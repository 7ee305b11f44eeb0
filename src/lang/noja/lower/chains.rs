//! A value followed by calls and indices.
//!
//! Arguments are evaluated from last to first, and before the callee. So in `f(a)(b)` the window of the last
//! call is filled first, and each earlier call's window lies on top of it.

use super::Lowering;
use crate::bytecode::{Instruction, Mark, Operand, Register, Window};
use crate::heap::Value;
use crate::lang::noja::ast::{Expression, ExpressionKind, Suffix, SuffixKind};
use crate::source::Span;

/// In a longer chain, a call of constants takes its registers only when its turn comes.
const SHORT_CHAIN: usize = 32;

/// A call whose arguments have been evaluated.
#[derive(Clone, Copy)]
struct Pending {
    before: Mark,
    window: Window,
    /// Where the value goes that the suffix applies to: the callee, or a method's receiver.
    subject: Register,
}

impl<'a> Lowering<'a> {
    /// A member of a built-in module, which nothing can change.
    pub(super) fn known_member(&mut self, base: &Expression<'a>, suffix: &Suffix) -> Option<Value<'a>> {
        let SuffixKind::Index(Expression { kind: ExpressionKind::String(name), .. }) = suffix.kind else {
            return None;
        };
        let module = self.known(base)?.as_map().filter(|map| map.is_frozen())?;
        module.get(self.vm, self.text(name))
    }

    /// With `keeps_all`, the last suffix is a call whose results are all wanted.
    pub(super) fn suffixed(
        &mut self,
        to: Register,
        base: &Expression<'a>,
        suffixes: &[Suffix<'a>],
        keeps_all: bool,
    ) {
        let member = self.known_member(base, &suffixes[0]).filter(|_| suffixes.len() > 1);
        let suffixes = &suffixes[usize::from(member.is_some())..];
        let between = if suffixes.len() > 1 && self.is_variable(to) { self.code.register() } else { to };

        let mut calls = vec![None; suffixes.len()];
        for (call, suffix) in calls.iter_mut().zip(suffixes).rev() {
            let is_constant =
                |this: &mut Self, all: &[Expression<'a>]| all.iter().all(|it| this.known(it).is_some());
            if suffix.arguments().is_some_and(|all| suffixes.len() <= SHORT_CHAIN || !is_constant(self, all))
            {
                *call = Some(self.prepare(suffix));
            }
        }

        let mut mark = self.code.mark();
        let mut subject: Operand = match (member, calls[0], suffixes[0].kind) {
            (Some(member), ..) => self.constant(member),
            (None, Some(call), _) => {
                self.compute(call.subject, base);
                call.subject.into()
            }
            (None, None, SuffixKind::Index(key)) => self.held(base, key.span),
            (None, None, _) => self.operand(base),
        };
        for (position, suffix) in suffixes.iter().enumerate() {
            let next = calls.get(position + 1);
            let result = next.map_or(to, |call| call.map_or(between, |call| call.subject));
            // A chain may run over many lines, and an error should name the line of its step.
            let span = if position == 0 { base.span.to(suffix.span) } else { suffix.span };
            if let SuffixKind::Index(key) = suffix.kind {
                let container = self.in_register(subject, span);
                self.index(result, container, key, span);
            } else {
                let call = calls[position]
                    .inspect(|call| mark = call.before)
                    .unwrap_or_else(|| self.prepare(suffix));
                self.code.copy(call.subject, subject, span);
                self.call(result, call, suffix, keeps_all && next.is_none(), span);
            }
            self.code.release(mark);
            subject = result.into();
        }
    }

    fn prepare(&mut self, suffix: &Suffix<'a>) -> Pending {
        let (before, arguments) = (self.code.mark(), suffix.arguments().unwrap_or_default());
        let first = if matches!(suffix.kind, SuffixKind::MethodCall { .. }) { 2 } else { 1 };
        let window = self.code.window(first + arguments.len());
        for (position, argument) in arguments.iter().enumerate().rev() {
            self.compute(window.at(first + position), argument);
        }
        Pending { before, window, subject: window.at(first - 1) }
    }

    fn call(&mut self, to: Register, call: Pending, suffix: &Suffix, keeps_all: bool, span: Span) {
        if let SuffixKind::MethodCall { method, .. } = suffix.kind {
            self.field(call.window.first, call.subject, method.text, span);
        }
        if keeps_all {
            self.code.call_for_all(to, call.window, span)
        } else {
            self.code.call(to, call.window, span)
        }
    }

    fn index(&mut self, to: Register, container: Register, key: &Expression<'a>, span: Span) {
        if let ExpressionKind::String(name) = key.kind {
            return self.field(to, container, name, span);
        }
        let instruction = match self.operand(key) {
            Operand::Register(key) => Instruction::GetIndex { characters: true, to, container, key },
            Operand::Constant(key) => Instruction::GetIndexConstant { characters: true, to, container, key },
        };
        self.code.emit(instruction, span);
    }

    fn field(&mut self, to: Register, container: Register, name: &str, span: Span) {
        let field = self.code.field(self.vm, name);
        self.code.emit(Instruction::GetField { to, container, field }, span);
    }
}
