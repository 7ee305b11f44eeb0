//! Adds nodes and blocks to the graph. It knows how values and objects are laid out, but no bytecode.

mod memory;
mod values;

pub use values::BOX_PATTERN;

use std::cell::Cell;
use std::rc::Rc;

use hashbrown::HashMap;
use noon_jit::ir::{Bias, BlockId, Comparison, Condition, Graph, NodeId, Operation, Type};

use crate::heap::{Tag, Value};

use super::value::AbstractValue;

/// A condition between two values, for a branch or a guard.
#[derive(Clone, Copy)]
pub struct Predicate(pub Condition, pub NodeId, pub NodeId);

impl Predicate {
    pub fn being(self, is: bool) -> Self {
        Self(self.0.being(is), self.1, self.2)
    }
}

pub struct GraphBuilder {
    pub graph: Graph,
    /// Where nodes are added.
    pub block: BlockId,
    /// What they are given as their origin.
    pub origin: u32,
    /// The objects and scalars that the code keeps, each in a cell that the collector updates.
    pub constants: Vec<Rc<Cell<Value<'static>>>>,
    constant_indexes: HashMap<(Tag, u64), usize>,
}

impl GraphBuilder {
    pub fn new() -> Self {
        let mut graph = Graph::default();
        let block = graph.new_block();
        graph.order.push(block);
        Self { graph, block, origin: 0, constants: Vec::new(), constant_indexes: HashMap::new() }
    }

    pub fn emit(&mut self, operation: Operation, result: Type, inputs: &[NodeId]) -> NodeId {
        let value = self.graph.append(self.block, operation, result, inputs);
        self.graph[value].origin = self.origin;
        value
    }

    pub fn int(&mut self, int: i64) -> NodeId {
        self.graph.int(int)
    }

    pub fn float(&mut self, float: f64) -> NodeId {
        self.graph.float(float)
    }

    pub fn tag(&mut self, tag: Tag) -> NodeId {
        self.int(tag as i64)
    }

    pub fn with_constant(&mut self, operation: Operation, left: NodeId, right: i64) -> NodeId {
        let right = self.int(right);
        self.emit(operation, Type::Int, &[left, right])
    }

    pub fn cast(&mut self, value: NodeId, result: Type) -> NodeId {
        self.emit(Operation::Cast, result, &[value])
    }

    pub fn anchor(&mut self) -> NodeId {
        self.emit(Operation::Anchor, Type::Nothing, &[])
    }

    pub fn compare(&mut self, comparison: Comparison, left: NodeId, right: i64) -> Predicate {
        Predicate(comparison.into(), left, self.int(right))
    }

    pub fn equals(&mut self, left: NodeId, right: i64) -> Predicate {
        self.compare(Comparison::Equal, left, right)
    }

    pub fn select(
        &mut self,
        Predicate(condition, left, right): Predicate,
        if_holds: NodeId,
        otherwise: NodeId,
    ) -> NodeId {
        self.emit(Operation::Select(condition), Type::Int, &[left, right, if_holds, otherwise])
    }

    pub fn truth_of<'h>(&mut self, Predicate(condition, left, right): Predicate) -> AbstractValue<'h> {
        AbstractValue::Typed(Tag::Bool, self.emit(Operation::Test(condition), Type::Int, &[left, right]))
    }

    /// A new block, placed after all so far.
    pub fn next_block(&mut self) -> BlockId {
        let block = self.graph.new_block();
        self.graph.order.push(block);
        block
    }

    /// Goes on in a new block where the check holds, and gives the block where it does not.
    pub fn branch(&mut self, Predicate(condition, left, right): Predicate, bias: Bias) -> BlockId {
        self.emit(Operation::Branch(condition, bias), Type::Nothing, &[left, right]);
        let (fails, holds) = (self.next_block(), self.next_block());
        self.graph[self.block].successors.extend([holds, fails]);
        self.block = holds;
        fails
    }

    pub fn jump(&mut self, to: BlockId, arguments: &[NodeId]) {
        let jump = self.graph.jump(self.block, to, arguments);
        self.graph[jump].origin = self.origin;
    }

    /// Goes on in one new block from the ends of all of these.
    pub fn join(&mut self, blocks: &[BlockId]) {
        let joined = self.next_block();
        for &block in blocks {
            self.block = block;
            self.jump(joined, &[]);
        }
        self.block = joined;
    }

    pub fn make_cold(&mut self) {
        self.graph[self.block].is_cold = true;
    }
}
