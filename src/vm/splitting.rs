//! Function splitting: a call site gets a copy of its callee, so that the copy's feedback is that site's alone.
//!
//! Without it, a `dot` that one place calls with ints and another with floats would be slow for both.

use crate::bytecode::Instruction;
use crate::heap::Elements;

use super::Vm;
use super::feedback::{Callee, Feedback};
use super::function::{Function, Site};

/// In instructions.
const LARGEST_SPLIT: usize = 400;
const MOST_COPIES: u32 = 16;

impl Vm {
    /// Gives the site a copy of its one callee, if other sites have made that one's feedback worse. Tells
    /// whether it did. The copy has yet to run.
    pub fn split_callee<'h>(&'h self, site: Site<'h>) -> bool {
        let Instruction::Call { site: call, .. } = site.slot.instruction else { return false };
        let feedback = site.function.call_feedback(call);
        let [Callee::Function(callee)] = feedback.callees.known()[..] else { return false };
        let is_recursive = std::ptr::eq(callee, self.original_of(site.function));
        let is_worthwhile = feedback.copy.get().is_none()
            && !is_recursive
            && callee.caller_count.get() > 1
            && callee.copy_count.get() < MOST_COPIES
            && callee.code.len() <= LARGEST_SPLIT
            && callee.has_polymorphic_loop();
        if is_worthwhile {
            callee.copy_count.update(|count| count + 1);
            let copy = self.register(|index| callee.copy(index)).downgrade();
            feedback.copy.set(Some((callee, self.lend(&copy))));
            site.slot.forget_last_callee();
        }
        is_worthwhile
    }

    fn original_of<'h>(&'h self, function: &'h Function) -> &'h Function {
        function.original.as_ref().map_or(function, |original| self.lend(original))
    }

    /// Gives the instructions that have never run in a copy the feedback of its original, so that a path which
    /// is rare at its site is compiled all the same.
    pub fn inherit_feedback<'h>(&'h self, copy: &'h Function) {
        let Some(original) = copy.original.as_ref().map(|original| self.lend(original)) else { return };
        for (position, slot) in copy.code.iter().enumerate() {
            copy.site(position).inherit_observations(original.site(position));
            if let Instruction::Call { site, .. } = slot.instruction {
                let (own, inherited) = (copy.call_feedback(site), original.call_feedback(site));
                if own.callees.known().is_empty() {
                    own.callees.inherit(&inherited.callees);
                    own.arguments.set(inherited.arguments.get());
                }
            } else if let Instruction::GetField { field, .. } | Instruction::SetField { field, .. } =
                slot.instruction
            {
                copy.field(field).cases.inherit(&original.field(field).cases);
            }
        }
    }
}

impl Function {
    fn has_polymorphic_loop(&self) -> bool {
        let is_polymorphic = |position| {
            let site = self.site(position);
            let (paths, lists) = (site.observations().paths, Feedback::list);
            match site.slot.instruction {
                Instruction::Call { site, .. } => self.call_feedback(site).callees.known().len() > 1,
                Instruction::GetField { field, .. } => self.field(field).cases.known().len() > 2,
                Instruction::GetIndex { .. } | Instruction::SetIndex { .. } | Instruction::Iterate { .. } => {
                    let floats = lists(Elements::Floats) | lists(Elements::Numbers);
                    let kinds = [lists(Elements::Ints), floats, lists(Elements::Values)];
                    kinds.into_iter().filter(|&kind| paths.has(kind)).count() > 1
                }
                _ => false,
            }
        };
        self.code.iter().enumerate().any(|(end, slot)| match slot.instruction {
            Instruction::Loop { target } => (target.from(end)..end).any(is_polymorphic),
            _ => false,
        })
    }
}
