//! Globals: constants while they do not change, and otherwise loads whose tags are known.

use noon_jit::ir::{Operation, Type};

use crate::heap::{Global, TagSet};
use crate::tier::compiler::unit::Cause;

use super::super::builder::Predicate;
use super::super::frame::Variable;
use super::super::regions::{Place, VOLATILE, global_region};
use super::super::value::AbstractValue;
use super::{Reachable, Translator};

impl<'h> Translator<'h> {
    /// Makes the code depend on what the global is now.
    fn rely_on(&mut self, global: Global) -> Place {
        if !self.references.globals.contains(&global) {
            self.references.globals.push(global);
        }
        Place::at(self.ir.int(global.address() as i64), 0, global_region(global))
    }

    pub fn load_global(&mut self, global: Global) -> AbstractValue<'h> {
        let place = self.rely_on(global);
        if global.variable_tags().is_empty() {
            return AbstractValue::constant(global.get(self.vm));
        }
        let cached =
            self.frame.globals.iter().find(|&&(own, _)| own == global).map(|&(_, value)| self.refined(value));
        if self.ir.graph.checks_assumptions {
            let held = self.ir.load_value(Place { regions: VOLATILE, ..place }, TagSet::ANY, None);
            let believed = cached.map_or(global.variable_tags(), AbstractValue::tags);
            let Predicate(condition, left, right) = self.ir.has_tag(held, believed);
            self.ir.emit(Operation::Assert(condition), Type::Nothing, &[left, right]);
        }
        cached.unwrap_or_else(|| self.ir.load_value(place, global.variable_tags(), None))
    }

    /// A store that breaks an assumption is left to the interpreter, which then discards this code.
    pub fn store_global(&mut self, global: Global, mut value: AbstractValue<'h>) -> Reachable {
        let (place, accepted) = (self.rely_on(global), global.variable_tags());
        if (value.tags() & accepted).is_empty() {
            return self.deoptimise(Cause::Routine);
        }
        if !value.tags().is_within(accepted) {
            let (is_accepted, state) = (self.ir.has_tag(value, accepted), self.state());
            let anchor = self.guard(is_accepted, state, Cause::Routine);
            value = self.refine(value, accepted, Some(anchor));
        }
        self.ir.store_value(place, value, accepted.single().is_none());
        self.frame.set(Variable::Global(global), value);
        self.loops.stored_globals.push(global);
        Some(())
    }
}
