//! Float arithmetic, in three-operand AVX where the CPU has it and otherwise in SSE2.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use crate::ir::Condition;
use crate::ir::Operation::{self, *};
use crate::register::{CpuRegister, ValueLocation};

use super::out_of_line::OutOfLine;
use super::{Emitter, emit, emit_float, register};

const SCRATCH: u8 = 15;

impl Emitter<'_> {
    pub(super) fn float_binary(&mut self, operation: Operation, out: u8, left: u8, right: u8) {
        macro_rules! either {
            ($avx:ident, $sse:ident) => {
                if self.target.has_avx {
                    emit!(self.assembler; $avx Rx(out), Rx(left), Rx(right));
                } else {
                    self.copy_float(out, left);
                    emit!(self.assembler; $sse Rx(out), Rx(right));
                }
            };
        }
        match operation {
            FloatAdd => either!(vaddsd, addsd),
            FloatSubtract => either!(vsubsd, subsd),
            FloatMultiply => either!(vmulsd, mulsd),
            FloatDivide => either!(vdivsd, divsd),
            FloatMinimum => either!(vminsd, minsd),
            FloatMaximum => either!(vmaxsd, maxsd),
            SingleAdd => either!(vaddss, addss),
            SingleSubtract => either!(vsubss, subss),
            SingleMultiply => either!(vmulss, mulss),
            SingleDivide => either!(vdivss, divss),
            FloatToSingle => either!(vcvtsd2ss, cvtsd2ss),
            SingleToFloat => either!(vcvtss2sd, cvtss2sd),
            FloatNegate => either!(vxorpd, xorpd),
            FloatAbsolute => either!(vandpd, andpd),
            _ => unreachable!("{operation:?} does not take two floats"),
        }
    }

    pub(super) fn float_unary(&mut self, operation: Operation, out: u8, input: u8) {
        match operation {
            FloatNegate | FloatAbsolute => {
                let mask = self.constant(if operation == FloatNegate { 1 << 63 } else { !(1 << 63) });
                emit_float!(self; vmovsd / movsd Rx(SCRATCH), QWORD [=>mask]);
                self.float_binary(operation, out, input, SCRATCH);
            }
            // These write half a register, so they would wait for whatever was in the other half.
            SquareRoot if self.target.has_avx => emit!(self.assembler; vsqrtsd Rx(out), Rx(input), Rx(input)),
            SquareRoot => {
                self.copy_float(out, input);
                emit!(self.assembler; sqrtsd Rx(out), Rx(out));
            }
            IntToFloat => self.int_to_float(out, input),
            FloatToInt => emit_float!(self; vcvttsd2si / cvttsd2si Rq(out), Rx(input)),
            UnboxInt(pattern) => {
                let (label, done) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
                self.copy_float(out, input);
                emit_float!(self; vucomisd / ucomisd Rx(out), Rx(out));
                emit!(self.assembler; jp =>label; =>done);
                self.out_of_line.push(OutOfLine::Unbox { label, register: out, pattern, done });
            }
            _ => unreachable!("{operation:?} does not take one float"),
        }
    }

    /// The conversions are for rare ints among floats, so they lie out of line.
    pub(super) fn convert_if(
        &mut self,
        operation: Operation,
        condition: Condition,
        out: u8,
        inputs: &[ValueLocation],
    ) {
        let (label, done) = (self.assembler.new_dynamic_label(), self.assembler.new_dynamic_label());
        self.copy_float(out, register(inputs[2]));
        self.jump_if(condition, inputs[0], inputs[1], label);
        emit!(self.assembler; =>done);
        self.out_of_line.push(OutOfLine::Convert { label, operation, register: out, done });
    }

    pub(super) fn convert(&mut self, operation: Operation, register: u8) {
        if let IntToFloatIf(_) = operation {
            self.copy(
                ValueLocation::Register(CpuRegister::RAX),
                ValueLocation::Register(CpuRegister(16 + register)),
            );
            return self.int_to_float(register, 0);
        }
        emit_float!(self; vcvttsd2si / cvttsd2si rax, Rx(register));
        if let BoxIntIf(_, pattern) = operation {
            emit!(self.assembler; shl rax, 16; or rax, i32::from(pattern); ror rax, 16);
        }
        self.copy(
            ValueLocation::Register(CpuRegister(16 + register)),
            ValueLocation::Register(CpuRegister::RAX),
        );
    }

    /// The rest of `UnboxInt`, for a NaN.
    pub(super) fn unbox(&mut self, register: u8, pattern: u16, done: DynamicLabel) {
        emit_float!(self; vmovq / movq rax, Rx(register));
        emit!(self.assembler
            ; rol rax, 16
            ; cmp ax, pattern as i16
            ; jne =>done
            ; sar rax, 16
        );
        self.int_to_float(register, 0);
        emit!(self.assembler; jmp =>done);
    }

    fn int_to_float(&mut self, out: u8, input: u8) {
        self.clear_float(out);
        if self.target.has_avx {
            emit!(self.assembler; vcvtsi2sd Rx(out), Rx(out), Rq(input));
        } else {
            emit!(self.assembler; cvtsi2sd Rx(out), Rq(input));
        }
    }

    pub(super) fn clear_float(&mut self, out: u8) {
        if self.target.has_avx {
            emit!(self.assembler; vxorps Rx(out), Rx(out), Rx(out));
        } else {
            emit!(self.assembler; xorps Rx(out), Rx(out));
        }
    }

    pub(super) fn copy_float(&mut self, to: u8, from: u8) {
        if to != from {
            emit_float!(self; vmovaps / movaps Rx(to), Rx(from));
        }
    }
}
