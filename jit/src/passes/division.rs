//! Division and remainder by constants, with shifts and multiplications instead of `idiv`.
//!
//! The multipliers are those of Granlund and Montgomery, "Division by Invariant Integers using Multiplication".

use crate::ir::{BlockId, Graph, NodeId, Operation, Replacements, Type};

use super::ranges::Ranges;

use Operation::*;

pub fn run(graph: &mut Graph, ranges: &Ranges) {
    let mut replacements = Replacements::default();
    for position in 0..graph.order.len() {
        let block = graph.order[position];
        if !graph[block].nodes.iter().any(|&node| matches!(graph[node].operation, Divide | Remainder)) {
            continue;
        }
        for node in std::mem::take(&mut graph[block].nodes) {
            let operation = graph[node].operation;
            let divisor = matches!(operation, Divide | Remainder)
                .then(|| graph.int_of(graph[node].inputs[1]))
                .flatten();
            let Some(divisor) = divisor.filter(|&divisor| divisor != i64::MIN && divisor.abs() > 1) else {
                graph[block].nodes.push(node);
                continue;
            };
            let dividend = graph[node].inputs[0];
            let may_be_negative = ranges.of(graph, dividend).low < 0;
            let mut writer = Writer { origin: graph[node].origin, graph, block, dividend, may_be_negative };
            replacements.set(
                node,
                if operation == Divide { writer.quotient(divisor) } else { writer.remainder(divisor.abs()) },
            );
        }
    }
    graph.substitute(&replacements);
}

struct Writer<'a> {
    graph: &'a mut Graph,
    block: BlockId,
    origin: u32,
    dividend: NodeId,
    may_be_negative: bool,
}

impl Writer<'_> {
    fn add(&mut self, operation: Operation, inputs: &[NodeId]) -> NodeId {
        let value = self.graph.append(self.block, operation, Type::Int, inputs);
        self.graph[value].origin = self.origin;
        value
    }

    fn with_constant(&mut self, operation: Operation, left: NodeId, right: i64) -> NodeId {
        let right = self.graph.int(right);
        self.add(operation, &[left, right])
    }

    fn quotient(&mut self, divisor: i64) -> NodeId {
        if divisor < 0 {
            let (zero, opposite) = (self.graph.int(0), self.quotient(-divisor));
            return self.add(Subtract, &[zero, opposite]);
        }
        if (divisor as u64).is_power_of_two() {
            let rounded = self.rounded_toward_zero(divisor);
            return self.add(ShiftRight(divisor.trailing_zeros() as u8), &[rounded]);
        }
        let (multiplier, shift) = multiplier_for(divisor as u64);
        let mut quotient = self.with_constant(MultiplyHigh, self.dividend, multiplier as i64);
        if (multiplier as i64) < 0 {
            quotient = self.add(Add, &[quotient, self.dividend]);
        }
        if shift > 0 {
            quotient = self.add(ShiftRight(shift), &[quotient]);
        }
        if self.may_be_negative {
            let sign = self.add(ShiftRight(63), &[self.dividend]);
            quotient = self.add(Subtract, &[quotient, sign]);
        }
        quotient
    }

    fn remainder(&mut self, divisor: i64) -> NodeId {
        let multiple = if !(divisor as u64).is_power_of_two() {
            let quotient = self.quotient(divisor);
            self.with_constant(Multiply, quotient, divisor)
        } else if self.may_be_negative {
            let rounded = self.rounded_toward_zero(divisor);
            self.with_constant(And, rounded, -divisor)
        } else {
            return self.with_constant(And, self.dividend, divisor - 1);
        };
        self.add(Subtract, &[self.dividend, multiple])
    }

    /// The dividend, raised if negative so that dropping its low bits truncates.
    fn rounded_toward_zero(&mut self, power: i64) -> NodeId {
        if !self.may_be_negative {
            return self.dividend;
        }
        let sign = if power == 2 { self.dividend } else { self.add(ShiftRight(63), &[self.dividend]) };
        let correction = self.add(ShiftRightUnsigned(64 - power.trailing_zeros() as u8), &[sign]);
        self.add(Add, &[self.dividend, correction])
    }
}

/// The smallest shift, with its multiplier `m`, for which `n * m >> 64 + shift` is the quotient of every `n >= 0`.
fn multiplier_for(divisor: u64) -> (u64, u8) {
    let divisor = u128::from(divisor);
    let candidates = (0..63).map(|shift| ((1_u128 << (64 + shift)) / divisor + 1, shift));
    let mut exact = candidates
        .filter(|&(multiplier, shift)| multiplier * divisor - (1 << (64 + shift)) <= 1 << (shift + 1));
    let (multiplier, shift) = exact.next().expect("the shift for the divisor's length is exact");
    (multiplier as u64, shift)
}
