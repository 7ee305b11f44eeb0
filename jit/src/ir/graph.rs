//! A function's nodes, blocks and frame states, and the basic ways to build and change them.

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::operation::Operation;
use super::properties::{StateUse, Type};

/// A node, and the value that it gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FrameStateId(pub(crate) u32);

macro_rules! indexed {
    ($($id:ident => $field:ident: $item:ident),*) => {$(
        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Graph {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }

        impl IndexMut<$id> for Graph {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id.index()]
            }
        }
    )*};
}
indexed!(NodeId => nodes: Node, BlockId => blocks: BasicBlock, FrameStateId => states: FrameState);

pub type Inputs = SmallVec<[NodeId; 4]>;

#[derive(Clone, Debug)]
pub struct Node {
    pub operation: Operation,
    pub result: Type,
    pub inputs: Inputs,
    /// What the interpreter needs if the code deoptimises here.
    pub state: Option<FrameStateId>,
    /// The guard or anchor that makes this safe to run, and that it must never move above.
    pub anchor: Option<NodeId>,
    /// The tag of a `Payload`, which stays alive as long as the payload does.
    pub tag: Option<NodeId>,
    /// The client's note on where this came from.
    pub origin: u32,
    /// Meaningless for constants and virtual objects, which are in no block.
    pub(crate) block: BlockId,
}

#[derive(Clone, Debug, Default)]
pub struct BasicBlock {
    pub parameters: Vec<NodeId>,
    /// The last is the terminator.
    pub nodes: Vec<NodeId>,
    pub successors: SmallVec<[BlockId; 2]>,
    /// Rarely run: laid out apart, and ignored when choosing what stays in registers.
    pub is_cold: bool,
    /// For a loop header, the state just before the loop, which lets guards move there.
    pub entry_state: Option<FrameStateId>,
}

/// The values of one frame. States nest as inlined calls do.
#[derive(Clone, Debug)]
pub struct FrameState {
    pub values: Vec<NodeId>,
    pub parent: Option<FrameStateId>,
    /// The client's note on what the values mean. Copies of a state keep it.
    pub info: u32,
}

#[derive(Clone, Default)]
pub struct Graph {
    pub(crate) nodes: Vec<Node>,
    pub(crate) blocks: Vec<BasicBlock>,
    pub(crate) states: Vec<FrameState>,
    /// The blocks in use, each after all its predecessors but for back edges. The first is the entry, and its
    /// parameters are the function's. A loop has one edge into it and one back edge.
    pub order: Vec<BlockId>,
    /// Whether passes add an `Assert` for each fact that they rely on.
    pub checks_assumptions: bool,
    constants: HashMap<(Type, u64), NodeId>,
}

