//! Vector instructions, of which some are encoded by hand.

use super::{at, check, general, int, names, pairs, text_in, word};
use crate::ir::Operation::*;
use crate::ir::{Access, AccessWidth, Graph, Operation, Region, Type, VectorOperator};
use crate::register::CpuRegister;
use crate::register::ValueLocation::{self, Slot};

pub(super) fn vector(number: u8) -> ValueLocation {
    at(16 + number)
}

/// Each operand meets every register of each other operand, though not every pair of them.
pub(super) fn triples() -> impl Iterator<Item = (u8, u8, u8)> {
    pairs(0..16).map(|(first, second)| (first, second, (first + second) % 16))
}

/// Goes through the emitter's table of operations, so that the order of the inputs is checked too.
#[track_caller]
fn check_node(expected: impl AsRef<str>, operation: Operation, out: u8, inputs: &[ValueLocation]) {
    let mut graph = Graph::default();
    let block = graph.new_block();
    let node = graph.append(block, operation, Type::Nothing, &[]);
    let found =
        text_in(&graph, true, |emitter| emitter.node(block, node, Some(CpuRegister(out)), inputs, None));
    assert_eq!(found, expected.as_ref());
}

pub(super) fn mnemonic(operator: VectorOperator) -> &'static str {
    use VectorOperator::*;
    match operator {
        AddInts => "vpaddq",
        SubtractInts => "vpsubq",
        MultiplyHalves => "vpmuludq",
        ShiftRightInts => "vpsrlvq",
        And => "vpand",
        AndNot => "vpandn",
        Or => "vpor",
        Xor => "vpxor",
        AddFloats => "vaddpd",
        SubtractFloats => "vsubpd",
        MultiplyFloats => "vmulpd",
        DivideFloats => "vdivpd",
        MinimumFloats => "vminpd",
        MaximumFloats => "vmaxpd",
        EqualInts => "vpcmpeqq",
        GreaterInts => "vpcmpgtq",
        EqualFloats => "vcmpeqpd",
        LessFloats => "vcmpltpd",
        AtMostFloats => "vcmplepd",
        UnorderedFloats => "vcmpunordpd",
    }
}

#[test]
fn every_operator() {
    for operator in VectorOperator::ALL {
        let name = mnemonic(operator);
        for (out, left, right) in triples() {
            let expected = format!("{name} ymm{out}, ymm{left}, ymm{right}");
            check_node(expected, Lanewise(operator), 16 + out, &[left, right].map(vector));
        }
    }
}

#[test]
fn one_input() {
    for (out, input) in pairs(0..16) {
        let operands = format!("ymm{out}, ymm{input}");
        for (operation, expected) in [
            (SquareRoots, format!("vsqrtpd {operands}")),
            (ShiftLanesLeft(1), format!("vpsllq {operands}, 1")),
            (ShiftLanesLeft(63), format!("vpsllq {operands}, 0x3f")),
            (Permute(0x1b), format!("vpermpd {operands}, 0x1b")),
            (Permute(0xb1), format!("vpermpd {operands}, 0xb1")),
            (FirstLane, if out == input { String::new() } else { format!("vmovaps xmm{out}, xmm{input}") }),
        ] {
            check_node(expected, operation, 16 + out, &[vector(input)]);
        }
        if out != 4 {
            let [wide, narrow, _] = names(out);
            check_node(format!("vpmovmskb {narrow}, ymm{input}"), MaskBits, out, &[vector(input)]);
            check_node(format!("vmovq {wide}, xmm{input}"), FirstLane, out, &[vector(input)]);
        }
    }
}

#[test]
fn blends() {
    for (out, mask, if_set) in triples() {
        for otherwise in 0..16 {
            let expected = format!("vblendvpd ymm{out}, ymm{otherwise}, ymm{if_set}, ymm{mask}");
            check_node(expected, Blend, 16 + out, &[mask, if_set, otherwise].map(vector));
        }
    }
}

/// Every place where a word can be.
fn places() -> impl Iterator<Item = ValueLocation> {
    general().chain(16..32).map(at).chain([Slot(16), Slot(128), int(0), int(-5)])
}

