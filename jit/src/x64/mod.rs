//! Machine code for x86-64, through dynasm. The code is position-independent, so it is assembled once and
//! then copied to wherever there is room.

#![allow(clippy::useless_conversion, reason = "dynasm converts every register number")]

mod conditions;
mod disassemble;
mod floats;
mod ints;
mod layout;
mod memory;
mod stops;
pub(crate) mod stubs;
#[cfg(test)]
mod tests;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};
use hashbrown::HashMap;

use crate::allocate::{Allocation, Location, Register, Step};
use crate::ir::{Block, Callee, Flow, Function, Operation, Value};
use crate::runtime::{Site, Stop};

pub use disassemble::disassemble;

type Assembler = VecAssembler<X64Relocation>;

macro_rules! emit {
    ($assembler:expr; $($instructions:tt)*) => {
        dynasm::dynasm!($assembler; .arch x64; $($instructions)*)
    };
}
use emit;

/// What the code may rely on.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub has_avx: bool,
    /// Offsets from the context, which r15 holds: the limit for `Poll`, and the free space for `Allocate`.
    pub limit_offset: i32,
    pub cursor_offset: i32,
    /// Of a word that is zero when the limit is, and otherwise has all bits set.
    pub open_offset: i8,
    pub end_offset: i32,
    /// Code whose frame is larger than `unchecked_frame_bytes` stops at a `Poll` of its depth if the stack
    /// pointer is below this.
    pub stack_floor: usize,
    pub unchecked_frame_bytes: usize,
    /// The address of [`Stubs::stop`](crate::runtime::Stubs::stop).
    pub stop_stub: usize,
}

pub struct Assembly {
    pub bytes: Vec<u8>,
    /// How many of the bytes are instructions; constants follow them.
    pub instruction_bytes: usize,
    /// What the code takes from the stack, apart from its return address.
    pub frame_bytes: usize,
    /// The return addresses that the runtime can meet, as offsets in ascending order.
    pub stops: Vec<(u32, Stop)>,
    pub sites: Vec<Site>,
    /// Where the code for each origin starts.
    pub origins: Vec<(u32, u32)>,
}

struct Emitter<'a> {
    assembler: Assembler,
    function: &'a Function,
    target: &'a Target,
    frame_bytes: i32,
    start: DynamicLabel,
    /// By block; an empty block has the label of where it leads.
    labels: Vec<Option<DynamicLabel>>,
    /// The label of the block that is laid out next.
    following: Option<DynamicLabel>,
    constants: Vec<(u64, DynamicLabel)>,
    constant_labels: HashMap<u64, DynamicLabel>,
    detours: Vec<stops::Detour>,
    stops: Vec<(u32, Stop)>,
    origins: Vec<(u32, u32)>,
    /// Bytes that an earlier `Allocate` has reserved just below rax for those that follow it.
    reserved_bytes: i32,
}

