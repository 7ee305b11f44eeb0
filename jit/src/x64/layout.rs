//! The order of blocks in memory: cold ones last, empty ones left out, and loops turned so that their test is
//! at the bottom and each iteration takes one jump.

use crate::allocate::Allocation;
use crate::ir::{Block, Flow, Function, Loop, Operation};

pub struct Placed {
    pub block: Block,
    /// Starts an innermost loop.
    pub is_aligned: bool,
}

pub struct Layout {
    pub blocks: Vec<Placed>,
    /// Blocks that only jump, each with the placed block that it leads to.
    pub skipped: Vec<(Block, Block)>,
}

impl Layout {
    pub fn new(function: &Function, flow: &Flow, allocation: &Allocation) -> Self {
        let mut order = function.order.clone();
        let mut tops = Vec::new();
        for (index, around) in flow.loops.iter().enumerate() {
            // Turning an inner loop has moved blocks only within this one's range.
            let range = &mut order[around.positions.clone()];
            if has_exit_test(function, flow, around) && range.last() == Some(&around.latch) {
                range.rotate_left(1);
            }
            let is_innermost = flow.loops.iter().all(|other| other.parent != Some(index));
            tops.extend(range.iter().find(|&&block| is_innermost && !function[block].is_cold));
        }
        order[1..].sort_by_key(|&block| function[block].is_cold);

        // A loop has a poll, so no chain of empty blocks is endless.
        let is_empty = |block: Block| {
            let position = flow.position(block);
            position > 0
                && allocation.steps[position].len() == 1
                && function[function.terminator(block)].operation == Operation::Jump
        };
        let mut layout = Self { blocks: Vec::new(), skipped: Vec::new() };
        let mut is_aligned = false;
        for block in order {
            is_aligned |= tops.contains(&block);
            if is_empty(block) {
                let mut chain =
                    std::iter::successors(Some(block), |&block| function[block].successors.first().copied());
                layout.skipped.extend(chain.find(|&next| !is_empty(next)).map(|next| (block, next)));
            } else {
                layout.blocks.push(Placed { block, is_aligned: std::mem::take(&mut is_aligned) });
            }
        }
        layout
    }
}

fn has_exit_test(function: &Function, flow: &Flow, around: &Loop) -> bool {
    function[around.header].successors.iter().any(|&next| !flow.is_inside(next, around))
}
