//! Branches as masks, checks that send a group to scalar code, and inner loops.

use crate::ir::{BlockId, Comparison, Condition, Induction, NodeId, Operation, Type, VectorOperator};

use super::super::Obstacle;
use super::super::plan::Plan;
use super::{Body, Lanes, Mask, ORDERED, Parts, Values};

const UNEVEN: Obstacle = "the rounds of its inner loop depend on its own";

/// The copy of an inner loop that is being written.
pub struct InnerLoop {
    original: BlockId,
    pub preheader: BlockId,
    header: BlockId,
    /// Where the copy ends, and what is known there.
    exit: Option<(BlockId, Values)>,
}

impl InnerLoop {
    pub fn holds(&self, block: BlockId, plan: &Plan) -> bool {
        plan.flow.innermost_loop(block).is_some_and(|inner| inner.header == self.original)
    }
}

impl Body<'_, '_> {
    pub(super) fn failure(&mut self) -> BlockId {
        *self.failure.get_or_insert_with(|| self.writer.graph.new_block())
    }

    pub(super) fn poll(&mut self) -> Result<(), Obstacle> {
        let (word, zero) = (self.writer.emit(Operation::PollWord, Type::Int, &[]), self.writer.graph.int(0));
        let failure = self.failure();
        self.writer.check(!Comparison::Equal, word, zero, failure);
        Ok(())
    }

    /// Gives the block's parameters their values.
    pub(super) fn enter(&mut self, block: BlockId) -> Result<(), Obstacle> {
        let plan = self.plan;
        if block == plan.around().header {
            return Ok(());
        } else if plan.flow.loop_headed_by(block).is_some() {
            return self.enter_inner_loop(block);
        }
        let sources = plan.sources(self.writer.graph, block);
        for (index, parameter) in self.writer.graph[block].parameters.clone().into_iter().enumerate() {
            if !plan.needed.contains(parameter) || plan.serial.contains(parameter) {
                continue;
            }
            let lanes = if let [only] = sources[..] {
                let argument = self.writer.graph.argument(only, index);
                self.settle(argument);
                self.lanes(argument)
            } else {
                Lanes::Vectors(self.merged(parameter)?)
            };
            self.values.lanes.insert(parameter, lanes);
        }
        Ok(())
    }

    /// A parameter where paths meet, as a blend of its arguments.
    pub(super) fn merged(&mut self, parameter: NodeId) -> Result<Parts, Obstacle> {
        let (block, plan) = (self.writer.graph[parameter].block, self.plan);
        let index = self.writer.graph[block]
            .parameters
            .iter()
            .position(|&own| own == parameter)
            .expect("it is the block's");
        let (sources, fork) =
            (plan.sources(self.writer.graph, block), plan.flow.dominator(block).expect("it is in a loop"));
        let mut blended = self.vectors(self.writer.graph.argument(sources[0], index))?;
        for &from in &sources[1..] {
            let (argument, mask) =
                (self.vectors(self.writer.graph.argument(from, index))?, self.reaching(from, fork)?);
            blended = self.blend(mask.as_ref(), argument, &blended);
        }
        Ok(blended)
    }

    /// With no mask, all lanes are chosen.
    pub(super) fn blend(&mut self, mask: Option<&Mask>, chosen: Parts, otherwise: &Parts) -> Parts {
        let Some(mask) = mask else { return chosen };
        let blend = |part: usize| {
            self.writer.blend((mask.parts[part], mask.is_negated), chosen[part], otherwise[part])
        };
        (0..chosen.len()).map(blend).collect()
    }

    pub(super) fn is_conditional(&self, block: BlockId) -> bool {
        self.plan.is_conditional(self.writer.graph, block)
    }

    /// The lanes that come to the block, of those that come to `top`; none if all do.
    pub(super) fn reaching(&mut self, block: BlockId, top: BlockId) -> Result<Option<Mask>, Obstacle> {
        if block == top || !self.is_conditional(block) {
            return Ok(None);
        }
        let mut all: Option<Mask> = None;
        for from in self.plan.sources(self.writer.graph, block) {
            let mut edge = self.reaching(from, top)?;
            if self.plan.forks(self.writer.graph, from) {
                let (branch, is_first) =
                    (self.writer.graph.terminator(from), self.writer.graph[from].successors[0] == block);
                let taken = self.mask(branch, self.condition(branch).being(is_first))?;
                edge = Some(self.both(edge, taken));
            }
            let Some(edge) = edge else { return Ok(None) };
            // Either holds where not both fail.
            all = Some(self.both(all.map(Mask::opposite), edge.opposite()).opposite());
        }
        Ok(all)
    }

