//! Finds an interval for each int, and removes the guards that the intervals and dominating branches decide.
//!
//! One forward pass is enough because a loop's parameter is bounded only if it is a plain counter: stepped by
//! a constant, and tested in a way that rules out wrapping.

use crate::ir::{Block, Comparison, Condition, Flow, Function, Loop, Operation, Value, Width};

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
    pub fn of(&self, function: &Function, value: Value) -> Interval {
        let known = || self.0.get(value.index()).copied().unwrap_or(Interval::ANY);
        function.int_of(value).map_or_else(known, |int| Interval { low: int, high: int })
    }
}

pub fn run(function: &mut Function, flow: &Flow) -> Ranges {
    let mut ranges = Ranges(vec![Interval::ANY; function.node_count()]);
    for position in 0..function.order.len() {
        let block = function.order[position];
        for (index, &parameter) in function[block].parameters.iter().enumerate().filter(|_| position > 0) {
            ranges.0[parameter.index()] = match flow.loop_headed_by(block) {
                Some(around) => counter(function, flow, &ranges, around, index).unwrap_or(Interval::ANY),
                None => merged(function, flow, &ranges, block, index),
            };
        }
        for index in 0..function[block].nodes.len() {
            let node = function[block].nodes[index];
            ranges.0[node.index()] = computed(function, flow, &ranges, node);
            if let Operation::Guard { condition, .. } = function[node].operation
                && always_holds(function, flow, &ranges, node, condition)
            {
                function.make_anchor(node);
            }
        }
    }
    ranges
}

fn argument(function: &Function, from: Block, index: usize) -> Value {
    function[function.terminator(from)].inputs[index]
}

fn merged(function: &Function, flow: &Flow, ranges: &Ranges, block: Block, index: usize) -> Interval {
    let arguments =
        flow.predecessors(block).iter().map(|&from| ranges.of(function, argument(function, from, index)));
    arguments
        .reduce(|a, b| Interval { low: a.low.min(b.low), high: a.high.max(b.high) })
        .unwrap_or(Interval::ANY)
}

/// A parameter that moves one way from its first value.
fn counter(
    function: &Function,
    flow: &Flow,
    ranges: &Ranges,
    around: &Loop,
    index: usize,
) -> Option<Interval> {
    let parameter = function[around.header].parameters[index];
    let next = &function[argument(function, around.latch, index)];
    let step = (next.operation == Operation::Add && next.inputs[0] == parameter)
        .then(|| function.int_of(next.inputs[1]))??;
    let first = ranges.of(function, argument(function, around.preheader, index));
    let at_latch = refined(function, flow, ranges, parameter, around.latch);
    Some(if step > 0 {
        Interval { low: first.low, high: at_latch.high.checked_add(step)?.max(first.high) }
    } else {
        Interval { low: at_latch.low.checked_add(step)?.min(first.low), high: first.high }
    })
}

/// The comparisons `left < right` that the nearest dominating branches have decided, with their outcomes.
fn orderings(function: &Function, flow: &Flow, block: Block) -> impl Iterator<Item = (Value, Value, bool)> {
    const MOST_DOMINATORS: usize = 24;
    std::iter::successors(Some(block), |&block| flow.dominator(block)).take(MOST_DOMINATORS).filter_map(
        |block| {
            let &[from] = flow.predecessors(block) else { return None };
            let branch = &function[function.terminator(from)];
            let Operation::Branch(Condition { comparison: Comparison::Less, is_negated }, _) =
                branch.operation
            else {
                return None;
            };
            Some((branch.inputs[0], branch.inputs[1], (function[from].successors[0] == block) != is_negated))
        },
    )
}

/// The value's interval within one block.
fn refined(function: &Function, flow: &Flow, ranges: &Ranges, value: Value, block: Block) -> Interval {
    let mut own = ranges.of(function, value);
    for (left, right, is_less) in
        orderings(function, flow, block).filter(|&(left, right, _)| left == value || right == value)
    {
        let other = ranges.of(function, if left == value { right } else { left });
        match (left == value, is_less) {
            (true, true) => own.high = own.high.min(other.high.saturating_sub(1)),
            (true, false) => own.low = own.low.max(other.low),
            (false, true) => own.low = own.low.max(other.low.saturating_add(1)),
            (false, false) => own.high = own.high.min(other.high),
        }
    }
    own
}

fn computed(function: &Function, flow: &Flow, ranges: &Ranges, value: Value) -> Interval {
    let node = &function[value];
    let input = |index: usize| refined(function, flow, ranges, node.inputs[index], node.block).wide();
    match node.operation {
        Operation::Add
        | Operation::Subtract
        | Operation::Multiply
        | Operation::Remainder
        | Operation::Divide => {
            let ((a, b), (c, d)) = (input(0), input(1));
            let largest_remainder = c.abs().max(d.abs()) - 1;
            match node.operation {
                Operation::Add => Interval::around([a + c, b + d]),
                Operation::Subtract => Interval::around([a - d, b - c]),
                Operation::Multiply => Interval::around([a * c, a * d, b * c, b * d]),
                Operation::Remainder => {
                    Interval::around([a.max(-largest_remainder).min(0), b.min(largest_remainder).max(0)])
                }
                _ if c > 0 && d > 0 => Interval::around([a / c, a / d, b / c, b / d]),
                _ => Interval::ANY,
            }
        }
        Operation::ShiftLeft(count) => Interval::around([input(0).0 << count, input(0).1 << count]),
        Operation::Test(_) => Interval { low: 0, high: 1 },
        Operation::Load(access) if access.width != Width::Word => {
            Interval { low: 0, high: (1 << (access.width as u32 * 8)) - 1 }
        }
        _ => Interval::ANY,
    }
}

fn always_holds(
    function: &Function,
    flow: &Flow,
    ranges: &Ranges,
    guard: Value,
    condition: Condition,
) -> bool {
    let (block, left, right) = (function[guard].block, function[guard].inputs[0], function[guard].inputs[1]);
    let both =
        || (refined(function, flow, ranges, left, block), refined(function, flow, ranges, right, block));
    match (condition.comparison, condition.is_negated) {
        (Comparison::Equal, true) => matches!(both(), (a, b) if a.high < b.low || b.high < a.low),
        (Comparison::Less, false) => matches!(both(), (a, b) if a.high < b.low),
        (Comparison::Less, true) => matches!(both(), (a, b) if a.low >= b.high),
        (Comparison::Below, false) => {
            let (index, length) = both();
            index.low >= 0
                && (index.high < length.low
                    || orderings(function, flow, block).any(|known| known == (left, right, true)))
        }
        _ => false,
    }
}
