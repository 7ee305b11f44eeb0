//! Where values are live, where they die, and how far away their next use is.

use std::ops::Range;

use smallvec::SmallVec;

use crate::ir::{BitSet, BlockId, FlowGraph, Graph, NaturalLoop, NodeId};

/// Added for each loop that has to end first, so that any use inside a loop is nearer than any after it.
pub const LEAVING_A_LOOP: u32 = 1 << 24;

pub struct LiveRanges {
    /// By block position, without the block's parameters.
    pub live_in: Vec<BitSet>,
    /// By block position: the most general and the most float values that are live at once.
    pub pressure: Vec<[usize; 2]>,
    /// The number of each block's first node, and one past the last node.
    block_starts: Vec<u32>,
    /// The nodes, in blocks that are not cold, that have each value as an input.
    uses: Vec<SmallVec<[u32; 4]>>,
    deaths: Vec<NodeId>,
    deaths_at: Vec<Range<u32>>,
    unused: BitSet,
}

impl LiveRanges {
    pub fn new(graph: &Graph, flow: &FlowGraph) -> Self {
        let (count, blocks) = (graph.node_count(), graph.order.len());
        let mut liveness = Self {
            live_in: vec![BitSet::default(); blocks],
            pressure: vec![[0; 2]; blocks],
            block_starts: vec![0],
            uses: vec![SmallVec::new(); count],
            deaths: Vec::new(),
            deaths_at: vec![0..0; count],
            unused: BitSet::default(),
        };
        liveness.number_uses(graph);
        liveness.scan_blocks(graph, flow);
        if !flow.loops.is_empty() {
            // What is live into a loop is live all through it, which is all that the back edge adds.
            for around in flow.loops.iter().rev() {
                let through = liveness.live_in[around.positions.start].clone();
                liveness.live_in[around.positions.clone()].iter_mut().for_each(|live| live.add_all(&through));
            }
            liveness.scan_blocks(graph, flow);
        }
        liveness
    }

    fn number_uses(&mut self, graph: &Graph) {
        let mut number = 0;
        for block in graph.order.iter().map(|&block| &graph[block]) {
            for &node in &block.nodes {
                let inputs =
                    graph[node].inputs.iter().filter(|&&input| !block.is_cold && graph.is_computed(input));
                inputs.for_each(|input| self.uses[input.index()].push(number));
                number += 1;
            }
            self.block_starts.push(number);
        }
    }

    fn scan_blocks(&mut self, graph: &Graph, flow: &FlowGraph) {
        self.deaths.clear();
        self.unused = BitSet::default();
        // Once a state has been seen in a block, its values are live all the way up to its first use there.
        let mut state_seen_in = vec![usize::MAX; graph.states.len()];
        let class = |value: NodeId| usize::from(graph[value].result.is_in_float_register());
        for (position, block) in graph.order.iter().map(|&block| &graph[block]).enumerate().rev() {
            let mut live = BitSet::default();
            block.successors.iter().for_each(|&next| live.add_all(&self.live_in[flow.position(next)]));
            let mut counts = [0; 2];
            live.iter().for_each(|value| counts[class(value)] += 1);
            let mut pressure = counts;
            for &value in block.nodes.iter().rev() {
                let node = &graph[value];
                if live.remove(value) {
                    counts[class(value)] -= 1;
                } else {
                    self.unused.insert(value);
                }
                let first_death = self.deaths.len() as u32;
                let states = graph.nested_states(node.state);
                let new_states = states.take_while(|state| {
                    std::mem::replace(&mut state_seen_in[state.index()], position) != position
                });
                for &used in node
                    .inputs
                    .iter()
                    .chain(&node.tag)
                    .chain(new_states.flat_map(|state| &graph[state].values))
                {
                    graph.for_each_kept(used, &mut |kept| {
                        if live.insert(kept) {
                            counts[class(kept)] += 1;
                            self.deaths.push(kept);
                        }
                    });
                }
                self.deaths_at[value.index()] = first_death..self.deaths.len() as u32;
                pressure = [pressure[0].max(counts[0]), pressure[1].max(counts[1])];
            }
            for &parameter in block.parameters.iter().filter(|&&parameter| !live.remove(parameter)) {
                self.unused.insert(parameter);
            }
            self.live_in[position] = live;
            self.pressure[position] = pressure;
        }
    }

    pub fn is_unused(&self, value: NodeId) -> bool {
        self.unused.contains(value)
    }

    /// The values that this node is the last to need.
    pub fn deaths_at(&self, node: NodeId) -> &[NodeId] {
        let Range { start, end } = self.deaths_at[node.index()];
        &self.deaths[start as usize..end as usize]
    }

    pub fn start_of(&self, position: usize) -> u32 {
        self.block_starts[position]
    }

    pub fn uses_in(&self, value: NodeId, around: &NaturalLoop) -> &[u32] {
        let uses = &self.uses[value.index()];
        let first_from =
            |position: usize| uses.partition_point(|&number| number < self.block_starts[position]);
        &uses[first_from(around.positions.start)..first_from(around.positions.end)]
    }

    /// Roughly how many nodes run, from number `now` in `block`, before the value is next an input.
    pub fn distance_to_use(
        &self,
        graph: &Graph,
        flow: &FlowGraph,
        value: NodeId,
        block: BlockId,
        now: u32,
    ) -> u32 {
        let uses = &self.uses[value.index()];
        let next = uses.get(uses.partition_point(|&number| number < now)).copied();
        let mut penalty = 0_u32;
        for around in flow.loops_around(block) {
            let (start, end) =
                (self.block_starts[around.positions.start], self.block_starts[around.positions.end]);
            if next.is_some_and(|next| next < end) {
                break;
            }
            if let Some(first) =
                self.uses_in(value, around).first().filter(|_| !flow.is_inside(graph[value].block, around))
            {
                return penalty.saturating_add((end - now) + (first - start));
            }
            penalty = penalty.saturating_add(LEAVING_A_LOOP);
        }
        next.map_or(u32::MAX, |next| penalty.saturating_add(next - now))
    }
}
