//! Loop predication: replaces the bounds checks of a counted loop with checks of its first and last index, before
//! the loop, and the poll of a small one with a check that it is short.
//!
//! Like hoisting this is a bet: a loop that ends early might never have reached the index that fails.

use crate::ir::{
    Clobbers, Cloner, Comparison, Condition, CountedLoop, Effect, FlowGraph, Graph, NaturalLoop, NodeId,
    Operation, Slope, Type,
};

/// With the counter below this and a slope's factor below the next, the change of an index cannot wrap.
const LARGEST_COUNTER: i64 = (1 << 31) - 1;
const LARGEST_FACTOR: i64 = 1 << 19;
const LARGEST_INDEX: i64 = (1 << 31) - 1;

/// A loop of at most so many nodes and iterations ends soon enough to need no poll.
const MOST_UNPOLLED_NODES: usize = 40;
const MOST_UNPOLLED_ITERATIONS: i64 = 1 << 18;
/// Each such load may miss the cache and wait for the one before.
const MOST_UNPOLLED_SCATTERED_LOADS: usize = 2;

/// Gives the new nodes for the end of the preheader.
pub fn run(graph: &mut Graph, flow: &FlowGraph, around: &NaturalLoop) -> Vec<NodeId> {
    let Some(counted) =
        CountedLoop::find(graph, flow, around).filter(|_| graph[around.header].entry_state.is_some())
    else {
        return Vec::new();
    };
    let checks: Vec<_> = around
        .nodes(graph)
        .filter_map(|node| Some((node, slope_of_check(graph, flow, &counted, node)?)))
        .collect();
    let poll = removable_poll(graph, flow, &counted);
    let mut writer = Writer { graph, flow, counted: &counted, nodes: Vec::new(), origin: 0 };
    if let Some(first) = poll.or(checks.first().map(|&(guard, _)| guard)) {
        writer.origin = writer.graph[first].origin;
        writer.bound_counter(if poll.is_some() { MOST_UNPOLLED_ITERATIONS } else { LARGEST_COUNTER });
    }
    poll.inspect(|&poll| writer.graph.make_anchor(poll));
    if !checks.is_empty() {
        let mut ends = writer.first_and_last_iteration();
        checks.into_iter().for_each(|(guard, slope)| writer.check_ends(guard, slope, &mut ends));
    }
    writer.nodes
}

/// The slope of the index, if the node is a bounds check that the loop's ends can decide.
fn slope_of_check(graph: &Graph, flow: &FlowGraph, counted: &CountedLoop, id: NodeId) -> Option<Slope> {
    let node = &graph[id];
    let is_bounds_check =
        node.operation == Operation::Guard { condition: Comparison::Below.into(), is_pinned: false };
    if !is_bounds_check
        || !counted.always_runs(node.block)
        || !flow.is_invariant(graph, node.inputs[1], counted.around)
    {
        return None;
    }
    // A larger bound is no length, but a test of a number's magnitude.
    let may_be_length = graph.int_of(node.inputs[1]).is_none_or(|bound| bound <= LARGEST_INDEX);
    counted.slope(graph, node.inputs[0]).filter(|_| may_be_length)
}

/// The loop's only poll, if the client allows its removal and the loop is sure to end soon.
fn removable_poll(graph: &Graph, flow: &FlowGraph, counted: &CountedLoop) -> Option<NodeId> {
    let around = counted.around;
    let poll =
        around.nodes(graph).find(|&node| graph[node].operation == Operation::Poll { is_removable: true })?;
    let may_take_long = |node: NodeId| {
        let properties = graph[node].operation.properties();
        properties.clobbers == Clobbers::Call || properties.effect == Effect::Allocates
    };
    let is_scattered = |&node: &NodeId| {
        let is_steady =
            |&part: &NodeId| counted.slope(graph, part).is_some_and(|slope| slope.factor.is_none());
        matches!(graph[node].operation, Operation::Load(_)) && !graph[node].inputs.iter().all(is_steady)
    };
    let is_work = |&node: &NodeId| {
        !graph[graph[node].block].is_cold
            && graph[node].operation.properties().has_code
            && graph[node].operation != Operation::Jump
    };
    let may_be_short = [counted.limit, counted.counter.first]
        .iter()
        .all(|&end| graph.int_of(end).is_none_or(|end| end.unsigned_abs() < MOST_UNPOLLED_ITERATIONS as u64));
    let is_small = flow.is_innermost(around)
        && !around.nodes(graph).any(may_take_long)
        && around.nodes(graph).filter(is_scattered).count() <= MOST_UNPOLLED_SCATTERED_LOADS
        && around.nodes(graph).filter(is_work).count() <= MOST_UNPOLLED_NODES;
    (may_be_short && is_small).then_some(poll)
}

