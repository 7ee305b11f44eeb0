//! Writes new blocks, and the vector form of each scalar operation, from what AVX2 has. AVX-512 has it all too.

use hashbrown::HashMap;

use crate::ir::{Bias, BlockId, Comparison, Condition, Graph, NodeId, Operation, Type, VectorOperator};

use VectorOperator::*;

/// Of a vector that is not wide.
pub const LANES: usize = 4;
const SIGN: u64 = 1 << 63;
const LOW_48: u64 = (1 << 48) - 1;

const fn power_of_two(exponent: u64) -> f64 {
    f64::from_bits((1023 + exponent) << 52)
}

pub struct Writer<'g> {
    pub graph: &'g mut Graph,
    /// Where nodes are added.
    pub block: BlockId,
    /// The new blocks, in order.
    pub blocks: Vec<BlockId>,
    pub origin: u32,
    /// The type of the vectors that are being written.
    pub vector: Type,
    /// Where the vectors of invariants are made. It has its terminator.
    setup: Option<BlockId>,
    invariants: HashMap<NodeId, NodeId>,
}

impl<'g> Writer<'g> {
    pub fn new(graph: &'g mut Graph, origin: u32) -> Self {
        let block = graph.new_block();
        Self {
            graph,
            block,
            blocks: vec![block],
            origin,
            vector: Type::Vector,
            setup: None,
            invariants: HashMap::new(),
        }
    }

    pub fn emit(&mut self, operation: Operation, result: Type, inputs: &[NodeId]) -> NodeId {
        let node = self.graph.append(self.block, operation, result, inputs);
        self.graph[node].origin = self.origin;
        node
    }

    pub fn int(&mut self, operation: Operation, left: NodeId, right: NodeId) -> NodeId {
        self.emit(operation, Type::Int, &[left, right])
    }

    pub fn with_constant(&mut self, operation: Operation, left: NodeId, right: i64) -> NodeId {
        let right = self.graph.int(right);
        self.int(operation, left, right)
    }

    pub fn plus(&mut self, left: NodeId, right: i64) -> NodeId {
        if right == 0 { left } else { self.with_constant(Operation::Add, left, right) }
    }

    /// Goes on in this block, which comes next in the order.
    pub fn begin(&mut self, block: BlockId) {
        self.block = block;
        self.blocks.push(block);
    }

    /// A block with parameters of the types of these values.
    pub fn block_for(&mut self, values: &[NodeId]) -> (BlockId, Vec<NodeId>) {
        let block = self.graph.new_block();
        (
            block,
            values.iter().map(|&value| self.graph.add_parameter(block, self.graph[value].result)).collect(),
        )
    }

    pub fn jump(&mut self, to: BlockId, arguments: &[NodeId]) {
        self.graph[self.block].successors.push(to);
        self.emit(Operation::Jump, Type::Nothing, arguments);
    }

    /// Goes on where the condition holds, and gives the block where it does not, which is not yet in the order.
    pub fn branch(&mut self, condition: Condition, left: NodeId, right: NodeId) -> BlockId {
        self.emit(Operation::Branch(condition, Bias::Predictable), Type::Nothing, &[left, right]);
        let [holds, fails] = [self.graph.new_block(), self.graph.new_block()];
        self.graph[self.block].successors.extend([holds, fails]);
        self.begin(holds);
        fails
    }

    /// Goes on where the condition holds, and jumps to `otherwise` where it does not.
    pub fn check(&mut self, condition: Condition, left: NodeId, right: NodeId, otherwise: BlockId) {
        let fails = self.branch(condition, left, right);
        let holds = self.block;
        self.begin(fails);
        self.jump(otherwise, &[]);
        self.block = holds;
    }

    /// Adds what `write` writes to the end of a finished block.
    pub fn at_end_of<T>(&mut self, block: BlockId, write: impl FnOnce(&mut Self) -> T) -> T {
        let (terminator, current) =
            (self.graph[block].nodes.pop(), std::mem::replace(&mut self.block, block));
        let written = write(self);
        self.graph[block].nodes.extend(terminator);
        self.block = current;
        written
    }

    pub fn lanes(&self) -> usize {
        self.vector.width() as usize / 8
    }

    /// Ends the block at hand, and has the vectors of invariants made there from now on.
    pub fn end_setup(&mut self, vector: Type) {
        self.vector = vector;
        self.invariants.clear();
        let next = self.graph.new_block();
        self.jump(next, &[]);
        self.setup = Some(self.block);
        self.begin(next);
    }

    pub fn broadcast(&mut self, value: NodeId) -> NodeId {
        self.emit(Operation::Broadcast, self.vector, &[value])
    }

    /// As `broadcast`, for a value from before the loop.
    pub fn invariant(&mut self, value: NodeId) -> NodeId {
        if !self.invariants.contains_key(&value) {
            let vector = self.in_setup(|writer| writer.broadcast(value));
            self.invariants.insert(value, vector);
        }
        self.invariants[&value]
    }

