//! AVX-512 instructions, which are all encoded by hand.

use super::vectors::{mnemonic, triples, vector};
use super::{at, check, general, names, pairs, word};
use crate::ir::Operation::{self, *};
use crate::ir::{Access, AccessWidth, Region, VectorOperator};
use crate::register::CpuRegister;
use crate::register::ValueLocation::{self, Slot};

#[track_caller]
fn check_wide(expected: String, operation: Operation, out: u8, inputs: &[ValueLocation]) {
    check(expected, |emitter| emitter.wide(operation, CpuRegister(out), inputs));
}

#[test]
fn every_operator() {
    for (operator, (out, left, right)) in
        VectorOperator::ALL.into_iter().flat_map(|one| triples().map(move |three| (one, three)))
    {
        let name = mnemonic(operator);
        let expected = match name {
            _ if name.contains("cmp") => format!("{name} k1, zmm{left}, zmm{right}; vpmovm2q zmm{out}, k1"),
            "vpand" | "vpandn" | "vpor" | "vpxor" => format!("{name}q zmm{out}, zmm{left}, zmm{right}"),
            _ => format!("{name} zmm{out}, zmm{left}, zmm{right}"),
        };
        check_wide(expected, Lanewise(operator), 16 + out, &[left, right].map(vector));
    }
}

#[test]
fn the_other_operations() {
    for (out, first, second) in triples() {
        for (operation, expected) in [
            (SquareRoots, format!("vsqrtpd zmm{out}, zmm{first}")),
            (ShiftLanesLeft(5), format!("vpsllq zmm{out}, zmm{first}, 5")),
            (RotateLanes(3), format!("valignq zmm{out}, zmm{first}, zmm{first}, 3")),
            (Shuffle, format!("vpermq zmm{out}, zmm{first}, zmm{second}")),
            (MinimumInts, format!("vpminsq zmm{out}, zmm{first}, zmm{second}")),
            (MaximumInts, format!("vpmaxsq zmm{out}, zmm{first}, zmm{second}")),
            (Concatenate, format!("vinsertf64x4 zmm{out}, zmm{first}, ymm{second}, 1")),
            (Broadcast, format!("vbroadcastsd zmm{out}, xmm{first}")),
            (Blend, format!("vpmovq2m k1, zmm{first}; vblendmpd zmm{out}{{k1}}, zmm{out}, zmm{second}")),
        ] {
            check_wide(expected, operation, 16 + out, &[first, second, out].map(vector));
        }
    }
    for (out, mask) in general().flat_map(|out| (0..16).map(move |mask| (out, mask))) {
        check_wide(
            format!("vpmovq2m k1, zmm{mask}; kmovb {}, k1", names(out)[1]),
            MaskBits,
            out,
            &[vector(mask)],
        );
    }
}

#[test]
fn loads_stores_and_moves() {
    let width = AccessWidth::WideVector;
    for (base, index) in pairs(general()) {
        let number = (base + index) % 16;
        for (offset, shown) in [(8, "+8"), (-128, "-0x80")] {
            let (access, parts) =
                (Access { width, scale: 8, offset, region: Region(0) }, [at(base), at(index)]);
            let address = format!("[{}+{}*8{shown}]", word(base), word(index));
            check(format!("vmovupd zmm{number}, {address}"), |emitter| {
                emitter.load(access, CpuRegister(16 + number), &parts)
            });
            check(format!("vmovupd {address}, zmm{number}"), |emitter| {
                emitter.store(access, vector(number), &parts)
            });
        }
    }
    for (to, from) in pairs(0..16) {
        check(format!("vmovupd zmm{to}, zmm{from}"), |emitter| {
            emitter.copy_vector(width, vector(to), vector(from))
        });
    }
    check("vmovupd zmm15, [rsp+0x40]; vmovupd [rsp+0x80], zmm15", |emitter| {
        emitter.copy_vector(width, Slot(128), Slot(64))
    });
}
