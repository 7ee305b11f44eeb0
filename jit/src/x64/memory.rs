//! Moves, loads, stores and inline allocation.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use crate::allocate::{MachineStep, Move};
use crate::ir::{Access, AccessWidth, Operation};
use crate::register::{CpuRegister, ValueLocation};
use crate::stack_map::Safepoint;

use super::out_of_line::OutOfLine;
use super::{Emitter, emit, emit_float, immediate, register};

const RAX: u8 = 0;
const RSP: u8 = 4;

#[derive(Clone, Copy)]
pub(super) struct Address {
    pub base: u8,
    /// With its scale.
    pub index: Option<(u8, u8)>,
    pub offset: i32,
}

impl Address {
    fn at(base: u8, offset: i32) -> Self {
        Self { base, index: None, offset }
    }

    fn of(access: Access, parts: &[ValueLocation]) -> Self {
        Self {
            base: register(parts[0]),
            index: parts.get(1).map(|&index| (register(index), access.scale)),
            offset: access.offset,
        }
    }
}

/// Emits an instruction with a memory operand, which dynasm needs spelled out for each scale and offset size.
macro_rules! at {
    ($emitter:ident, $address:expr, [$($before:tt)*] [$($after:tt)*]) => {{
        let Address { base, index, offset } = $address;
        match (index, i8::try_from(offset)) {
            (None, Ok(near)) => emit!($emitter.assembler; $($before)* [BYTE Rq(base) + near] $($after)*),
            (None, _) => emit!($emitter.assembler; $($before)* [Rq(base) + offset] $($after)*),
            (Some((index, 8)), Ok(near)) => emit!($emitter.assembler; $($before)* [BYTE Rq(base) + Rq(index) * 8 + near] $($after)*),
            (Some((index, 8)), _) => emit!($emitter.assembler; $($before)* [Rq(base) + Rq(index) * 8 + offset] $($after)*),
            (Some((index, _)), _) => emit!($emitter.assembler; $($before)* [Rq(base) + Rq(index) + offset] $($after)*),
        }
    }};
}

