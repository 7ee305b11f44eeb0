//! Remembers where guards have failed, so that recompiling ends in code that stays.
//!
//! Usually the interpreter runs the instruction again and the profile gains what was missing, which is all
//! that the next compilation needs. Only a failure that the profile does not explain makes it more careful.

use std::cell::RefCell;

use hashbrown::HashMap;

use crate::vm::Site;

/// Even explained failures end in caution, since a profile can keep changing.
const MOST_EXPLAINED: u8 = 4;

/// What a failure means for the instruction's next code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lesson {
    /// Its guard failed before a loop, so it should stay where it is.
    Pin,
    /// It needs a general path.
    Generalise,
    /// An int did not fit in a NaN.
    KeepIntsWhole,
    /// Its lists of ints are to stay as they are.
    KeepKinds,
    /// The loop that it starts can be long.
    KeepPoll,
}

struct Doubt {
    failures: u8,
    failed_profile: u64,
}

#[derive(Default)]
pub struct Doubts(RefCell<HashMap<(usize, Lesson), Doubt>>);

impl Doubts {
    /// `digest` is that of the profile which the failed code was compiled from.
    pub fn note(&self, site: Site, lesson: Lesson, digest: u64) {
        let mut doubts = self.0.borrow_mut();
        let doubt =
            doubts.entry((site.position(), lesson)).or_insert(Doubt { failures: 0, failed_profile: 0 });
        doubt.failures = doubt.failures.saturating_add(1);
        doubt.failed_profile = digest;
    }

    pub fn has_learnt(&self, site: Site, lesson: Lesson) -> bool {
        let mut doubts = self.0.borrow_mut();
        if doubts.is_empty() {
            return false;
        }
        let Some(doubt) = doubts.get_mut(&(site.position(), lesson)) else { return false };
        if !matches!(lesson, Lesson::Pin | Lesson::Generalise)
            || doubt.failed_profile == site.profile_digest()
        {
            doubt.failures = MOST_EXPLAINED;
        }
        doubt.failures >= MOST_EXPLAINED
    }
}
