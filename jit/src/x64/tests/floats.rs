//! Float arithmetic, with AVX and without.

use super::{check, general, pairs, text, word};
use crate::ir::Operation::*;

fn moved(to: u8, from: u8) -> String {
    if to == from { String::new() } else { format!("movaps xmm{to}, xmm{from}; ") }
}

#[test]
fn two_inputs() {
    for (operation, name) in [
        (FloatAdd, "addsd"),
        (FloatSubtract, "subsd"),
        (FloatMultiply, "mulsd"),
        (FloatDivide, "divsd"),
        (FloatMinimum, "minsd"),
        (FloatMaximum, "maxsd"),
    ] {
        for (out, right) in pairs(0..16) {
            let sse = text(false, |emitter| emitter.float_binary(operation, out, out, right));
            assert_eq!(sse, format!("{name} xmm{out}, xmm{right}"));
            for left in 0..16 {
                let expected = format!("v{name} xmm{out}, xmm{left}, xmm{right}");
                check(expected, |emitter| emitter.float_binary(operation, out, left, right));
            }
        }
    }
}

#[test]
fn one_input() {
    for (out, input) in pairs(0..16) {
        let (copy, mask) = (moved(out, input), "movsd xmm15, [constant]");
        let masked = |name| {
            [
                format!("{mask}; {copy}{name} xmm{out}, xmm15"),
                format!("{mask}; v{name} xmm{out}, xmm{input}, xmm15"),
            ]
        };
        let root =
            [format!("{copy}sqrtsd xmm{out}, xmm{out}"), format!("vsqrtsd xmm{out}, xmm{input}, xmm{input}")];
        for (operation, expected) in
            [(FloatNegate, masked("xorpd")), (FloatAbsolute, masked("andpd")), (SquareRoot, root)]
        {
            let found = [false, true]
                .map(|has_avx| text(has_avx, |emitter| emitter.float_unary(operation, out, input)));
            assert_eq!(found, expected);
        }
    }
}

#[test]
fn conversions() {
    for float in 0..16 {
        let convert = format!("xorps xmm{float}, xmm{float}; cvtsi2sd xmm{float}");
        for int in general() {
            let name = word(int);
            check(format!("{convert}, {name}"), |emitter| emitter.float_unary(IntToFloat, float, int));
            check(format!("cvttsd2si {name}, xmm{float}"), |emitter| {
                emitter.float_unary(FloatToInt, int, float)
            });
        }
        let expected = format!(
            "{}ucomisd xmm{float}, xmm{float}; jp; \
             movq rax, xmm{float}; rol rax, 0x10; cmp ax, 0xfff1; jne; sar rax, 0x10; {convert}, rax; jmp",
            moved(float, 3)
        );
        check(expected, |emitter| emitter.float_unary(UnboxInt(0xfff1), float, 3));
    }
}
