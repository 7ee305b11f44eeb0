//! Globals: constants while they do not change, and otherwise loads whose tags are known.

use noon_jit::ir::Regions;

use crate::bytecode::Register;
use crate::heap::{Global, Tag};
use crate::vm::Seen;

use super::super::helpers;
use super::super::unit::Cause;
use super::known::Known;
use super::memory::{Place, global_region};
use super::merges::Variable;
use super::{Going, Translator};

impl<'h> Translator<'h> {
    /// Makes the code depend on what the global is now.
    fn rely_on(&mut self, global: Global) -> Place {
        if !self.output.globals.contains(&global) {
            self.output.globals.push(global);
        }
        Place::at(self.int(global.address() as i64), 0, global_region(global))
    }

    pub fn load_global(&mut self, global: Global) -> Known<'h> {
        let place = self.rely_on(global);
        if global.variable_tags().is_empty() {
            return Known::constant(global.get(self.vm));
        }
        let cached = self
            .path
            .globals
            .iter()
            .find(|&&(own, _)| own == global)
            .map(|&(_, value)| self.path.refined(value));
        cached.unwrap_or_else(|| self.load_value(place, global.variable_tags(), None))
    }

    pub fn get_global(&mut self, to: Register, global: Global) -> Going {
        let mut value = self.load_global(global);
        if value.tags().has(Tag::Unbound) && value.as_constant().is_none() {
            value = self.require_tags(value, value.tags() - crate::heap::TagSet::of(Tag::Unbound))?;
        } else if value.tags().has(Tag::Unbound) {
            if !self.site().slot.seen().has(Seen::SLOW) && !self.compiles_unreached() {
                return self.leave(Cause::Unreached);
            }
            value = self.helper(helpers::unbound, Regions::NONE, &[])?;
        }
        self.write(to, value)
    }

    /// A store that breaks an assumption is left to the interpreter, which then discards this code.
    pub fn store_global(&mut self, global: Global, mut value: Known<'h>) -> Going {
        let (place, accepted) = (self.rely_on(global), global.variable_tags());
        if (value.tags() & accepted).is_empty() {
            return self.leave(Cause::Routine);
        }
        if !value.tags().is_within(accepted) {
            let (is_accepted, state) = (self.has_tag(value, accepted), self.state());
            let anchor = self.guard(is_accepted, state, Cause::Routine);
            value = self.refine(value, accepted, Some(anchor));
        }
        self.store_value(place, value, accepted.single().is_none());
        self.path.set(Variable::Global(global), value);
        self.stored_globals.push(global);
        Some(())
    }
}