pub(crate) fn assemble(
    function: &Function,
    flow: &Flow,
    allocation: Allocation,
    target: &Target,
) -> Assembly {
    let mut assembler = Assembler::new(0);
    let layout = layout::Layout::new(function, flow, &allocation);
    let mut labels = vec![None; function.blocks.len()];
    layout
        .blocks
        .iter()
        .for_each(|placed| labels[placed.block.index()] = Some(assembler.new_dynamic_label()));
    layout.skipped.iter().for_each(|(block, instead)| labels[block.index()] = labels[instead.index()]);
    let mut emitter = Emitter {
        start: assembler.new_dynamic_label(),
        assembler,
        function,
        target,
        // With the return address this keeps the stack aligned to 16 for calls.
        frame_bytes: (allocation.slot_bytes | 8) as i32,
        labels,
        following: None,
        constants: Vec::new(),
        constant_labels: HashMap::new(),
        detours: Vec::new(),
        stops: Vec::new(),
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
    emitter.finish(allocation.sites)
}

fn register(location: Location) -> u8 {
    match location {
        Location::Register(register) => register.code(),
        _ => unreachable!("the allocator puts this input in a register"),
    }
}

fn immediate(location: Location) -> Option<i32> {
    match location {
        Location::Constant(bits) => i32::try_from(bits as i64).ok(),
        _ => None,
    }
}

impl Emitter<'_> {
    fn label(&self, block: Block) -> DynamicLabel {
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

    fn block(&mut self, block: Block, steps: &[Step]) {
        emit!(self.assembler; =>self.labels[block.index()].expect("it is placed"));
        for (index, step) in steps.iter().enumerate() {
            match *step {
                Step::Move { to, from } => self.copy(to, from),
                Step::Run { node, output, ref inputs, site } => {
                    self.note_origin(self.function[node].origin);
                    if self.function[node].operation == Operation::Allocate && self.reserved_bytes == 0 {
                        self.reserve(&steps[index..]);
                    }
                    self.node(block, node, output, inputs, site);
                }
                Step::Save { .. } => unreachable!("the allocator settles these"),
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
        block: Block,
        node: Value,
        output: Option<Register>,
        inputs: &[Location],
        site: Option<usize>,
    ) {
        use Operation::*;
        let operation = self.function[node].operation;
        let out = || output.expect("the node has a result");
        let site_index = || site.expect("the node has a state");
        match operation {
            Add | Subtract | Multiply | And | Or | Xor => {
                self.int_binary(operation, out().code(), inputs[0], inputs[1])
            }
            ShiftLeft(_) | ShiftRight(_) | ShiftRightUnsigned(_) => {
                self.shift(operation, out().code(), register(inputs[0]))
            }
            MultiplyHigh => self.multiply_high(out(), register(inputs[0]), inputs[1]),
            Divide | Remainder => self.divide(operation, out(), inputs[0], register(inputs[1])),
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | FloatMinimum | FloatMaximum => {
                self.float_binary(operation, out().code(), register(inputs[0]), register(inputs[1]));
            }
            FloatNegate | FloatAbsolute | SquareRoot | IntToFloat | FloatToInt | UnboxInt(_) => {
                self.float_unary(operation, out().code(), register(inputs[0]));
            }
            Cast => self.copy(Location::Register(out()), inputs[0]),
            Test(condition) => self.test(condition, out().code(), inputs[0], inputs[1]),
            Select(condition) => self.select(condition, out().code(), inputs),
            Guard { condition, .. } if inputs.len() > 2 => self.mend_unless(condition, inputs, site_index()),
            Guard { condition, .. } => {
                let exit = self.exit_label(site_index());
                self.jump_if(!condition, inputs[0], inputs[1], exit);
            }
            Load(access) => self.load(access, out(), inputs),
            Store(access) => self.store(access, inputs[0], &inputs[1..]),
            Allocate => self.allocate(out().code(), inputs),
            Call { callee, .. } => self.call(callee, output, site),
            ReturnSlot => emit!(self.assembler; lea Rq(out().code()), [rsp - 8]),
            Poll => self.poll(inputs[0], site_index()),
            Jump => self.jump(self.label(self.function[block].successors[0])),
            Branch(condition, _) => {
                let [holds, fails] = [0, 1].map(|arm| self.label(self.function[block].successors[arm]));
                // The conditional jump goes to the arm that does not follow, or else to the hot one.
                let is_first_cold = self.function[self.function[block].successors[0]].is_cold;
                let is_reversed =
                    self.following == Some(holds) || (self.following != Some(fails) && is_first_cold);
                let (taken, other) = if is_reversed { (fails, holds) } else { (holds, fails) };
                self.jump_if(condition.being(!is_reversed), inputs[0], inputs[1], taken);
                self.jump(other);
            }
            Return => {
                self.copy(Location::Register(Register::RAX), inputs[0]);
                self.copy(Location::Register(Register::RDX), inputs[1]);
                emit!(self.assembler; add rsp, self.frame_bytes; ret);
            }
            Exit => self.stop(Stop::Exit(site_index())),
            Constant(_) | Parameter | Anchor | BothAnchors | RemovedAllocation | SecondResult => {
                unreachable!("{operation:?} has no code")
            }
        }
    }

    fn jump(&mut self, to: DynamicLabel) {
        if self.following != Some(to) {
            emit!(self.assembler; jmp =>to);
        }
    }

    fn call(&mut self, callee: Callee, output: Option<Register>, site: Option<usize>) {
        match callee {
            Callee::Native(address) | Callee::Pure(address) => {
                emit!(self.assembler; mov rax, QWORD address as i64; call rax)
            }
            Callee::Indirect(address) => {
                emit!(self.assembler; mov rax, QWORD address as i64; call QWORD [rax])
            }
            Callee::Recursive => emit!(self.assembler; call =>self.start),
        }
        site.inspect(|&site| self.note_return(site));
        if let Some(output) = output {
            let result = if output.is_float() { Register::XMM0 } else { Register::RAX };
            self.copy(Location::Register(output), Location::Register(result));
        }
    }

    fn finish(mut self, sites: Vec<Site>) -> Assembly {
        self.note_origin(u32::MAX);
        self.emit_detours();
        let instruction_bytes = self.offset() as usize;
        emit!(self.assembler; .align 8);
        for &(bits, label) in &self.constants {
            emit!(self.assembler; =>label; .u64 bits);
        }
        self.stops.sort_unstable_by_key(|&(offset, _)| offset);
        let bytes = self.assembler.finalize().expect("every label is defined and in reach");
        Assembly {
            bytes,
            instruction_bytes,
            frame_bytes: self.frame_bytes as usize,
            stops: self.stops,
            sites,
            origins: self.origins,
        }
    }
}
