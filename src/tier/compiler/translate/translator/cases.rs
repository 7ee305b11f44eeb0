//! Instructions with several cases.
//!
//! A case is written once, as checks followed by its work. In the last case a failed check deoptimises; in
//! the others it branches to the next case. So a case must change nothing before its last check.

use crate::heap::TagSet;
use crate::tier::Treatment;
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::unit::Cause;

use super::super::value::AbstractValue;
use super::{Reachable, Translator};

impl<'h> Translator<'h> {
    /// Translates a case that may not apply, and goes on where it does not.
    pub fn attempt(&mut self, case: impl FnOnce(&mut Self) -> Reachable) -> Reachable {
        // A state that is first needed inside the case could name values that exist only there.
        let (before, state) = (self.path(), self.state);
        let outer = self.misses.replace(Vec::new());
        let reachable = case(self);
        let misses = std::mem::replace(&mut self.misses, outer).unwrap_or_default();
        reachable.and_then(|()| self.go_to::<()>(self.position + 1));
        if misses.is_empty() {
            return None;
        }
        self.resume(before);
        self.state = state;
        self.ir.join(&misses);
        Some(())
    }

    /// Runs `work` with failed checks deoptimising, even inside a case.
    pub fn committed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.misses.take();
        let outcome = work(self);
        self.misses = outer;
        outcome
    }

    /// Translates the cases in turn, and then the general path if the instruction needs one.
    pub fn dispatch<T: Copy>(
        &mut self,
        operands: &[AbstractValue<'h>],
        cases: &[T],
        needs_general: bool,
        case: impl FnMut(&mut Self, T) -> Reachable,
        general: impl FnOnce(&mut Self) -> Reachable,
    ) -> Reachable {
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
        mut case: impl FnMut(&mut Self, T) -> Reachable,
        general: impl FnOnce(&mut Self) -> Reachable,
    ) -> Reachable {
        let is_general = needs_general
            || self.falls_back(Fallback::Generalise)
            || (cases.is_empty() && self.compiles_unreached());
        if !is_general && cases.is_empty() {
            return self.deoptimise(Cause::Unreached);
        }
        for (index, &each) in cases.iter().enumerate() {
            if index + 1 == cases.len() && !is_general {
                return case(self, each);
            }
            self.attempt(|translator| case(translator, each))?;
        }
        if !cases.is_empty() {
            self.ir.make_cold();
        }
        general(self)
    }
}
