//! Every form of instruction, over every register that can occur in it, read back by a disassembler. dynasm
//! encodes some forms wrongly without a word, and some registers need encodings of their own.

mod conditions;
mod floats;
mod ints;
mod memory;
mod out_of_line;
mod vectors;
mod wide_vectors;

use super::{Assembler, Emitter, TargetOptions, disassemble};
use crate::ir::Graph;
use crate::register::{CpuRegister, ValueLocation};

/// By number, the names of each general register as 64, 32 and 8 bits.
fn names(number: u8) -> [String; 3] {
    match ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"].get(usize::from(number)) {
        Some(name) => [format!("r{name}"), format!("e{name}"), format!("{}l", name.trim_end_matches('x'))],
        None => ["", "d", "b"].map(|suffix| format!("r{number}{suffix}")),
    }
}

fn word(number: u8) -> String {
    names(number)[0].clone()
}

/// All but rsp.
fn general() -> impl Iterator<Item = u8> + Clone {
    (0..16).filter(|&number| number != 4)
}

fn pairs(numbers: impl Iterator<Item = u8> + Clone) -> impl Iterator<Item = (u8, u8)> {
    numbers.clone().flat_map(move |first| numbers.clone().map(move |second| (first, second)))
}

fn at(number: u8) -> ValueLocation {
    ValueLocation::Register(CpuRegister(number))
}

fn int(int: i64) -> ValueLocation {
    ValueLocation::Constant(int as u64)
}

/// The move that comes first in a two-operand form, if one is needed.
fn moved(to: u8, from: u8) -> String {
    if to == from { String::new() } else { format!("mov {}, {}; ", word(to), word(from)) }
}

fn text(has_avx: bool, emit: impl FnOnce(&mut Emitter)) -> String {
    text_in(&Graph::default(), has_avx, emit)
}

fn text_in(graph: &Graph, has_avx: bool, emit: impl FnOnce(&mut Emitter)) -> String {
    let mut assembler = Assembler::new(0);
    let mut emitter = Emitter {
        start: assembler.new_dynamic_label(),
        assembler,
        graph,
        target: &TargetOptions {
            has_avx,
            has_avx2: has_avx,
            has_wide_vectors: has_avx,
            has_bit_instructions: has_avx,
            limit_offset: 8,
            cursor_offset: 16,
            end_offset: 24,
            poll_offset: 32,
            stack_floor: 0,
            barrier: crate::BarrierLayout {
                flags_offset: 3,
                old_flag: 1,
                first_reference_tag: 8,
                cursor_offset: 40,
                end_offset: 48,
            },
            verifies: true,
            unchecked_frame_bytes: usize::MAX,
            safepoint_stub: 0,
            caller_word: None,
        },
        frame_bytes: 8,
        labels: Vec::new(),
        following: None,
        constants: Vec::new(),
        constant_labels: Default::default(),
        out_of_line: Vec::new(),
        safepoints: Vec::new(),
        origins: Vec::new(),
        reserved_bytes: 0,
    };
    emit(&mut emitter);
    on_one_line(&disassemble(&emitter.finish(Vec::new()), &mut |_| None))
}

/// Leaves out offsets, the targets of jumps and the addresses of constants.
fn on_one_line(listing: &str) -> String {
    let instructions = listing.lines().filter_map(|line| line.trim().split_once("  ")).map(|(_, line)| {
        match line.split_once('[') {
            _ if line.starts_with('j') => line.split(' ').next().unwrap_or(line).to_owned(),
            Some((before, address)) if address.starts_with(char::is_numeric) => format!("{before}[constant]"),
            _ => line.to_owned(),
        }
    });
    instructions.collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn check(expected: impl AsRef<str>, emit: impl FnOnce(&mut Emitter)) {
    assert_eq!(text(true, emit), expected.as_ref());
}

/// Checks the forms with AVX and without. What stands in angle brackets is only in the former.
#[track_caller]
fn check_both(expected: impl AsRef<str>, emit: impl Fn(&mut Emitter)) {
    let pieces = expected.as_ref().split(['<', '>']);
    check(pieces.clone().collect::<String>(), &emit);
    if pieces.clone().count() > 1 {
        assert_eq!(text(false, &emit), pieces.step_by(2).collect::<String>());
    }
}
