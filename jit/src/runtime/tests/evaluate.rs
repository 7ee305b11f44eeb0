//! The plain meaning of the IR that `generate` writes, to compare compiled code with.

use super::Outcome;
use crate::ir::{AccessWidth, CallTarget, Condition, Graph, NodeId, Operation::*, Type};

/// The one native function with a result. It changes the registers that C lets it change.
pub extern "C" fn mix(first: u64, float: f64, second: u64) -> u64 {
    let result = first.rotate_left(7) ^ second.wrapping_mul(31) ^ float as u64;
    // SAFETY: only registers that are declared as clobbered are written.
    unsafe {
        std::arch::asm!(
            ".irp name, rcx, rdx, rsi, rdi, r8, r9, r10, r11",
            r"mov \name, -1",
            ".endr",
            ".irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
            r"pcmpeqd xmm\number, xmm\number",
            ".endr",
            clobber_abi("C"),
        );
    }
    result
}

/// The function's parameter is the address of `memory`, which is zero here. Objects are appended to it.
pub fn evaluate(graph: &Graph, memory: &mut Vec<u64>) -> Outcome {
    let mut values: Vec<_> =
        (0..graph.node_count()).map(|index| graph.bits_of(NodeId(index as u32)).unwrap_or(0)).collect();
    let mut block = &graph[graph.order[0]];
    loop {
        for &value in &block.nodes {
            let node = &graph[value];
            let read = |list: &[NodeId]| list.iter().map(|value| values[value.index()]).collect::<Vec<_>>();
            let inputs = read(&node.inputs);
            let [left, right] = [0, 1].map(|index| inputs.get(index).copied().unwrap_or(0));
            let (a, b, x, y) = (left as i64, right as i64, f64::from_bits(left), f64::from_bits(right));
            let holds =
                |condition: Condition| condition.comparison.holds(left, right) != condition.is_negated;
            let word_at = |offset: i32, parts: &[u64]| {
                (parts[0] / 8 + parts.get(1).unwrap_or(&0)) as usize + offset as usize / 8
            };
            let result = match node.operation {
                Add => left.wrapping_add(right),
                Subtract => left.wrapping_sub(right),
                Multiply => left.wrapping_mul(right),
                Divide => a.wrapping_div(b) as u64,
                Remainder => a.wrapping_rem(b) as u64,
                And => left & right,
                Or => left | right,
                Xor => left ^ right,
                ShiftLeft(count) => left << count,
                ShiftRight(count) => (a >> count) as u64,
                ShiftRightUnsigned(count) => left >> count,
                FloatAdd => (x + y).to_bits(),
                FloatSubtract => (x - y).to_bits(),
                FloatMultiply => (x * y).to_bits(),
                FloatDivide => (x / y).to_bits(),
                FloatMinimum => [right, left][usize::from(x < y)],
                FloatMaximum => [right, left][usize::from(x > y)],
                FloatNegate => (-x).to_bits(),
                FloatAbsolute => x.abs().to_bits(),
                SquareRoot => x.sqrt().to_bits(),
                IntToFloat => (a as f64).to_bits(),
                FloatToInt if x.abs() < 2_f64.powi(63) => x as i64 as u64,
                FloatToInt => 1 << 63,
                Test(condition) => holds(condition).into(),
                Select(condition) => inputs[if holds(condition) { 2 } else { 3 }],
                Load(access) if access.width == AccessWidth::Byte => {
                    memory[word_at(access.offset, &inputs)] & 0xff
                }
                Load(access) => memory[word_at(access.offset, &inputs)],
                Store(access) => std::mem::replace(&mut memory[word_at(access.offset, &inputs[1..])], left),
                Allocate => {
                    memory.extend(&inputs);
                    (memory.len() - inputs.len()) as u64 * 8
                }
                Call { target: CallTarget::Native(_), .. } | PureCall(_) if node.result == Type::Int => {
                    mix(left, y, inputs[2])
                }
                Call { .. } | Poll { .. } | ReturnSlot | Anchor => 0,
                Guard { condition, .. } if holds(condition) => 0,
                Guard { .. } | Deoptimise => return Outcome::Left(read(&graph[node.state.unwrap()].values)),
                Branch(condition, _) => {
                    block = &graph[block.successors[usize::from(!holds(condition))]];
                    break;
                }
                Jump => {
                    block = &graph[block.successors[0]];
                    block.parameters.iter().zip(inputs).for_each(|(to, bits)| values[to.index()] = bits);
                    break;
                }
                other => unreachable!("{other:?} is not generated"),
            };
            values[value.index()] = result;
        }
    }
}
