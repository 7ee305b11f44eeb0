//! Constant folding and algebra on one node at a time. Each rule holds bit for bit, for NaN and -0.0 too.

use crate::ir::{Access, AccessWidth, Comparison, Condition, Graph, Inputs, NodeId, Operation, Shift, Type};

use Operation::*;

/// Gives a value that can stand for the node, or else rewrites the node into its simplest form.
pub fn fold(graph: &mut Graph, value: NodeId) -> Option<NodeId> {
    let node = &graph[value];
    let (operation, result) = (node.operation, node.result);
    if operation.properties().is_commutative && is_out_of_order(graph, node.inputs[0], node.inputs[1]) {
        graph[value].inputs.swap(0, 1);
    }
    let inputs = &graph[value].inputs;
    let (&left, right) = (inputs.first()?, inputs.get(1).copied());
    let (first, second) = (graph.bits_of(left), right.and_then(|right| graph.bits_of(right)));
    // Without the cast, a load from a constant that is no address could move above the check.
    let is_checked = operation == Cast && result == Type::Reference && graph[value].anchor.is_some();
    if is_checked && graph[left].result != result {
        return None;
    }
    if let (Some(first), true) = (first, right.is_none() || second.is_some())
        && let Some(bits) = evaluate(operation, first, second.unwrap_or(0))
    {
        return Some(graph.constant(if result == Type::Float { result } else { Type::Int }, bits));
    }
    let inner = &graph[left];
    match (operation, second.map(|bits| bits as i64)) {
        (Add | Subtract | Or | Xor, Some(0)) | (Multiply | Divide, Some(1)) | (And, Some(-1)) => Some(left),
        (Multiply | And, Some(0)) | (Remainder, Some(1 | -1)) => Some(graph.int(0)),
        (Subtract | Xor, _) if Some(left) == right => Some(graph.int(0)),
        (Subtract, Some(constant)) => rewrite_with_constant(graph, value, Add, left, constant.wrapping_neg()),
        (Add, Some(constant)) if inner.operation == Add => {
            let (base, earlier) = (inner.inputs[0], graph.int_of(inner.inputs[1])?);
            rewrite_with_constant(graph, value, Add, base, earlier.wrapping_add(constant))
        }
        (Multiply, Some(constant)) if (constant as u64).is_power_of_two() => {
            rewrite(graph, value, ShiftLeft(constant.trailing_zeros() as u8), &[left])
        }
        (ShiftBy(shift), Some(count)) => rewrite(graph, value, constant_shift(shift, count), &[left]),
        (Divide, Some(-1)) => {
            let zero = graph.int(0);
            rewrite(graph, value, Subtract, &[zero, left])
        }
        // The reciprocal of a power of two is exact, so the product rounds as the quotient does.
        (FloatDivide, Some(bits)) if bits << 12 == 0 && (1.0 / f64::from_bits(bits as u64)).is_normal() => {
            let reciprocal = graph.float(1.0 / f64::from_bits(bits as u64));
            rewrite(graph, value, FloatMultiply, &[left, reciprocal])
        }
        (FloatMultiply, _) if [first, second].contains(&Some(2_f64.to_bits())) => {
            let other = if first == Some(2_f64.to_bits()) { right? } else { left };
            rewrite(graph, value, FloatAdd, &[other, other])
        }
        // A cast that a guard protects stays, so that what uses it cannot move above the guard.
        (Cast, _)
            if inner.result == result && (result != Type::Reference || graph[value].anchor.is_none()) =>
        {
            Some(left)
        }
        (Cast, _) if inner.operation == Cast && result != Type::Reference => {
            Some(inner.inputs[0]).filter(|&original| graph[original].result == result)
        }
        (BoundedOr(all), Some(bits)) if bits == all.into() => right,
        (BoundedOr(all), _) if first == Some(all.into()) => Some(left),
        // A guard that always holds has become a constant.
        (BothAnchors, Some(_)) => Some(left),
        (BothAnchors, _) if first.is_some() => right,
        (UnboxInt(_), _) if is_arithmetic_result(inner.operation) => Some(left),
        (IntToFloatIf(condition), _)
            if let stored = &graph[inputs[2]]
                && stored.operation == FloatToIntIf(condition)
                && stored.inputs[..2] == inputs[..2] =>
        {
            Some(stored.inputs[2])
        }
        (And | Or, _) if Some(left) == right => Some(left),
        (Select(_), _) if inputs[2] == inputs[3] => Some(inputs[2]),
        (Load(access), _) => fold_index(graph, value, access, 1, Load),
        (Store(access), _) => fold_index(graph, value, access, 2, Store),
        _ => None,
    }
}

/// Constants go on the right, and otherwise the older value goes on the left.
fn is_out_of_order(graph: &Graph, left: NodeId, right: NodeId) -> bool {
    (graph.bits_of(left).is_some(), left) > (graph.bits_of(right).is_some(), right)
}

/// Arithmetic never gives a signalling NaN.
fn is_arithmetic_result(operation: Operation) -> bool {
    matches!(
        operation,
        FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | SquareRoot | IntToFloat | UnboxInt(_)
    )
}

fn rewrite(graph: &mut Graph, value: NodeId, operation: Operation, inputs: &[NodeId]) -> Option<NodeId> {
    graph[value].operation = operation;
    graph[value].inputs = Inputs::from_slice(inputs);
    fold(graph, value)
}

fn rewrite_with_constant(
    graph: &mut Graph,
    value: NodeId,
    operation: Operation,
    left: NodeId,
    right: i64,
) -> Option<NodeId> {
    let right = graph.int(right);
    rewrite(graph, value, operation, &[left, right])
}

