//! Finds an interval for each int, and removes the guards that the intervals and dominating branches decide.
//!
//! One forward pass is enough because a loop's parameter is bounded only if it is a plain counter: stepped by
//! a constant, and tested in a way that rules out wrapping.

use crate::ir::{
    AccessWidth, BlockId, Comparison, Condition, FlowGraph, Graph, Induction, NaturalLoop, NodeId, Operation,
    Type,
};

use super::assertions;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    const ANY: Self = Self { low: i64::MIN, high: i64::MAX };

    /// The interval that holds all the values, or any int if one of them wraps.
    fn around<const N: usize>(values: [i128; N]) -> Self {
        let bound = |value: Option<i128>| i64::try_from(value?).ok();
        let bounds = bound(values.into_iter().min()).zip(bound(values.into_iter().max()));
        bounds.map_or(Self::ANY, |(low, high)| Self { low, high })
    }

    fn wide(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }
}

pub struct Ranges(Vec<Interval>);

impl Ranges {
    /// It holds wherever the value is defined, so it stays true when the value's uses move.
    pub fn of(&self, graph: &Graph, value: NodeId) -> Interval {
        let known = || self.0.get(value.index()).copied().unwrap_or(Interval::ANY);
        graph.int_of(value).map_or_else(known, |int| Interval { low: int, high: int })
    }
}

pub fn run(graph: &mut Graph, flow: &FlowGraph) -> Ranges {
    let mut ranges = Ranges(vec![Interval::ANY; graph.node_count()]);
    for position in 0..graph.order.len() {
        let block = graph.order[position];
        let parameters = graph[block].parameters.iter().enumerate();
        for (index, &parameter) in
            parameters.filter(|&(_, &node)| position > 0 && graph[node].result == Type::Int)
        {
            ranges.0[parameter.index()] = match flow.loop_headed_by(block) {
                Some(around) => counter(graph, flow, &ranges, around, index).unwrap_or(Interval::ANY),
                None => merged(graph, flow, &ranges, block, index),
            };
        }
        let mut nodes = Vec::with_capacity(graph[block].nodes.len());
        for parameter in graph[block].parameters.clone() {
            assert_interval(graph, parameter, ranges.0[parameter.index()], &mut nodes);
        }
        for node in graph[block].nodes.clone() {
            ranges.0[node.index()] = computed(graph, flow, &ranges, node);
            nodes.push(node);
            assert_interval(graph, node, ranges.0[node.index()], &mut nodes);
            if let Operation::Guard { condition, .. } = graph[node].operation
                && always_holds(graph, flow, &ranges, node, condition)
            {
                graph.make_anchor(node);
            }
        }
        graph[block].nodes = nodes;
    }
    ranges
}

fn assert_interval(graph: &mut Graph, value: NodeId, interval: Interval, nodes: &mut Vec<NodeId>) {
    if graph.checks_assumptions && interval != Interval::ANY {
        let [low, high] = [interval.low, interval.high].map(|bound| graph.int(bound));
        for pair in [[value, low], [high, value]] {
            nodes.extend(assertions::holds(graph, value, !Comparison::Less, pair));
        }
    }
}

fn merged(graph: &Graph, flow: &FlowGraph, ranges: &Ranges, block: BlockId, index: usize) -> Interval {
    let arguments =
        flow.predecessors(block).iter().map(|&from| ranges.of(graph, graph.argument(from, index)));
    arguments
        .reduce(|a, b| Interval { low: a.low.min(b.low), high: a.high.max(b.high) })
        .unwrap_or(Interval::ANY)
}

/// A parameter that moves one way from its first value.
fn counter(
    graph: &Graph,
    flow: &FlowGraph,
    ranges: &Ranges,
    around: &NaturalLoop,
    index: usize,
) -> Option<Interval> {
    let Induction { parameter, first, step } = Induction::at(graph, flow, around, index)?;
    let (first, step) = (ranges.of(graph, first), graph.int_of(step)?);
    let at_latch = refined(graph, flow, ranges, parameter, around.latch);
    Some(if step > 0 {
        Interval { low: first.low, high: at_latch.high.checked_add(step)?.max(first.high) }
    } else {
        Interval { low: at_latch.low.checked_add(step)?.min(first.low), high: first.high }
    })
}