    fn condition(&self, node: NodeId) -> Condition {
        self.writer.graph[node].operation.condition().expect("it tests something")
    }

    /// Where the condition holds between the node's first two inputs.
    fn mask(&mut self, node: NodeId, condition: Condition) -> Result<Mask, Obstacle> {
        let (left, right) = (
            self.vectors(self.writer.graph[node].inputs[0])?,
            self.vectors(self.writer.graph[node].inputs[1])?,
        );
        let parts = left
            .into_iter()
            .zip(right)
            .map(|(left, right)| self.writer.compare(condition, left, right).0)
            .collect();
        Ok(Mask { parts, is_negated: condition.is_negated })
    }

    fn both(&mut self, first: Option<Mask>, second: Mask) -> Mask {
        let Some(first) = first else { return second };
        let (operator, left, right) = match (first.is_negated, second.is_negated) {
            (false, false) => (VectorOperator::And, &first, &second),
            (true, false) => (VectorOperator::AndNot, &first, &second),
            (false, true) => (VectorOperator::AndNot, &second, &first),
            (true, true) => (VectorOperator::Or, &first, &second),
        };
        let parts = left
            .parts
            .iter()
            .zip(&right.parts)
            .map(|(&left, &right)| self.writer.binary(operator, left, right))
            .collect();
        Mask { parts, is_negated: first.is_negated && second.is_negated }
    }

    /// Two ints that are equal if the mask holds in all lanes.
    pub(super) fn all_lanes(&mut self, mask: &Mask) -> (NodeId, NodeId) {
        let all_set = if self.writer.vector == Type::Vector { u32::MAX } else { u8::MAX.into() };
        let (operator, expected) =
            if mask.is_negated { (VectorOperator::Or, 0) } else { (VectorOperator::And, all_set) };
        let all =
            mask.parts[1..].iter().fold(mask.parts[0], |all, &part| self.writer.binary(operator, all, part));
        (self.writer.emit(Operation::MaskBits, Type::Int, &[all]), self.writer.graph.int(expected.into()))
    }

    /// Goes on only if the condition holds between the node's first two inputs, in every lane that comes to it.
    pub(super) fn guard(&mut self, node: NodeId, condition: Condition) -> Result<(), Obstacle> {
        let (graph, plan, last) = (&*self.writer.graph, self.plan, self.group() - 1);
        let (left, right, block) = (graph[node].inputs[0], graph[node].inputs[1], graph[node].block);
        let lanes: Vec<_> = match (self.lanes(left), self.lanes(right)) {
            (Lanes::Uniform(_), Lanes::Uniform(_)) => vec![0],
            (Lanes::Affine { .. }, Lanes::Uniform(_)) if condition == Comparison::Below.into() => {
                vec![0, last]
            }
            (Lanes::Vectors(_), _) | (_, Lanes::Vectors(_)) => {
                // What relies on a guard runs in all lanes, so the guard has to as well.
                let mut nodes = plan.blocks.iter().flat_map(|&block| &graph[block].nodes);
                let is_relied_on = nodes
                    .any(|&other| graph[other].anchor == Some(node) || graph[other].inputs.contains(&node));
                let active = if is_relied_on { None } else { self.reaching(block, plan.around().header)? };
                let fails = self.mask(node, !condition)?;
                let passes = self.both(active, fails).opposite();
                let ((bits, expected), failure) = (self.all_lanes(&passes), self.failure());
                self.writer.check(Comparison::Equal.into(), bits, expected, failure);
                return Ok(());
            }
            _ => (0..=last).collect(),
        };
        for lane in lanes {
            let (left, right, failure) = (self.scalar(left, lane), self.scalar(right, lane), self.failure());
            self.writer.check(condition, left, right, failure);
        }
        Ok(())
    }

