//! Integer arithmetic.

use super::{at, check, general, int, moved, names, pairs, text, word};
use crate::ir::Operation::*;
use crate::ir::Shift;
use crate::register::CpuRegister;

#[test]
fn two_registers() {
    let table = [(Add, "add"), (Subtract, "sub"), (Multiply, "imul"), (And, "and"), (Or, "or"), (Xor, "xor")];
    for ((out, other), (operation, name)) in pairs(general()).flat_map(|pair| table.map(|row| (pair, row))) {
        let expected = format!("{name} {}, {}", word(out), word(other));
        check(&expected, |emitter| emitter.int_binary(operation, out, at(out), at(other)));
        if operation != Subtract {
            check(&expected, |emitter| emitter.int_binary(operation, out, at(other), at(out)));
        }
    }
}

#[test]
fn three_registers() {
    for (left, right) in pairs(general()) {
        for out in general().filter(|out| ![left, right].contains(out)) {
            let expected = format!("lea {}, [{}+{}]", word(out), word(left), word(right));
            check(expected, |emitter| emitter.int_binary(Add, out, at(left), at(right)));
        }
    }
    check("mov r9, rbx; sub r9, rsi", |emitter| emitter.int_binary(Subtract, 9, at(3), at(6)));
    check("xor r9d, r9d; sub r9, rsi", |emitter| emitter.int_binary(Subtract, 9, int(0), at(6)));
}

#[test]
fn immediates() {
    for (out, left) in pairs(general()) {
        let (to, from, copy) = (word(out), word(left), moved(out, left));
        let add = if out == left { format!("add {to}, 0x7f") } else { format!("lea {to}, [{from}+0x7f]") };
        for (operation, constant, expected) in [
            (Add, 127, add),
            (Add, -129, format!("lea {to}, [{from}-0x81]")),
            (Multiply, 3, format!("lea {to}, [{from}+{from}*2]")),
            (Multiply, 5, format!("lea {to}, [{from}+{from}*4]")),
            (Multiply, 9, format!("lea {to}, [{from}+{from}*8]")),
            (
                Multiply,
                300,
                format!("imul {to}, {}0x12c", if out == left { "".into() } else { from.clone() + ", " }),
            ),
            (Subtract, 300, format!("{copy}sub {to}, 0x12c")),
            (And, -16, format!("{copy}and {to}, 0xfffffffffffffff0")),
            (Or, 0x7fff_ffff, format!("{copy}or {to}, 0x7fffffff")),
            (Xor, 1, format!("{copy}xor {to}, 1")),
        ] {
            check(expected, |emitter| emitter.int_binary(operation, out, at(left), int(constant)));
        }
    }
}

#[test]
fn shifts() {
    for (out, input) in pairs(general()) {
        let (to, from, copy) = (word(out), word(input), moved(out, input));
        check(format!("lea {to}, [{from}+{from}]"), |emitter| emitter.shift(ShiftLeft(1), out, input));
        for (operation, name) in [
            (ShiftLeft(63), "shl"),
            (ShiftRight(63), "sar"),
            (ShiftRightUnsigned(63), "shr"),
            (RotateLeft(63), "rol"),
        ] {
            check(format!("{copy}{name} {to}, 0x3f"), |emitter| emitter.shift(operation, out, input));
        }
    }
}

#[test]
fn shifts_by_a_register() {
    let shifts = [(Shift::Left, "shl"), (Shift::Right, "sar"), (Shift::RightUnsigned, "shr")];
    let rotations = [(Shift::RotateLeft, "rol"), (Shift::RotateRight, "ror")];
    for (out, count) in pairs(general()) {
        let (to, by) = (word(out), word(count));
        for (shift, name) in shifts {
            let found = text(true, |emitter| emitter.shift_by(shift, out, count, count));
            assert_eq!(found, format!("{name}x {to}, {by}, {by}"));
        }
        for (shift, name) in shifts.into_iter().chain(rotations) {
            let swapped = if out == count {
                "rcx"
            } else if out == 1 {
                &by
            } else {
                &to
            };
            let step = format!("{name} {swapped}, cl");
            let found = text(false, |emitter| emitter.shift_by(shift, out, out, count));
            // The disassembler may show an exchange either way round.
            let found = found.replace(&format!("xchg {by}, rcx"), &format!("xchg rcx, {by}"));
            assert_eq!(
                found,
                if count == 1 { step } else { format!("xchg rcx, {by}; {step}; xchg rcx, {by}") }
            );
        }
    }
}

#[test]
fn bit_counts() {
    for (out, input) in pairs(general()) {
        for (operation, name) in [(CountOnes, "popcnt"), (LeadingZeros, "lzcnt"), (TrailingZeros, "tzcnt")] {
            let found = text(true, |emitter| emitter.count_bits(operation, out, input));
            assert_eq!(found, format!("{name} {}, {}", word(out), word(input)));
        }
    }
}

#[test]
fn products_and_quotients_in_rax_and_rdx() {
    for input in general().filter(|input| ![0, 2].contains(input)) {
        let [wide, narrow, _] = names(input);
        check(format!("mov eax, 7; imul {wide}; mov rcx, rdx"), |emitter| {
            emitter.multiply_high(CpuRegister(1), input, int(7))
        });
        let expected = format!(
            "mov rax, rbx; mov rdx, rax; or rdx, {wide}; shr rdx, 0x20; jne; div {narrow}; mov rcx, rax; \
             cmp {wide}, 0xffffffffffffffff; je; cqo; idiv {wide}; jmp; neg rax; xor edx, edx; jmp"
        );
        check(expected, |emitter| emitter.divide(Divide, CpuRegister(1), at(3), input));
    }
}
