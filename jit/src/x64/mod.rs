//! Machine code for x86-64, through dynasm. The code is position-independent, so it is assembled once and
//! then copied to wherever there is room.

#![forbid(unsafe_code)]
#![allow(clippy::useless_conversion, reason = "dynasm converts every register number")]

mod conditions;
mod disassemble;
mod floats;
mod ints;
mod layout;
mod memory;
mod out_of_line;
#[cfg(test)]
mod tests;
mod vectors;
mod wide_vectors;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};
use hashbrown::HashMap;

use crate::allocate::{Allocation, MachineStep, Move};
use crate::ir::{AccessWidth, BlockId, CallTarget, FlowGraph, Graph, NodeId, Operation, Type};
use crate::passes::LoopVerdict;
use crate::register::{CpuRegister, ValueLocation};
use crate::stack_map::{Safepoint, StackMap};
use crate::target::TargetOptions;

pub use disassemble::disassemble;

pub(crate) type Assembler = VecAssembler<X64Relocation>;

macro_rules! emit {
    ($assembler:expr; $($instructions:tt)*) => {
        dynasm::dynasm!($assembler; .arch x64; $($instructions)*)
    };
}
pub(crate) use emit;

/// Emits the AVX form if the CPU has it, since an SSE instruction among vector code would be slow.
macro_rules! emit_float {
    ($emitter:expr; $avx:ident / $sse:ident $($operands:tt)*) => {
        if $emitter.target.has_avx {
            emit!($emitter.assembler; $avx $($operands)*)
        } else {
            emit!($emitter.assembler; $sse $($operands)*)
        }
    };
}
use emit_float;

pub struct Assembly {
    pub bytes: Vec<u8>,
    /// How many of the bytes are instructions; constants follow them.
    pub instruction_bytes: usize,
    /// What the code takes from the stack, apart from its return address.
    pub frame_bytes: usize,
    /// The return addresses that the runtime can meet, as offsets in ascending order.
    pub safepoints: Vec<(u32, Safepoint)>,
    pub stack_maps: Vec<StackMap>,
    /// Where the code for each origin starts.
    pub origins: Vec<(u32, u32)>,
    /// What the vectoriser has made of each loop.
    pub loops: Vec<LoopVerdict>,
}

struct Emitter<'a> {
    assembler: Assembler,
    graph: &'a Graph,
    target: &'a TargetOptions,
    frame_bytes: i32,
    start: DynamicLabel,
    /// By block; an empty block has the label of where it leads.
    labels: Vec<Option<DynamicLabel>>,
    /// The label of the block that is laid out next.
    following: Option<DynamicLabel>,
    constants: Vec<(u64, DynamicLabel)>,
    constant_labels: HashMap<u64, DynamicLabel>,
    out_of_line: Vec<out_of_line::OutOfLine>,
    safepoints: Vec<(u32, Safepoint)>,
    origins: Vec<(u32, u32)>,
    /// Bytes that an earlier `Allocate` has reserved just below rax for those that follow it.
    reserved_bytes: i32,
}

pub(crate) fn assemble(
    graph: &Graph,
    flow: &FlowGraph,
    allocation: Allocation,
    target: &TargetOptions,
) -> Assembly {
    let mut assembler = Assembler::new(0);
    let layout = layout::BlockLayout::new(graph, flow, &allocation);
    let mut labels = vec![None; graph.blocks.len()];
    layout
        .blocks
        .iter()
        .for_each(|placed| labels[placed.block.index()] = Some(assembler.new_dynamic_label()));
    layout.skipped.iter().for_each(|(block, instead)| labels[block.index()] = labels[instead.index()]);
    let mut emitter = Emitter {
        start: assembler.new_dynamic_label(),
        assembler,
        graph,
        target,
        // With the return address this keeps the stack aligned to 16 for calls.
        frame_bytes: (allocation.slot_bytes | 8) as i32,
        labels,
        following: None,
        constants: Vec::new(),
        constant_labels: HashMap::new(),
        out_of_line: Vec::new(),
        safepoints: Vec::new(),
        origins: Vec::new(),
        reserved_bytes: 0,
    };
    emit!(emitter.assembler; =>emitter.start; sub rsp, emitter.frame_bytes);
    for (index, placed) in layout.blocks.iter().enumerate() {
        emitter.following = layout.blocks.get(index + 1).map(|next| emitter.label(next.block));
        if placed.is_aligned {
            emitter.align();
        }
        emitter.block(placed.block, &allocation.steps[flow.position(placed.block)]);
    }
    emitter.finish(allocation.stack_maps)
}

fn register(location: ValueLocation) -> u8 {
    match location {
        ValueLocation::Register(register) => register.code(),
        _ => unreachable!("the allocator puts this input in a register"),
    }
}

fn immediate(location: ValueLocation) -> Option<i32> {
    match location {
        ValueLocation::Constant(bits) => i32::try_from(bits as i64).ok(),
        _ => None,
    }
}