    pub(super) fn terminator(&mut self, node: NodeId) -> Result<(), Obstacle> {
        let (graph, plan) = (&*self.writer.graph, self.plan);
        let (block, successors) = (graph[node].block, graph[graph[node].block].successors.clone());
        let own = plan.flow.innermost_loop(block).expect("the block is in a loop");
        let stays =
            successors.iter().position(|&next| plan.flow.is_inside(next, own) && !graph[next].is_cold);
        match (own.header == plan.around().header, successors.len()) {
            (true, _) if block == own.header => Ok(()),
            (false, _) if block == own.latch => self.close_inner_loop(block),
            (_, 1) => Ok(()),
            _ if plan.forks(graph, block) => Ok(()),
            _ if plan.serial.contains(node) => Err(ORDERED),
            _ if block != own.header => {
                self.guard(node, self.condition(node).being(stays.ok_or(ORDERED)? == 0))
            }
            _ => {
                let inputs = [0, 1].map(|index| self.lanes(graph[node].inputs[index]));
                let [Lanes::Uniform(left), Lanes::Uniform(right)] = inputs else { return Err(UNEVEN) };
                let exit =
                    self.writer.branch(self.condition(node).being(stays.ok_or(UNEVEN)? == 0), left, right);
                self.inner_loop.as_mut().expect("the loop has been entered").exit =
                    Some((exit, self.values.clone()));
                Ok(())
            }
        }
    }

    fn enter_inner_loop(&mut self, original: BlockId) -> Result<(), Obstacle> {
        let (plan, mut unchecked) = (self.plan, Vec::from_iter(self.values.unchecked.iter().copied()));
        unchecked.sort_unstable();
        unchecked.into_iter().for_each(|value| self.settle(value));
        let (inner, header) =
            (plan.flow.loop_headed_by(original).expect("it heads a loop"), self.writer.graph.new_block());
        let mut arguments = Vec::new();
        for (index, parameter) in self.writer.graph[original].parameters.clone().into_iter().enumerate() {
            if !plan.needed.contains(parameter) {
                continue;
            } else if plan.serial.contains(parameter) {
                return Err(ORDERED);
            }
            let first = self.writer.graph.argument(inner.preheader, index);
            let is_induction = Induction::at(self.writer.graph, plan.flow, inner, index)
                .is_some_and(|induction| !plan.varying.contains(induction.step));
            let mut carry = |this: &mut Self, value: NodeId| {
                arguments.push(value);
                this.writer.graph.add_parameter(header, this.writer.graph[value].result)
            };
            let lanes = match self.lanes(first) {
                Lanes::Uniform(value)
                    if !plan.varying.contains(parameter)
                        && self.writer.graph[parameter].result == self.writer.graph[value].result =>
                {
                    Lanes::Uniform(carry(self, value))
                }
                Lanes::Affine { first, stride } if is_induction => {
                    Lanes::Affine { first: carry(self, first), stride }
                }
                Lanes::Uniform(_) | Lanes::Affine { .. } | Lanes::Vectors(_) | Lanes::Scalars(_) => {
                    Lanes::Vectors(self.vectors(first)?.into_iter().map(|part| carry(self, part)).collect())
                }
            };
            if self.writer.graph[parameter].result == Type::Payload {
                return Err("a variable that is not always a number is carried from round to round");
            }
            self.values.lanes.insert(parameter, lanes);
        }
        self.inner_loop = Some(InnerLoop { original, preheader: self.writer.block, header, exit: None });
        self.writer.jump(header, &arguments);
        self.writer.begin(header);
        Ok(())
    }

    fn close_inner_loop(&mut self, latch: BlockId) -> Result<(), Obstacle> {
        let original = self.writer.graph[latch].successors[0];
        let mut arguments = Vec::new();
        for (index, parameter) in self.writer.graph[original].parameters.clone().into_iter().enumerate() {
            let next = self.writer.graph.argument(latch, index);
            match (self.values.lanes.get(&parameter), self.lanes(next)) {
                (None, _) => {}
                (Some(Lanes::Uniform(_)), Lanes::Uniform(next))
                | (Some(Lanes::Affine { .. }), Lanes::Affine { first: next, .. }) => arguments.push(next),
                (Some(Lanes::Vectors(_)), _) => arguments.extend(self.vectors(next)?),
                _ => return Err(UNEVEN),
            }
        }
        let inner = self.inner_loop.take().expect("the loop has been entered");
        let (exit, values) = inner.exit.ok_or(UNEVEN)?;
        self.writer.jump(inner.header, &arguments);
        self.writer.begin(exit);
        self.values = values;
        Ok(())
    }
}

impl Mask {
    fn opposite(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}
