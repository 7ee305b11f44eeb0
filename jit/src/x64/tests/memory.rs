//! Moves, loads, stores and allocation.

use super::{at, check, check_both, general, int, names, pairs, word};
use crate::ir::{Access, AccessWidth, Region};
use crate::register::CpuRegister;
use crate::register::ValueLocation::{self, Slot};

#[test]
fn moves() {
    for (number, float) in pairs(0..16).filter(|&(number, _)| number != 4) {
        let ([wide, narrow, _], general, xmm) = (names(number), at(number), at(16 + float));
        for (to, from, expected) in [
            (general, xmm, format!("<v>movq {wide}, xmm{float}")),
            (xmm, general, format!("<v>movq xmm{float}, {wide}")),
            (general, Slot(8), format!("mov {wide}, [rsp+8]")),
            (Slot(128), general, format!("mov [rsp+0x80], {wide}")),
            (xmm, Slot(128), format!("<v>movsd xmm{float}, [rsp+0x80]")),
            (Slot(8), xmm, format!("<v>movsd [rsp+8], xmm{float}")),
            (general, int(0), format!("xor {narrow}, {narrow}")),
            (general, int(0xffff_ffff), format!("mov {narrow}, 0xffffffff")),
            (general, int(0x1_0000_0001), format!("mov {wide}, 0x100000001")),
            (xmm, int(0), format!("<v>xorps xmm{float}, xmm{float}<, xmm{float}>")),
            (xmm, int(i64::MIN), format!("<v>movsd xmm{float}, [constant]")),
        ] {
            check_both(expected, |emitter| emitter.copy(to, from));
        }
    }
    check_both("<v>movsd xmm15, [rsp+8]; <v>movsd [rsp], xmm15", |emitter| emitter.copy(Slot(0), Slot(8)));
    check_both("<v>movsd xmm15, [constant]; <v>movsd [rsp], xmm15", |emitter| {
        emitter.copy(Slot(0), int(1 << 31))
    });
}

/// Each load and store at one address, with `number` as the register for the value.
fn check_accesses(number: u8, scale: u8, offset: i32, parts: &[ValueLocation], address: &str) {
    let access = |width| Access { width, scale, offset, region: Region(0) };
    let ([wide, narrow, byte], float) = (names(number), 16 + number);
    for (width, out, expected) in [
        (AccessWidth::Word, number, format!("mov {wide}, {address}")),
        (AccessWidth::Word, float, format!("<v>movsd xmm{number}, {address}")),
        (AccessWidth::Single, number, format!("mov {narrow}, {address}")),
        (AccessWidth::Half, number, format!("movzx {narrow}, word ptr {address}")),
        (AccessWidth::Byte, number, format!("movzx {narrow}, byte ptr {address}")),
    ] {
        check_both(expected, |emitter| emitter.load(access(width), CpuRegister(out), parts));
    }
    for (width, value, expected) in [
        (AccessWidth::Word, at(number), format!("mov {address}, {wide}")),
        (AccessWidth::Word, at(float), format!("<v>movsd {address}, xmm{number}")),
        (AccessWidth::Word, int(-2), format!("mov qword ptr {address}, 0xfffffffffffffffe")),
        (AccessWidth::Byte, at(number), format!("mov {address}, {byte}")),
        (AccessWidth::Byte, int(200), format!("mov byte ptr {address}, 0xc8")),
    ] {
        check_both(expected, |emitter| emitter.store(access(width), value, parts));
    }
}

#[test]
fn loads_and_stores() {
    for (base, other) in pairs(general()) {
        // The value's register meets every base and every index, though not every pair of them.
        let (number, first, second) = ((base + other) % 16, word(base), word(other));
        for (offset, shown) in [(0, ""), (-128, "-0x80"), (128, "+0x80")] {
            let parts = [at(base), at(other)];
            check_accesses(other, 1, offset, &parts[..1], &format!("[{first}{shown}]"));
            check_accesses(number, 1, offset, &parts, &format!("[{first}+{second}{shown}]"));
            check_accesses(number, 8, offset, &parts, &format!("[{first}+{second}*8{shown}]"));
        }
    }
}

#[test]
fn allocation() {
    check(
        "mov rax, [r15+0x10]; add rax, 0; cmp rax, [r15+0x18]; ja; mov [r15+0x10], rax; call qword ptr [constant]; jmp",
        |emitter| emitter.reserve(&[]),
    );
    for out in general() {
        let expected =
            format!("mov [rax-0x88], rcx; mov qword ptr [rax-0x80], 5; lea {}, [rax-0x88]", word(out));
        check(expected, |emitter| {
            emitter.reserved_bytes = 0x88;
            emitter.allocate(out, &[at(1), int(5)]);
        });
    }
}

fn barrier(holder: u8, value: u8, slot: &str) -> String {
    format!(
        "movzx eax, byte ptr [{}+3]; not eax; and al, [{}+3]; test al, 1; jne; \
         lea rax, [{slot}]; <v>movq xmm15, rax; mov rax, [r15+0x28]; <v>movsd [rax], xmm15; \
         add rax, 8; mov [r15+0x28], rax; cmp rax, [r15+0x30]; jb; call qword ptr [constant]; jmp",
        word(value),
        word(holder)
    )
}

#[test]
fn write_barriers() {
    for (holder, other) in pairs(general()) {
        let (base, name) = (word(holder), word(other));
        check_both(barrier(holder, other, &format!("{base}+0x10")), |emitter| {
            emitter.write_barrier(16, &[at(holder), at(other), int(8)])
        });
        let indexed = barrier(holder, 3, &format!("{base}+{name}*8+0x80"));
        check_both(format!("cmp {name}, 8; jb; {indexed}"), |emitter| {
            emitter.write_barrier(128, &[at(holder), at(3), at(other), at(other)])
        });
    }
    // This tag is no object's.
    check("", |emitter| emitter.write_barrier(16, &[at(1), at(3), int(7)]));
}
