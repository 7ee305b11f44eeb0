//! Sources that share a session, and sources too big to keep as cases.

use super::Noja;
use crate::lang::Unit;
use crate::lang::turns::check_turns;

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

#[test]
fn later_input_changes_what_earlier_functions_see() {
    let turns = [
        ("fun size(c) return count(c) + extra;", "none"),
        ("return size([1]);", "`extra` is not defined"),
        ("extra = 10; return size([1]);", "11"),
        ("fun count(c) return 5; print = 0; return size([1]);", "15"),
        ("fun builtIn() return print; return [print, type(builtIn())];", "[0, native function]"),
    ];
    check_turns(&Noja, Unit::Session, &turns);
}

#[test]
fn a_prompt_gives_its_last_expression() {
    let turns = [("x = 20;", "20"), ("y = 1; x + y", "21"), ("if x > 0: x = 2", "none"), ("[x]\n", "[2]")];
    check_turns(&Noja, Unit::Prompt, &turns);
}

#[test]
fn variables_outnumber_the_registers() {
    let variables = repeated(2500, |index| format!("v{index} = {index};"));
    let sum = repeated(2500, |index| format!("v{index} + "));
    let closures = "fun total() return SUM late; fun early() return late; before = early(); late = 7;";
    let body = format!("{variables} {} return [before, total()];", closures.replace("SUM", &sum));
    let turns = [
        (&*format!("{variables} return {sum} 0;"), "3123750"),
        (&*format!("late = 1; fun f() {{ {body} }} return f();"), "[1, 3123757]"),
    ];
    check_turns(&Noja, Unit::Script, &turns);
}

#[test]
fn long_literals_and_chains_keep_their_order() {
    let list = repeated(200, |index| format!("n = n + {index}, "));
    let map = repeated(200, |index| format!("k{index}: count(m), "));
    let chain = repeated(20_000, |_| "->add(2)".into());
    let adder = "o = {n: 0, fun add(o, k) { o.n = o.n + k; return o; }};";
    let turns = [
        (&*format!("n = 0; l = 5; l = [{list} l]; return [l[63], l[199], l[200]];"), "[2016, 19900, 5]"),
        (&*format!("m = [0]; m = {{{map} k0: 9}}; return [count(m), m.k0, m.k199];"), "[200, 9, 1]"),
        (&*format!("{adder} k = 1; return o->add(k){chain}->add(k = 3).n;"), "40006"),
    ];
    check_turns(&Noja, Unit::Script, &turns);
}
