//! Works out whether a loop has a form that can be vectorised, and what part each of its values plays.
//!
//! Only the blocks that are not cold count. A branch to a cold block is a check, which sends its group to scalar code.

use crate::ir::{
    AccessWidth, Bias, BitSet, BlockId, Clobbers, Comparison, Condition, CountedLoop, Effect, FlowGraph,
    Graph, NaturalLoop, NodeId, Operation, Region, Type,
};

use super::super::assertions;
use super::Obstacle;

const MOST_NODES: usize = 400;
const MOST_BRANCHES: usize = 6;
/// A loop with fewer iterations than this gains nothing.
pub const SHORTEST: i64 = 8;

/// What a parameter of the loop's header is.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It grows by this invariant in each iteration.
    Induction(NodeId),
    /// Each iteration sets it to this invariant, and none reads it.
    Overwritten(NodeId),
    /// An int that terms are added to. Any order gives the same, so each lane has its own.
    Sum,
    /// The least or the greatest of some ints, likewise.
    Extreme { is_minimum: bool },
    /// Anything else, such as a sum of floats. What depends on it is computed lane by lane, in order.
    Serial,
}

pub struct Plan<'a> {
    pub flow: &'a FlowGraph,
    pub counted: CountedLoop<'a>,
    /// The counter's.
    pub step: i64,
    /// The blocks that are not cold, in order.
    pub blocks: Vec<BlockId>,
    /// The blocks outside the loop that only deoptimise.
    pub exits: Vec<BlockId>,
    pub roles: Vec<Role>,
    /// What those blocks need, frame states aside.
    pub needed: BitSet,
    /// The values that may differ between lanes.
    pub varying: BitSet,
    pub serial: BitSet,
    pub has_wide_vectors: bool,
}

impl<'a> Plan<'a> {
    pub fn new(
        graph: &Graph,
        flow: &'a FlowGraph,
        around: &'a NaturalLoop,
        has_wide_vectors: bool,
    ) -> Result<Self, Obstacle> {
        let blocks: Vec<_> =
            around.blocks(graph).iter().copied().filter(|&block| !graph[block].is_cold).collect();
        blocks
            .iter()
            .flat_map(|&block| &graph[block].nodes)
            .filter(|&&node| !assertions::is_part_of_one(graph, node))
            .try_for_each(|&node| check_node(graph, around, node))?;
        let counted = CountedLoop::find(graph, flow, around)
            .ok_or("its number of rounds is not known when it starts")?;
        let step = graph.int_of(counted.counter.step).ok_or("its step is not a constant")?;
        let ends = graph.int_of(counted.counter.first).zip(graph.int_of(counted.limit));
        let is_short = ends.is_some_and(|(first, limit)| first.abs_diff(limit) < SHORTEST as u64)
            || matches!(
                graph[graph.terminator(around.header)].operation,
                Operation::Branch(_, Bias::Unpredictable)
            );
        if is_short || step.abs() > 1 << 10 {
            return Err("it has few rounds");
        } else if around.nodes(graph).count() > MOST_NODES || graph[around.latch].is_cold {
            return Err("its body is too large");
        }
        let none = BitSet::default();
        let (exits, roles) = (Vec::new(), Vec::new());
        let mut plan = Self {
            flow,
            counted,
            step,
            blocks,
            exits,
            roles,
            needed: none.clone(),
            varying: none.clone(),
            has_wide_vectors,
            serial: none,
        };
        plan.check_control_flow(graph)?;
        plan.find_needed(graph);
        let parameters = &graph[around.header].parameters;
        plan.varying = plan.dependents(graph, parameters, true);
        plan.roles = (0..parameters.len()).map(|index| plan.role(graph, index)).collect::<Result<_, _>>()?;
        let serial = parameters.iter().zip(&plan.roles).filter(|(_, role)| **role == Role::Serial);
        plan.serial =
            plan.dependents(graph, &serial.map(|(&parameter, _)| parameter).collect::<Vec<_>>(), false);
        Ok(plan)
    }

