//! When an instruction gives up a bet.

use crate::tier::compiler::deopt_history::{DeoptHistory, Fallback};
use crate::vm::testing::Session;

use super::{HOT, compilations, compiling_session, deopts, times};

/// Whether the fallback is called for after failures of code with these digests, given the present digest.
fn falls_back(fallback: Fallback, failed: &[u64], present: u64) -> bool {
    let (mut session, history) = (Session::new(), DeoptHistory::default());
    session.run("fun f(a, b) return a + b;");
    let function = session.function("f");
    failed.iter().for_each(|&digest| history.note(function.site(0), fallback, digest));
    assert!(!history.calls_for(function.site(1), fallback, || present), "another instruction");
    assert!(!history.calls_for(function.site(0), Fallback::KeepPoll, || present), "another fallback");
    history.calls_for(function.site(0), fallback, || present)
}

#[test]
fn a_failure_that_new_feedback_explains_is_forgiven() {
    for fallback in [Fallback::Generalise, Fallback::Pin] {
        assert!(!falls_back(fallback, &[], 1));
        assert!(!falls_back(fallback, &[1], 2));
        assert!(falls_back(fallback, &[1], 1));
    }
}

#[test]
fn failures_are_not_forgiven_twice_on_the_same_feedback_nor_without_end() {
    assert!(!falls_back(Fallback::Generalise, &[1, 2], 3));
    assert!(falls_back(Fallback::Generalise, &[1, 1], 3));
    assert!(falls_back(Fallback::Generalise, &Vec::from_iter(1..=300), 0));
}

#[test]
fn no_feedback_explains_an_int_that_was_too_wide() {
    assert!(falls_back(Fallback::KeepIntsWhole, &[1], 2));
}

#[test]
fn a_failed_guard_leads_to_code_that_takes_both_types() {
    let (mut session, journal) = compiling_session();
    session.run(&format!("fun same(a) return a == a; {}", times(HOT, "same(1);")));
    assert_eq!((compilations(&journal, "same").len(), deopts(&journal)), (1, 0));
    assert_eq!((session.run("same('text')"), deopts(&journal)), ("true".into(), 1));
    session.run(&times(2 * HOT, "same(1); same('text');"));
    assert_eq!((compilations(&journal, "same").len(), deopts(&journal)), (2, 1));
}

#[test]
fn recompiling_ends_although_each_compilation_meets_a_new_path() {
    const PATHS: u32 = 30;
    let (mut session, journal) = compiling_session();
    let arms: String = (0..PATHS).map(|path| format!("if n == {path}: return box.x * {path};")).collect();
    session.run(&format!("fun square(n, box) {{ {arms} }}"));
    for path in 0..PATHS {
        assert_eq!(
            session.run(&times(2 * HOT, &format!("square({path}, {{x: {path}}});"))),
            (path * path).to_string()
        );
    }
    assert!((2..PATHS / 2).contains(&(deopts(&journal) as u32)), "{}", deopts(&journal));
    assert_eq!(compilations(&journal, "square").len() as u64, deopts(&journal) + 1);
}
