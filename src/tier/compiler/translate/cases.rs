//! Guards, and instructions with several cases.
//!
//! A case is written once, as checks followed by its work. In the last case a failed check leaves the code; in
//! the others it branches to the next case. So a case must change nothing before its last check.

use noon_jit::ir::{self, Bias, Operation, StateId, Type};

use crate::heap::TagSet;
use crate::tier::Treatment;

use super::super::doubts::Lesson;
use super::super::unit::Cause;
use super::known::{Check, Known};
use super::{Going, Translator};

impl<'h> Translator<'h> {
    pub fn guard(&mut self, Check(condition, left, right): Check, state: StateId, cause: Cause) -> ir::Value {
        let is_pinned = !matches!(cause, Cause::Guess(_) | Cause::WideInt | Cause::NotNumbers)
            || self.has_learnt(Lesson::Pin);
        self.emit_stop(Operation::Guard { condition, is_pinned }, Type::Nothing, &[left, right], state, cause)
    }

    /// Goes on only if the check holds. Gives what keeps later nodes below it, if anything has to.
    pub fn check(&mut self, check: Check, cause: Cause) -> Going<Option<ir::Value>> {
        let function = &self.output.function;
        if let (Some(left), Some(right)) = (function.bits_of(check.1), function.bits_of(check.2)) {
            return if check.0.comparison.holds(left, right) != check.0.is_negated {
                Some(None)
            } else {
                self.miss(cause)
            };
        }
        if self.misses.is_none() {
            let state = self.state();
            return Some(Some(self.guard(check, state, cause)));
        }
        let fails = self.branch(check, Bias::Predictable);
        self.misses.as_mut()?.push(fails);
        Some(Some(self.anchor()))
    }

    pub fn expect(&mut self, check: Check, expected: &'static str) -> Going<Option<ir::Value>> {
        self.check(check, Cause::Guess(expected))
    }

    /// Ends a case that is known not to apply.
    pub fn miss<T>(&mut self, cause: Cause) -> Going<T> {
        match &mut self.misses {
            Some(misses) => misses.push(self.path.block),
            None => _ = self.leave::<()>(cause),
        }
        None
    }

    /// Leaves the code before the instruction.
    pub fn leave<T>(&mut self, cause: Cause) -> Going<T> {
        let state = self.state();
        self.emit_stop(Operation::Exit, Type::Nothing, &[], state, cause);
        self.make_cold();
        None
    }

    /// Translates a case that may not apply, and goes on where it does not.
    pub fn attempt(&mut self, case: impl FnOnce(&mut Self) -> Going) -> Going {
        // A state that is first needed inside the case could name values that exist only there.
        let (before, state) = (self.path.clone(), self.state);
        let outer = self.misses.replace(Vec::new());
        let going = case(self);
        let misses = std::mem::replace(&mut self.misses, outer).unwrap_or_default();
        going.and_then(|()| self.go_to::<()>(self.position + 1));
        if misses.is_empty() {
            return None;
        }
        (self.path, self.state) = (before, state);
        self.join(&misses);
        Some(())
    }

    /// Runs `work` with failed checks leaving the code, even inside a case.
    pub fn committed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.misses.take();
        let outcome = work(self);
        self.misses = outer;
        outcome
    }

    /// Translates the cases in turn, and then the general path if the instruction needs one.
    pub fn dispatch<T: Copy>(
        &mut self,
        operands: &[Known<'h>],
        cases: &[T],
        needs_general: bool,
        case: impl FnMut(&mut Self, T) -> Going,
        general: impl FnOnce(&mut Self) -> Going,
    ) -> Going {
        let tags = || operands.iter().map(|operand| operand.tags()).collect::<Vec<TagSet>>();
        if needs_general || !cases.is_empty() {
            self.note(|| if needs_general { Treatment::Slow(tags()) } else { Treatment::Inline(tags()) });
        }
        self.dispatch_quietly(cases, needs_general, case, general)
    }

    /// As `dispatch`, for cases that tell the journal about themselves.
    pub fn dispatch_quietly<T: Copy>(
        &mut self,
        cases: &[T],
        needs_general: bool,
        mut case: impl FnMut(&mut Self, T) -> Going,
        general: impl FnOnce(&mut Self) -> Going,
    ) -> Going {
        let is_general = needs_general
            || self.has_learnt(Lesson::Generalise)
            || (cases.is_empty() && self.compiles_unreached());
        if !is_general && cases.is_empty() {
            return self.leave(Cause::Unreached);
        }
        for (index, &each) in cases.iter().enumerate() {
            if index + 1 == cases.len() && !is_general {
                return case(self, each);
            }
            self.attempt(|translator| case(translator, each))?;
        }
        if !cases.is_empty() {
            self.make_cold();
        }
        general(self)
    }

    /// Under `deopt_stress`, leaves the code before every so many instructions.
    pub fn stress(&mut self) {
        if !self.compiler.options.deopt_stress
            || !(self.position + self.entry.compilations.get() as usize).is_multiple_of(2)
        {
            return;
        }
        let checks_left = self.add_to_counter(self.compiler.stress.as_ptr() as usize, -1);
        let (goes_on, state) = (self.equals(checks_left, 0).being(false), self.state());
        self.guard(goes_on, state, Cause::Stress);
    }
}