/// The comparisons `left < right` that the nearest dominating branches have decided, with their outcomes.
fn orderings(
    graph: &Graph,
    flow: &FlowGraph,
    block: BlockId,
) -> impl Iterator<Item = (NodeId, NodeId, bool)> {
    const MOST_DOMINATORS: usize = 24;
    std::iter::successors(Some(block), |&block| flow.dominator(block)).take(MOST_DOMINATORS).filter_map(
        |block| {
            let &[from] = flow.predecessors(block) else { return None };
            let branch = &graph[graph.terminator(from)];
            let Operation::Branch(Condition { comparison: Comparison::Less, is_negated }, _) =
                branch.operation
            else {
                return None;
            };
            Some((branch.inputs[0], branch.inputs[1], (graph[from].successors[0] == block) != is_negated))
        },
    )
}

/// The value's interval within one block.
fn refined(graph: &Graph, flow: &FlowGraph, ranges: &Ranges, value: NodeId, block: BlockId) -> Interval {
    let mut own = ranges.of(graph, value);
    for (left, right, is_less) in
        orderings(graph, flow, block).filter(|&(left, right, _)| left == value || right == value)
    {
        let other = ranges.of(graph, if left == value { right } else { left });
        match (left == value, is_less) {
            (true, true) => own.high = own.high.min(other.high.saturating_sub(1)),
            (true, false) => own.low = own.low.max(other.low),
            (false, true) => own.low = own.low.max(other.low.saturating_add(1)),
            (false, false) => own.high = own.high.min(other.high),
        }
    }
    own
}

fn computed(graph: &Graph, flow: &FlowGraph, ranges: &Ranges, value: NodeId) -> Interval {
    let node = &graph[value];
    let input = |index: usize| refined(graph, flow, ranges, node.inputs[index], node.block).wide();
    match (node.operation, node.inputs.len()) {
        (Operation::Add, _) => Interval::around([input(0).0 + input(1).0, input(0).1 + input(1).1]),
        (Operation::Subtract, _) => Interval::around([input(0).0 - input(1).1, input(0).1 - input(1).0]),
        (Operation::Multiply, _) => {
            let ((a, b), (c, d)) = (input(0), input(1));
            Interval::around([a * c, a * d, b * c, b * d])
        }
        (Operation::Remainder, _) => {
            let ((a, b), (c, d)) = (input(0), input(1));
            let largest = c.abs().max(d.abs()) - 1;
            Interval::around([a.max(-largest).min(0), b.min(largest).max(0)])
        }
        (Operation::Divide, _) if let ((a, b), (c @ 1.., d @ 1..)) = (input(0), input(1)) => {
            Interval::around([a / c, a / d, b / c, b / d])
        }
        (Operation::And, _) if let (0.., mask) = input(1) => Interval::around([0, mask]),
        (Operation::ShiftLeft(count), _) => Interval::around([input(0).0 << count, input(0).1 << count]),
        (Operation::ShiftRight(count), _) => Interval::around([input(0).0 >> count, input(0).1 >> count]),
        (Operation::Test(_), _) => Interval { low: 0, high: 1 },
        (Operation::Load(access), _) if (access.width as u8) < AccessWidth::Word as u8 => {
            Interval { low: 0, high: (1 << (access.width as u32 * 8)) - 1 }
        }
        _ => Interval::ANY,
    }
}

fn always_holds(
    graph: &Graph,
    flow: &FlowGraph,
    ranges: &Ranges,
    guard: NodeId,
    condition: Condition,
) -> bool {
    let (block, left, right) = (graph[guard].block, graph[guard].inputs[0], graph[guard].inputs[1]);
    let both = || (refined(graph, flow, ranges, left, block), refined(graph, flow, ranges, right, block));
    match (condition.comparison, condition.is_negated) {
        (Comparison::Equal, true) => matches!(both(), (a, b) if a.high < b.low || b.high < a.low),
        (Comparison::Less, false) => matches!(both(), (a, b) if a.high < b.low),
        (Comparison::Less, true) => matches!(both(), (a, b) if a.low >= b.high),
        (Comparison::Below, false) => {
            let (index, length) = both();
            index.low >= 0
                && (index.high < length.low
                    || orderings(graph, flow, block).any(|known| known == (left, right, true)))
        }
        _ => false,
    }
}