    pub fn around(&self) -> &'a NaturalLoop {
        self.counted.around
    }

    pub fn is_invariant(&self, graph: &Graph, value: NodeId) -> bool {
        self.flow.is_invariant(graph, value, self.around())
    }

    /// The predecessors that are not cold.
    pub fn sources(&self, graph: &Graph, block: BlockId) -> Vec<BlockId> {
        self.flow.predecessors(block).iter().copied().filter(|&from| !graph[from].is_cold).collect()
    }

    /// Whether the block ends in a branch of which some lanes may take one arm and some the other.
    pub fn forks(&self, graph: &Graph, block: BlockId) -> bool {
        let arms = &graph[block].successors;
        arms.len() == 2
            && arms.iter().all(|&arm| !graph[arm].is_cold)
            && self.flow.loop_headed_by(block).is_none()
    }

    /// Whether some lanes may skip the block.
    pub fn is_conditional(&self, graph: &Graph, block: BlockId) -> bool {
        let always_runs =
            self.flow.innermost_loop(block).is_some_and(|own| self.flow.dominates(block, own.latch));
        !always_runs
            && self
                .sources(graph, block)
                .into_iter()
                .any(|from| self.forks(graph, from) || self.is_conditional(graph, from))
    }

    fn check_control_flow(&mut self, graph: &Graph) -> Result<(), Obstacle> {
        if self.blocks.iter().filter(|&&block| self.forks(graph, block)).count() > MOST_BRANCHES {
            return Err("it has too many branches");
        }
        for &block in self.around().blocks(graph) {
            let own = self.flow.innermost_loop(block).expect("the block is in a loop");
            let leaving = graph[block].successors.iter().filter(|&&next| !self.flow.is_inside(next, own));
            for &next in leaving.filter(|_| block != own.header) {
                if graph[graph.terminator(next)].operation != Operation::Deoptimise || !graph[next].is_cold {
                    return Err("it can end in the middle of a round");
                }
                self.exits.push(next);
            }
            let has_exit = || graph[block].successors.iter().any(|&next| !self.flow.is_inside(next, own));
            if block == own.header
                && (!has_exit()
                    || (block != self.around().header && self.is_conditional(graph, own.preheader))
                    || graph[own.latch].is_cold)
            {
                return Err("it has an inner loop that does not always run");
            }
        }
        Ok(())
    }

    /// What a node or parameter is computed from.
    fn operands(&self, graph: &Graph, value: NodeId) -> Vec<NodeId> {
        let (node, parameters) = (&graph[value], &graph[graph[value].block].parameters);
        match parameters.iter().position(|&parameter| parameter == value) {
            Some(index) => {
                self.sources(graph, node.block).into_iter().map(|from| graph.argument(from, index)).collect()
            }
            None if node.operation == Operation::Jump => Vec::new(),
            None => node.inputs.to_vec(),
        }
    }

    fn values(&self, graph: &Graph) -> impl Iterator<Item = NodeId> {
        self.blocks
            .iter()
            .flat_map(|&block| graph[block].parameters.iter().chain(&graph[block].nodes).copied())
    }

    fn find_needed(&mut self, graph: &Graph) {
        let is_root = |&value: &NodeId| {
            (graph[value].operation.is_required() && !assertions::is_part_of_one(graph, value))
                || graph[self.around().header].parameters.contains(&value)
        };
        let mut pending: Vec<_> = self.values(graph).filter(is_root).collect();
        while let Some(value) = pending.pop() {
            if !self.is_invariant(graph, value) && self.needed.insert(value) {
                pending.extend(self.operands(graph, value).into_iter().chain(graph[value].anchor));
            }
        }
    }

    /// The roots, and all that depends on them within one iteration. With `with_merges`, all merges count.
    fn dependents(&self, graph: &Graph, roots: &[NodeId], with_merges: bool) -> BitSet {
        let mut found = BitSet::default();
        roots.iter().for_each(|&root| _ = found.insert(root));
        let is_new = |found: &BitSet, value: NodeId| {
            let block = graph[value].block;
            let is_parameter = graph[value].operation == Operation::Parameter;
            let is_merge = is_parameter
                && self.flow.loop_headed_by(block).is_none()
                && self.sources(graph, block).len() > 1;
            let is_chosen_by_one = || {
                let from = self.flow.dominator(block).map_or(0, |dominator| self.flow.position(dominator));
                let between = &graph.order[from..self.flow.position(block)];
                between
                    .iter()
                    .any(|&block| self.forks(graph, block) && found.contains(graph.terminator(block)))
            };
            !(found.contains(value) || (is_parameter && block == self.around().header))
                && self.needed.contains(value)
                && (self.operands(graph, value).iter().any(|&operand| found.contains(operand))
                    || (is_merge && (with_merges || is_chosen_by_one())))
        };
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for value in self.values(graph) {
                has_grown |= is_new(&found, value) && found.insert(value);
            }
        }
        found
    }

    fn role(&self, graph: &Graph, index: usize) -> Result<Role, Obstacle> {
        let (parameter, next) =
            (graph[self.around().header].parameters[index], graph.argument(self.around().latch, index));
        if !matches!(graph[parameter].result, Type::Int | Type::Float) {
            return Err("a variable that is not always a number is carried from round to round");
        } else if let Some(induction) =
            self.counted.inductions.iter().find(|induction| induction.parameter == parameter)
        {
            return Ok(Role::Induction(induction.step));
        }
        let chain = self.dependents(graph, &[parameter], false);
        let mut links = chain.iter().filter(|&link| link != parameter);
        let feeds_another = |(other, _): (usize, _)| {
            other != index && chain.contains(graph.argument(self.around().latch, other))
        };
        let is_private = !graph[self.around().header].parameters.iter().enumerate().any(feeds_another);
        let is_int = is_private && graph[parameter].result == Type::Int && chain.contains(next);
        Ok(if is_private && self.is_invariant(graph, next) && chain.iter().count() == 1 {
            Role::Overwritten(next)
        } else if is_int
            && chain.iter().all(|link| link == parameter || self.is_link_of_sum(graph, &chain, link))
        {
            Role::Sum
        } else if let Some((is_minimum, test)) = self.extreme(graph, parameter, next).filter(|_| is_int)
            && links.all(|link| link == next || link == test)
        {
            Role::Extreme { is_minimum }
        } else {
            Role::Serial
        })
    }

    fn is_link_of_sum(&self, graph: &Graph, chain: &BitSet, link: NodeId) -> bool {
        let carries: Vec<_> =
            self.operands(graph, link).into_iter().map(|operand| chain.contains(operand)).collect();
        match (graph[link].operation, &carries[..]) {
            (Operation::Parameter, _) => carries.iter().all(|&carries| carries),
            (Operation::Add, [true, false] | [false, true])
            | (Operation::Subtract, [true, false])
            | (Operation::Select(_), [false, false, true, true]) => true,
            _ => false,
        }
    }

    /// If `next` is the lesser or the greater of the parameter and something: whether the lesser, and what compares them.
    fn extreme(&self, graph: &Graph, parameter: NodeId, next: NodeId) -> Option<(bool, NodeId)> {
        let (test, choices) = match (graph[next].operation, &self.operands(graph, next)[..]) {
            (Operation::Select(_), &[_, _, if_holds, otherwise]) => (next, [if_holds, otherwise]),
            (Operation::Parameter, &[first, second]) => {
                let (arms, fork) =
                    (self.sources(graph, graph[next].block), self.flow.dominator(graph[next].block)?);
                let (taken, is_in_order) = (&graph[fork].successors, graph[fork].successors[0] == arms[0]);
                let choices = if is_in_order { [first, second] } else { [second, first] };
                (taken.len() == 2 && arms.iter().all(|arm| taken.contains(arm)))
                    .then_some((graph.terminator(fork), choices))?
            }
            _ => return None,
        };
        let Condition { comparison: Comparison::Less, is_negated } = graph[test].operation.condition()?
        else {
            return None;
        };
        let (less, greater) = (graph[test].inputs[0], graph[test].inputs[1]);
        let is_pair = less != greater
            && choices.contains(&parameter)
            && choices.contains(&less)
            && choices.contains(&greater);
        is_pair.then_some(((choices[0] == less) != is_negated, test))
    }
}

fn check_node(graph: &Graph, around: &NaturalLoop, node: NodeId) -> Result<(), Obstacle> {
    let (operation, properties) = (graph[node].operation, graph[node].operation.properties());
    match properties.effect {
        _ if properties.clobbers == Clobbers::Call => Err("it calls a function that is not inlined"),
        Effect::Allocates => Err("it makes lists, maps or other objects"),
        Effect::Reads(access) if access.region == Region::VOLATILE => {
            Err("it changes the length of a list, or looks names up")
        }
        Effect::Stores(access) if access.width != AccessWidth::Word || graph[node].block == around.header => {
            Err("it stores what is not a number")
        }
        Effect::Opaque(_) if !matches!(operation, Operation::Poll { .. }) => {
            Err("it stores what is not a number")
        }
        Effect::Floating
        | Effect::Pure
        | Effect::Fixed
        | Effect::Reads(_)
        | Effect::Stores(_)
        | Effect::Checks
        | Effect::Opaque(_)
        | Effect::Terminates => Ok(()),
    }
}
