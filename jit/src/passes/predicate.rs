//! Replaces the bounds checks of a counted loop with checks of its first and last index, before the loop, and
//! the poll of a small one with a check that it is short.
//!
//! Like hoisting this is a bet: a loop that ends early might never have reached the index that fails.

use crate::ir::{Block, Comparison, Condition, Flow, Function, Loop, Operation, Type, Value};

/// Offsets and steps below this cannot make an index wrap.
const SMALL: i64 = 1 << 31;

/// A loop of at most so many nodes and iterations ends soon enough to need no poll.
const MOST_UNPOLLED_NODES: usize = 40;
const MOST_UNPOLLED_ITERATIONS: i64 = 1 << 18;
/// Each such load may miss the cache and wait for the one before.
const MOST_UNPOLLED_SCATTERED_LOADS: usize = 2;

/// A parameter that rises from `first` while it is less than `limit`, or at most that.
struct Counter {
    parameter: Value,
    first: Value,
    step: Value,
    limit: Value,
    is_inclusive: bool,
    /// Where the test has passed.
    body: Block,
}

/// Gives the new nodes for the end of the preheader.
pub fn run(function: &mut Function, flow: &Flow, around: &Loop) -> Vec<Value> {
    let Some(counter) = find_counter(function, flow, around) else { return Vec::new() };
    let mut writer = Writer { function, around, nodes: Vec::new(), origin: 0 };
    for position in around.positions.clone() {
        let block = writer.function.order[position];
        if !flow.dominates(counter.body, block) || !flow.dominates(block, around.latch) {
            continue;
        }
        for guard in writer.function[block].nodes.clone() {
            let node = &writer.function[guard];
            let is_bounds_check =
                node.operation == Operation::Guard { condition: Comparison::Below.into(), is_pinned: false };
            if let (true, &[index, length]) = (is_bounds_check, &node.inputs[..])
                && is_outside(writer.function, flow, around, length)
                && let Some((base, offset)) = split_index(writer.function, flow, around, &counter, index)
            {
                writer.origin = node.origin;
                writer.check_ends(&counter, base, offset, length);
                writer.function.make_anchor(guard);
            }
        }
    }
    let is_innermost =
        !flow.loops.iter().any(|other| other.header != around.header && flow.is_inside(other.header, around));
    if let Some(poll) = removable_poll(writer.function, flow, around, &counter).filter(|_| is_innermost) {
        writer.origin = writer.function[poll].origin;
        writer.check_is_short(&counter);
        writer.function.make_anchor(poll);
    }
    writer.nodes
}

/// The loop's only poll, if the client allows its removal and the loop neither calls nor allocates.
fn removable_poll(function: &Function, flow: &Flow, around: &Loop, counter: &Counter) -> Option<Value> {
    let nodes = || {
        function.order[around.positions.clone()]
            .iter()
            .flat_map(|&block| function[block].nodes.iter().copied())
    };
    let mut pauses = nodes().filter(|&node| {
        matches!(function[node].operation, Operation::Poll | Operation::Call { .. } | Operation::Allocate)
    });
    let poll = pauses
        .next()
        .filter(|&first| function[first].operation == Operation::Poll && function[first].inputs.len() > 1)?;
    let is_work = |&node: &Value| {
        !matches!(function[node].operation, Operation::Anchor | Operation::BothAnchors | Operation::Jump)
    };
    let may_be_short = function.int_of(counter.limit).is_none_or(|limit| limit < MOST_UNPOLLED_ITERATIONS)
        && function.int_of(counter.first).is_none_or(|first| first >= 0);
    let is_scattered = |&node: &Value| match (function[node].operation, &function[node].inputs[..]) {
        (Operation::Load(_), &[base, index]) if is_outside(function, flow, around, base) => {
            split_index(function, flow, around, counter, index).is_none()
        }
        (operation, _) => matches!(operation, Operation::Load(_)),
    };
    (pauses.next().is_none()
        && may_be_short
        && nodes().filter(is_scattered).count() <= MOST_UNPOLLED_SCATTERED_LOADS
        && nodes().filter(is_work).count() <= MOST_UNPOLLED_NODES)
        .then_some(poll)
}

pub fn is_outside(function: &Function, flow: &Flow, around: &Loop, value: Value) -> bool {
    !function.is_computed(value) || !flow.is_inside(function[value].block, around)
}

