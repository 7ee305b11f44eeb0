//! Integer arithmetic.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use crate::ir::Operation::{self, *};
use crate::ir::Shift;
use crate::register::{CpuRegister, ValueLocation};

use super::out_of_line::OutOfLine;
use super::{Emitter, emit, immediate, register};

impl Emitter<'_> {
    pub(super) fn int_binary(
        &mut self,
        operation: Operation,
        out: u8,
        left: ValueLocation,
        right: ValueLocation,
    ) {
        if let Some(constant) = immediate(right) {
            return self.with_immediate(operation, out, register(left), constant);
        }
        let (left, right) = match left {
            ValueLocation::Register(_) if register(right) == out && operation.properties().is_commutative => {
                (right, register(left))
            }
            _ => (left, register(right)),
        };
        if operation == Add && register(left) != out {
            return emit!(self.assembler; lea Rq(out), [Rq(register(left)) + Rq(right)]);
        }
        self.copy(ValueLocation::Register(CpuRegister(out)), left);
        match operation {
            Add => emit!(self.assembler; add Rq(out), Rq(right)),
            Subtract => emit!(self.assembler; sub Rq(out), Rq(right)),
            Multiply => emit!(self.assembler; imul Rq(out), Rq(right)),
            And => emit!(self.assembler; and Rq(out), Rq(right)),
            Or => emit!(self.assembler; or Rq(out), Rq(right)),
            _ => emit!(self.assembler; xor Rq(out), Rq(right)),
        }
    }

    fn with_immediate(&mut self, operation: Operation, out: u8, left: u8, constant: i32) {
        if operation != Add && operation != Multiply {
            self.copy_general(out, left);
        }
        match (operation, constant, i8::try_from(constant)) {
            (Add, _, Ok(byte)) if out == left => emit!(self.assembler; add Rq(out), BYTE byte),
            (Add, _, Ok(byte)) => emit!(self.assembler; lea Rq(out), [BYTE Rq(left) + byte]),
            (Add, ..) => emit!(self.assembler; lea Rq(out), [Rq(left) + constant]),
            (Multiply, 3, _) => emit!(self.assembler; lea Rq(out), [Rq(left) + Rq(left) * 2]),
            (Multiply, 5, _) => emit!(self.assembler; lea Rq(out), [Rq(left) + Rq(left) * 4]),
            (Multiply, 9, _) => emit!(self.assembler; lea Rq(out), [Rq(left) + Rq(left) * 8]),
            (Multiply, ..) => emit!(self.assembler; imul Rq(out), Rq(left), constant),
            (Subtract, ..) => emit!(self.assembler; sub Rq(out), constant),
            (And, ..) => emit!(self.assembler; and Rq(out), constant),
            (Or, ..) => emit!(self.assembler; or Rq(out), constant),
            _ => emit!(self.assembler; xor Rq(out), constant),
        }
    }

    pub(super) fn shift(&mut self, operation: Operation, out: u8, input: u8) {
        if operation == ShiftLeft(1) {
            return emit!(self.assembler; lea Rq(out), [Rq(input) + Rq(input)]);
        }
        self.copy_general(out, input);
        match operation {
            ShiftLeft(count) => emit!(self.assembler; shl Rq(out), count as i8),
            ShiftRight(count) => emit!(self.assembler; sar Rq(out), count as i8),
            ShiftRightUnsigned(count) => emit!(self.assembler; shr Rq(out), count as i8),
            RotateLeft(count) => emit!(self.assembler; rol Rq(out), count as i8),
            _ => unreachable!("{operation:?} is not a shift"),
        }
    }

    /// `out` is not the count's register, unless that is the input's too.
    pub(super) fn shift_by(&mut self, shift: Shift, out: u8, input: u8, count: u8) {
        match (shift, self.target.has_bit_instructions) {
            (Shift::Left, true) => emit!(self.assembler; shlx Rq(out), Rq(input), Rq(count)),
            (Shift::Right, true) => emit!(self.assembler; sarx Rq(out), Rq(input), Rq(count)),
            (Shift::RightUnsigned, true) => emit!(self.assembler; shrx Rq(out), Rq(input), Rq(count)),
            _ => {
                self.copy_general(out, input);
                self.shift_by_cl(shift, out, count);
            }
        }
    }

    /// The count changes places with whatever rcx holds, and back.
    fn shift_by_cl(&mut self, shift: Shift, value: u8, count: u8) {
        const RCX: u8 = 1;
        let exchange = |this: &mut Self| {
            if count != RCX {
                emit!(this.assembler; xchg rcx, Rq(count));
            }
        };
        let value = [(RCX, count), (count, RCX)]
            .into_iter()
            .find(|&(from, _)| from == value)
            .map_or(value, |(_, to)| to);
        exchange(self);
        match shift {
            Shift::Left => emit!(self.assembler; shl Rq(value), cl),
            Shift::Right => emit!(self.assembler; sar Rq(value), cl),
            Shift::RightUnsigned => emit!(self.assembler; shr Rq(value), cl),
            Shift::RotateLeft => emit!(self.assembler; rol Rq(value), cl),
            Shift::RotateRight => emit!(self.assembler; ror Rq(value), cl),
        }
        exchange(self);
    }

    pub(super) fn count_bits(&mut self, operation: Operation, out: u8, input: u8) {
        assert!(self.target.has_bit_instructions, "{operation:?} is not for this CPU");
        match operation {
            CountOnes => emit!(self.assembler; popcnt Rq(out), Rq(input)),
            LeadingZeros => emit!(self.assembler; lzcnt Rq(out), Rq(input)),
            _ => emit!(self.assembler; tzcnt Rq(out), Rq(input)),
        }
    }

    pub(super) fn multiply_high(&mut self, out: CpuRegister, left: u8, right: ValueLocation) {
        self.copy(ValueLocation::Register(CpuRegister::RAX), right);
        emit!(self.assembler; imul Rq(left));
        self.copy_general(out.code(), CpuRegister::RDX.code());
    }

    /// Most operands fit in 32 bits, where dividing is up to three times as fast and cannot trap.
    pub(super) fn divide(
        &mut self,
        operation: Operation,
        out: CpuRegister,
        dividend: ValueLocation,
        divisor: u8,
    ) {
        let (wide, done) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        self.copy(ValueLocation::Register(CpuRegister::RAX), dividend);
        emit!(self.assembler
            ; mov rdx, rax
            ; or rdx, Rq(divisor)
            ; shr rdx, 32
            ; jnz =>wide
            ; div Rd(divisor)
            ; =>done
        );
        self.out_of_line.push(OutOfLine::WideDivision { label: wide, divisor, done });
        self.copy_general(
            out.code(),
            if operation == Divide { CpuRegister::RAX } else { CpuRegister::RDX }.code(),
        );
    }

    /// Leaves the quotient in rax and the remainder in rdx. `idiv` would trap on the lowest int by -1.
    pub(super) fn divide_wide(&mut self, divisor: u8, done: dynasmrt::DynamicLabel) {
        let by_minus_one = self.assembler.new_dynamic_label();
        emit!(self.assembler
            ; cmp Rq(divisor), -1
            ; je =>by_minus_one
            ; cqo
            ; idiv Rq(divisor)
            ; jmp =>done
            ; =>by_minus_one
            ; neg rax
            ; xor edx, edx
            ; jmp =>done
        );
    }

    pub(super) fn copy_general(&mut self, to: u8, from: u8) {
        if to != from {
            emit!(self.assembler; mov Rq(to), Rq(from));
        }
    }
}