impl Emitter<'_> {
    /// Any move. It leaves rax alone, but may change xmm15 and the flags.
    pub(super) fn copy(&mut self, to: ValueLocation, from: ValueLocation) {
        match (to, from) {
            _ if to == from => {}
            (ValueLocation::Slot(offset), _) => {
                self.write(AccessWidth::Word, Address::at(RSP, offset as i32), from)
            }
            (ValueLocation::Register(to), ValueLocation::Slot(offset)) => {
                self.read(AccessWidth::Word, to, Address::at(RSP, offset as i32))
            }
            (ValueLocation::Register(to), ValueLocation::Register(from)) => {
                match (to.is_float(), from.is_float()) {
                    (false, false) => self.copy_general(to.code(), from.code()),
                    (true, true) => self.copy_float(to.code(), from.code()),
                    (true, false) => emit_float!(self; vmovq / movq Rx(to.code()), Rq(from.code())),
                    (false, true) => emit_float!(self; vmovq / movq Rq(to.code()), Rx(from.code())),
                }
            }
            (ValueLocation::Register(to), ValueLocation::Constant(bits)) => self.load_constant(to, bits),
            (ValueLocation::Constant(_), _) => unreachable!("a constant is not a destination"),
        }
    }

    /// It may change xmm15.
    pub(super) fn copy_vector(&mut self, width: AccessWidth, to: ValueLocation, from: ValueLocation) {
        let slot = |offset: u32| Address::at(RSP, offset as i32);
        match (to, from) {
            (ValueLocation::Register(to), ValueLocation::Slot(from)) => self.read(width, to, slot(from)),
            (ValueLocation::Slot(to), ValueLocation::Register(_)) => self.write(width, slot(to), from),
            (ValueLocation::Slot(_), _) => {
                self.copy_vector(width, ValueLocation::Register(CpuRegister::XMM15), from);
                self.copy_vector(width, to, ValueLocation::Register(CpuRegister::XMM15));
            }
            _ if width == AccessWidth::WideVector => self.copy_wide(register(to), register(from)),
            _ => emit!(self.assembler; vmovaps Ry(register(to)), Ry(register(from))),
        }
    }

    fn load_constant(&mut self, to: CpuRegister, bits: u64) {
        let code = to.code();
        match (to.is_float(), bits) {
            (true, 0) => self.clear_float(code),
            (true, _) => {
                let constant = self.constant(bits);
                emit_float!(self; vmovsd / movsd Rx(code), QWORD [=>constant]);
            }
            (false, 0) => emit!(self.assembler; xor Rd(code), Rd(code)),
            (false, ..=0xffff_ffff) => emit!(self.assembler; mov Rd(code), bits as u32 as i32),
            (false, _) => emit!(self.assembler; mov Rq(code), QWORD bits as i64),
        }
    }

    pub(super) fn load(&mut self, access: Access, out: CpuRegister, address: &[ValueLocation]) {
        self.read(access.width, out, Address::of(access, address));
    }

    pub(super) fn store(&mut self, access: Access, value: ValueLocation, address: &[ValueLocation]) {
        self.write(access.width, Address::of(access, address), value);
    }

    fn read(&mut self, width: AccessWidth, to: CpuRegister, address: Address) {
        let out = to.code();
        match width {
            AccessWidth::WideVector => self.access_wide(false, out, address),
            AccessWidth::Vector => at!(self, address, [vmovups Ry(out),] []),
            AccessWidth::Word if to.is_float() && self.target.has_avx => {
                at!(self, address, [vmovsd Rx(out), QWORD] [])
            }
            AccessWidth::Word if to.is_float() => at!(self, address, [movsd Rx(out), QWORD] []),
            AccessWidth::Word => at!(self, address, [mov Rq(out), QWORD] []),
            AccessWidth::Single => at!(self, address, [mov Rd(out), DWORD] []),
            AccessWidth::Half => at!(self, address, [movzx Rd(out), WORD] []),
            AccessWidth::Byte => at!(self, address, [movzx Rd(out), BYTE] []),
        }
    }

    fn write(&mut self, width: AccessWidth, address: Address, value: ValueLocation) {
        match (width, value, immediate(value)) {
            (AccessWidth::Byte, _, Some(constant)) => at!(self, address, [mov BYTE] [, constant as i8]),
            (AccessWidth::Byte, _, None) => at!(self, address, [mov BYTE] [, Rb(register(value))]),
            (AccessWidth::Half | AccessWidth::Single, ..) => unreachable!("only bytes and words are stored"),
            (AccessWidth::WideVector, ..) => self.access_wide(true, register(value), address),
            (AccessWidth::Vector, ..) => at!(self, address, [vmovups] [, Ry(register(value))]),
            (_, _, Some(constant)) => at!(self, address, [mov QWORD] [, constant]),
            (_, ValueLocation::Register(from), _) if from.is_float() && self.target.has_avx => {
                at!(self, address, [vmovsd QWORD] [, Rx(from.code())])
            }
            (_, ValueLocation::Register(from), _) if from.is_float() => {
                at!(self, address, [movsd QWORD] [, Rx(from.code())])
            }
            (_, ValueLocation::Register(from), _) => at!(self, address, [mov QWORD] [, Rq(from.code())]),
            _ => {
                self.copy(ValueLocation::Register(CpuRegister::XMM15), value);
                self.write(width, address, ValueLocation::Register(CpuRegister::XMM15));
            }
        }
    }

    /// One test covers both flags, so that neither a young holder nor an old value takes a jump.
    pub(super) fn write_barrier(&mut self, offset: i32, inputs: &[ValueLocation]) {
        let (label, done) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        let (holder, value, layout) = (register(inputs[0]), register(inputs[1]), self.target.barrier);
        match immediate(inputs[2]) {
            Some(tag) if tag < layout.first_reference_tag.into() => return,
            Some(_) => {}
            None => {
                emit!(self.assembler; cmp Rq(register(inputs[2])), layout.first_reference_tag.into(); jb =>done)
            }
        }
        emit!(self.assembler
            ; movzx eax, BYTE [BYTE Rq(value) + layout.flags_offset]
            ; not eax
            ; and al, [BYTE Rq(holder) + layout.flags_offset]
            ; test al, layout.old_flag
            ; jnz =>label
            ; =>done
        );
        let index = inputs.get(3).map(|&index| register(index));
        self.out_of_line.push(OutOfLine::Remember { label, holder, index, offset, done });
    }

    pub(super) fn remember(&mut self, holder: u8, index: Option<u8>, offset: i32, done: DynamicLabel) {
        let layout = self.target.barrier;
        at!(self, Address { base: holder, index: index.map(|index| (index, 8)), offset }, [lea rax,] []);
        self.copy(ValueLocation::Register(CpuRegister::XMM15), ValueLocation::Register(CpuRegister::RAX));
        emit!(self.assembler; mov rax, [r15 + layout.cursor_offset]);
        self.write(AccessWidth::Word, Address::at(RAX, 0), ValueLocation::Register(CpuRegister::XMM15));
        emit!(self.assembler
            ; add rax, 8
            ; mov [r15 + layout.cursor_offset], rax
            ; cmp rax, [r15 + layout.end_offset]
            ; jb =>done
        );
        self.safepoint(Safepoint::DrainSlots);
        emit!(self.assembler; jmp =>done);
    }

    /// Claims the memory for the run of allocations that `steps` starts with, and leaves its end in rax.
    pub(super) fn reserve(&mut self, steps: &[MachineStep]) {
        const MOST_AT_ONCE: usize = 16;
        let sizes = steps.iter().take(MOST_AT_ONCE).map_while(|step| match step {
            MachineStep::Run { node, inputs, .. } => {
                (self.graph[*node].operation == Operation::Allocate).then(|| inputs.len() * 8)
            }
            MachineStep::Move(Move { to, .. }) => {
                (*to != ValueLocation::Register(CpuRegister::RAX)).then_some(0)
            }
            MachineStep::Save { .. } => None,
        });
        let bytes = sizes.sum::<usize>() as i32;
        let (label, retry) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        emit!(self.assembler
            ; =>retry
            ; mov rax, [r15 + self.target.cursor_offset]
            ; add rax, bytes
            ; cmp rax, [r15 + self.target.end_offset]
            ; ja =>label
            ; mov [r15 + self.target.cursor_offset], rax
        );
        self.out_of_line.push(OutOfLine::Resumable {
            label,
            safepoint: Safepoint::Refill(bytes as usize),
            resume: retry,
        });
        self.reserved_bytes = bytes;
    }

    pub(super) fn allocate(&mut self, out: u8, words: &[ValueLocation]) {
        let start = Address::at(RAX, -self.reserved_bytes);
        for &word in words {
            self.write(AccessWidth::Word, Address::at(RAX, -self.reserved_bytes), word);
            self.reserved_bytes -= 8;
        }
        at!(self, start, [lea Rq(out),] []);
    }
}