struct Writer<'a> {
    graph: &'a mut Graph,
    flow: &'a FlowGraph,
    counted: &'a CountedLoop<'a>,
    nodes: Vec<NodeId>,
    origin: u32,
}

impl Writer<'_> {
    /// Checks that the counter moves the right way, and stays between `-most` and `most`.
    fn bound_counter(&mut self, most: i64) {
        let CountedLoop { counter, limit, is_rising, .. } = *self.counted;
        let [lowest, highest, largest_step] = [-most, most, LARGEST_COUNTER].map(|int| self.graph.int(int));
        if self.graph.int_of(counter.step).is_none() {
            let step_less_one = self.with_constant(Operation::Add, counter.step, -1);
            self.guard(Comparison::Below.into(), step_less_one, largest_step);
        }
        let (low, high) = if is_rising { (counter.first, limit) } else { (limit, counter.first) };
        self.guard(!Comparison::Less, low, lowest);
        self.guard(Comparison::Less.into(), high, highest);
    }

    /// What the induction variables are in the first iteration, and in the last or a little beyond it.
    fn first_and_last_iteration(&mut self) -> [Cloner; 2] {
        let CountedLoop { counter, limit, last_offset, ref inductions, .. } = *self.counted;
        let (step, mut last) =
            (self.graph.int_of(counter.step), self.with_constant(Operation::Add, limit, last_offset));
        let mut distance = self.node(Operation::Subtract, &[last, counter.first]);
        if let Some(step) = step.filter(|&step| step > 1 && step.cast_unsigned().is_power_of_two()) {
            distance = self.with_constant(Operation::And, distance, -step);
            last = self.node(Operation::Add, &[counter.first, distance]);
        }
        let [mut at_first, mut at_last] = [Cloner::default(), Cloner::default()];
        for induction in inductions {
            at_first.map(induction.parameter, induction.first);
            if induction.parameter == counter.parameter {
                at_last.map(counter.parameter, last);
            } else if let Some(slope) = self.counted.slope(self.graph, induction.parameter) {
                let change = self.with_constant(Operation::Multiply, distance, slope.coefficient);
                at_last.map(induction.parameter, self.node(Operation::Add, &[induction.first, change]));
            }
        }
        [at_first, at_last]
    }

    /// The checks are such that they mostly hold for a loop that does not run at all.
    fn check_ends(&mut self, guard: NodeId, slope: Slope, ends: &mut [Cloner; 2]) {
        let (index, length, around) =
            (self.graph[guard].inputs[0], self.graph[guard].inputs[1], self.counted.around);
        self.origin = self.graph[guard].origin;
        let is_invariant = |graph: &Graph, value| self.flow.is_invariant(graph, value, around);
        let [first, last] = ends
            .each_mut()
            .map(|end| end.expression(self.graph, index, &is_invariant, around.preheader, &mut self.nodes));
        let [largest_factor, largest_index] = [LARGEST_FACTOR, LARGEST_INDEX].map(|int| self.graph.int(int));
        slope.factor.inspect(|&factor| self.guard(Comparison::Below.into(), factor, largest_factor));
        let (low, high) =
            if (slope.coefficient > 0) == self.counted.is_rising { (first, last) } else { (last, first) };
        self.guard(Comparison::Below.into(), low, largest_index);
        self.guard(Comparison::Less.into(), high, length);
        self.graph.make_anchor(guard);
    }

    fn node(&mut self, operation: Operation, inputs: &[NodeId]) -> NodeId {
        let result = if operation.effect() == Effect::Checks { Type::Nothing } else { Type::Int };
        let value = self.graph.new_node(self.counted.around.preheader, operation, result, inputs);
        self.graph[value].origin = self.origin;
        self.nodes.push(value);
        value
    }

    fn with_constant(&mut self, operation: Operation, left: NodeId, right: i64) -> NodeId {
        let right = self.graph.int(right);
        self.node(operation, &[left, right])
    }

    fn guard(&mut self, condition: Condition, left: NodeId, right: NodeId) {
        let guard = self.node(Operation::Guard { condition, is_pinned: false }, &[left, right]);
        self.graph[guard].state = self.graph[self.counted.around.header].entry_state;
    }
}
