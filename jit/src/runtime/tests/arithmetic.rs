//! Division and conditions at the edges, against Rust's.

use super::Outcome::{Left, Returned};
use super::{FLOATS, INTS, Machine};
use crate::ir::parse::conditions;

fn check_division(machine: &mut Machine, dividend: i64, divisor: i64) {
    let expected = Returned(dividend.wrapping_div(divisor) as u64, dividend.wrapping_rem(divisor) as u64);
    assert_eq!(machine.run(dividend as u64, divisor as u64), expected, "{dividend} by {divisor}");
}

#[test]
fn division_by_variables_and_constants_truncates_and_wraps() {
    let (mut by_variable, mut by_constant) = (Machine::new(), Machine::new());
    let text = |by: &str| {
        format!("entry(a: int, b: int):\nq: int = divide a, {by}\nr: int = remainder a, {by}\nreturn q, r")
    };
    by_variable.load(&text("b"));
    let near_powers = (2..63).flat_map(|power| [-1, 0, 1].map(|step| (1 << power) + step));
    let divisors = (1..30).chain(near_powers).chain([1_000_000_007]).flat_map(|by: i64| [by, -by]);
    for divisor in divisors.chain(INTS).filter(|&divisor| divisor != 0) {
        by_constant.load(&text(&divisor.to_string()));
        let multiples = [divisor, i64::MAX / divisor * divisor, -i64::MAX / divisor * divisor];
        let near = multiples.into_iter().flat_map(|multiple| [-1, 0, 1].map(|by| multiple.wrapping_add(by)));
        for dividend in near.chain(INTS) {
            check_division(&mut by_variable, dividend, divisor);
            check_division(&mut by_constant, dividend, divisor);
        }
    }
}

#[test]
fn every_condition_holds_alike_in_each_use() {
    let mut machine = Machine::new();
    for (condition, name) in conditions() {
        let (kind, edges) = match condition.comparison.is_on_floats() {
            true => ("float", FLOATS.map(|float| (float.to_bits(), format!("{float:?}"))).to_vec()),
            false => ("int", INTS.map(|int| (int as u64, int.to_string())).to_vec()),
        };
        let variable = |name: &str| (name.to_owned(), edges.iter().map(|edge| edge.0).collect::<Vec<_>>());
        let constants = edges.iter().step_by(2).map(|(bits, text)| (text.clone(), vec![*bits]));
        let mixed = constants.flat_map(|fixed| [(variable("x"), fixed.clone()), (fixed, variable("y"))]);
        for ((x, lefts), (y, rights)) in mixed.chain([(variable("x"), variable("y"))]) {
            machine.load(&format!(
                "entry(a: int, b: int):
                   x: {kind} = cast a
                   y: {kind} = cast b
                   tested: int = test.{name} {x}, {y}
                   selected: int = select.{name} {x}, {y}, 1, 0
                   branch.{name} {x}, {y} -> holds -> fails
                 holds():
                   jump 1 -> merge
                 fails():
                   jump 0 -> merge
                 merge(branched: int):
                   both: int = add tested, selected
                   guard.{name} {x}, {y} [both, branched]
                   return both, branched"
            ));
            for (left, right) in lefts.iter().flat_map(|&left| rights.iter().map(move |&right| (left, right)))
            {
                let holds = condition.comparison.holds(left, right) != condition.is_negated;
                let expected = if holds { Returned(2, 1) } else { Left(vec![0, 0]) };
                assert_eq!(machine.run(left, right), expected, "{name} {x}, {y} for {left:#x}, {right:#x}");
            }
        }
    }
}

#[test]
fn only_a_nan_with_the_pattern_is_unboxed() {
    let mut machine = Machine::new();
    machine.load("entry(a: int):\nx: float = cast a\ny: float = unbox_int.0xfff1 x\nreturn y, 0");
    let unboxed = [(0xfff1_0000_0000_0007, 7.0), (0xfff1_ffff_ffff_fffe, -2.0)];
    for (bits, float) in unboxed.into_iter().chain(FLOATS.map(|float| (float.to_bits(), float))) {
        assert_eq!(machine.run(bits, 0), Returned(f64::to_bits(float), 0));
    }
}
