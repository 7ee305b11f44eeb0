//! Partial escape analysis: an object is kept as its words, and allocated only on the paths where it escapes.
//!
//! The pass follows Stadler, Würthinger and Mössenböck, "Partial Escape Analysis and Scalar Replacement for Java".
//! It walks the blocks in order with the words of each *virtual* object at hand. Loads and stores use those words,
//! frame states get a snapshot, and any other use *materialises* the object first. Merges and loops are treated
//! optimistically: when that turns out wrong, the pass notes what it has learnt and starts again.

mod merges;
mod nodes;
mod objects;

use hashbrown::{HashMap, HashSet};

use crate::ir::{BlockId, FlowGraph, FrameStateId, Graph, NodeId, Operation, Replacements};

use objects::Objects;

const MOST_ATTEMPTS: usize = 6;
/// A larger object would take more registers and slots than it saves.
const MOST_WORDS: usize = 24;

/// Tells whether it has removed or moved any allocation.
pub fn run(graph: &mut Graph, flow: &FlowGraph) -> bool {
    if !graph.listed_nodes().any(|node| graph[node].operation == Operation::Allocate) {
        return false;
    }
    let mut lessons = Lessons::default();
    for _ in 0..MOST_ATTEMPTS {
        let mut attempt = graph.clone();
        Analysis::new(&mut attempt, flow, &mut lessons).walk();
        if !std::mem::take(&mut lessons.has_failed) {
            *graph = attempt;
            return true;
        }
    }
    false
}

/// What earlier attempts have shown. Objects are named by the allocation or parameter that they stem from.
#[derive(Default)]
struct Lessons {
    /// Whether the attempt at hand has been too optimistic.
    has_failed: bool,
    /// Where paths meet, these are given real objects.
    unmergeable: HashSet<NodeId>,
    /// Objects from before the loop with this header that are stored to in it, or that escape in it.
    changing: HashSet<(BlockId, NodeId)>,
    escaping: HashSet<(BlockId, NodeId)>,
}

struct Analysis<'a> {
    graph: &'a mut Graph,
    flow: &'a FlowGraph,
    lessons: &'a mut Lessons,
    replacements: Replacements,
    /// What each object that the pass has made up stems from.
    stems: HashMap<NodeId, NodeId>,
    /// At the end of each block so far, by position.
    ends: Vec<Objects>,
    open_loops: Vec<merges::OpenLoop>,
    /// Copies that hold for as long as no object changes.
    snapshots: HashMap<NodeId, NodeId>,
    states: HashMap<FrameStateId, FrameStateId>,
}

impl<'a> Analysis<'a> {
    fn new(graph: &'a mut Graph, flow: &'a FlowGraph, lessons: &'a mut Lessons) -> Self {
        let (replacements, stems, snapshots, states) = Default::default();
        Self {
            graph,
            flow,
            lessons,
            replacements,
            stems,
            ends: Vec::new(),
            open_loops: Vec::new(),
            snapshots,
            states,
        }
    }

    fn walk(mut self) {
        for block in self.graph.order.clone() {
            let mut objects = match (self.flow.loop_headed_by(block), self.flow.predecessors(block)) {
                (Some(around), _) => self.enter_loop(around),
                (None, []) => Objects::default(),
                (None, &[only]) if self.graph[block].parameters.is_empty() => {
                    self.ends[self.flow.position(only)].clone()
                }
                (None, _) => self.merge(block),
            };
            self.forget_snapshots();
            let mut kept = Vec::new();
            for node in std::mem::take(&mut self.graph[block].nodes) {
                self.visit(node, &mut objects, &mut kept);
            }
            self.graph[block].nodes = kept;
            self.ends.push(objects);
            if let Some(around) = self.flow.innermost_loop(block).filter(|around| around.latch == block) {
                self.close_loop(around);
            }
        }
        self.graph.substitute(&self.replacements);
    }

    fn stem(&self, object: NodeId) -> NodeId {
        self.stems.get(&object).copied().unwrap_or(object)
    }

    fn forget_snapshots(&mut self) {
        self.snapshots.clear();
        self.states.clear();
    }
}
