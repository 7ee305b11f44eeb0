//! What the runtime finds in a frame, and calls into and out of compiled code.

use super::Machine;
use super::Outcome::{Left, Returned};

#[test]
fn an_exit_gives_nested_states_and_makes_a_shared_allocation_once() {
    let mut machine = Machine::new();
    machine.load(
        "entry(a: int, b: int):
           x: float = int_to_float a
           inner: reference = allocate x, 5
           outer: reference = allocate b, inner, inner
           guard.less a, b [a, outer, -1] [x, inner]
           return a, b",
    );
    assert_eq!(machine.run(3, 4), Returned(3, 4));
    let four = 4_f64.to_bits();
    assert_eq!(machine.run(4, 3), Left(vec![4, 1, u64::MAX, four, 0]));
    assert_eq!(machine.client.rebuilt, [vec![four, 5], vec![3, 0, 0]]);
}

#[test]
fn a_hoisted_guard_leaves_with_the_state_before_the_loop() {
    let text = "entry(a: int, b: int):
                  jump 0 -> loop
                loop(i: int) [b, 77]:
                  guard.not_equal a, 0 [i]
                  next: int = add i, a
                  guard.less next, b [next]
                  jump next -> loop";
    let mut machine = Machine::new();
    assert_eq!(machine.load(text).run(0, 10), Left(vec![10, 77]));
    assert_eq!(machine.run(3, 10), Left(vec![12]));
}

#[test]
fn a_payload_moves_exactly_if_its_tag_says_that_it_is_a_reference() {
    let mut machine = Machine::new();
    for safepoint in ["poll".to_owned(), machine.collecting_call(false)] {
        machine.load(&format!(
            "entry(a: int, b: int):
               object: reference = allocate b
               branch.equal a, 1 -> boxed -> plain
             boxed():
               jump 1, object -> merge
             plain():
               jump 0, b -> merge
             merge(tag: int, payload: payload/tag):
               {safepoint} []
               is_boxed = guard.equal a, 1 [payload]
               moved: reference = cast payload after is_boxed
               word: int = load.word.r0.x1.+0 moved
               return word, 0"
        ));
        assert_eq!(machine.run(1, 42), Returned(42, 0));
        assert_eq!(machine.run(0, 42), Left(vec![42]));
    }
    assert_eq!(machine.client.collections, 4);
}

#[test]
fn a_call_deoptimises_lazily_with_its_state() {
    let mut machine = Machine::new();
    let call = machine.collecting_call(true);
    machine.load(&format!("entry(a: int, b: int):\nc: int = add a, b\n{call} [c, a]\nreturn 0, 0"));
    assert_eq!(machine.run(2, 3), Left(vec![5, 2]));
}

#[test]
fn a_recursive_call_keeps_its_caller_s_values() {
    let text = "entry(n: int):
                  branch.less n, 2 -> small -> large
                small():
                  return 1, 0
                large():
                  less: int = add n, -1
                  rest: int = call.recursive.0x0 less []
                  product: int = multiply n, rest
                  return product, 0";
    assert_eq!(Machine::new().load(text).run(10, 0), Returned(3_628_800, 0));
}

#[test]
fn an_indirect_call_without_code_reaches_the_adapter() {
    let mut machine = Machine::new();
    let cell = Box::new(machine.stubs.adapt);
    machine.load(&format!(
        "entry(a: int, b: int):
           first: int = call.indirect.{cell:p}.0x0 2.5, b []
           second: int = second_result
           sum: int = add first, a
           return sum, second"
    ));
    assert_eq!(machine.run(3, 4), Returned(7, 2.5_f64.to_bits()));
}

#[test]
fn more_variables_than_registers_rotate_round_a_loop() {
    let mut machine = Machine::new();
    for (kind, count) in [("int", 3), ("int", 30), ("float", 3), ("float", 30)] {
        let list = |item: &dyn Fn(u64) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
        let bits = |index: u64| if kind == "int" { index } else { (index as f64).to_bits() };
        machine.load(&format!(
            "entry(turns: int):
               jump turns, {} -> loop
             loop(left: int, {}):
               guard.not_equal left, 0 [{}]
               fewer: int = add left, -1
               jump fewer, {} -> loop",
            list(&|index| format!("{index}{}", if kind == "int" { "" } else { ".0" })),
            list(&|index| format!("v{index}: {kind}")),
            list(&|index| format!("v{index}")),
            list(&|index| format!("v{}", (index + 1) % count)),
        ));
        assert_eq!(machine.run(7, 0), Left((0..count).map(|index| bits((index + 7) % count)).collect()));
    }
}
