//! Polls, calls, padding and the stubs.

use super::super::{Assembly, disassemble};
use super::{at, check, check_both, general, int, on_one_line, text, word};
use crate::ir::CallTarget;
use crate::register::CpuRegister;
use crate::runtime::{Hooks, SavedRegisters, WordPair, stubs};

const SAFEPOINT: &str = "call qword ptr [constant]";

#[test]
fn polls() {
    let registers = general().map(|number| (at(number), format!("[r15+8], {}", word(number))));
    let constants = [(int(9), "qword ptr [r15+8], 9".to_owned())];
    for (input, operands) in registers.chain(constants) {
        check(format!("cmp {operands}; jbe; {SAFEPOINT}; jmp"), |emitter| emitter.stack_check(input, 0));
    }
    check(format!("cmp [r15+0x20], r15; jbe; {SAFEPOINT}; jmp"), |emitter| emitter.poll(0));
}

#[test]
fn calls() {
    check("mov rax, 0x123456789a; call rax; mov rbx, rax", |emitter| {
        emitter.call(CallTarget::Native(0x12_3456_789a), Some(CpuRegister(3)), None)
    });
    check("mov rax, 0x123456789a; mov rax, [rax]; call qword ptr [rax]", |emitter| {
        emitter.call(CallTarget::Dynamic(0x12_3456_789a), None, None)
    });
    check_both(
        format!("mov rax, 0x123456789a; call qword ptr [rax]; <v>movaps xmm1, xmm0; int3; {SAFEPOINT}"),
        |emitter| emitter.call(CallTarget::Indirect(0x12_3456_789a), Some(CpuRegister(17)), Some(0)),
    );
}

#[test]
fn padding_of_every_length_does_nothing() {
    for used in 1..64 {
        let listing = text(true, |emitter| {
            emitter.assembler.extend(vec![0x90; used]);
            emitter.align();
            assert_eq!(emitter.offset(), 64);
        });
        assert!(
            listing.split("; ").all(|line| line.starts_with("nop") || line == "xchg ax, ax"),
            "{listing}"
        );
    }
}

#[test]
fn stubs_save_and_restore_every_register() {
    extern "C" fn safepoint(_: usize, _: *mut SavedRegisters) -> usize {
        0
    }
    extern "C" fn resume<T>(_: usize, _: *mut T) -> WordPair {
        WordPair(0, 0)
    }
    let (bytes, _) = stubs::assemble(&Hooks { client: 1 << 40, safepoint, finish: resume, adapt: resume });
    let (safepoints, stack_maps, origins, loops) = Default::default();
    let assembly = Assembly {
        instruction_bytes: bytes.len(),
        bytes,
        frame_bytes: 0,
        safepoints,
        stack_maps,
        origins,
        loops,
    };
    let listing = on_one_line(&disassemble(&assembly, &mut |_| None));
    let floats = (0..16).map(|number| ("movsd", format!("xmm{number}"), 16 + number));
    for (name, register, index) in general().map(|number| ("mov", word(number), number)).chain(floats) {
        let place = match u32::from(index) * 8 {
            0 => "[rsp]".to_owned(),
            8 => "[rsp+8]".to_owned(),
            offset => format!("[rsp+{offset:#x}]"),
        };
        assert_eq!(listing.matches(&format!("{name} {place}, {register};")).count(), 2, "{listing}");
        assert_eq!(listing.matches(&format!("{name} {register}, {place};")).count(), 1, "{listing}");
    }
    for part in [
        "push rbx; push rbp; push r12; push r13; push r14; push r15; push rax; mov r15, rcx; call rdx",
        "pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx; ret",
        "lea rsp, [rsp+rax+0x110]; mov rdi, 0x10000000000; mov rsi, rsp; push rax",
    ] {
        assert!(listing.contains(part), "{part} in {listing}");
    }
}
