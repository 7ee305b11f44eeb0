//! What is known about the tracked objects at one point of the code.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::ir::{Graph, NodeId, Operation, Type};

#[derive(Clone, PartialEq)]
pub enum Status {
    /// It has not been allocated. A word may be another tracked object.
    Virtual(Rc<[NodeId]>),
    /// This value is its address.
    Materialised(NodeId),
    /// It has gone into the object that stems from this, where paths met. Its own name must not be used again.
    Merged(NodeId),
}

/// Shared between blocks until one changes it.
#[derive(Clone, Default)]
pub struct Objects(Rc<BTreeMap<NodeId, Status>>);

impl Objects {
    pub fn get(&self, value: NodeId) -> Option<&Status> {
        self.0.get(&value)
    }

    pub fn set(&mut self, object: NodeId, status: Status) {
        Rc::make_mut(&mut self.0).insert(object, status);
    }

    pub fn all(&self) -> Vec<NodeId> {
        self.0.keys().copied().collect()
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    pub fn words(&self, value: NodeId) -> Option<Rc<[NodeId]>> {
        if let Some(Status::Virtual(words)) = self.get(value) { Some(Rc::clone(words)) } else { None }
    }

    /// The address of a materialised object, and any other value as it is.
    pub fn resolve(&self, value: NodeId) -> NodeId {
        if let Some(&Status::Materialised(address)) = self.get(value) { address } else { value }
    }

    /// Whether a virtual object is `other`, or holds it at any depth.
    pub fn reaches(&self, value: NodeId, other: NodeId) -> bool {
        value == other
            || self.words(value).is_some_and(|words| words.iter().any(|&word| self.reaches(word, other)))
    }

    /// Gives the value to use where an address is needed, and adds the allocations that this takes to `nodes`.
    /// An object that has been merged away is an error, which names what it went into.
    pub fn materialise(
        &mut self,
        graph: &mut Graph,
        value: NodeId,
        nodes: &mut Vec<NodeId>,
    ) -> Result<NodeId, NodeId> {
        match self.get(value).cloned() {
            None => Ok(value),
            Some(Status::Materialised(address)) => Ok(address),
            Some(Status::Merged(stem)) => Err(stem),
            Some(Status::Virtual(words)) => {
                let words: Result<Vec<_>, _> =
                    words.iter().map(|&word| self.materialise(graph, word, nodes)).collect();
                let address = graph.derive(value, Operation::Allocate, Type::Reference, &words?);
                nodes.push(address);
                self.set(value, Status::Materialised(address));
                Ok(address)
            }
        }
    }
}
