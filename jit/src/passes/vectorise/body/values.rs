//! Pure nodes for a whole group, and the conversions between the ways to hold a value.

use crate::ir::{Comparison, Inputs, NodeId, Operation, Type, VectorOperator};

use super::super::Obstacle;
use super::super::writer::Writer;
use super::{Body, Lanes, Mask, ORDERED, Parts};

/// With a stride below this, the lanes of an affine value are close together.
const LARGEST_STRIDE: u64 = 1 << 20;

impl Body<'_, '_> {
    pub(super) fn lanes(&self, value: NodeId) -> Lanes {
        self.values.lanes.get(&value).cloned().unwrap_or(Lanes::Uniform(value))
    }

    /// The value in one lane.
    pub(super) fn scalar(&mut self, value: NodeId, lane: usize) -> NodeId {
        self.settle(value);
        match self.lanes(value) {
            Lanes::Uniform(all) => all,
            Lanes::Affine { first, stride } => self.writer.plus(first, stride * lane as i64),
            Lanes::Scalars(scalars) => scalars[lane],
            Lanes::Vectors(parts) => {
                let width = self.writer.lanes();
                self.writer.extract(parts[lane / width], lane % width, self.writer.graph[value].result)
            }
        }
    }

    pub(super) fn vectors(&mut self, value: NodeId) -> Result<Parts, Obstacle> {
        if self.serial.is_some() {
            return self.serial_value(value).map(|vector| Parts::from_elem(vector, 1));
        } else if self.plan.serial.contains(value) {
            return Err(ORDERED);
        } else if matches!(self.writer.graph[value].result, Type::Reference | Type::Payload)
            && !matches!(self.lanes(value), Lanes::Vectors(_))
        {
            return Err("it computes with values that are not all numbers");
        }
        self.settle(value);
        Ok(self.unchecked_vectors(value))
    }

    fn unchecked_vectors(&mut self, value: NodeId) -> Parts {
        if let Some(parts) = self.values.vectors.get(&value) {
            return parts.clone();
        }
        let (lanes, count, is_invariant) =
            (self.lanes(value), self.parts, self.plan.is_invariant(self.writer.graph, value));
        let convert = |writer: &mut Writer| match lanes {
            Lanes::Vectors(parts) => parts,
            Lanes::Uniform(all) if is_invariant || writer.graph.bits_of(all).is_some() => {
                Parts::from_elem(writer.invariant(all), count)
            }
            Lanes::Uniform(all) => Parts::from_elem(writer.broadcast(all), count),
            Lanes::Scalars(scalars) => {
                scalars.chunks(writer.lanes()).map(|lanes| writer.pack(lanes)).collect()
            }
            Lanes::Affine { first, stride } => {
                progression(writer, first, count, VectorOperator::AddInts, |lane| (lane * stride) as u64)
            }
        };
        // What comes from outside an inner loop is converted before it.
        let outside = self
            .inner_loop
            .as_ref()
            .filter(|inner| !inner.holds(self.writer.graph[value].block, self.plan) || is_invariant);
        let parts = match outside.map(|inner| inner.preheader) {
            Some(preheader) => self.writer.at_end_of(preheader, convert),
            None => convert(self.writer),
        };
        self.values.vectors.insert(value, parts.clone());
        parts
    }

    /// The value in the lane at hand, as the first lane of a vector.
    fn serial_value(&mut self, value: NodeId) -> Result<NodeId, Obstacle> {
        let (lane, known) = self
            .serial
            .as_ref()
            .map(|(lane, known)| (*lane, known.get(&value).copied()))
            .expect("it is serial");
        if let Some(vector) = known {
            return Ok(vector);
        }
        let vector = match (self.plan.serial.contains(value), self.lanes(value)) {
            (true, _) if self.writer.graph[value].operation == Operation::Parameter => self.merged(value)?[0],
            (true, _) => self.widened(value)?.ok_or(ORDERED)?[0],
            (false, Lanes::Vectors(parts)) => {
                self.writer.rotated(parts[lane / self.writer.lanes()], lane % self.writer.lanes())
            }
            (false, Lanes::Uniform(_)) => self.unchecked_vectors(value)[0],
            (false, Lanes::Affine { .. } | Lanes::Scalars(_)) => {
                let scalar = self.scalar(value, lane);
                self.writer.broadcast(scalar)
            }
        };
        self.serial.as_mut().map(|(_, known)| known.insert(value, vector));
        Ok(vector)
    }