impl Emitter<'_> {
    fn label(&self, block: BlockId) -> DynamicLabel {
        self.labels[block.index()].expect("every block is placed or skipped")
    }

    fn offset(&self) -> u32 {
        self.assembler.offset().0 as u32
    }

    /// The label of a word among the constants that follow the code.
    fn constant(&mut self, bits: u64) -> DynamicLabel {
        *self.constant_labels.entry(bits).or_insert_with(|| {
            let label = self.assembler.new_dynamic_label();
            self.constants.push((bits, label));
            label
        })
    }

    /// Pads to the start of a cache line with the longest no-ops; dynasm's own are a byte each.
    fn align(&mut self) {
        const NO_OPS: [&[u8]; 8] = [
            &[0x90],
            &[0x66, 0x90],
            &[0x0f, 0x1f, 0],
            &[0x0f, 0x1f, 0x40, 0],
            &[0x0f, 0x1f, 0x44, 0, 0],
            &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
            &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
            &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
        ];
        while let missing @ 1.. = self.offset().wrapping_neg() as usize % 64 {
            self.assembler.extend(NO_OPS[missing.min(8) - 1]);
        }
    }

    fn block(&mut self, block: BlockId, steps: &[MachineStep]) {
        emit!(self.assembler; =>self.labels[block.index()].expect("it is placed"));
        for (index, step) in steps.iter().enumerate() {
            match *step {
                MachineStep::Move(Move { to, from, width: AccessWidth::Word }) => self.copy(to, from),
                MachineStep::Move(Move { to, from, width }) => self.copy_vector(width, to, from),
                MachineStep::Run { node, output, ref inputs, stack_map } => {
                    self.note_origin(self.graph[node].origin);
                    if self.graph[node].operation == Operation::Allocate && self.reserved_bytes == 0 {
                        self.reserve(&steps[index..]);
                    }
                    self.node(block, node, output, inputs, stack_map);
                }
                MachineStep::Save { .. } => unreachable!("the allocator settles these"),
            }
        }
    }

    fn note_origin(&mut self, origin: u32) {
        if self.origins.last().is_none_or(|&(_, last)| last != origin) {
            self.origins.push((self.offset(), origin));
        }
    }

    fn node(
        &mut self,
        block: BlockId,
        node: NodeId,
        output: Option<CpuRegister>,
        inputs: &[ValueLocation],
        stack_map: Option<usize>,
    ) {
        use Operation::*;
        let operation = self.graph[node].operation;
        let out = || output.expect("the node has a result");
        let graph = self.graph;
        let is_wide =
            || graph[node].inputs.iter().chain([&node]).any(|&value| graph[value].result == Type::WideVector);
        let stack_map_index = || stack_map.expect("the node has a state");
        match operation {
            Add | Subtract | Multiply | And | Or | Xor => {
                self.int_binary(operation, out().code(), inputs[0], inputs[1])
            }
            ShiftLeft(_) | ShiftRight(_) | ShiftRightUnsigned(_) | RotateLeft(_) => {
                self.shift(operation, out().code(), register(inputs[0]))
            }
            ShiftBy(shift) => self.shift_by(shift, out().code(), register(inputs[0]), register(inputs[1])),
            CountOnes | LeadingZeros | TrailingZeros => {
                self.count_bits(operation, out().code(), register(inputs[0]))
            }
            MultiplyHigh => self.multiply_high(out(), register(inputs[0]), inputs[1]),
            Divide | Remainder => self.divide(operation, out(), inputs[0], register(inputs[1])),
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | FloatMinimum | FloatMaximum => {
                self.float_binary(operation, out().code(), register(inputs[0]), register(inputs[1]));
            }
            SingleAdd | SingleSubtract | SingleMultiply | SingleDivide | FloatToSingle => {
                self.float_binary(operation, out().code(), register(inputs[0]), register(inputs[1]));
            }
            SingleToFloat => {
                self.float_binary(operation, out().code(), register(inputs[0]), register(inputs[0]))
            }
            FloatNegate | FloatAbsolute | SquareRoot | IntToFloat | FloatToInt | UnboxInt(_) => {
                self.float_unary(operation, out().code(), register(inputs[0]));
            }
            IntToFloatIf(condition) | FloatToIntIf(condition) | BoxIntIf(condition, _) => {
                self.convert_if(operation, condition, out().code(), inputs)
            }
            RotateLanes(_) | Shuffle | MinimumInts | MaximumInts | Concatenate => {
                self.wide(operation, out(), inputs)
            }
            Lanewise(_) | SquareRoots | ShiftLanesLeft(_) | MaskBits | Blend | Broadcast if is_wide() => {
                self.wide(operation, out(), inputs)
            }
            Lanewise(operator) => {
                self.lanewise(operator, out().code(), register(inputs[0]), register(inputs[1]))
            }
            SquareRoots | ShiftLanesLeft(_) | Permute(_) | MaskBits => {
                self.vector_unary(operation, out().code(), register(inputs[0]))
            }
            Blend => self.blend(out().code(), [0, 1, 2].map(|index| register(inputs[index]))),
            Broadcast => self.broadcast(out(), inputs[0]),
            Pack => self.pack(out(), inputs),
            ClearUpperHalves => emit!(self.assembler; vzeroupper),
            PollWord => emit!(self.assembler; mov Rq(out().code()), [BYTE r15 + self.target.poll_offset]),
            WriteBarrier(offset) => self.write_barrier(offset as i32, inputs),
            Cast | FirstLane => self.copy(ValueLocation::Register(out()), inputs[0]),
            Test(condition) => self.test(condition, out().code(), inputs[0], inputs[1]),
            Select(condition) => self.select(condition, out().code(), inputs),
            Transition { condition, .. } => self.transition_unless(condition, inputs, stack_map_index()),
            Guard { condition, .. } => {
                let exit = self.exit_label(stack_map_index());
                self.jump_if(!condition, inputs[0], inputs[1], exit);
            }
            Assert(condition) => self.assert(condition, inputs, self.graph[node].origin),
            Load(access) => self.load(access, out(), inputs),
            Store(access) => self.store(access, inputs[0], &inputs[1..]),
            Allocate => self.allocate(out().code(), inputs),
            Call { target, .. } => self.call(target, output, stack_map),
            ReturnSlot => emit!(self.assembler; lea Rq(out().code()), [rsp - 8]),
            StackCheck => self.stack_check(inputs[0], stack_map_index()),
            Poll { .. } => self.poll(stack_map_index()),
            PureCall(address) => self.call(CallTarget::Native(address), output, None),
            Jump => self.jump(self.label(self.graph[block].successors[0])),
            Branch(condition, _) => {
                let [holds, fails] = [0, 1].map(|arm| self.label(self.graph[block].successors[arm]));
                // The conditional jump goes to the arm that does not follow, or else to the hot one.
                let is_first_cold = self.graph[self.graph[block].successors[0]].is_cold;
                let is_reversed =
                    self.following == Some(holds) || (self.following != Some(fails) && is_first_cold);
                let (taken, other) = if is_reversed { (fails, holds) } else { (holds, fails) };
                self.jump_if(condition.being(!is_reversed), inputs[0], inputs[1], taken);
                self.jump(other);
            }
            Return => {
                self.copy(ValueLocation::Register(CpuRegister::RAX), inputs[0]);
                self.copy(ValueLocation::Register(CpuRegister::RDX), inputs[1]);
                emit!(self.assembler; add rsp, self.frame_bytes; ret);
            }
            Deoptimise => self.safepoint(Safepoint::Deopt(stack_map_index())),
            Constant(_) | BoundedOr(_) | Parameter | Anchor | BothAnchors | VirtualObject | SecondResult
            | Clobber(_) => {
                unreachable!("{operation:?} has no code")
            }
        }
    }

    fn jump(&mut self, to: DynamicLabel) {
        if self.following != Some(to) {
            emit!(self.assembler; jmp =>to);
        }
    }

    fn call(&mut self, target: CallTarget, output: Option<CpuRegister>, stack_map: Option<usize>) {
        let caller_word = self.target.caller_word.filter(|_| matches!(target, CallTarget::Native(_)));
        if let Some(word) = caller_word {
            emit!(self.assembler; here:; lea rax, [<here]; mov r11, QWORD word as i64; mov [r11], rax);
        }
        match target {
            CallTarget::Native(address) => {
                emit!(self.assembler; mov rax, QWORD address as i64; call rax)
            }
            CallTarget::Indirect(address) => {
                emit!(self.assembler; mov rax, QWORD address as i64; call QWORD [rax])
            }
            CallTarget::Dynamic(address) => {
                emit!(self.assembler; mov rax, QWORD address as i64; mov rax, [rax]; call QWORD [rax])
            }
            CallTarget::Recursive => emit!(self.assembler; call =>self.start),
        }
        stack_map.inspect(|&stack_map| self.note_return(stack_map));
        if let Some(word) = caller_word {
            emit!(self.assembler; mov r11, QWORD word as i64; mov QWORD [r11], 0);
        }
        if let Some(output) = output {
            let result = if output.is_float() { CpuRegister::XMM0 } else { CpuRegister::RAX };
            self.copy(ValueLocation::Register(output), ValueLocation::Register(result));
        }
    }

    fn finish(mut self, stack_maps: Vec<StackMap>) -> Assembly {
        self.note_origin(u32::MAX);
        self.emit_out_of_line();
        let instruction_bytes = self.offset() as usize;
        emit!(self.assembler; .align 8);
        for &(bits, label) in &self.constants {
            emit!(self.assembler; =>label; .u64 bits);
        }
        self.safepoints.sort_unstable_by_key(|&(offset, _)| offset);
        let bytes = self.assembler.finalize().expect("every label is defined and in reach");
        Assembly {
            bytes,
            instruction_bytes,
            frame_bytes: self.frame_bytes as usize,
            safepoints: self.safepoints,
            stack_maps,
            origins: self.origins,
            loops: Vec::new(),
        }
    }
}
