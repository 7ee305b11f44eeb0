//! Operations on vectors of four words, in AVX2.
//!
//! dynasm encodes `vcmppd`, `vshufpd`, `vmovmskpd` and `vpsrlq` by a constant wrongly, so none of them is used.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use crate::ir::{Operation, VectorOperator};
use crate::register::{CpuRegister, ValueLocation};

use super::{Emitter, emit};

impl Emitter<'_> {
    pub(super) fn lanewise(&mut self, operator: VectorOperator, out: u8, left: u8, right: u8) {
        use VectorOperator::*;
        macro_rules! three {
            ($name:ident) => {
                emit!(self.assembler; $name Ry(out), Ry(left), Ry(right))
            };
        }
        match operator {
            AddInts => three!(vpaddq),
            SubtractInts => three!(vpsubq),
            MultiplyHalves => three!(vpmuludq),
            ShiftRightInts => three!(vpsrlvq),
            And => three!(vpand),
            AndNot => three!(vpandn),
            Or => three!(vpor),
            Xor => three!(vpxor),
            AddFloats => three!(vaddpd),
            SubtractFloats => three!(vsubpd),
            MultiplyFloats => three!(vmulpd),
            DivideFloats => three!(vdivpd),
            MinimumFloats => three!(vminpd),
            MaximumFloats => three!(vmaxpd),
            EqualInts => three!(vpcmpeqq),
            GreaterInts => three!(vpcmpgtq),
            EqualFloats => three!(vcmpeqpd),
            LessFloats => three!(vcmpltpd),
            AtMostFloats => three!(vcmplepd),
            UnorderedFloats => three!(vcmpunordpd),
        }
    }

    pub(super) fn vector_unary(&mut self, operation: Operation, out: u8, input: u8) {
        match operation {
            Operation::SquareRoots => emit!(self.assembler; vsqrtpd Ry(out), Ry(input)),
            Operation::ShiftLanesLeft(count) => {
                emit!(self.assembler; vpsllq Ry(out), Ry(input), BYTE count as i8)
            }
            Operation::Permute(sources) => emit!(self.assembler; vpermpd Ry(out), Ry(input), sources as i8),
            Operation::MaskBits => {
                // dynasm refuses this form of vpmovmskb.
                let extensions = !(out >> 3 << 7 | input >> 3 << 5) & 0xe0;
                self.assembler.extend([0xc4, extensions | 1, 0x7d, 0xd7, 0xc0 | (out & 7) << 3 | input & 7]);
            }
            _ => unreachable!("{operation:?} does not take one vector"),
        }
    }

    pub(super) fn blend(&mut self, out: u8, [mask, if_set, otherwise]: [u8; 3]) {
        emit!(self.assembler; vblendvpd Ry(out), Ry(otherwise), Ry(if_set), Ry(mask));
    }

    pub(super) fn broadcast(&mut self, out: CpuRegister, word: ValueLocation) {
        let from = self.in_float_register(out, word);
        emit!(self.assembler; vbroadcastsd Ry(out.code()), Rx(from));
    }

    pub(super) fn pack(&mut self, out: CpuRegister, words: &[ValueLocation]) {
        self.pair(CpuRegister::XMM15, words[2], words[3]);
        self.pair(out, words[0], words[1]);
        emit!(self.assembler; vinsertf128 Ry(out.code()), Ry(out.code()), xmm15, 1);
    }

    fn pair(&mut self, out: CpuRegister, low: ValueLocation, high: ValueLocation) {
        let (low, out) = (self.in_float_register(out, low), out.code());
        match high {
            ValueLocation::Register(high) if high.is_float() => {
                emit!(self.assembler; vunpcklpd Rx(out), Rx(low), Rx(high.code()))
            }
            ValueLocation::Register(high) => {
                emit!(self.assembler; vpinsrq Rx(out), Rx(low), Rq(high.code()), 1)
            }
            ValueLocation::Slot(offset) => {
                emit!(self.assembler; vmovhps Rx(out), Rx(low), QWORD [rsp + offset as i32])
            }
            ValueLocation::Constant(bits) => {
                let constant = self.constant(bits);
                emit!(self.assembler; vmovhps Rx(out), Rx(low), QWORD [=>constant]);
            }
        }
    }

    /// The word's own register, or else `spare` with a copy.
    pub(super) fn in_float_register(&mut self, spare: CpuRegister, word: ValueLocation) -> u8 {
        match word {
            ValueLocation::Register(own) if own.is_float() => own.code(),
            _ => {
                self.copy(ValueLocation::Register(spare), word);
                spare.code()
            }
        }
    }
}
