//! Moves, loads, stores and inline allocation.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use crate::allocate::{Location, Register, Step};
use crate::ir::{Access, Operation, Width};
use crate::runtime::Stop;

use super::stops::Detour;
use super::{Emitter, emit, immediate, register};

const RAX: u8 = 0;
const RSP: u8 = 4;

#[derive(Clone, Copy)]
struct Address {
    base: u8,
    /// With its scale.
    index: Option<(u8, u8)>,
    offset: i32,
}

impl Address {
    fn at(base: u8, offset: i32) -> Self {
        Self { base, index: None, offset }
    }

    fn of(access: Access, parts: &[Location]) -> Self {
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
    pub(super) fn copy(&mut self, to: Location, from: Location) {
        match (to, from) {
            _ if to == from => {}
            (Location::Slot(offset), _) => self.write(Width::Word, Address::at(RSP, offset as i32), from),
            (Location::Register(to), Location::Slot(offset)) => {
                self.read(Width::Word, to, Address::at(RSP, offset as i32))
            }
            (Location::Register(to), Location::Register(from)) => match (to.is_float(), from.is_float()) {
                (false, false) => self.copy_general(to.code(), from.code()),
                (true, true) => self.copy_float(to.code(), from.code()),
                (true, false) => emit!(self.assembler; movq Rx(to.code()), Rq(from.code())),
                (false, true) => emit!(self.assembler; movq Rq(to.code()), Rx(from.code())),
            },
            (Location::Register(to), Location::Constant(bits)) => self.load_constant(to, bits),
            (Location::Constant(_), _) => unreachable!("a constant is not a destination"),
        }
    }

    fn load_constant(&mut self, to: Register, bits: u64) {
        let code = to.code();
        match (to.is_float(), bits) {
            (true, 0) => emit!(self.assembler; xorps Rx(code), Rx(code)),
            (true, _) => {
                let constant = self.constant(bits);
                emit!(self.assembler; movsd Rx(code), QWORD [=>constant]);
            }
            (false, 0) => emit!(self.assembler; xor Rd(code), Rd(code)),
            (false, ..=0xffff_ffff) => emit!(self.assembler; mov Rd(code), bits as u32 as i32),
            (false, _) => emit!(self.assembler; mov Rq(code), QWORD bits as i64),
        }
    }

    pub(super) fn load(&mut self, access: Access, out: Register, address: &[Location]) {
        self.read(access.width, out, Address::of(access, address));
    }

    pub(super) fn store(&mut self, access: Access, value: Location, address: &[Location]) {
        self.write(access.width, Address::of(access, address), value);
    }

    fn read(&mut self, width: Width, to: Register, address: Address) {
        let out = to.code();
        match width {
            Width::Word if to.is_float() => at!(self, address, [movsd Rx(out), QWORD] []),
            Width::Word => at!(self, address, [mov Rq(out), QWORD] []),
            Width::Single => at!(self, address, [mov Rd(out), DWORD] []),
            Width::Half => at!(self, address, [movzx Rd(out), WORD] []),
            Width::Byte => at!(self, address, [movzx Rd(out), BYTE] []),
        }
    }

    fn write(&mut self, width: Width, address: Address, value: Location) {
        match (width, value, immediate(value)) {
            (Width::Byte, _, Some(constant)) => at!(self, address, [mov BYTE] [, constant as i8]),
            (Width::Byte, _, None) => at!(self, address, [mov BYTE] [, Rb(register(value))]),
            (Width::Half | Width::Single, ..) => unreachable!("only bytes and words are stored"),
            (_, _, Some(constant)) => at!(self, address, [mov QWORD] [, constant]),
            (_, Location::Register(from), _) if from.is_float() => {
                at!(self, address, [movsd QWORD] [, Rx(from.code())])
            }
            (_, Location::Register(from), _) => at!(self, address, [mov QWORD] [, Rq(from.code())]),
            _ => {
                self.copy(Location::Register(Register::XMM15), value);
                self.write(width, address, Location::Register(Register::XMM15));
            }
        }
    }

    /// Claims the memory for the run of allocations that `steps` starts with, and leaves its end in rax.
    pub(super) fn reserve(&mut self, steps: &[Step]) {
        const MOST_AT_ONCE: usize = 16;
        let sizes = steps.iter().take(MOST_AT_ONCE).map_while(|step| match step {
            Step::Run { node, inputs, .. } => {
                (self.function[*node].operation == Operation::Allocate).then(|| inputs.len() * 8)
            }
            Step::Move { to, .. } => (*to != Location::Register(Register::RAX)).then_some(0),
            Step::Save { .. } => None,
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
        self.detours.push(Detour::Pause { label, stop: Stop::Refill(bytes as usize), resume: retry });
        self.reserved_bytes = bytes;
    }

    pub(super) fn allocate(&mut self, out: u8, words: &[Location]) {
        let start = Address::at(RAX, -self.reserved_bytes);
        for &word in words {
            self.write(Width::Word, Address::at(RAX, -self.reserved_bytes), word);
            self.reserved_bytes -= 8;
        }
        at!(self, start, [lea Rq(out),] []);
    }
}
