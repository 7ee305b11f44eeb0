//! Operations on vectors of eight words, in AVX-512. dynasm lacks that, so they are encoded here.
//!
//! A mask is a vector, as in AVX2, and only passes through the mask register k1.

use dynasmrt::DynasmApi;

use crate::ir::{Operation, VectorOperator};
use crate::register::{CpuRegister, ValueLocation};

use super::memory::Address;
use super::{Emitter, register};

const K1: u8 = 1;

/// The fields of an instruction on words that do not depend on its operands.
#[derive(Clone, Copy)]
struct Opcode {
    /// 1 for the prefix 66, and 2 for F3.
    prefix: u8,
    /// 1 for 0F, 2 for 0F 38, and 3 for 0F 3A.
    map: u8,
    byte: u8,
    /// The mask register that chooses lanes, or 0.
    mask: u8,
}

const fn opcode(map: u8, byte: u8) -> Opcode {
    Opcode { prefix: 1, map, byte, mask: 0 }
}

const VMOVUPD_FROM: Opcode = opcode(1, 0x10);
const VMOVUPD_TO: Opcode = opcode(1, 0x11);
const VSQRTPD: Opcode = opcode(1, 0x51);
const VPSLLQ: Opcode = opcode(1, 0x73);
const VCMPPD: Opcode = opcode(1, 0xc2);
const VBROADCASTSD: Opcode = opcode(2, 0x19);
const VPCMPEQQ: Opcode = opcode(2, 0x29);
const VPERMQ: Opcode = opcode(2, 0x36);
const VPCMPGTQ: Opcode = opcode(2, 0x37);
const VPMINSQ: Opcode = opcode(2, 0x39);
const VPMAXSQ: Opcode = opcode(2, 0x3d);
const VPMOVM2Q: Opcode = Opcode { prefix: 2, ..opcode(2, 0x38) };
const VPMOVQ2M: Opcode = Opcode { prefix: 2, ..opcode(2, 0x39) };
const VBLENDMPD: Opcode = Opcode { mask: K1, ..opcode(2, 0x65) };
const VALIGNQ: Opcode = opcode(3, 0x03);
const VINSERTF64X4: Opcode = opcode(3, 0x1a);

impl Emitter<'_> {
    pub(super) fn wide(&mut self, operation: Operation, output: CpuRegister, inputs: &[ValueLocation]) {
        let (out, input) = (output.code(), |index: usize| register(inputs[index]));
        match operation {
            Operation::Lanewise(operator) => self.wide_lanewise(operator, out, input(0), input(1)),
            Operation::SquareRoots => self.evex(VSQRTPD, [out, 0, input(0)], None),
            // The 6 is part of the opcode.
            Operation::ShiftLanesLeft(count) => self.evex(VPSLLQ, [6, out, input(0)], Some(count)),
            Operation::RotateLanes(count) => self.evex(VALIGNQ, [out, input(0), input(0)], Some(count)),
            Operation::Shuffle => self.evex(VPERMQ, [out, input(0), input(1)], None),
            Operation::MinimumInts => self.evex(VPMINSQ, [out, input(0), input(1)], None),
            Operation::MaximumInts => self.evex(VPMAXSQ, [out, input(0), input(1)], None),
            Operation::Concatenate => self.evex(VINSERTF64X4, [out, input(0), input(1)], Some(1)),
            Operation::Broadcast => {
                let word = self.in_float_register(output, inputs[0]);
                self.evex(VBROADCASTSD, [out, 0, word], None);
            }
            Operation::Blend => {
                self.evex(VPMOVQ2M, [K1, 0, input(0)], None);
                self.evex(VBLENDMPD, [out, input(2), input(1)], None);
            }
            Operation::MaskBits => {
                self.evex(VPMOVQ2M, [K1, 0, input(0)], None);
                // kmovb out, k1
                self.assembler.extend([0xc5, !(out & 8) >> 3 << 7 | 0x79, 0x93, 0xc0 | (out & 7) << 3 | K1]);
            }
            _ => unreachable!("{operation:?} has no wide form"),
        }
    }

    fn wide_lanewise(&mut self, operator: VectorOperator, out: u8, left: u8, right: u8) {
        use VectorOperator::*;
        let mut compare = |opcode, predicate| {
            self.evex(opcode, [K1, left, right], predicate);
            self.evex(VPMOVM2Q, [out, 0, K1], None);
        };
        let plain = match operator {
            EqualInts => return compare(VPCMPEQQ, None),
            GreaterInts => return compare(VPCMPGTQ, None),
            EqualFloats => return compare(VCMPPD, Some(0)),
            LessFloats => return compare(VCMPPD, Some(1)),
            AtMostFloats => return compare(VCMPPD, Some(2)),
            UnorderedFloats => return compare(VCMPPD, Some(3)),
            AddInts => opcode(1, 0xd4),
            SubtractInts => opcode(1, 0xfb),
            MultiplyHalves => opcode(1, 0xf4),
            ShiftRightInts => opcode(2, 0x45),
            And => opcode(1, 0xdb),
            AndNot => opcode(1, 0xdf),
            Or => opcode(1, 0xeb),
            Xor => opcode(1, 0xef),
            AddFloats => opcode(1, 0x58),
            SubtractFloats => opcode(1, 0x5c),
            MultiplyFloats => opcode(1, 0x59),
            DivideFloats => opcode(1, 0x5e),
            MinimumFloats => opcode(1, 0x5d),
            MaximumFloats => opcode(1, 0x5f),
        };
        self.evex(plain, [out, left, right], None);
    }

    pub(super) fn copy_wide(&mut self, to: u8, from: u8) {
        self.evex(VMOVUPD_FROM, [to, 0, from], None);
    }

    pub(super) fn access_wide(
        &mut self,
        is_store: bool,
        vector: u8,
        Address { base, index, offset }: Address,
    ) {
        // As an index, rsp stands for none.
        let (index, scale) = index.unwrap_or((4, 1));
        self.prefix(if is_store { VMOVUPD_TO } else { VMOVUPD_FROM }, [vector, 0, base], index);
        self.assembler
            .extend([0x84 | (vector & 7) << 3, (scale.ilog2() as u8) << 6 | (index & 7) << 3 | base & 7]);
        self.assembler.push_i32(offset);
    }

    /// The operands are registers, for the fields `reg`, `vvvv` and `r/m`. An unused `vvvv` is 0.
    fn evex(&mut self, opcode: Opcode, operands @ [first, _, third]: [u8; 3], immediate: Option<u8>) {
        self.prefix(opcode, operands, 0);
        self.assembler.extend([0xc0 | (first & 7) << 3 | third & 7].into_iter().chain(immediate));
    }

    /// All up to the opcode's own byte. The high bits of registers are stored inverted.
    fn prefix(
        &mut self,
        Opcode { prefix, map, byte, mask }: Opcode,
        [first, second, third]: [u8; 3],
        index: u8,
    ) {
        let high_bits = (first & 8) << 4 | (index & 8) << 3 | (third & 8) << 2;
        self.assembler.extend([
            0x62,
            !high_bits & 0xf0 | map,
            0x84 | (!second & 15) << 3 | prefix,
            0x48 | mask,
            byte,
        ]);
    }
}
