//! The shape of the control-flow graph: predecessors, dominators and loops.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Block, Function, Regions};

pub struct Loop {
    pub header: Block,
    /// The block that enters the loop.
    pub preheader: Block,
    /// The block with the back edge.
    pub latch: Block,
    pub parent: Option<usize>,
    /// The positions of its blocks in the order.
    pub positions: Range<usize>,
    pub writes: Regions,
}

#[derive(Clone, Default)]
struct Facts {
    predecessors: SmallVec<[Block; 2]>,
    position: usize,
    dominator: Option<Block>,
    /// Numbers the dominator tree so that a block's range holds those of the blocks that it dominates.
    dominated: Range<u32>,
    innermost_loop: Option<usize>,
}

pub struct Flow {
    blocks: Vec<Facts>,
    /// Inner loops come before the loops around them.
    pub loops: Vec<Loop>,
}

impl Flow {
    /// Also reorders the blocks so that each loop's are consecutive. All must be reachable.
    pub fn new(function: &mut Function) -> Self {
        let mut flow = Self { blocks: vec![Facts::default(); function.blocks.len()], loops: Vec::new() };
        flow.note_positions(function);
        for &block in &function.order {
            function[block]
                .successors
                .iter()
                .for_each(|next| flow.blocks[next.index()].predecessors.push(block));
        }
        flow.find_loops(function);
        flow.gather_loops(function);
        flow.find_dominators(function);
        flow
    }

    pub fn predecessors(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].predecessors
    }

    pub fn position(&self, block: Block) -> usize {
        self.blocks[block.index()].position
    }

    pub fn dominator(&self, block: Block) -> Option<Block> {
        self.blocks[block.index()].dominator
    }

    pub fn dominates(&self, first: Block, second: Block) -> bool {
        self.blocks[first.index()].dominated.contains(&self.blocks[second.index()].dominated.start)
    }

    pub fn innermost_loop(&self, block: Block) -> Option<&Loop> {
        self.blocks[block.index()].innermost_loop.map(|index| &self.loops[index])
    }

    /// The loops that hold the block, innermost first.
    pub fn loops_around(&self, block: Block) -> impl Iterator<Item = &Loop> {
        std::iter::successors(self.innermost_loop(block), |inner| {
            inner.parent.map(|index| &self.loops[index])
        })
    }

    pub fn loop_headed_by(&self, block: Block) -> Option<&Loop> {
        self.innermost_loop(block).filter(|found| found.header == block)
    }

    pub fn is_inside(&self, block: Block, around: &Loop) -> bool {
        around.positions.contains(&self.position(block))
    }

    fn note_positions(&mut self, function: &Function) {
        function
            .order
            .iter()
            .enumerate()
            .for_each(|(position, block)| self.blocks[block.index()].position = position);
    }

    /// Walks back from each latch. Headers are taken from the last, so inner loops are claimed first.
    fn find_loops(&mut self, function: &Function) {
        for &header in function.order.iter().rev() {
            let &[preheader, latch] = self.predecessors(header) else { continue };
            if self.position(latch) < self.position(header) {
                continue;
            }
            let index = self.loops.len();
            self.loops.push(Loop {
                header,
                preheader,
                latch,
                parent: None,
                positions: 0..0,
                writes: Regions::NONE,
            });
            self.blocks[header.index()].innermost_loop = Some(index);
            let mut pending = vec![latch];
            while let Some(block) = pending.pop() {
                let Some(mut claimed) = self.blocks[block.index()].innermost_loop else {
                    self.blocks[block.index()].innermost_loop = Some(index);
                    pending.extend(self.predecessors(block));
                    continue;
                };
                while let Some(parent) = self.loops[claimed].parent {
                    claimed = parent;
                }
                if claimed != index {
                    self.loops[claimed].parent = Some(index);
                    pending.push(self.loops[claimed].preheader);
                }
            }
        }
    }

    fn gather_loops(&mut self, function: &mut Function) {
        if self.loops.is_empty() {
            return;
        }
        function.order.sort_by_cached_key(|&block| {
            let headers = self.loops_around(block).map(|around| around.header);
            let mut path: SmallVec<[u32; 6]> =
                [block].into_iter().chain(headers).map(|b| self.position(b) as u32).collect();
            path.reverse();
            path
        });
        self.note_positions(function);
        for (position, &block) in function.order.iter().enumerate() {
            let writes =
                function[block].nodes.iter().fold(Regions::NONE, |all, &node| all | function.writes(node));
            let mut around = self.blocks[block.index()].innermost_loop;
            while let Some(found) = around.map(|index| &mut self.loops[index]) {
                found.positions = self.blocks[found.header.index()].position..position + 1;
                found.writes = found.writes | writes;
                around = found.parent;
            }
        }
    }

    /// One pass is enough, since back edges never change a dominator.
    fn find_dominators(&mut self, function: &Function) {
        for &block in &function.order {
            let earlier = self
                .predecessors(block)
                .iter()
                .copied()
                .filter(|&from| self.position(from) < self.position(block));
            self.blocks[block.index()].dominator =
                earlier.reduce(|first, second| self.common_dominator(first, second));
        }
        let mut sizes = vec![1; self.blocks.len()];
        for &block in function.order.iter().rev() {
            self.dominator(block).inspect(|dominator| sizes[dominator.index()] += sizes[block.index()]);
        }
        let mut next_free = vec![0; self.blocks.len()];
        for &block in &function.order {
            let size = sizes[block.index()];
            let start = self.dominator(block).map_or(0, |dominator| {
                next_free[dominator.index()] += size;
                next_free[dominator.index()] - size
            });
            self.blocks[block.index()].dominated = start..start + size;
            next_free[block.index()] = start + 1;
        }
    }

    fn common_dominator(&self, mut first: Block, mut second: Block) -> Block {
        while first != second {
            let later = if self.position(first) > self.position(second) { &mut first } else { &mut second };
            *later = self.dominator(*later).expect("the entry dominates every block");
        }
        first
    }
}