/// The code that brings a word into a float register, and that register.
fn in_low_lane(spare: u8, place: ValueLocation) -> (String, u8) {
    let code = match place {
        ValueLocation::Register(own) if own.is_float() => return (String::new(), own.code()),
        ValueLocation::Register(from) => format!("vmovq xmm{spare}, {}; ", word(from.code())),
        Slot(offset) => format!("vmovsd xmm{spare}, [rsp+{offset:#x}]; "),
        ValueLocation::Constant(0) => format!("vxorps xmm{spare}, xmm{spare}, xmm{spare}; "),
        ValueLocation::Constant(_) => format!("vmovsd xmm{spare}, [constant]; "),
    };
    (code, spare)
}

fn in_two_lanes(out: u8, low: ValueLocation, high: ValueLocation) -> String {
    let (code, low) = in_low_lane(out, low);
    let (name, last) = match high {
        ValueLocation::Register(high) if high.is_float() => ("vunpcklpd", format!("xmm{}", high.code())),
        ValueLocation::Register(high) => ("vpinsrq", format!("{}, 1", word(high.code()))),
        Slot(offset) => ("vmovhps", format!("[rsp+{offset:#x}]")),
        ValueLocation::Constant(_) => ("vmovhps", "[constant]".to_owned()),
    };
    format!("{code}{name} xmm{out}, xmm{low}, {last}")
}

#[test]
fn broadcasts() {
    for (out, place) in (0..16).flat_map(|out| places().map(move |place| (out, place))) {
        let (code, from) = in_low_lane(out, place);
        check_node(format!("{code}vbroadcastsd ymm{out}, xmm{from}"), Broadcast, 16 + out, &[place]);
    }
}

#[test]
fn packs() {
    for (row, first) in places().enumerate() {
        for (column, second) in places().enumerate() {
            let out = ((row + column) % 15) as u8;
            let (upper, lower) = (in_two_lanes(15, second, first), in_two_lanes(out, first, second));
            let expected = format!("{upper}; {lower}; vinsertf128 ymm{out}, ymm{out}, xmm15, 1");
            check_node(expected, Pack, 16 + out, &[first, second, second, first]);
        }
    }
}

#[test]
fn loads_and_stores() {
    for (base, index) in pairs(general()) {
        let (number, first, second) = ((base + index) % 16, word(base), word(index));
        for (offset, shown) in [(0, ""), (-128, "-0x80"), (128, "+0x80")] {
            let access = Access { width: AccessWidth::Vector, scale: 8, offset, region: Region(0) };
            let (address, inputs) =
                (format!("[{first}+{second}*8{shown}]"), [vector(number), at(base), at(index)]);
            check_node(format!("vmovups ymm{number}, {address}"), Load(access), 16 + number, &inputs[1..]);
            check_node(format!("vmovups {address}, ymm{number}"), Store(access), 0, &inputs);
        }
    }
}

#[test]
fn moves() {
    for (to, from) in pairs(0..16) {
        check(format!("vmovaps ymm{to}, ymm{from}"), |emitter| {
            emitter.copy_vector(AccessWidth::Vector, vector(to), vector(from))
        });
    }
    for (offset, slot) in [(0, "[rsp]"), (96, "[rsp+0x60]"), (128, "[rsp+0x80]")] {
        for number in 0..16 {
            let (register, place) = (vector(number), Slot(offset));
            check(format!("vmovups ymm{number}, {slot}"), |emitter| {
                emitter.copy_vector(AccessWidth::Vector, register, place)
            });
            check(format!("vmovups {slot}, ymm{number}"), |emitter| {
                emitter.copy_vector(AccessWidth::Vector, place, register)
            });
        }
        check(format!("vmovups ymm15, [rsp+0x20]; vmovups {slot}, ymm15"), |emitter| {
            emitter.copy_vector(AccessWidth::Vector, Slot(offset), Slot(32))
        });
    }
}

#[test]
fn polls_and_the_end_of_vector_code() {
    general().for_each(|out| check_node(format!("mov {}, [r15+0x20]", word(out)), PollWord, out, &[]));
    check_node("vzeroupper", ClearUpperHalves, 0, &[]);
}
