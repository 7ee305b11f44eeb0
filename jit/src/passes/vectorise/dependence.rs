//! Makes sure that a group of iterations may do all its loads before any of its stores.
//!
//! Two lists may be one, so most of this can only be tested when the loop starts.

use crate::ir::{BlockId, Cloner, Comparison, Graph, NodeId, Operation};

use super::super::reference::Reference;
use super::Obstacle;
use super::plan::Plan;
use super::writer::Writer;

const MOST_CHECKS: usize = 48;
const DEPENDENT: Obstacle = "a round reads or overwrites what an earlier round has stored";

/// Writes the tests, which go to `scalar` if they fail. `distance` is how far the counter will move. Gives the
/// pairs of a load and a store's base that the loop itself has to tell apart, since the load's base varies.
pub fn check(
    writer: &mut Writer,
    plan: &Plan,
    group: i64,
    distance: NodeId,
    scalar: BlockId,
) -> Result<Vec<(NodeId, NodeId)>, Obstacle> {
    let graph = &*writer.graph;
    let nodes =
        plan.blocks.iter().flat_map(|&block| &graph[block].nodes).filter(|&&node| plan.needed.contains(node));
    let references: Vec<_> = nodes.filter_map(|&node| Some((node, Reference::of(graph, node)?))).collect();
    let (mut checker, mut in_loop) = (
        Checker { plan, group, distance, scalar, at_first: Cloner::default(), done: Vec::new() },
        Vec::new(),
    );
    plan.counted
        .inductions
        .iter()
        .for_each(|induction| checker.at_first.map(induction.parameter, induction.first));

    for (position, &(_, (store, _))) in
        references.iter().enumerate().filter(|(_, (_, (_, is_store)))| *is_store)
    {
        let stride = store.stride(writer.graph, &plan.counted).filter(|stride| stride.abs() <= 1);
        let stride = stride.ok_or("it stores to elements that do not follow each other")?;
        for (other_position, &(node, (other, is_store))) in references.iter().enumerate() {
            // Of two stores, the earlier one is taken as `other`.
            if other.access.region != store.access.region || (is_store && other_position >= position) {
                continue;
            }
            let other_stride = other.stride(writer.graph, &plan.counted);
            if stride == 0 || (is_store && other_stride == Some(0)) {
                (is_store && other_stride == Some(stride)).then_some(()).ok_or(DEPENDENT)?;
            } else if other_stride == Some(stride) {
                checker.check_distance(writer, store, other, stride, other_position > position)?;
            } else if other_stride == Some(0) {
                checker.check_is_outside(writer, store, other, stride);
            } else if other.base == store.base {
                return Err(DEPENDENT);
            } else if plan.is_invariant(writer.graph, other.base) {
                writer.check(!Comparison::Equal, store.base, other.base, scalar);
            } else {
                in_loop.push((node, store.base));
            }
        }
    }
    if checker.done.len() > MOST_CHECKS {
        Err("too many of its lists might be the same")
    } else {
        Ok(in_loop)
    }
}

struct Checker<'a> {
    plan: &'a Plan<'a>,
    group: i64,
    distance: NodeId,
    scalar: BlockId,
    at_first: Cloner,
    done: Vec<(Reference, Reference, bool)>,
}

impl Checker<'_> {
    /// How many bytes the store is ahead of the other, in the direction in which it moves.
    fn lead(&mut self, writer: &mut Writer, store: Reference, other: Reference, stride: i64) -> NodeId {
        let (ahead, behind) = if stride > 0 { (store, other) } else { (other, store) };
        let ((ahead_index, ahead_offset), (behind_index, behind_offset)) =
            (ahead.split(writer.graph), behind.split(writer.graph));
        let mut lead = writer.int(Operation::Subtract, ahead.base, behind.base);
        if ahead_index != behind_index {
            let [ahead, behind] = [ahead_index, behind_index].map(|index| self.first_value(writer, index));
            let elements = writer.int(Operation::Subtract, ahead, behind);
            let bytes = writer.with_constant(Operation::Multiply, elements, 8);
            lead = writer.int(Operation::Add, lead, bytes);
        }
        writer.plus(lead, ahead_offset.wrapping_sub(behind_offset))
    }

    fn first_value(&mut self, writer: &mut Writer, index: Option<NodeId>) -> NodeId {
        let Some(index) = index else { return writer.graph.int(0) };
        let (mut nodes, is_invariant) =
            (Vec::new(), |graph: &Graph, value| self.plan.is_invariant(graph, value));
        let value = self.at_first.expression(writer.graph, index, &is_invariant, writer.block, &mut nodes);
        writer.graph[writer.block].nodes.extend(nodes);
        value
    }

    /// Within a group, `other` must not come to what the store has written: in a later iteration, or with
    /// `comes_after` in the same one.
    fn check_distance(
        &mut self,
        writer: &mut Writer,
        store: Reference,
        other: Reference,
        stride: i64,
        comes_after: bool,
    ) -> Result<(), Obstacle> {
        // Such a load is given the stored value itself.
        if store == other || self.done.contains(&(store, other, comes_after)) {
            return Ok(());
        }
        self.done.push((store, other, comes_after));
        let harmful = if comes_after { 0 } else { 8 }..8 * self.group;
        let ((store_index, store_offset), (other_index, other_offset)) =
            (store.split(writer.graph), other.split(writer.graph));
        if (store.base, store_index) == (other.base, other_index) {
            return if harmful.contains(&store_offset.wrapping_sub(other_offset).wrapping_mul(stride)) {
                Err(DEPENDENT)
            } else {
                Ok(())
            };
        }
        let lead = self.lead(writer, store, other, stride);
        let (beyond_start, length) =
            (writer.plus(lead, -harmful.start), writer.graph.int(harmful.end - harmful.start));
        writer.check(!Comparison::Below, beyond_start, length, self.scalar);
        Ok(())
    }

    /// The store must never come to the one element that `other` reads.
    fn check_is_outside(&mut self, writer: &mut Writer, store: Reference, other: Reference, stride: i64) {
        self.done.push((store, other, false));
        let (lag, span) = (
            self.lead(writer, store, other, -stride),
            writer.with_constant(Operation::Multiply, self.distance, 8),
        );
        writer.check(Comparison::Below.into(), span, lag, self.scalar);
    }
}
