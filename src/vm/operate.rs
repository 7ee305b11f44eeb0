//! Operators and conditions in full: the fast paths, noted in the feedback, and then the language's rules.

use crate::bytecode::{Operator, UnaryOperator};
use crate::heap::{Global, Tag, Value, View};

use super::{Fallible, Feedback, Outcome, Site, Vm};

impl Vm {
    #[inline]
    pub fn binary<'h>(
        &'h self,
        site: Site,
        operator: Operator,
        left: Value<'h>,
        right: Value<'h>,
    ) -> Outcome<'h> {
        let Some(result) = operator.apply(left, right) else {
            if let Some(list) =
                left.as_list().filter(|_| operator == Operator::Add && site.function.rules.adding_appends())
            {
                site.slot.note(Feedback::APPENDED);
                return Ok(list.appended(self, right)?.into());
            }
            return self.binary_on_objects(site, operator, left, right);
        };
        site.slot.note(match (left.tag(), right.tag()) {
            (Tag::Int, Tag::Int) => Feedback::INTS,
            (Tag::Float, Tag::Float) => Feedback::FLOATS,
            (Tag::Int, Tag::Float) => Feedback::INT_AND_FLOAT,
            (Tag::Float, Tag::Int) => Feedback::FLOAT_AND_INT,
            (Tag::Bool, Tag::Bool) => Feedback::BOOLS,
            (Tag::Atom, Tag::Atom) => Feedback::ATOMS,
            _ => Feedback::TEXT,
        });
        Ok(result)
    }

    fn binary_on_objects<'h>(
        &'h self,
        site: Site,
        operator: Operator,
        left: Value<'h>,
        right: Value<'h>,
    ) -> Outcome<'h> {
        let rules = site.function.rules;
        match (left.view(), operator, right.view()) {
            (View::Text(left), Operator::Add, View::Text(right)) if rules.shortcuts().adding_joins => {
                site.note(Feedback::JOINED);
                Ok(left.joined(self, right)?.into())
            }
            (View::Text(left), Operator::Add, View::Int(right)) if rules.shortcuts().adding_joins => {
                site.note(Feedback::JOINED_INT);
                Ok(left.joined(self, self.int_text(right))?.into())
            }
            (View::List(left), Operator::Equal | Operator::NotEqual, View::List(right))
                if rules.shortcuts().compares_lists
                    && let Some(is_equal) = left.equals_plainly(right) =>
            {
                site.note(Feedback::LISTS);
                Ok((is_equal == (operator == Operator::Equal)).into())
            }
            _ => {
                site.slot.note(Feedback::SLOW);
                rules.binary(self, operator, left, right)
            }
        }
    }

    /// Whether `left operator right` holds as a condition.
    #[inline(never)]
    pub fn test<'h>(
        &'h self,
        site: Site,
        operator: Operator,
        left: Value<'h>,
        right: Value<'h>,
    ) -> Fallible<bool> {
        let result = self.binary(site, operator, left, right)?;
        result.as_bool().map_or_else(|| site.function.rules.truth(self, result), Ok)
    }

    #[inline(always)]
    pub fn unary<'h>(&'h self, site: Site, operator: UnaryOperator, operand: Value<'h>) -> Outcome<'h> {
        let Some(result) = operator.apply(operand) else {
            site.slot.note(Feedback::SLOW);
            return site.function.rules.unary(self, operator, operand);
        };
        site.slot.note(Feedback::unary(operand.tag()));
        Ok(result)
    }

    #[inline(always)]
    pub fn truth(&self, site: Site, condition: Value) -> Fallible<bool> {
        if let Some(truth) = condition.as_bool() {
            site.slot.note(Feedback::BOOLS);
            return Ok(truth);
        }
        site.slot.note(Feedback::SLOW);
        site.function.rules.truth(self, condition)
    }

    #[cold]
    pub fn read_unbound<'h>(&'h self, site: Site<'h>, global: Global) -> Outcome<'h> {
        site.slot.note(Feedback::SLOW);
        site.function.rules.unbound(self, global.name(self), site)
    }

    /// Stores a global, and discards the compiled code that relied on its old value.
    #[cold]
    pub fn set_global(&self, global: Global, value: Value) {
        global.set(self, value);
        self.settle_globals();
    }

    /// Discards compiled code that relied on globals which have changed. Tells whether there were any.
    #[inline]
    pub fn settle_globals(&self) -> bool {
        let mut any = false;
        while let Some(global) = self.take_broken_global() {
            self.tier.get().inspect(|tier| tier.global_changed(self, global));
            any = true;
        }
        any
    }
}
