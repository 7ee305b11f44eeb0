//! Float arithmetic, with AVX and without.

use super::{at, check, check_both, general, int, pairs, text, word};
use crate::ir::Comparison::Equal;
use crate::ir::Operation::*;

fn moved(to: u8, from: u8) -> String {
    if to == from { String::new() } else { format!("<v>movaps xmm{to}, xmm{from}; ") }
}

/// But for its last operand.
fn int_to_float(out: u8) -> String {
    format!("<v>xorps xmm{out}, xmm{out}<, xmm{out}>; <v>cvtsi2sd xmm{out}<, xmm{out}>")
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
        let (copy, mask) = (moved(out, input).replace("<v>", ""), "movsd xmm15, [constant]");
        let masked = |name| {
            [
                format!("{mask}; {copy}{name} xmm{out}, xmm15"),
                format!("v{mask}; v{name} xmm{out}, xmm{input}, xmm15"),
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
        let convert = int_to_float(float);
        for int in general() {
            let name = word(int);
            check_both(format!("{convert}, {name}"), |emitter| emitter.float_unary(IntToFloat, float, int));
            check_both(format!("<v>cvttsd2si {name}, xmm{float}"), |emitter| {
                emitter.float_unary(FloatToInt, int, float)
            });
        }
        let expected = format!(
            "{}<v>ucomisd xmm{float}, xmm{float}; jp; \
             <v>movq rax, xmm{float}; rol rax, 0x10; cmp ax, 0xfff1; jne; sar rax, 0x10; {convert}, rax; jmp",
            moved(float, 3)
        );
        check_both(expected, |emitter| emitter.float_unary(UnboxInt(0xfff1), float, 3));
    }
}

#[test]
fn conditional_conversions() {
    let condition = Equal.into();
    for (out, input) in pairs(0..16) {
        let (truncate, back) = (format!("<v>cvttsd2si rax, xmm{out}"), format!("<v>movq xmm{out}, rax"));
        for (operation, conversion) in [
            (IntToFloatIf(condition), format!("<v>movq rax, xmm{out}; {}, rax", int_to_float(out))),
            (FloatToIntIf(condition), format!("{truncate}; {back}")),
            (
                BoxIntIf(condition, 0xfff1),
                format!("{truncate}; shl rax, 0x10; or rax, 0xfff1; ror rax, 0x10; {back}"),
            ),
        ] {
            check_both(format!("{}cmp rcx, 2; je; {conversion}; jmp", moved(out, input)), |emitter| {
                emitter.convert_if(operation, condition, out, &[at(1), int(2), at(16 + input)])
            });
        }
    }
}
