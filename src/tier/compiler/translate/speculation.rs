//! How boldly one compilation may bet, given how the earlier ones of its entry ended.

use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::record::FunctionRecord;
use crate::vm::{Observations, Site};

/// After this many compilations of an entry, code that has never run is compiled too, in its general form.
const PATIENCE_WITH_NEW_PATHS: u32 = 8;
/// And after this many, no guard is left that could fail.
const PATIENCE_WITH_GUARDS: u32 = 16;

/// Until this many, ints that have given way to floats are left out.
const PATIENCE_WITH_SETTLING: u32 = 4;

#[derive(Clone, Copy)]
pub struct Speculation {
    /// How many compilations of the entry came before.
    pub compilations: u32,
}

impl Speculation {
    pub fn allows_guards(self) -> bool {
        self.compilations < PATIENCE_WITH_GUARDS
    }

    pub fn compiles_unreached(self) -> bool {
        self.compilations >= PATIENCE_WITH_NEW_PATHS
    }

    /// The feedback to compile the instruction from.
    pub fn observations(self, site: Site) -> Observations {
        let settled = site.settled_observations();
        let has_failed =
            |record: &FunctionRecord| record.deopt_history.speaks_against(site, site.digest(settled));
        let is_bold = self.compilations < PATIENCE_WITH_SETTLING
            && !FunctionRecord::if_any(site.function).is_some_and(has_failed);
        if is_bold { settled } else { site.observations() }
    }

    /// Whether the instruction has to do without the bet that the fallback replaces.
    pub fn falls_back(self, site: Site, fallback: Fallback) -> bool {
        let is_needed = |record: &FunctionRecord| {
            record.deopt_history.calls_for(site, fallback, || site.digest(self.observations(site)))
        };
        !self.allows_guards() || FunctionRecord::if_any(site.function).is_some_and(is_needed)
    }
}