impl Graph {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// A block that is not yet in the order.
    pub fn new_block(&mut self) -> BlockId {
        self.blocks.push(BasicBlock::default());
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn new_state(
        &mut self,
        values: Vec<NodeId>,
        parent: Option<FrameStateId>,
        info: u32,
    ) -> FrameStateId {
        self.states.push(FrameState { values, parent, info });
        FrameStateId(self.states.len() as u32 - 1)
    }

    pub fn constant(&mut self, result: Type, bits: u64) -> NodeId {
        if let Some(&known) = self.constants.get(&(result, bits)) {
            return known;
        }
        let value = self.new_node(BlockId(0), Operation::Constant(bits), result, &[]);
        self.constants.insert((result, bits), value);
        value
    }

    pub fn int(&mut self, int: i64) -> NodeId {
        self.constant(Type::Int, int as u64)
    }

    pub fn float(&mut self, float: f64) -> NodeId {
        self.constant(Type::Float, float.to_bits())
    }

    /// The bits of a constant.
    pub fn bits_of(&self, value: NodeId) -> Option<u64> {
        if let Operation::Constant(bits) = self[value].operation { Some(bits) } else { None }
    }

    pub fn int_of(&self, value: NodeId) -> Option<i64> {
        self.bits_of(value).map(|bits| bits as i64)
    }

    pub fn add_parameter(&mut self, block: BlockId, result: Type) -> NodeId {
        let value = self.new_node(block, Operation::Parameter, result, &[]);
        self[block].parameters.push(value);
        value
    }

    pub fn append(
        &mut self,
        block: BlockId,
        operation: Operation,
        result: Type,
        inputs: &[NodeId],
    ) -> NodeId {
        let value = self.new_node(block, operation, result, inputs);
        self[block].nodes.push(value);
        value
    }

    pub fn jump(&mut self, from: BlockId, to: BlockId, arguments: &[NodeId]) -> NodeId {
        self[from].successors.push(to);
        self.append(from, Operation::Jump, Type::Nothing, arguments)
    }

    /// A node that belongs to `block` but is not yet listed there.
    pub(crate) fn new_node(
        &mut self,
        block: BlockId,
        operation: Operation,
        result: Type,
        inputs: &[NodeId],
    ) -> NodeId {
        let inputs = Inputs::from_slice(inputs);
        self.nodes.push(Node {
            operation,
            result,
            inputs,
            state: None,
            anchor: None,
            tag: None,
            origin: 0,
            block,
        });
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// A node that stands for some of the work of `original`, and is not yet listed in that one's block.
    pub(crate) fn derive(
        &mut self,
        original: NodeId,
        operation: Operation,
        result: Type,
        inputs: &[NodeId],
    ) -> NodeId {
        let node = self.new_node(self[original].block, operation, result, inputs);
        self[node].origin = self[original].origin;
        node
    }

    /// Removes the test of a guard or poll that is needless where it stands. Its users stay below that place.
    pub(crate) fn make_anchor(&mut self, guard: NodeId) {
        let asserted = self[guard].operation.condition().filter(|_| self.checks_assumptions);
        let node = &mut self[guard];
        (node.operation, node.state) = (asserted.map_or(Operation::Anchor, Operation::Assert), None);
        node.inputs.truncate(if asserted.is_some() { 2 } else { 0 });
    }

    /// Whether the collector can run at the node.
    pub(crate) fn is_safepoint(&self, node: NodeId) -> bool {
        self[node].state.is_some() && self[node].operation.properties().state != StateUse::Deoptimises
    }

    /// What a jump from `from` passes to the parameter at `index`.
    pub(crate) fn argument(&self, from: BlockId, index: usize) -> NodeId {
        self[self.terminator(from)].inputs[index]
    }

    /// Lists nodes at the end of a block, before its terminator.
    pub(crate) fn insert_before_terminator(&mut self, block: BlockId, nodes: &[NodeId]) {
        nodes.iter().for_each(|&node| self[node].block = block);
        let end = self[block].nodes.len() - 1;
        self[block].nodes.splice(end..end, nodes.iter().copied());
    }

    pub(crate) fn terminator(&self, block: BlockId) -> NodeId {
        *self[block].nodes.last().expect("a block in use has a terminator")
    }

    /// Every node that is listed in a block, in order.
    pub(crate) fn listed_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.order.iter().flat_map(|&block| self[block].nodes.iter().copied())
    }

    /// Whether the value is computed somewhere, and so needs a place to live.
    pub(crate) fn is_computed(&self, value: NodeId) -> bool {
        !matches!(self[value].operation, Operation::Constant(_) | Operation::VirtualObject)
    }

    /// Shows the computed values that using `value` keeps alive: itself, its tag, or an allocation's words.
    pub(crate) fn for_each_kept(&self, value: NodeId, keep: &mut impl FnMut(NodeId)) {
        let node = &self[value];
        if node.operation == Operation::VirtualObject {
            node.inputs.iter().for_each(|&word| self.for_each_kept(word, keep));
        } else if self.is_computed(value) && node.result != Type::Nothing {
            keep(value);
            node.tag.filter(|&tag| self.is_computed(tag)).map(keep);
        }
    }

    /// The state and the states around it, innermost first.
    pub fn nested_states(&self, state: Option<FrameStateId>) -> impl Iterator<Item = FrameStateId> {
        std::iter::successors(state, |&state| self[state].parent)
    }

    /// Rewrites every use of every value.
    pub(crate) fn substitute(&mut self, replacements: &Replacements) {
        if replacements.is_empty() {
            return;
        }
        self.nodes.iter_mut().for_each(|node| replacements.apply_to(node));
        let in_states = self.states.iter_mut().flat_map(|state| &mut state.values);
        in_states.for_each(|value| *value = replacements.resolve(*value));
    }
}

/// Values that a pass has found better ones for.
#[derive(Default)]
pub(crate) struct Replacements(Vec<Option<NodeId>>);

impl Replacements {
    pub fn set(&mut self, old: NodeId, new: NodeId) {
        if self.0.len() <= old.index() {
            self.0.resize(old.index() + 64, None);
        }
        self.0[old.index()] = Some(new);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn resolve(&self, mut value: NodeId) -> NodeId {
        while let Some(&Some(new)) = self.0.get(value.index()) {
            value = new;
        }
        value
    }

    pub fn apply_to(&self, node: &mut Node) {
        let uses = node.inputs.iter_mut().chain(&mut node.anchor).chain(&mut node.tag);
        uses.for_each(|value| *value = self.resolve(*value));
    }
}
