//! The order of blocks in memory: cold ones last, empty ones left out, and loops turned so that their test is
//! at the bottom and each iteration takes one jump.

use crate::allocate::Allocation;
use crate::ir::{BlockId, FlowGraph, Graph, NaturalLoop, Operation};

pub struct Placed {
    pub block: BlockId,
    /// Starts an innermost loop.
    pub is_aligned: bool,
}

pub struct BlockLayout {
    pub blocks: Vec<Placed>,
    /// Blocks that only jump, each with the placed block that it leads to.
    pub skipped: Vec<(BlockId, BlockId)>,
}

impl BlockLayout {
    pub fn new(graph: &Graph, flow: &FlowGraph, allocation: &Allocation) -> Self {
        let mut order = follow_traces(graph, flow);
        let mut tops = Vec::new();
        for (index, around) in flow.loops.iter().enumerate() {
            let Some(start) = order.iter().position(|&block| block == around.header) else { continue };
            let length = order[start..].iter().take_while(|&&block| flow.is_inside(block, around)).count();
            let range = &mut order[start..start + length];
            if has_exit_test(graph, flow, around) && range.last() == Some(&around.latch) {
                range.rotate_left(1);
            }
            tops.extend(flow.loops.iter().all(|other| other.parent != Some(index)).then_some(range[0]));
        }
        order.extend(graph.order[1..].iter().filter(|&&block| graph[block].is_cold));

        // A loop has a poll, so no chain of empty blocks is endless.
        let is_empty = |block: BlockId| {
            let position = flow.position(block);
            position > 0
                && allocation.steps[position].len() == 1
                && graph[graph.terminator(block)].operation == Operation::Jump
        };
        let mut layout = Self { blocks: Vec::new(), skipped: Vec::new() };
        let mut is_aligned = false;
        for block in order {
            is_aligned |= tops.contains(&block);
            if is_empty(block) {
                let mut chain =
                    std::iter::successors(Some(block), |&block| graph[block].successors.first().copied());
                layout.skipped.extend(chain.find(|&next| !is_empty(next)).map(|next| (block, next)));
            } else {
                layout.blocks.push(Placed { block, is_aligned: std::mem::take(&mut is_aligned) });
            }
        }
        layout
    }
}

/// The entry and the blocks that are not cold, each as soon after its predecessors as its loop allows.
fn follow_traces(graph: &Graph, flow: &FlowGraph) -> Vec<BlockId> {
    let is_hot = |block: BlockId| !graph[block].is_cold;
    let leads_forward = |from: BlockId, to: BlockId| flow.position(from) < flow.position(to);
    let awaited = |&block: &BlockId| {
        flow.predecessors(block).iter().filter(|&&from| is_hot(from) && leads_forward(from, block)).count()
    };
    let mut waiting: Vec<_> = graph.order.iter().map(awaited).collect();
    let unawaited =
        graph.order[1..].iter().rev().filter(|&&block| is_hot(block) && waiting[flow.position(block)] == 0);
    let mut ready: Vec<_> = unawaited.chain(&graph.order[..1]).copied().collect();
    let mut order: Vec<BlockId> = Vec::with_capacity(graph.order.len());
    while !ready.is_empty() {
        let mut open_loops = order.last().into_iter().flat_map(|&last| flow.loops_around(last));
        let in_loop =
            open_loops.find_map(|around| ready.iter().rposition(|&block| flow.is_inside(block, around)));
        let block = ready.remove(in_loop.unwrap_or(ready.len() - 1));
        order.push(block);
        for &next in graph[block]
            .successors
            .iter()
            .rev()
            .filter(|&&next| is_hot(block) && is_hot(next) && leads_forward(block, next))
        {
            waiting[flow.position(next)] -= 1;
            ready.extend((waiting[flow.position(next)] == 0).then_some(next));
        }
    }
    order
}

fn has_exit_test(graph: &Graph, flow: &FlowGraph, around: &NaturalLoop) -> bool {
    graph[around.header].successors.iter().any(|&next| !flow.is_inside(next, around))
}
