//! Remembers where guards have failed, so that recompiling ends in code that stays.
//!
//! Usually the interpreter runs the instruction again and its feedback gains what was missing, which is all
//! that the next compilation needs. Only a failure that the feedback does not explain makes it fall back.

use std::cell::RefCell;

use hashbrown::HashMap;

use crate::vm::Site;

/// Even explained failures end in a fallback, since feedback can keep changing.
const MOST_EXPLAINED: u8 = 4;

/// The more careful code that an instruction gets once a bet has failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fallback {
    /// Its guard failed before a loop, so it should stay where it is.
    Pin,
    /// It needs a general path.
    Generalise,
    /// An int was too wide to be held among floats.
    KeepIntsWhole,
    /// Its lists of ints are to stay as they are.
    KeepKinds,
    /// The loop that it starts can be long.
    KeepPoll,
}

#[derive(Default)]
struct Failures {
    count: u8,
    /// Of the feedback that the last code to fail was compiled from.
    digest: u64,
}

#[derive(Default)]
pub struct DeoptHistory(RefCell<HashMap<(usize, Fallback), Failures>>);

impl DeoptHistory {
    /// `digest` is that of the feedback which the failed code was compiled from.
    pub fn note(&self, site: Site, fallback: Fallback, digest: u64) {
        let history = &mut *self.0.borrow_mut();
        let failures = history.entry((site.position(), fallback)).or_default();
        let is_repeated = failures.count > 0 && failures.digest == digest;
        *failures = Failures {
            count: if is_repeated { MOST_EXPLAINED } else { failures.count.saturating_add(1) },
            digest,
        };
    }

    /// Whether the instruction's guards have failed more than once, or when compiled from this very feedback.
    pub fn speaks_against(&self, site: Site, digest: u64) -> bool {
        let history = self.0.borrow();
        let failures =
            [Fallback::Pin, Fallback::Generalise].map(|fallback| history.get(&(site.position(), fallback)));
        let failures = failures.iter().flatten();
        failures.clone().any(|failures| failures.digest == digest)
            || failures.map(|failures| u32::from(failures.count)).sum::<u32>() > 1
    }

    /// `digest` gives that of the feedback as it is now.
    pub fn calls_for(&self, site: Site, fallback: Fallback, digest: impl FnOnce() -> u64) -> bool {
        let history = self.0.borrow();
        let Some(failures) =
            (!history.is_empty()).then(|| history.get(&(site.position(), fallback))).flatten()
        else {
            return false;
        };
        let can_be_explained = matches!(fallback, Fallback::Pin | Fallback::Generalise);
        !can_be_explained || failures.count >= MOST_EXPLAINED || failures.digest == digest()
    }
}
