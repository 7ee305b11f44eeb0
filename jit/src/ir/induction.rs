//! The analysis that all loop passes share: induction variables, trip counts, and affine values.

use super::attributes::{Comparison, Condition};
use super::control_flow::{FlowGraph, NaturalLoop};
use super::graph::{BlockId, Graph, NodeId};
use super::operation::Operation;

/// Steps, offsets and slopes are below this, so that no product of one with a counter wraps.
const SMALL: u64 = 1 << 10;
const DEEPEST_EXPRESSION: usize = 8;

/// A parameter of a loop's header that each iteration adds the same amount to.
#[derive(Clone, Copy)]
pub struct Induction {
    pub parameter: NodeId,
    pub first: NodeId,
    /// It is invariant.
    pub step: NodeId,
}

impl Induction {
    /// The header's parameter at `index`, if it is one.
    pub fn at(graph: &Graph, flow: &FlowGraph, around: &NaturalLoop, index: usize) -> Option<Self> {
        let (parameter, next) =
            (graph[around.header].parameters[index], &graph[graph.argument(around.latch, index)]);
        let (Operation::Add, &[left, right]) = (next.operation, &next.inputs[..]) else { return None };
        let step = if left == parameter { right } else { left };
        ((left == parameter || right == parameter) && flow.is_invariant(graph, step, around)).then(|| Self {
            parameter,
            first: graph.argument(around.preheader, index),
            step,
        })
    }
}

/// How much a value grows when its loop's counter grows by one: a constant, perhaps times an invariant.
#[derive(Clone, Copy, PartialEq)]
pub struct Slope {
    pub coefficient: i64,
    pub factor: Option<NodeId>,
}

impl Slope {
    const FLAT: Self = Self::of(0);

    const fn of(coefficient: i64) -> Self {
        Self { coefficient, factor: None }
    }

    fn times(self, multiplier: i64) -> Option<Self> {
        Some(Self { coefficient: self.coefficient.checked_mul(multiplier)?, ..self })
    }

    fn plus(self, other: Self) -> Option<Self> {
        match (self.coefficient, other.coefficient) {
            (0, _) => Some(other),
            (_, 0) => Some(self),
            (own, others) => {
                (self.factor == other.factor).then_some(Self { coefficient: own + others, ..self })
            }
        }
    }
}

/// A loop whose header goes on only while an induction variable has not passed an invariant limit.
pub struct CountedLoop<'a> {
    flow: &'a FlowGraph,
    pub around: &'a NaturalLoop,
    pub counter: Induction,
    /// The counter and all others.
    pub inductions: Vec<Induction>,
    /// Whether the counter's step is meant to be positive. If it is no constant, a user has to check that.
    pub is_rising: bool,
    pub limit: NodeId,
    /// The limit plus this is the furthest value of the counter that passes the test.
    pub last_offset: i64,
    /// Where the test has passed.
    pub body: BlockId,
}

impl<'a> CountedLoop<'a> {
    pub fn find(graph: &Graph, flow: &'a FlowGraph, around: &'a NaturalLoop) -> Option<Self> {
        let (header, test) = (&graph[around.header], &graph[graph.terminator(around.header)]);
        let stays = header.successors.iter().position(|&next| flow.is_inside(next, around))?;
        let Condition { comparison: Comparison::Less, is_negated } =
            test.operation.condition()?.being(stays == 0)
        else {
            return None;
        };
        // The loop goes on while `low < high`, or while `low <= high`.
        let (low, high) = (test.inputs[usize::from(is_negated)], test.inputs[usize::from(!is_negated)]);
        let is_rising = flow.is_invariant(graph, high, around);
        let (tested, limit) = if is_rising { (low, high) } else { (high, low) };
        let offset =
            (graph[tested].operation == Operation::Add).then(|| graph.int_of(graph[tested].inputs[1]));
        let (parameter, offset) =
            offset.flatten().map_or((tested, 0), |offset| (graph[tested].inputs[0], offset));

        let inductions: Vec<_> = (0..header.parameters.len())
            .filter_map(|index| Induction::at(graph, flow, around, index))
            .collect();
        let counter = *inductions.iter().find(|induction| induction.parameter == parameter)?;
        let has_direction = graph
            .int_of(counter.step)
            .map_or(is_rising, |step| step != 0 && step.unsigned_abs() < 1 << 30 && (step > 0) == is_rising);
        let is_counted = has_direction
            && offset.unsigned_abs() < SMALL
            && flow.is_invariant(graph, limit, around)
            && !flow.is_inside(header.successors[1 - stays], around);
        let short_of_limit = i64::from(!is_negated) * if is_rising { -1 } else { 1 };
        let body = header.successors[stays];
        is_counted.then(|| Self {
            flow,
            around,
            counter,
            inductions,
            is_rising,
            limit,
            last_offset: short_of_limit - offset,
            body,
        })
    }

    pub fn is_invariant(&self, graph: &Graph, value: NodeId) -> bool {
        self.flow.is_invariant(graph, value, self.around)
    }

    /// Whether the block runs in every iteration that reaches the back edge, and only once the test has passed.
    pub fn always_runs(&self, block: BlockId) -> bool {
        self.flow.dominates(self.body, block) && self.flow.dominates(block, self.around.latch)
    }

    /// The slope of an int that is an affine function of the counter.
    pub fn slope(&self, graph: &Graph, value: NodeId) -> Option<Slope> {
        self.slope_within(graph, value, DEEPEST_EXPRESSION)
    }

    fn slope_within(&self, graph: &Graph, value: NodeId, depth: usize) -> Option<Slope> {
        use Operation::*;
        let is_invariant = |value| self.flow.is_invariant(graph, value, self.around);
        let input =
            |index: usize| self.slope_within(graph, graph[value].inputs[index], depth.checked_sub(1)?);
        let slope = match (graph[value].operation, &graph[value].inputs[..]) {
            _ if is_invariant(value) => Slope::FLAT,
            _ if value == self.counter.parameter => Slope::of(1),
            (Parameter, _) => {
                let other = self.inductions.iter().find(|induction| induction.parameter == value)?;
                let own_step = graph.int_of(self.counter.step).filter(|step| step.abs() == 1)?;
                Slope::of(graph.int_of(other.step)?).times(own_step)?
            }
            (Add, _) => input(0)?.plus(input(1)?)?,
            (Subtract, _) => input(0)?.plus(input(1)?.times(-1)?)?,
            (ShiftLeft(count), _) if count < 32 => input(0)?.times(1 << count)?,
            (Multiply, &[left, right]) => {
                let (varying, factor) = if is_invariant(right) { (0, right) } else { (1, left) };
                let slope = input(varying).filter(|slope| slope.factor.is_none() && is_invariant(factor))?;
                match graph.int_of(factor).filter(|factor| factor.unsigned_abs() < SMALL) {
                    Some(constant) => slope.times(constant)?,
                    None => Slope { factor: Some(factor), ..slope },
                }
            }
            _ => return None,
        };
        (slope.coefficient.unsigned_abs() < SMALL).then_some(slope)
    }
}
