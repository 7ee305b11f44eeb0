//! Sampled stacks, merged where they begin alike.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use super::routine::RoutineId;
use super::times::{Times, Work};

/// One level of a stack.
pub type Call = (RoutineId, Work);

pub struct CallTree {
    /// The root is first.
    nodes: Vec<Node>,
}

#[derive(Default)]
pub struct Node {
    children: BTreeMap<Call, usize>,
    own: Times,
    pub total: Duration,
}

#[derive(Default)]
pub struct RoutineTimes {
    pub own: Times,
    /// With all that it called.
    pub total: Duration,
}

impl Default for CallTree {
    fn default() -> Self {
        Self { nodes: vec![Node::default()] }
    }
}

impl CallTree {
    pub fn root(&self) -> &Node {
        &self.nodes[0]
    }

    pub fn children<'a>(&'a self, node: &'a Node) -> impl Iterator<Item = (Call, &'a Node)> {
        node.children.iter().map(|(&call, &child)| (call, &self.nodes[child]))
    }

    pub fn add(&mut self, path: &[Call], times: Times) {
        let mut node = 0;
        self.nodes[node].total += times.total();
        for &call in path {
            let fresh = self.nodes.len();
            node = *self.nodes[node].children.entry(call).or_insert(fresh);
            if node == fresh {
                self.nodes.push(Node::default());
            }
            self.nodes[node].total += times.total();
        }
        self.nodes[node].own += times;
    }

    /// The one with the most time of its own comes first.
    pub fn by_routine(&self) -> Vec<(RoutineId, RoutineTimes)> {
        let mut sums = BTreeMap::new();
        self.sum_below(self.root(), &mut Vec::new(), &mut sums);
        let mut sums: Vec<_> = sums.into_iter().collect();
        sums.sort_by_key(|(_, times)| Reverse((times.own.total(), times.total)));
        sums
    }

    fn sum_below(
        &self,
        parent: &Node,
        callers: &mut Vec<RoutineId>,
        sums: &mut BTreeMap<RoutineId, RoutineTimes>,
    ) {
        for ((routine, _), node) in self.children(parent) {
            let times = sums.entry(routine).or_default();
            times.own += node.own;
            if !callers.contains(&routine) {
                times.total += node.total;
            }
            callers.push(routine);
            self.sum_below(node, callers, sums);
            callers.pop();
        }
    }
}
