//! The intermediate representation: SSA over a control-flow graph, with block parameters for merges.
//!
//! Every instruction is a [`Node`] with one [`Operation`] and a list of inputs, so that most passes need not
//! know the operations. Only a `Jump` passes arguments, and the targets of a `Branch` have no other
//! predecessor, so no edge is critical.

mod bit_set;
mod flow;
mod operation;
#[cfg(test)]
pub(crate) mod parse;
mod print;

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;
use smallvec::SmallVec;

pub(crate) use bit_set::{BitSet, ones};
pub use flow::{Flow, Loop};
pub use operation::{Access, Bias, Callee, Comparison, Condition, Operation, Region, Regions, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StateId(pub(crate) u32);

macro_rules! indexed {
    ($($id:ident => $field:ident: $item:ident),*) => {$(
        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Function {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }

        impl IndexMut<$id> for Function {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id.index()]
            }
        }
    )*};
}
indexed!(Value => nodes: Node, Block => blocks: BlockData, StateId => states: State);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The node has no result.
    Nothing,
    Int,
    Float,
    /// The address of an object, which a collection may change.
    Reference,
    /// A word that is a reference or not, as its [`Node::tag`] says.
    Payload,
}

pub type Inputs = SmallVec<[Value; 4]>;

#[derive(Clone, Debug)]
pub struct Node {
    pub operation: Operation,
    pub result: Type,
    pub inputs: Inputs,
    /// What has to be rebuilt if the code is left here.
    pub state: Option<StateId>,
    /// The guard or anchor that makes this safe to run, and that it must never move above.
    pub anchor: Option<Value>,
    /// The tag of a `Payload`, which stays alive as long as the payload does.
    pub tag: Option<Value>,
    /// The client's note on where this came from.
    pub origin: u32,
    /// Meaningless for constants and removed allocations, which are in no block.
    pub(crate) block: Block,
}

#[derive(Clone, Debug, Default)]
pub struct BlockData {
    pub parameters: Vec<Value>,
    /// The last is the terminator.
    pub nodes: Vec<Value>,
    pub successors: SmallVec<[Block; 2]>,
    /// Rarely run: laid out apart, and ignored when choosing what stays in registers.
    pub is_cold: bool,
    /// For a loop header, the state just before the loop, which lets guards move there.
    pub entry_state: Option<StateId>,
}

/// The values of one frame. States nest as inlined calls do.
#[derive(Clone, Debug)]
pub struct State {
    pub values: Vec<Value>,
    pub parent: Option<StateId>,
}

#[derive(Default)]
pub struct Function {
    pub(crate) nodes: Vec<Node>,
    pub(crate) blocks: Vec<BlockData>,
    pub(crate) states: Vec<State>,
    /// The blocks in use, each after all its predecessors but for back edges. The first is the entry, and its
    /// parameters are the function's. A loop has one edge into it and one back edge.
    pub order: Vec<Block>,
    /// The memory that mending an object can change.
    pub mended: Regions,
    constants: HashMap<(Type, u64), Value>,
}

impl Function {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// A block that is not yet in the order.
    pub fn new_block(&mut self) -> Block {
        self.blocks.push(BlockData::default());
        Block(self.blocks.len() as u32 - 1)
    }

    pub fn new_state(&mut self, values: Vec<Value>, parent: Option<StateId>) -> StateId {
        self.states.push(State { values, parent });
        StateId(self.states.len() as u32 - 1)
    }

    pub fn constant(&mut self, result: Type, bits: u64) -> Value {
        if let Some(&known) = self.constants.get(&(result, bits)) {
            return known;
        }
        let value = self.new_node(Block(0), Operation::Constant(bits), result, &[]);
        self.constants.insert((result, bits), value);
        value
    }

    pub fn int(&mut self, int: i64) -> Value {
        self.constant(Type::Int, int as u64)
    }

    pub fn float(&mut self, float: f64) -> Value {
        self.constant(Type::Float, float.to_bits())
    }

    /// The bits of a constant.
    pub fn bits_of(&self, value: Value) -> Option<u64> {
        match self[value].operation {
            Operation::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    pub fn int_of(&self, value: Value) -> Option<i64> {
        self.bits_of(value).map(|bits| bits as i64)
    }

    pub fn add_parameter(&mut self, block: Block, result: Type) -> Value {
        let value = self.new_node(block, Operation::Parameter, result, &[]);
        self[block].parameters.push(value);
        value
    }

    pub fn append(&mut self, block: Block, operation: Operation, result: Type, inputs: &[Value]) -> Value {
        let value = self.new_node(block, operation, result, inputs);
        self[block].nodes.push(value);
        value
    }

    pub fn jump(&mut self, from: Block, to: Block, arguments: &[Value]) -> Value {
        self[from].successors.push(to);
        self.append(from, Operation::Jump, Type::Nothing, arguments)
    }

    /// A node that belongs to `block` but is not yet listed there.
    pub(crate) fn new_node(
        &mut self,
        block: Block,
        operation: Operation,
        result: Type,
        inputs: &[Value],
    ) -> Value {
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
        Value(self.nodes.len() as u32 - 1)
    }

    /// Turns a guard that is known to hold where it stands into a mere place.
    pub(crate) fn make_anchor(&mut self, guard: Value) {
        let node = &mut self[guard];
        (node.operation, node.inputs, node.state) = (Operation::Anchor, Inputs::new(), None);
    }

    /// The object that the runtime may mend if this node is a guard that fails.
    pub(crate) fn subject(&self, node: Value) -> Option<Value> {
        self[node].inputs.get(2).copied().filter(|_| matches!(self[node].operation, Operation::Guard { .. }))
    }

    pub(crate) fn writes(&self, node: Value) -> Regions {
        match self[node].operation {
            Operation::Store(access) => access.region.into(),
            Operation::Call { writes, .. } => writes,
            _ => self.subject(node).map_or(Regions::NONE, |_| self.mended),
        }
    }

    pub(crate) fn terminator(&self, block: Block) -> Value {
        *self[block].nodes.last().expect("a block in use has a terminator")
    }

    /// Every node that is listed in a block, in order.
    pub(crate) fn listed_nodes(&self) -> impl Iterator<Item = Value> {
        self.order.iter().flat_map(|&block| self[block].nodes.iter().copied())
    }

    /// Whether the value is computed somewhere, and so needs a place to live.
    pub(crate) fn is_computed(&self, value: Value) -> bool {
        !matches!(self[value].operation, Operation::Constant(_) | Operation::RemovedAllocation)
    }

    /// Shows the computed values that using `value` keeps alive: itself, its tag, or an allocation's words.
    pub(crate) fn for_each_kept(&self, value: Value, keep: &mut impl FnMut(Value)) {
        let node = &self[value];
        match node.operation {
            Operation::Constant(_) => {}
            _ if node.result == Type::Nothing => {}
            Operation::RemovedAllocation => {
                node.inputs.iter().for_each(|&word| self.for_each_kept(word, keep))
            }
            _ => {
                keep(value);
                node.tag.filter(|&tag| self.is_computed(tag)).map(keep);
            }
        }
    }

    /// The state and the states around it, innermost first.
    pub fn nested_states(&self, state: Option<StateId>) -> impl Iterator<Item = StateId> {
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
pub(crate) struct Replacements(Vec<Option<Value>>);

impl Replacements {
    pub fn set(&mut self, old: Value, new: Value) {
        if self.0.len() <= old.index() {
            self.0.resize(old.index() + 64, None);
        }
        self.0[old.index()] = Some(new);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn resolve(&self, mut value: Value) -> Value {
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
