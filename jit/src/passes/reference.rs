//! The address of a load or a store, and how it moves in a loop.

use crate::ir::{Access, CountedLoop, Effect, Graph, NodeId, Operation};

/// A load or a store.
#[derive(Clone, Copy, PartialEq)]
pub struct Reference {
    pub access: Access,
    pub base: NodeId,
    pub index: Option<NodeId>,
}

impl Reference {
    /// With whether it is a store.
    pub fn of(graph: &Graph, node: NodeId) -> Option<(Self, bool)> {
        let effect = graph[node].operation.effect();
        let (Effect::Reads(access) | Effect::Stores(access)) = effect else { return None };
        let is_store = effect == Effect::Stores(access);
        let address = &graph[node].inputs[usize::from(is_store)..];
        Some((Self { access, base: address[0], index: address.get(1).copied() }, is_store))
    }

    /// By how many elements it moves in each iteration, if that is a constant.
    pub fn stride(self, graph: &Graph, counted: &CountedLoop) -> Option<i64> {
        let slope = match self.index {
            Some(index) => counted.slope(graph, index).filter(|slope| slope.factor.is_none())?.coefficient,
            None => 0,
        };
        counted.is_invariant(graph, self.base).then_some(slope * graph.int_of(counted.counter.step)?)
    }

    /// Its index without a constant term, and its offset with that.
    pub fn split(self, graph: &Graph) -> (Option<NodeId>, i64) {
        let sum = self.index.map(|index| &graph[index]).filter(|index| index.operation == Operation::Add);
        let (index, constant) = match sum.and_then(|sum| Some((sum.inputs[0], graph.int_of(sum.inputs[1])?)))
        {
            Some((rest, constant)) => (Some(rest), constant),
            None => (self.index, 0),
        };
        (index, constant.wrapping_mul(8).wrapping_add(self.access.offset.into()))
    }
}
