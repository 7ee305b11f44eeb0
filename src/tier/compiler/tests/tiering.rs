//! When code is compiled, discarded and freed.

use crate::tier::compiler::record::FunctionRecord;
use crate::tier::{self, Event, Mode, TierOptions};
use crate::vm::testing::Session;

use super::{HOT, compilations, compiling_session, deopts, times};

#[test]
fn a_function_is_compiled_once_at_the_call_that_makes_it_hot() {
    let (mut session, journal) = compiling_session();
    session.run(&format!("fun next(x) return x + 1; {}", times(HOT - 1, "next(1);")));
    assert!(compilations(&journal, "next").is_empty());
    for calls in [1, 3 * HOT] {
        assert_eq!(session.run(&times(calls, "next(1);")), "2");
        assert_eq!(compilations(&journal, "next").len(), 1);
    }
}

#[test]
fn a_loop_gathers_heat_over_several_runs_and_is_entered_in_the_middle_of_one() {
    let (mut session, journal) = compiling_session();
    session.run("fun sum(n) { total = 0; while n > 0: { total = total + n; n = n - 1; } return total; }");
    for entries in 0..3 {
        assert_eq!(session.run("sum(30)"), "465");
        assert_eq!(journal.statistics.borrow().osr_entries, entries);
    }
    assert!(matches!(&compilations(&journal, "sum")[..], [only] if only.is_loop));
    assert_eq!(deopts(&journal), 0, "the end of a loop's code is no failure");
}

#[test]
fn the_mode_overrules_heat() {
    for (mode, calls, is_compiled) in [(Mode::Eager, 1, true), (Mode::Interpreter, 2 * HOT, false)] {
        let mut session = Session::new();
        let options = TierOptions { mode, hot: HOT, records_events: true, ..TierOptions::default() };
        let journal = tier::install(&mut session.machine, options);
        session.run(&format!("fun f() return 1; {}", times(calls, "f();")));
        assert_eq!(!compilations(&journal, "f").is_empty(), is_compiled, "{mode:?}");
    }
}

#[test]
fn code_that_relies_on_a_global_is_discarded_when_that_changes() {
    let (mut session, journal) = compiling_session();
    session.run(&format!("scale = 2; fun scaled(x) return x * scale; {}", times(HOT, "scaled(1);")));
    let function = session.function("scaled");
    let entry = &FunctionRecord::of(&function, HOT).called;
    assert_ne!(entry.address.get(), 0);
    session.run("scale = 3;");
    assert_eq!((entry.address.get(), session.run("scaled(1)")), (0, "3".into()));
    let is_invalidation =
        |event: &Event| matches!(event, Event::Invalidated { global, .. } if global == "scale");
    assert!(journal.events.borrow().iter().any(is_invalidation));
}

#[test]
fn discarded_code_is_freed_by_the_next_collection() {
    let (mut session, _) = compiling_session();
    session.run(&format!("fun twice(x) return x + x; {} twice(0.5);", times(HOT, "twice(1);")));
    let function = session.function("twice");
    let units =
        || Vec::from_iter(FunctionRecord::of(&function, HOT).units().map(|unit| unit.is_discarded.get()));
    assert_eq!(units(), [true]);
    session.collect();
    assert!(units().is_empty());
}

#[test]
fn code_that_finds_no_room_is_tried_ever_more_rarely() {
    let mut session = Session::new();
    let options = TierOptions { hot: HOT, code_limit: 0, records_events: true, ..TierOptions::default() };
    let journal = tier::install(&mut session.machine, options);
    assert_eq!(session.run("i = 0; while i < 20000: i = i + 1; i"), "20000");
    let events = journal.events.borrow();
    assert!(events.iter().all(|event| matches!(event, Event::NotCompiled { .. })));
    assert!((2..5).contains(&events.len()), "{}", events.len());
}
