//! Which functions a major collection frees.

use crate::bytecode::Instruction;
use crate::vm::testing::{Session, site};

#[test]
fn a_function_lives_while_a_closure_or_the_function_around_it_does() {
    let mut session = Session::new();
    session.run(
        "fun outer() { fun middle() { fun inner() return 7; return inner; } return middle; } m = outer();",
    );
    for (statement, alive) in [
        ("0", [true, true, true]),
        ("outer = none; i = m();", [false, true, true]),
        ("m = none;", [false, false, true]),
        ("i = i();", [false, false, false]),
    ] {
        session.run(statement);
        session.collect();
        assert_eq!(
            ["outer", "middle", "inner"].map(|name| session.find(name).is_some()),
            alive,
            "{statement}"
        );
    }
    assert_eq!(session.run("i"), "7");
}

#[test]
fn a_function_that_rust_holds_lives_on() {
    let mut session = Session::new();
    session.run("fun held() {} held = none;");
    let held = session.function("held");
    session.collect();
    assert!(session.machine.function(held.index).is_some());
    drop(held);
    session.collect();
    assert!(session.find("held").is_none());
}

#[test]
fn feedback_forgets_a_callee_and_does_not_keep_it_alive() {
    let mut session = Session::new();
    session.run("fun apply(f) return f();");
    session.run("fun brief() return 1; apply(brief); brief = none;");
    let apply = session.function("apply");
    let Instruction::Call { site, .. } = site!(apply, Call).slot.instruction else { unreachable!() };
    assert_eq!(apply.call_feedback(site).callees.known().len(), 1);
    session.collect();
    assert!(session.find("brief").is_none() && apply.call_feedback(site).callees.known().is_empty());
}

#[test]
fn code_and_its_source_count_against_the_heap_until_they_are_freed() {
    const COMMENT: usize = 1 << 20;
    let mut session = Session::new();
    let mut used_after = |text: &str| {
        session.run(text);
        session.collect();
        session.machine.used_bytes()
    };
    assert!(used_after(&format!("fun f() {{}} #{}", "-".repeat(COMMENT))) > COMMENT);
    assert!(used_after("f = none;") < COMMENT);
}