    pub(super) fn pure(&mut self, node: NodeId) -> Result<Lanes, Obstacle> {
        let (operation, inputs, result) = (
            self.writer.graph[node].operation,
            self.writer.graph[node].inputs.clone(),
            self.writer.graph[node].result,
        );
        let lanes: Vec<_> = inputs.iter().map(|&input| self.lanes(input)).collect();
        if lanes.iter().all(|lanes| matches!(lanes, Lanes::Uniform(_))) {
            return Ok(Lanes::Uniform(self.in_lane(node, 0)));
        } else if let Some(stride) =
            self.stride(operation, &lanes).filter(|stride| stride.unsigned_abs() < LARGEST_STRIDE)
        {
            return Ok(Lanes::Affine { first: self.in_lane(node, 0), stride });
        } else if let (Operation::IntToFloat, &[Lanes::Affine { first, stride }]) = (operation, &lanes[..]) {
            return Ok(Lanes::Vectors(self.affine_floats(first, stride)));
        } else if let Some(parts) = self.speculate(node) {
            self.values.unchecked.insert(node);
            return Ok(Lanes::Vectors(parts));
        }
        // An int that is made from addresses and counters alone is most likely an index, which loads need as scalars.
        let varying = || lanes.iter().filter(|lanes| !matches!(lanes, Lanes::Uniform(_)));
        let is_vector_work = result == Type::Float
            || varying().any(|lanes| matches!(lanes, Lanes::Vectors(_)))
            || (operation == Operation::Multiply
                && varying().filter(|lanes| matches!(lanes, Lanes::Affine { .. })).count() == 2);
        let is_plain = |&value: &NodeId| matches!(self.writer.graph[value].result, Type::Int | Type::Float);
        if is_vector_work
            && is_plain(&node)
            && inputs.iter().all(is_plain)
            && let Some(parts) = self.widened(node)?
        {
            return Ok(Lanes::Vectors(parts));
        }
        Ok(Lanes::Scalars((0..self.group()).map(|lane| self.in_lane(node, lane)).collect()))
    }

    /// A scalar copy of the node for one lane. It needs no anchor, since no pass moves it any more.
    pub(super) fn in_lane(&mut self, node: NodeId, lane: usize) -> NodeId {
        let original = self.writer.graph[node].clone();
        let inputs: Inputs = original.inputs.iter().map(|&input| self.scalar(input, lane)).collect();
        let result = if original.result == Type::Payload { Type::Int } else { original.result };
        self.writer.emit(original.operation, result, &inputs)
    }

    fn stride(&self, operation: Operation, inputs: &[Lanes]) -> Option<i64> {
        let stride = |index: usize| match inputs[index] {
            Lanes::Uniform(_) => Some(0),
            Lanes::Affine { stride, .. } => Some(stride),
            Lanes::Vectors(_) | Lanes::Scalars(_) => None,
        };
        match (operation, inputs) {
            (Operation::Add, _) => stride(0)?.checked_add(stride(1)?),
            (Operation::Subtract, _) => stride(0)?.checked_sub(stride(1)?),
            (Operation::ShiftLeft(count @ ..32), _) => stride(0)?.checked_mul(1 << count),
            (Operation::Multiply, &[_, Lanes::Uniform(factor)]) => {
                stride(0)?.checked_mul(self.writer.graph.int_of(factor)?)
            }
            _ => None,
        }
    }

    /// Small ints convert exactly, so only the first has to be converted.
    fn affine_floats(&mut self, first: NodeId, stride: i64) -> Parts {
        let (raised, bound, failure) =
            (self.writer.plus(first, 1 << 30), self.writer.graph.int(i32::MAX.into()), self.failure());
        self.writer.check(Comparison::Below.into(), raised, bound, failure);
        let first = self.writer.emit(Operation::IntToFloat, Type::Float, &[first]);
        progression(self.writer, first, self.parts, VectorOperator::AddFloats, |lane| {
            ((lane * stride) as f64).to_bits()
        })
    }

