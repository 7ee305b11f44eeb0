//! Comparisons, and the jumps, flags and moves that follow them.

use super::super::emit;
use super::{Emitter, at, check, check_both, general, int, moved, names, pairs, word};
use crate::ir::Comparison::*;
use crate::ir::Condition;
use crate::register::ValueLocation;

use dynasmrt::DynasmLabelApi;

fn jump(condition: impl Into<Condition>, left: ValueLocation, right: ValueLocation) -> impl Fn(&mut Emitter) {
    let condition = condition.into();
    move |emitter| {
        emit!(emitter.assembler; =>emitter.start);
        emitter.jump_if(condition, left, right, emitter.start);
    }
}

#[test]
fn comparisons() {
    for (left, right) in pairs(general()) {
        let (first, second) = (word(left), word(right));
        check(format!("cmp {first}, {second}; jl"), jump(Less, at(left), at(right)));
        check(format!("test {first}, {second}; je"), jump(Disjoint, at(left), at(right)));
        check(format!("test {first}, {first}; jl"), jump(Less, at(left), int(0)));
        check(format!("cmp {first}, 0x12c; jg"), jump(Less, int(300), at(left)));
        check(format!("test {first}, 0xfffffffffffffffe; je"), jump(Disjoint, at(left), int(-2)));
    }
    for (left, right) in pairs(0..16) {
        let (compare, left, right) =
            (format!("<v>ucomisd xmm{left}, xmm{right}"), at(16 + left), at(16 + right));
        check_both(format!("{compare}; jp; je"), jump(FloatEqual, left, right));
        check_both(format!("{compare}; jne; jp"), jump(!FloatEqual, left, right));
    }
}

#[test]
fn every_code_jumps_sets_and_moves() {
    let (rcx, xmm1, xmm2) = (at(1), at(17), at(18));
    for (comparison, left, right, compare, codes) in [
        (Equal, rcx, int(5), "cmp rcx, 5", ["e", "ne"]),
        (Less, rcx, int(5), "cmp rcx, 5", ["l", "ge"]),
        (Less, int(5), rcx, "cmp rcx, 5", ["g", "le"]),
        (Below, rcx, int(5), "cmp rcx, 5", ["b", "ae"]),
        (FloatLess, xmm1, xmm2, "<v>ucomisd xmm2, xmm1", ["a", "be"]),
        (FloatAtMost, xmm1, xmm2, "<v>ucomisd xmm2, xmm1", ["ae", "b"]),
        (Unordered, xmm1, xmm2, "<v>ucomisd xmm1, xmm2", ["p", "np"]),
    ] {
        for (condition, code) in [comparison.into(), !comparison].into_iter().zip(codes) {
            check_both(format!("{compare}; j{code}"), jump(condition, left, right));
            for (out, from) in pairs(general()).filter(|(out, from)| out != from) {
                let expected =
                    format!("{compare}; {}cmov{code} {}, {}", moved(out, 3), word(out), word(from));
                check_both(expected, |emitter| {
                    emitter.select(condition, out, &[left, right, at(from), at(3)])
                });
            }
            for out in general() {
                let expected = format!("{compare}; set{code} al; movzx {}, al", names(out)[1]);
                check_both(expected, |emitter| emitter.test(condition, out, left, right));
            }
        }
    }
}

#[test]
fn float_equality_joins_two_flags() {
    for out in general() {
        let [_, narrow, byte] = names(out);
        for (condition, flags) in [
            (FloatEqual.into(), format!("sete al; setnp {byte}; and al, {byte}")),
            (!FloatEqual, format!("setne al; setp {byte}; or al, {byte}")),
        ] {
            let expected = format!("<v>ucomisd xmm1, xmm2; {flags}; movzx {narrow}, al");
            check_both(expected, |emitter| emitter.test(condition, out, at(17), at(18)));
        }
    }
}
