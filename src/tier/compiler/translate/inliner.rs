//! Decides which callees to translate in place of their calls.

use crate::bytecode::Instruction;
use crate::tier::compiler::MOST_INLINED_LEVELS;
use crate::tier::compiler::entry::{Entry, EntryKind};
use crate::vm::{Function, Observations};

// Sizes are counts of the instructions that have run.
/// No larger than the call would be.
const TINY: usize = 8;
const LARGEST: usize = 90;
/// A loop pays for its own call, and would be compiled twice.
const LARGEST_WITH_LOOP: usize = 16;
const LARGEST_RECURSIVE: usize = 10;
const MOST_RECURSIONS: usize = 3;
const MOST_IN_ALL: usize = 400;

#[derive(Clone, Copy)]
pub struct Inliner {
    /// The interpreter enters a recursion only once, so only a direct entry inlines one.
    inlines_recursion: bool,
    inlined_instructions: usize,
}

impl Inliner {
    pub fn new(entry: &Entry) -> Self {
        Self { inlines_recursion: matches!(entry.kind, EntryKind::Direct(_)), inlined_instructions: 0 }
    }

    /// Tells whether to inline the callee into these functions, and if so counts it against the budget.
    pub fn admits(&mut self, callee: &Function, callers: &[&Function]) -> bool {
        let recursions = callers.iter().filter(|&&caller| std::ptr::eq(caller, callee)).count();
        if callers.len() >= MOST_INLINED_LEVELS
            || callee.code.len() > 10 * LARGEST
            || recursions > MOST_RECURSIONS
        {
            return false;
        }
        let size = size_of_what_has_run(callee);
        let has_loop = callee.code.iter().any(|slot| matches!(slot.instruction, Instruction::Loop { .. }));
        let largest = match (recursions > 0, has_loop) {
            (true, false) if self.inlines_recursion => {
                // Each level doubles the code, so only the smallest go deep.
                LARGEST_RECURSIVE + 2 - 2 * recursions
            }
            (true, _) => 0,
            (false, true) => LARGEST_WITH_LOOP,
            (false, false) => LARGEST,
        };
        let budget = if size <= TINY { 2 * MOST_IN_ALL } else { MOST_IN_ALL };
        let is_admitted = size <= largest && self.inlined_instructions + size <= budget;
        self.inlined_instructions += if is_admitted { size } else { 0 };
        is_admitted
    }
}

/// The instructions that will need code: not those on paths that have never run, nor those that fold away.
fn size_of_what_has_run(function: &Function) -> usize {
    use Instruction::*;
    let mut is_reached = vec![false; function.code.len() + 1];
    is_reached[0] = true;
    let mut size = 0;
    for (position, slot) in function.code.iter().enumerate() {
        let instruction = slot.instruction;
        let observes =
            matches!(instruction, JumpIf { .. } | GetCapture { .. } | GetSlot { .. } | MakeRecord { .. })
                || instruction.as_binary().is_some()
                || instruction.as_test().is_some();
        let has_never_run = match instruction {
            Call { site, .. } => function.call_feedback(site).callees.known().is_empty(),
            _ => observes && function.site(position).observations() == Observations::default(),
        };
        if !is_reached[position] || has_never_run {
            continue;
        }
        is_reached[position + 1] |= instruction.falls_through();
        instruction.target().inspect(|target| is_reached[target.from(position)] = true);
        let is_free =
            matches!(instruction, Move { .. } | Load { .. } | Jump { .. } | Return { .. } | Pick { .. })
                || matches!(
                    instruction,
                    GetGlobal { .. } | PeekGlobal { .. } | JumpIfTag { .. } | JumpIfClass { .. }
                );
        size += usize::from(!is_free);
    }
    size
}
