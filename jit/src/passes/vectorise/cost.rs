//! The cost model: whether a vector loop beats the scalar one, and how far to unroll it.
//!
//! The unit is one simple instruction, of which a CPU does about four in a cycle.

use crate::ir::{BlockId, Graph, NodeId, Operation, Type, VectorOperator};

use super::Obstacle;
use super::plan::{Plan, Role};
use super::writer::LANES;

/// What a chain of float additions takes for each link, however little else there is to do.
const FLOAT_LATENCY: usize = 10;
const DIVISION: usize = 20;
/// An inner loop is taken to run this often.
const INNER_ITERATIONS: usize = 16;
/// Bodies up to these costs are unrolled four times and twice.
const TINY: usize = 9;
const SMALL: usize = 30;
/// One that divides is unrolled twice up to this cost.
const MEDIUM: usize = 72;
/// Beyond this, a second copy for wide vectors is not worth its compile time.
const LARGE: usize = 160;

/// The iterations that one round of a vector loop does: so many vectors of a type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Group {
    pub vector: Type,
    pub parts: usize,
}

impl Group {
    pub const SMALLEST: Self = Self { vector: Type::Vector, parts: 1 };

    pub fn iterations(self) -> i64 {
        self.parts as i64 * self.vector.width() as i64 / 8
    }
}

/// The cost of one pass through some blocks.
#[derive(Default)]
pub struct Work {
    outside_inner_loops: usize,
    in_inner_loops: usize,
    divides: bool,
}

impl Work {
    /// The blocks are in order, and those of an inner loop consecutive.
    pub fn of(graph: &Graph, blocks: &[BlockId]) -> Self {
        Self::counting(graph, blocks, |_| true)
    }

    fn counting(graph: &Graph, blocks: &[BlockId], counts: impl Fn(NodeId) -> bool) -> Self {
        let back_edges = blocks.iter().enumerate().filter_map(|(latch, &block)| {
            let header =
                blocks[..=latch].iter().position(|header| graph[block].successors.contains(header))?;
            (header > 0).then_some(header..=latch)
        });
        let (inner_loops, mut work) = (back_edges.collect::<Vec<_>>(), Self::default());
        for (position, block) in
            blocks.iter().map(|&block| &graph[block]).enumerate().filter(|(_, block)| !block.is_cold)
        {
            work.divides |= block.nodes.iter().any(|&node| cost(graph[node].operation) == DIVISION);
            let is_inner = inner_loops.iter().any(|inner| inner.contains(&position));
            *if is_inner { &mut work.in_inner_loops } else { &mut work.outside_inner_loops } += block
                .nodes
                .iter()
                .filter(|&&node| counts(node))
                .map(|&node| cost(graph[node].operation))
                .sum::<usize>();
        }
        work
    }

    fn total(&self, inner_latency: usize) -> usize {
        let inner = if self.in_inner_loops > 0 { self.in_inner_loops.max(inner_latency) } else { 0 };
        self.outside_inner_loops + INNER_ITERATIONS * inner
    }
}

fn cost(operation: Operation) -> usize {
    use Operation::*;
    let is_slow = matches!(
        operation,
        FloatDivide | SquareRoot | Divide | Remainder | SquareRoots | Lanewise(VectorOperator::DivideFloats)
    );
    match (is_slow, operation) {
        (true, _) => DIVISION,
        (_, Pack) => 4,
        (_, Permute(_) | FirstLane | IntToFloat | FloatToInt) => 2,
        _ => usize::from(operation.properties().has_code && operation != Jump),
    }
}

/// How much to do in each iteration, given what the body for the smallest group costs.
pub fn group(graph: &Graph, plan: &Plan, vector: &Work) -> Result<Group, Obstacle> {
    let mut parameters = graph[plan.around().header].parameters.iter().zip(&plan.roles);
    let has_float_chain =
        parameters.any(|(&parameter, &role)| role == Role::Serial && graph[parameter].result == Type::Float);
    let least = if has_float_chain { LANES * FLOAT_LATENCY } else { 0 };
    let scalar = Work::counting(graph, &plan.blocks, |node| plan.needed.contains(node));
    if 5 * vector.total(FLOAT_LATENCY).max(least) > 4 * (LANES * scalar.total(FLOAT_LATENCY)).max(least) {
        return Err(match has_float_chain {
            true => {
                "each round waits for a float from the round before, and floats are added in their exact order"
            }
            false => "its elements are scattered, or most of its work has no vector instructions",
        });
    }
    let is_outer = vector.in_inner_loops > 0;
    let body = if is_outer { vector.in_inner_loops } else { vector.outside_inner_loops };
    let is_wide = plan.has_wide_vectors && body <= LARGE && (vector.divides || !has_float_chain);
    let parts = match body {
        _ if has_float_chain => 1,
        // A larger group would need stores further from the loads that they feed.
        ..=TINY if is_outer || !is_wide => 4,
        ..=SMALL => 2,
        // The chain through a division is long, so the CPU needs several side by side.
        ..=MEDIUM if vector.divides => 2,
        _ => 1,
    };
    Ok(Group { vector: if is_wide { Type::WideVector } else { Type::Vector }, parts })
}