fn find_counter(function: &Function, flow: &Flow, around: &Loop) -> Option<Counter> {
    let header = &function[around.header];
    let test = &function[function.terminator(around.header)];
    let (Operation::Branch(condition, _), Some(_)) = (test.operation, header.entry_state) else {
        return None;
    };
    let stays = header.successors.iter().position(|&next| flow.is_inside(next, around))?;
    let Condition { comparison: Comparison::Less, is_negated } = condition.being(stays == 0) else {
        return None;
    };
    let (parameter, limit) =
        if is_negated { (test.inputs[1], test.inputs[0]) } else { (test.inputs[0], test.inputs[1]) };
    let index = header.parameters.iter().position(|&own| own == parameter)?;
    let argument = |from: Block| function[function.terminator(from)].inputs[index];
    let step = other_addend(function, argument(around.latch), parameter)?;
    let may_rise = function.int_of(step).is_none_or(|step| (0..SMALL).contains(&step));
    (may_rise && is_outside(function, flow, around, step) && is_outside(function, flow, around, limit)).then(
        || Counter {
            parameter,
            first: argument(around.preheader),
            step,
            limit,
            is_inclusive: is_negated,
            body: header.successors[stays],
        },
    )
}

fn other_addend(function: &Function, sum: Value, addend: Value) -> Option<Value> {
    match (function[sum].operation, &function[sum].inputs[..]) {
        (Operation::Add, &[first, other] | &[other, first]) if first == addend => Some(other),
        _ => None,
    }
}

/// An index as the counter, plus perhaps a value that the loop does not change, plus a constant.
fn split_index(
    function: &Function,
    flow: &Flow,
    around: &Loop,
    counter: &Counter,
    index: Value,
) -> Option<(Option<Value>, i64)> {
    let node = &function[index];
    let constant = (node.operation == Operation::Add).then(|| function.int_of(node.inputs[1])).flatten();
    let (rest, offset) = constant.map_or((index, 0), |offset| (node.inputs[0], offset));
    let base = match rest == counter.parameter {
        true => None,
        false => Some(
            other_addend(function, rest, counter.parameter)
                .filter(|&base| is_outside(function, flow, around, base))?,
        ),
    };
    (-SMALL..SMALL).contains(&offset).then_some((base, offset))
}

struct Writer<'a> {
    function: &'a mut Function,
    around: &'a Loop,
    nodes: Vec<Value>,
    origin: u32,
}

impl Writer<'_> {
    fn check_ends(&mut self, counter: &Counter, base: Option<Value>, offset: i64, length: Value) {
        let (small, lowest, zero) =
            (self.function.int(SMALL), self.function.int(-offset), self.function.int(0));
        // With a step of one, the counter stops at the limit, which the last check bounds.
        if self.function.int_of(counter.step) != Some(1) {
            self.guard(Comparison::Below.into(), counter.step, small);
            self.guard(Comparison::Less.into(), counter.limit, small);
        }
        let mut end = self.add(Operation::Add, length, lowest);
        let mut first = counter.first;
        if let Some(base) = base {
            self.guard(Comparison::Below.into(), base, small);
            self.guard(!Comparison::Less, first, zero);
            first = self.add(Operation::Add, first, base);
            end = self.add(Operation::Subtract, end, base);
            // The end must not have wrapped.
            self.guard(Comparison::Less.into(), length, small);
        }
        self.guard(!Comparison::Less, first, lowest);
        match counter.is_inclusive {
            true => self.guard(Comparison::Less.into(), counter.limit, end),
            false => self.guard(!Comparison::Less, end, counter.limit),
        }
    }

    fn check_is_short(&mut self, counter: &Counter) {
        let [small, most, zero, minus_one] =
            [SMALL, MOST_UNPOLLED_ITERATIONS, 0, -1].map(|int| self.function.int(int));
        let step_less_one = self.add(Operation::Add, counter.step, minus_one);
        self.guard(Comparison::Below.into(), step_less_one, small);
        self.guard(!Comparison::Less, counter.first, zero);
        self.guard(Comparison::Less.into(), counter.limit, most);
    }

    fn node(&mut self, operation: Operation, result: Type, inputs: &[Value]) -> Value {
        let value = self.function.new_node(self.around.preheader, operation, result, inputs);
        self.function[value].origin = self.origin;
        self.nodes.push(value);
        value
    }

    fn add(&mut self, operation: Operation, left: Value, right: Value) -> Value {
        self.node(operation, Type::Int, &[left, right])
    }

    fn guard(&mut self, condition: Condition, left: Value, right: Value) {
        let guard =
            self.node(Operation::Guard { condition, is_pinned: false }, Type::Nothing, &[left, right]);
        self.function[guard].state = self.function[self.around.header].entry_state;
    }
}
