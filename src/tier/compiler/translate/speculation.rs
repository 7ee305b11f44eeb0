//! How boldly one compilation may bet, given how the earlier ones of its entry ended.

use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::record::FunctionRecord;
use crate::vm::Site;

/// After this many compilations of an entry, code that has never run is compiled too, in its general representation.
const PATIENCE_WITH_NEW_PATHS: u32 = 8;
/// And after this many, no guard is left that could fail.
const PATIENCE_WITH_GUARDS: u32 = 16;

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

    /// Whether the instruction has to do without the bet that the fallback replaces.
    pub fn falls_back(self, site: Site, fallback: Fallback) -> bool {
        let is_needed = |record: &FunctionRecord| record.deopt_history.calls_for(site, fallback);
        !self.allows_guards() || FunctionRecord::if_any(site.function).is_some_and(is_needed)
    }
}
