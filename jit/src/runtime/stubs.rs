//! The three pieces of code between Rust and compiled functions.

#![allow(clippy::useless_conversion, reason = "dynasm converts every register number")]

use dynasmrt::{DynasmApi, DynasmLabelApi};

use crate::x64::{Assembler, emit};

use super::Hooks;
use super::frame::SavedRegisters;

const SAVED_BYTES: i32 = std::mem::offset_of!(SavedRegisters, return_address) as i32;

/// The code, and the offsets of `enter`, `safepoint` and `adapt` in it.
pub fn assemble(hooks: &Hooks) -> (Vec<u8>, [usize; 3]) {
    let mut assembler = Assembler::new(0);
    let offsets = [enter, safepoint, adapt].map(|stub| {
        emit!(assembler; .align 16);
        let offset = assembler.offset().0;
        stub(&mut assembler, hooks);
        offset
    });
    (assembler.finalize().expect("every label is defined"), offsets)
}

/// `enter(first, second, code, context)`. Compiled code keeps no registers, so this keeps the caller's.
fn enter(assembler: &mut Assembler, _: &Hooks) {
    emit!(assembler
        ; push rbx; push rbp; push r12; push r13; push r14; push r15; push rax
        ; mov r15, rcx
        ; call rdx
        ; pop rcx; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
        ; ret
    );
}

fn safepoint(assembler: &mut Assembler, hooks: &Hooks) {
    call_with_registers(assembler, hooks, hooks.safepoint as usize);
    emit!(assembler; test rax, rax; jnz >leave);
    for_each_register(|register, offset| match register {
        0..16 => emit!(assembler; mov Rq(register), [rsp + offset]),
        _ => emit!(assembler; movsd Rx(register - 16), QWORD [rsp + offset]),
    });
    emit!(assembler
        ; add rsp, SAVED_BYTES
        ; ret
        ; leave:
        // Drop the saved registers and the compiled frame, so that the hook returns in that function's place.
        ; lea rsp, [rsp + rax + SAVED_BYTES + 8]
        ; mov rdi, QWORD hooks.client as i64
        ; mov rsi, rsp
        ; push rax
        ; mov rax, QWORD hooks.finish as usize as i64
        ; call rax
        ; pop rcx
        ; ret
    );
}

fn adapt(assembler: &mut Assembler, hooks: &Hooks) {
    call_with_registers(assembler, hooks, hooks.adapt as usize);
    emit!(assembler; add rsp, SAVED_BYTES; ret);
}

fn call_with_registers(assembler: &mut Assembler, hooks: &Hooks, hook: usize) {
    emit!(assembler; sub rsp, SAVED_BYTES);
    for_each_register(|register, offset| match register {
        0..16 => emit!(assembler; mov [rsp + offset], Rq(register)),
        _ => emit!(assembler; movsd QWORD [rsp + offset], Rx(register - 16)),
    });
    emit!(assembler
        ; mov rdi, QWORD hooks.client as i64
        ; mov rsi, rsp
        ; mov rax, QWORD hook as i64
        ; call rax
    );
}

/// All but rsp, each with its offset among the saved registers.
fn for_each_register(mut visit: impl FnMut(u8, i32)) {
    (0..32).filter(|&register| register != 4).for_each(|register| visit(register, i32::from(register) * 8));
}