/// Moves a constant index into the offset.
fn fold_index(
    graph: &mut Graph,
    value: NodeId,
    access: Access,
    position: usize,
    make: fn(Access) -> Operation,
) -> Option<NodeId> {
    let index = graph.int_of(*graph[value].inputs.get(position)?)?;
    let offset = i32::try_from(index).ok()?.checked_mul(access.scale.into())?.checked_add(access.offset)?;
    graph[value].operation = make(Access { offset, scale: 1, ..access });
    graph[value].inputs.pop();
    None
}

fn constant_shift(shift: Shift, count: i64) -> Operation {
    let count = count as u8 % 64;
    match shift {
        Shift::Left => ShiftLeft(count),
        Shift::Right => ShiftRight(count),
        Shift::RightUnsigned => ShiftRightUnsigned(count),
        Shift::RotateLeft => RotateLeft(count),
        Shift::RotateRight => RotateLeft((64 - count) % 64),
    }
}

#[allow(clippy::wildcard_enum_match_arm, reason = "an operation with no rule is left for run time")]
fn evaluate(operation: Operation, left: u64, right: u64) -> Option<u64> {
    let (a, b) = (left as i64, right as i64);
    let (x, y) = (f64::from_bits(left), f64::from_bits(right));
    // Which NaN an operation gives is left to the hardware.
    let float = |result: f64| (!result.is_nan()).then(|| result.to_bits());
    Some(match operation {
        Add => left.wrapping_add(right),
        Subtract => left.wrapping_sub(right),
        Multiply => left.wrapping_mul(right),
        MultiplyHigh => ((i128::from(a) * i128::from(b)) >> 64) as u64,
        Divide if b != 0 => a.wrapping_div(b) as u64,
        Remainder if b != 0 => a.wrapping_rem(b) as u64,
        And => left & right,
        Or | BoundedOr(_) => left | right,
        Xor => left ^ right,
        ShiftLeft(count) => left << count,
        ShiftRight(count) => (a >> count) as u64,
        ShiftRightUnsigned(count) => left >> count,
        RotateLeft(count) => left.rotate_left(count.into()),
        ShiftBy(shift) => evaluate(constant_shift(shift, b), left, 0)?,
        CountOnes => left.count_ones().into(),
        LeadingZeros => left.leading_zeros().into(),
        TrailingZeros => left.trailing_zeros().into(),
        FloatAdd => float(x + y)?,
        FloatSubtract => float(x - y)?,
        FloatMultiply => float(x * y)?,
        FloatDivide => float(x / y)?,
        SquareRoot => float(x.sqrt())?,
        FloatNegate => left ^ 1 << 63,
        FloatAbsolute => left & !(1 << 63),
        IntToFloat => (a as f64).to_bits(),
        FloatToInt if x.abs() < 2_f64.powi(63) => x as i64 as u64,
        Cast => left,
        UnboxInt(pattern) if left >> 48 == pattern.into() => ((a << 16 >> 16) as f64).to_bits(),
        UnboxInt(_) => left,
        _ => return None,
    })
}

/// The part of an allocation's word that a load reads: the word itself, or some bytes of a constant.
pub fn read_allocation(graph: &mut Graph, allocation: NodeId, access: Access) -> Option<NodeId> {
    let offset = usize::try_from(access.offset).ok()?;
    let word = *graph[allocation].inputs.get(offset / 8)?;
    if access.width == AccessWidth::Word {
        return offset.is_multiple_of(8).then_some(word);
    }
    let bits = graph.bits_of(word)? >> (offset % 8 * 8) & ((1 << (access.width as u32 * 8)) - 1);
    Some(graph.int(bits as i64))
}

/// A condition between two values.
#[derive(Clone, Copy)]
pub struct Check {
    pub condition: Condition,
    pub left: NodeId,
    pub right: NodeId,
}

impl Check {
    /// The simplest check with the same answer.
    pub fn simplified(mut self, graph: &mut Graph) -> Self {
        use Comparison::*;
        let Condition { comparison, is_negated } = self.condition;
        if matches!(comparison, Equal | Disjoint | FloatEqual)
            && is_out_of_order(graph, self.left, self.right)
        {
            std::mem::swap(&mut self.left, &mut self.right);
        }
        let (inner, Some(constant)) = (&graph[self.left], graph.int_of(self.right)) else {
            return self;
        };
        let ask =
            |condition: Condition, left, right| Self { condition: condition.being(!is_negated), left, right };
        match (comparison, inner.operation, constant) {
            (Equal, Test(condition), 0 | 1) => {
                ask(condition.being(constant == 1), inner.inputs[0], inner.inputs[1])
            }
            (Equal, And, 0) => ask(Disjoint.into(), inner.inputs[0], inner.inputs[1]),
            (Equal, Remainder, 0) => match graph
                .int_of(inner.inputs[1])
                .filter(|&by| (by as u64).is_power_of_two())
            {
                Some(divisor) => ask(Disjoint.into(), inner.inputs[0], graph.int(divisor.wrapping_sub(1))),
                None => self,
            },
            // Only zero converts to zero.
            (FloatEqual, IntToFloat, 0) => ask(Equal.into(), inner.inputs[0], graph.int(0)).simplified(graph),
            _ => self,
        }
    }

    /// The answer, if the two values alone decide it.
    pub fn answer(self, graph: &Graph) -> Option<bool> {
        let comparison = self.condition.comparison;
        let holds = match (graph.bits_of(self.left), graph.bits_of(self.right)) {
            (Some(left), Some(right)) => comparison.holds(left, right),
            _ if self.left == self.right && comparison == Comparison::Equal => true,
            _ if self.left == self.right && matches!(comparison, Comparison::Less | Comparison::Below) => {
                false
            }
            (_, Some(0)) if comparison == Comparison::Below => false,
            _ => return None,
        };
        Some(holds != self.condition.is_negated)
    }
}