    pub fn in_setup<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.at_end_of(self.setup.expect("the setup has ended"), write)
    }

    pub fn bits(&mut self, bits: u64) -> NodeId {
        let constant = self.graph.int(bits as i64);
        self.invariant(constant)
    }

    /// The vector that has a constant for each lane.
    pub fn constants(&mut self, bits: impl Fn(usize) -> u64) -> NodeId {
        let lanes: Vec<_> = (0..self.lanes()).map(|lane| self.graph.int(bits(lane) as i64)).collect();
        self.in_setup(|writer| writer.pack(&lanes))
    }

    pub fn pack(&mut self, words: &[NodeId]) -> NodeId {
        let halves: Vec<_> =
            words.chunks(LANES).map(|half| self.emit(Operation::Pack, Type::Vector, half)).collect();
        if let [only] = halves[..] {
            only
        } else {
            self.emit(Operation::Concatenate, Type::WideVector, &halves)
        }
    }

    pub fn binary(&mut self, operator: VectorOperator, left: NodeId, right: NodeId) -> NodeId {
        self.emit(Operation::Lanewise(operator), self.vector, &[left, right])
    }

    pub fn with_bits(&mut self, operator: VectorOperator, left: NodeId, bits: u64) -> NodeId {
        let right = self.bits(bits);
        self.binary(operator, left, right)
    }

    /// The lanes of `if_set` where the mask is set, and otherwise those of `otherwise`.
    pub fn blend(&mut self, (mask, is_negated): (NodeId, bool), if_set: NodeId, otherwise: NodeId) -> NodeId {
        let inputs = if is_negated { [mask, otherwise, if_set] } else { [mask, if_set, otherwise] };
        let test = &self.graph[mask];
        if test.operation == Operation::Lanewise(GreaterInts) && self.vector == Type::WideVector {
            let compared = [test.inputs[0], test.inputs[1]];
            let extremes = [
                ([inputs[1], inputs[2]], Operation::MaximumInts),
                ([inputs[2], inputs[1]], Operation::MinimumInts),
            ];
            if let Some((_, operation)) = extremes.into_iter().find(|&(chosen, _)| chosen == compared) {
                return self.emit(operation, self.vector, &compared);
            }
        }
        self.emit(Operation::Blend, self.vector, &inputs)
    }

    pub fn reversed(&mut self, vector: NodeId) -> NodeId {
        if self.vector == Type::Vector {
            return self.emit(Operation::Permute(0b00_01_10_11), Type::Vector, &[vector]);
        }
        let sources = self.constants(|lane| 7 - lane as u64);
        self.emit(Operation::Shuffle, Type::WideVector, &[sources, vector])
    }

    /// Moves a lane to the front, and those before it to the end.
    pub fn rotated(&mut self, vector: NodeId, lane: usize) -> NodeId {
        let operation = match self.vector == Type::Vector {
            _ if lane == 0 => return vector,
            true => Operation::Permute(0b11_10_01_00_u8.rotate_right(2 * lane as u32)),
            false => Operation::RotateLanes(lane as u8),
        };
        self.emit(operation, self.vector, &[vector])
    }

    pub fn extract(&mut self, vector: NodeId, lane: usize, result: Type) -> NodeId {
        let vector = self.rotated(vector, lane);
        // The collector cannot run in vector code, so a payload is only its bits.
        self.emit(Operation::FirstLane, if result == Type::Payload { Type::Int } else { result }, &[vector])
    }

    /// A mask, and whether the condition holds where that is clear rather than set.
    pub fn compare(&mut self, condition: Condition, left: NodeId, right: NodeId) -> (NodeId, bool) {
        let mask = match condition.comparison {
            Comparison::Equal => self.binary(EqualInts, left, right),
            Comparison::Less => self.binary(GreaterInts, right, left),
            Comparison::Below => {
                let [left, right] = [left, right].map(|side| self.with_bits(Xor, side, SIGN));
                self.binary(GreaterInts, right, left)
            }
            Comparison::Disjoint => {
                let common = self.binary(And, left, right);
                self.with_bits(EqualInts, common, 0)
            }
            Comparison::FloatEqual => self.binary(EqualFloats, left, right),
            Comparison::FloatLess => self.binary(LessFloats, left, right),
            Comparison::FloatAtMost => self.binary(AtMostFloats, left, right),
            Comparison::Unordered => self.binary(UnorderedFloats, left, right),
        };
        (mask, condition.is_negated)
    }

    /// The operation on vectors of its inputs, if it has such a form. `constant` is its second input, if constant.
    #[allow(
        clippy::wildcard_enum_match_arm,
        reason = "an operation with no vector form is done lane by lane"
    )]
    pub fn widen(
        &mut self,
        operation: Operation,
        inputs: &[NodeId],
        constant: Option<i64>,
    ) -> Option<NodeId> {
        let first = *inputs.first()?;
        let mut binary = |operator| self.binary(operator, first, inputs[1]);
        Some(match operation {
            Operation::Add => binary(AddInts),
            Operation::Subtract => binary(SubtractInts),
            Operation::And => binary(And),
            Operation::Or => binary(Or),
            Operation::Xor => binary(Xor),
            Operation::FloatAdd => binary(AddFloats),
            Operation::FloatSubtract => binary(SubtractFloats),
            Operation::FloatMultiply => binary(MultiplyFloats),
            Operation::FloatDivide => binary(DivideFloats),
            Operation::FloatMinimum => binary(MinimumFloats),
            Operation::FloatMaximum => binary(MaximumFloats),
            Operation::Multiply => self.multiply(first, inputs[1], constant),
            Operation::ShiftLeft(count) => self.shift_left(first, count),
            Operation::ShiftRightUnsigned(count) => self.with_bits(ShiftRightInts, first, count.into()),
            Operation::ShiftRight(63) => {
                let zero = self.bits(0);
                self.binary(GreaterInts, zero, first)
            }
            // AVX2 has no arithmetic shift of words, so the ints are made unsigned for it.
            Operation::ShiftRight(count) => {
                let raised = self.with_bits(Xor, first, SIGN);
                let shifted = self.with_bits(ShiftRightInts, raised, count.into());
                self.with_bits(SubtractInts, shifted, SIGN >> count)
            }
            Operation::FloatNegate => self.with_bits(Xor, first, SIGN),
            Operation::FloatAbsolute => self.with_bits(And, first, !SIGN),
            Operation::SquareRoot => self.emit(Operation::SquareRoots, self.vector, &[first]),
            Operation::IntToFloat => self.ints_to_floats(first),
            Operation::Cast => first,
            Operation::UnboxInt(pattern) => self.unbox_ints(first, pattern),
            Operation::BoxIntIf(condition, pattern) => {
                // Adding this leaves a small int in the low bits.
                let sum = self.with_bits(AddFloats, inputs[2], (1.5 * power_of_two(52)).to_bits());
                let (low, is_int) =
                    (self.with_bits(And, sum, LOW_48), self.compare(condition, first, inputs[1]));
                let boxed = self.with_bits(Or, low, u64::from(pattern) << 48);
                self.blend(is_int, boxed, inputs[2])
            }
            Operation::Test(condition) => {
                let ((mask, is_negated), one) = (self.compare(condition, first, inputs[1]), self.bits(1));
                self.binary(if is_negated { AndNot } else { And }, mask, one)
            }
            Operation::Select(condition) => {
                let mask = self.compare(condition, first, inputs[1]);
                self.blend(mask, inputs[2], inputs[3])
            }
            _ => return None,
        })
    }

    fn shift_left(&mut self, vector: NodeId, count: u8) -> NodeId {
        self.emit(Operation::ShiftLanesLeft(count), self.vector, &[vector])
    }

    /// AVX2 multiplies only halves of words.
    fn multiply(&mut self, left: NodeId, right: NodeId, constant: Option<i64>) -> NodeId {
        for (adjustment, operator) in [(1, AddInts), (-1, SubtractInts)] {
            if let Some(power) = constant
                .map(|constant| constant.wrapping_sub(adjustment) as u64)
                .filter(|rest| rest.is_power_of_two())
            {
                let shifted = self.shift_left(left, power.trailing_zeros() as u8);
                return self.binary(operator, shifted, left);
            }
        }
        let mut cross = |one, other| {
            let high = self.with_bits(ShiftRightInts, one, 32);
            self.binary(MultiplyHalves, high, other)
        };
        let mut middle = cross(left, right);
        if constant.is_none_or(|constant| u32::try_from(constant).is_err()) {
            let other = cross(right, left);
            middle = self.binary(AddInts, middle, other);
        }
        let (low, middle) = (self.binary(MultiplyHalves, left, right), self.shift_left(middle, 32));
        self.binary(AddInts, low, middle)
    }

    /// Each half becomes the low bits of a float exactly, so the one rounding is that of their sum.
    fn ints_to_floats(&mut self, ints: NodeId) -> NodeId {
        let (low_base, high_base) = (power_of_two(52), power_of_two(84) + power_of_two(63));
        let (low, high) =
            (self.with_bits(And, ints, u32::MAX.into()), self.with_bits(ShiftRightInts, ints, 32));
        let (low, high) =
            (self.with_bits(Or, low, low_base.to_bits()), self.with_bits(Xor, high, high_base.to_bits()));
        let high = self.with_bits(SubtractFloats, high, (high_base + low_base).to_bits());
        self.binary(AddFloats, high, low)
    }

    fn unbox_ints(&mut self, boxed: NodeId, pattern: u16) -> NodeId {
        // Under the exponent of this, and with its sign flipped, a boxed int is the difference from it.
        let base = (power_of_two(52) + power_of_two(47)).to_bits();
        let (top, raised) = (
            self.with_bits(ShiftRightInts, boxed, 48),
            self.with_bits(Xor, boxed, u64::from(pattern) << 48 ^ base),
        );
        let (is_int, int) =
            (self.with_bits(EqualInts, top, pattern.into()), self.with_bits(SubtractFloats, raised, base));
        self.blend((is_int, false), int, boxed)
    }
}
