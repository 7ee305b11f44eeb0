//! Reading an instruction's feedback, and letting it age.
//!
//! Scripts set up their data with ints and then compute with floats. So the tier has a function's feedback moved
//! aside now and then, and the compiler can ask for it without the ints that have not come again since.

use std::cell::Cell;
#[cfg(feature = "jit")]
use std::ops::Range;

use crate::bytecode::Instruction;
use crate::heap::TagSet;
#[cfg(feature = "jit")]
use crate::heap::{Elements, Tag};

use super::feedback::{Feedback, Observations};
use super::function::{Function, LAST_TAG_BIT, Site};

impl Function {
    fn history(&self) -> &[Cell<Observations>] {
        self.history.get_or_init(|| vec![Cell::default(); self.code.len()].into())
    }

    /// Makes all that these instructions have observed so far a matter of the past.
    #[cfg(feature = "jit")]
    pub fn age_feedback(&self, positions: Range<usize>) {
        for site in positions.map(|position| self.site(position)) {
            self.history()[site.position()].set(site.observations());
            let (has_paths, has_tags) = site.slot_holds();
            site.slot.paths.update(|paths| if has_paths { 0 } else { paths });
            site.slot.detail.update(|detail| if has_tags { 0 } else { detail });
        }
    }
}

impl Site<'_> {
    /// Notes paths of either half.
    #[inline(always)]
    pub fn note(self, paths: Feedback) {
        self.slot.note(Feedback(paths.0 & u32::from(u16::MAX)));
        if paths.0 > u16::MAX.into() {
            self.function.history()[self.position()]
                .update(|past| Observations { paths: past.paths | paths, ..past });
        }
    }

    /// Whether the two words beside the instruction are paths and tags. Calls and jumps use one otherwise.
    fn slot_holds(self) -> (bool, bool) {
        match self.slot.instruction {
            Instruction::Call { .. } => (false, true),
            Instruction::Iterate { .. } => (true, true),
            instruction => (true, instruction.target().is_none()),
        }
    }

    fn recent_observations(self) -> Observations {
        let ((has_paths, has_tags), bits) = (self.slot_holds(), u32::from(self.slot.detail.get()));
        let later_tags =
            if bits >> LAST_TAG_BIT != 0 { TagSet::ANY.0 >> LAST_TAG_BIT << LAST_TAG_BIT } else { 0 };
        Observations {
            paths: Feedback(if has_paths { self.slot.paths.get().into() } else { 0 }),
            tags: TagSet(if has_tags { bits | later_tags } else { 0 }),
        }
    }

    /// All that the instruction has ever observed.
    pub fn observations(self) -> Observations {
        let recent = self.recent_observations();
        let past = self
            .function
            .history
            .get()
            .map_or_else(Observations::default, |past| past[self.position()].get());
        Observations { paths: recent.paths | past.paths, tags: recent.tags | past.tags }
    }

    /// As `observations`, but without the ints of the past where only floats have come since.
    #[cfg(feature = "jit")]
    pub fn settled_observations(self) -> Observations {
        let (mut all, recent) = (self.observations(), self.recent_observations());
        if recent.tags.has(Tag::Float) && !recent.tags.has(Tag::Int) {
            all.tags = all.tags - TagSet::of(Tag::Int);
        }
        let (instruction, lists) = (self.slot.instruction, Feedback::list);
        let is_operator = instruction.as_binary().is_some()
            || instruction.as_test().is_some()
            || matches!(instruction, Instruction::Unary { .. });
        let (floats, ints) = if is_operator {
            (Feedback::WITH_FLOATS, Feedback::WITH_FLOATS | Feedback::INTS)
        } else if matches!(instruction, Instruction::SetField { .. } | Instruction::SetSlot { .. }) {
            (Feedback::default(), Feedback::default())
        } else {
            let floats = lists(Elements::Floats) | lists(Elements::Numbers);
            (floats, floats | lists(Elements::Ints) | Feedback::BOXED)
        };
        if recent.paths.has(floats) {
            all.paths = all.paths.without(ints) | recent.paths;
        }
        all
    }

    /// Changes whenever these observations, or the callees or shapes of the instruction, gain something.
    #[cfg(feature = "jit")]
    pub fn digest(self, observations: Observations) -> u64 {
        let cases = match self.slot.instruction {
            Instruction::Call { site, .. } => self.function.call_feedback(site).digest(),
            Instruction::GetField { field, .. } | Instruction::SetField { field, .. } => {
                self.function.field(field).cases.digest()
            }
            _ => 0,
        };
        u64::from(observations.paths.0) ^ u64::from(observations.tags.0) << 32 ^ cases << 56
    }

    /// Gives an instruction that has never run here what it has observed in the function that this is a copy of.
    #[cfg(feature = "jit")]
    pub(super) fn inherit_observations(self, original: Site) {
        if self.observations() == Observations::default() {
            self.function.history()[self.position()].set(original.observations());
        }
    }
}