    fn widened(&mut self, node: NodeId) -> Result<Option<Parts>, Obstacle> {
        let inputs = self.writer.graph[node]
            .inputs
            .clone()
            .into_iter()
            .map(|input| self.vectors(input))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(self.widen(node, &inputs))
    }

    fn widen(&mut self, node: NodeId, inputs: &[Parts]) -> Option<Parts> {
        let original = &self.writer.graph[node];
        let (operation, constant) =
            (original.operation, original.inputs.get(1).and_then(|&input| self.writer.graph.int_of(input)));
        let in_part = |part: usize| inputs.iter().map(|parts| parts[part]).collect::<Inputs>();
        (0..inputs[0].len()).map(|part| self.writer.widen(operation, &in_part(part), constant)).collect()
    }

    /// Leaves out the unboxing of ints. A boxed one is a NaN, which arithmetic passes on, so one test of a whole
    /// expression's result finds any.
    fn speculate(&mut self, node: NodeId) -> Option<Parts> {
        use Operation::*;
        let (operation, inputs) = (self.writer.graph[node].operation, self.writer.graph[node].inputs.clone());
        if let UnboxInt(_) = operation {
            return self.vectors(inputs[0]).ok();
        }
        let passes_nan_on = matches!(
            operation,
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | SquareRoot | FloatNegate | FloatAbsolute
        );
        if !passes_nan_on || !inputs.iter().any(|input| self.values.unchecked.contains(input)) {
            return None;
        }
        let inputs: Vec<_> = inputs.iter().map(|&input| self.unchecked_vectors(input)).collect();
        self.widen(node, &inputs)
    }

    /// Tests a value that `speculate` has led to, and computes it again out of line if any lane is a NaN.
    pub(super) fn settle(&mut self, value: NodeId) {
        if !self.values.unchecked.contains(&value) {
            return;
        }
        let parts = self.unchecked_vectors(value);
        let pairs = parts
            .chunks(2)
            .map(|pair| self.writer.binary(VectorOperator::UnorderedFloats, pair[0], pair[pair.len() - 1]));
        let has_nan = Mask { parts: pairs.collect(), is_negated: true };
        let (bits, expected) = self.all_lanes(&has_nan);
        let (rare, (merge, settled)) =
            (self.writer.branch(Comparison::Equal.into(), bits, expected), self.writer.block_for(&parts));
        self.writer.jump(merge, &parts);
        self.writer.begin(rare);
        self.writer.graph[rare].is_cold = true;
        let exact = self.recompute(value);
        self.writer.jump(merge, &exact);
        self.writer.begin(merge);
        self.values.unchecked.remove(&value);
        self.values.vectors.remove(&value);
        self.values.lanes.insert(value, Lanes::Vectors(settled.into()));
    }

    fn recompute(&mut self, value: NodeId) -> Parts {
        if !self.values.unchecked.contains(&value) {
            // `speculate` has converted it, unless it has been settled since and so needs no conversion.
            let converted = self.values.vectors.get(&value).cloned();
            return converted.unwrap_or_else(|| self.unchecked_vectors(value));
        }
        let inputs: Vec<_> =
            self.writer.graph[value].inputs.clone().into_iter().map(|input| self.recompute(input)).collect();
        self.widen(value, &inputs).expect("arithmetic has a vector form")
    }

    pub(super) fn settle_what_serial_values_use(&mut self) {
        let (graph, plan) = (&*self.writer.graph, self.plan);
        let jumps = plan.blocks.iter().map(|&block| graph.terminator(block));
        let used: Vec<_> =
            plan.serial.iter().chain(jumps).flat_map(|user| graph[user].inputs.clone()).collect();
        used.into_iter().for_each(|value| self.settle(value));
    }
}

/// Vectors of `first` plus the offset of each lane.
fn progression(
    writer: &mut Writer,
    first: NodeId,
    count: usize,
    add: VectorOperator,
    offset: impl Fn(i64) -> u64,
) -> Parts {
    let base = writer.broadcast(first);
    let part = |part: usize| {
        let first_lane = part * writer.lanes();
        let offsets = writer.constants(|lane| offset((first_lane + lane) as i64));
        writer.binary(add, base, offsets)
    };
    (0..count).map(part).collect()
}
