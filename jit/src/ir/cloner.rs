//! Copies nodes and blocks with their frame states, for the passes that duplicate code.

use hashbrown::HashMap;

use super::graph::{BlockId, FrameStateId, Graph, Node, NodeId};
use super::operation::Operation;

/// Remembers the copy of each value, and uses it in whatever is copied later. Other values stay as they are.
#[derive(Clone, Default)]
pub struct Cloner {
    values: HashMap<NodeId, NodeId>,
    states: HashMap<FrameStateId, FrameStateId>,
}

impl Cloner {
    /// Has copies use `new` in place of `old`.
    pub fn map(&mut self, old: NodeId, new: NodeId) {
        self.values.insert(old, new);
    }

    pub fn copy_of(&self, value: NodeId) -> NodeId {
        self.values.get(&value).copied().unwrap_or(value)
    }

    /// A copy that belongs to `block`, but is not yet listed there.
    pub fn node(&mut self, graph: &mut Graph, original: NodeId, block: BlockId) -> NodeId {
        graph.nodes.push(Node { block, ..graph[original].clone() });
        let copy = NodeId(graph.nodes.len() as u32 - 1);
        self.rename_uses(graph, copy);
        self.map(original, copy);
        copy
    }

    /// Has a node use the copies in place of their originals.
    pub fn rename_uses(&mut self, graph: &mut Graph, id: NodeId) {
        let mut node = graph[id].clone();
        for value in node.inputs.iter_mut().chain(&mut node.anchor).chain(&mut node.tag) {
            *value = self.value(graph, *value);
        }
        node.state = node.state.map(|state| self.state(graph, state));
        graph[id] = node;
    }

    /// Copies the pure nodes that compute `value` into `nodes`, back to values that are mapped or `are_kept`.
    pub fn expression(
        &mut self,
        graph: &mut Graph,
        value: NodeId,
        is_kept: &impl Fn(&Graph, NodeId) -> bool,
        block: BlockId,
        nodes: &mut Vec<NodeId>,
    ) -> NodeId {
        if !self.values.contains_key(&value) && !is_kept(graph, value) {
            for input in graph[value].inputs.clone() {
                self.expression(graph, input, is_kept, block, nodes);
            }
            nodes.push(self.node(graph, value, block));
        }
        self.copy_of(value)
    }

    /// Copies blocks, which are in order. Edges among them lead to the copies, and other edges where they did.
    pub fn blocks(&mut self, graph: &mut Graph, originals: &[BlockId]) -> Vec<BlockId> {
        let copies: Vec<_> = originals.iter().map(|_| graph.new_block()).collect();
        let copy_of_block: HashMap<_, _> = originals.iter().copied().zip(copies.iter().copied()).collect();
        for (&original, &copy) in originals.iter().zip(&copies) {
            let mut block = graph[original].clone();
            block.entry_state = block.entry_state.map(|state| self.state(graph, state));
            for node in block.parameters.iter_mut().chain(&mut block.nodes) {
                *node = self.node(graph, *node, copy);
            }
            block.successors.iter_mut().for_each(|next| *next = *copy_of_block.get(next).unwrap_or(next));
            graph[copy] = block;
        }
        copies
    }

    pub fn state(&mut self, graph: &mut Graph, original: FrameStateId) -> FrameStateId {
        if let Some(&copy) = self.states.get(&original) {
            return copy;
        }
        let mut state = graph[original].clone();
        state.values.iter_mut().for_each(|value| *value = self.value(graph, *value));
        state.parent = state.parent.map(|parent| self.state(graph, parent));
        let is_same = state.values == graph[original].values && state.parent == graph[original].parent;
        let copy = if is_same { original } else { graph.new_state(state.values, state.parent, state.info) };
        self.states.insert(original, copy);
        copy
    }

    /// A virtual object is in no block, so it is copied when it is met.
    fn value(&mut self, graph: &mut Graph, value: NodeId) -> NodeId {
        if graph[value].operation == Operation::VirtualObject && !self.values.contains_key(&value) {
            return self.node(graph, value, graph[value].block);
        }
        self.copy_of(value)
    }
}
