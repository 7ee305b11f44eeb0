//! The shape of the control-flow graph: predecessors, dominators and loops.

use std::ops::Range;

use smallvec::SmallVec;

use super::attributes::Regions;
use super::graph::{BlockId, Graph, NodeId};

pub struct NaturalLoop {
    pub header: BlockId,
    /// The block that enters the loop.
    pub preheader: BlockId,
    /// The block with the back edge.
    pub latch: BlockId,
    pub parent: Option<usize>,
    /// The positions of its blocks in the order.
    pub positions: Range<usize>,
    pub writes: Regions,
}

impl NaturalLoop {
    pub fn blocks<'g>(&self, graph: &'g Graph) -> &'g [BlockId] {
        &graph.order[self.positions.clone()]
    }

    pub fn nodes(&self, graph: &Graph) -> impl Iterator<Item = NodeId> {
        self.blocks(graph).iter().flat_map(|&block| graph[block].nodes.iter().copied())
    }
}

#[derive(Clone, Default)]
struct BlockFacts {
    predecessors: SmallVec<[BlockId; 2]>,
    position: usize,
    dominator: Option<BlockId>,
    /// Numbers the dominator tree so that a block's range holds those of the blocks that it dominates.
    dominated: Range<u32>,
    innermost_loop: Option<usize>,
}

pub struct FlowGraph {
    blocks: Vec<BlockFacts>,
    /// Inner loops come before the loops around them.
    pub loops: Vec<NaturalLoop>,
}

impl FlowGraph {
    /// Also reorders the blocks so that each loop's are consecutive. All must be reachable.
    pub fn new(graph: &mut Graph) -> Self {
        let mut flow = Self { blocks: vec![BlockFacts::default(); graph.blocks.len()], loops: Vec::new() };
        flow.note_positions(graph);
        for &block in &graph.order {
            graph[block]
                .successors
                .iter()
                .for_each(|next| flow.blocks[next.index()].predecessors.push(block));
        }
        flow.find_loops(graph);
        flow.gather_loops(graph);
        flow.find_dominators(graph);
        flow
    }

    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.blocks[block.index()].predecessors
    }

    pub fn position(&self, block: BlockId) -> usize {
        self.blocks[block.index()].position
    }

    pub fn dominator(&self, block: BlockId) -> Option<BlockId> {
        self.blocks[block.index()].dominator
    }

    pub fn dominates(&self, first: BlockId, second: BlockId) -> bool {
        self.blocks[first.index()].dominated.contains(&self.blocks[second.index()].dominated.start)
    }

    pub fn innermost_loop(&self, block: BlockId) -> Option<&NaturalLoop> {
        self.blocks[block.index()].innermost_loop.map(|index| &self.loops[index])
    }

    /// The loops that hold the block, innermost first.
    pub fn loops_around(&self, block: BlockId) -> impl Iterator<Item = &NaturalLoop> {
        std::iter::successors(self.innermost_loop(block), |inner| {
            inner.parent.map(|index| &self.loops[index])
        })
    }

    pub fn loop_headed_by(&self, block: BlockId) -> Option<&NaturalLoop> {
        self.innermost_loop(block).filter(|found| found.header == block)
    }

    pub fn is_inside(&self, block: BlockId, around: &NaturalLoop) -> bool {
        around.positions.contains(&self.position(block))
    }

    /// Whether the value is there before the loop starts.
    pub fn is_invariant(&self, graph: &Graph, value: NodeId, around: &NaturalLoop) -> bool {
        !graph.is_computed(value) || !self.is_inside(graph[value].block, around)
    }

    pub fn is_innermost(&self, around: &NaturalLoop) -> bool {
        !self.loops.iter().any(|other| other.header != around.header && self.is_inside(other.header, around))
    }

    fn note_positions(&mut self, graph: &Graph) {
        graph
            .order
            .iter()
            .enumerate()
            .for_each(|(position, block)| self.blocks[block.index()].position = position);
    }

    /// Walks back from each latch. Headers are taken from the last, so inner loops are claimed first.
    fn find_loops(&mut self, graph: &Graph) {
        for &header in graph.order.iter().rev() {
            let &[preheader, latch] = self.predecessors(header) else { continue };
            if self.position(latch) < self.position(header) {
                continue;
            }
            let index = self.loops.len();
            self.loops.push(NaturalLoop {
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

    fn gather_loops(&mut self, graph: &mut Graph) {
        if self.loops.is_empty() {
            return;
        }
        graph.order.sort_by_cached_key(|&block| {
            let headers = self.loops_around(block).map(|around| around.header);
            let mut path: SmallVec<[u32; 6]> =
                [block].into_iter().chain(headers).map(|b| self.position(b) as u32).collect();
            path.reverse();
            path
        });
        self.note_positions(graph);
        for (position, &block) in graph.order.iter().enumerate() {
            let writes = graph[block]
                .nodes
                .iter()
                .fold(Regions::NONE, |all, &node| all | graph[node].operation.writes());
            let mut around = self.blocks[block.index()].innermost_loop;
            while let Some(found) = around.map(|index| &mut self.loops[index]) {
                found.positions = self.blocks[found.header.index()].position..position + 1;
                found.writes = found.writes | writes;
                around = found.parent;
            }
        }
    }

    /// One pass is enough, since back edges never change a dominator.
    fn find_dominators(&mut self, graph: &Graph) {
        for &block in &graph.order {
            let earlier = self
                .predecessors(block)
                .iter()
                .copied()
                .filter(|&from| self.position(from) < self.position(block));
            self.blocks[block.index()].dominator =
                earlier.reduce(|first, second| self.common_dominator(first, second));
        }
        let mut sizes = vec![1; self.blocks.len()];
        for &block in graph.order.iter().rev() {
            self.dominator(block).inspect(|dominator| sizes[dominator.index()] += sizes[block.index()]);
        }
        let mut next_free = vec![0; self.blocks.len()];
        for &block in &graph.order {
            let size = sizes[block.index()];
            let start = self.dominator(block).map_or(0, |dominator| {
                next_free[dominator.index()] += size;
                next_free[dominator.index()] - size
            });
            self.blocks[block.index()].dominated = start..start + size;
            next_free[block.index()] = start + 1;
        }
    }

    fn common_dominator(&self, mut first: BlockId, mut second: BlockId) -> BlockId {
        while first != second {
            let later = if self.position(first) > self.position(second) { &mut first } else { &mut second };
            *later = self.dominator(*later).expect("the entry dominates every block");
        }
        first
    }
}
