//! What the interpreter records for the compiler.

use crate::bytecode::Instruction;
use crate::heap::{Elements, Tag, TagSet};
use crate::vm::testing::{Session, first_site, site};
use crate::vm::{Callee, Feedback, FieldAccess};

#[test]
fn an_operator_gathers_the_paths_that_it_has_taken() {
    let mut session = Session::new();
    session.run("fun add(a, b) return a + b;");
    let (add, mut expected) = (session.function("add"), Feedback::default());
    for (call, path) in [
        ("add(1, 2)", Feedback::INTS),
        ("add(1, 0.5)", Feedback::INT_AND_FLOAT),
        ("add(0.5, 1)", Feedback::FLOAT_AND_INT),
        ("add(0.5, 0.5)", Feedback::FLOATS),
    ] {
        assert_eq!(site!(add, Add).observations().paths, expected, "before {call}");
        session.run(call);
        expected = expected | path;
    }
    assert!(session.try_run("add(1, none)").is_err());
    assert_eq!(site!(add, Add).observations().paths, expected | Feedback::SLOW);
}

#[test]
fn an_index_notes_the_kind_of_list_and_the_tags_that_it_loads() {
    let mut session = Session::new();
    session.run("fun at(list, i) return list[i]; at([0.5], 0); at([none, 'text', 1], 1);");
    let observations = site!(session.function("at"), GetIndex).observations();
    assert_eq!(observations.paths, Feedback::list(Elements::Floats) | Feedback::list(Elements::Values));
    assert_eq!(observations.tags, TagSet::of(Tag::Text));
}

#[test]
fn a_branch_keeps_its_latest_outcomes() {
    let mut session = Session::new();
    session.run("fun sign(x) { if x < 0: return -1; return 1; } sign(5); sign(-5); sign(5); sign(5);");
    let sign = session.function("sign");
    assert_eq!(first_site(&sign, |instruction| instruction.as_test().is_some()).slot.outcomes(), 0b1011);
}

#[test]
fn a_call_notes_each_callee_once_until_there_are_too_many() {
    let mut session = Session::new();
    session.run("fun apply(f) return f([]); fun own(x) return x; apply(own); apply(count); apply(own);");
    let apply = session.function("apply");
    let Instruction::Call { site, .. } = site!(apply, Call).slot.instruction else { unreachable!() };
    let callees = &apply.call_feedback(site).callees;
    let [Callee::Function(first), Callee::Native(second)] = callees.known()[..] else {
        panic!("two callees")
    };
    assert_eq!((&*first.description.name, second.name, callees.has_overflowed()), ("own", "count", false));
    assert_eq!(site!(apply, Call).observations().tags, TagSet::of(Tag::List).with(Tag::Int));
    session.run(&(0..20).map(|n| format!("fun f{n}(x) return x; apply(f{n});")).collect::<String>());
    assert!(callees.has_overflowed() && callees.known().len() < 20);
}

#[test]
fn a_field_notes_where_each_shape_has_it_or_that_it_is_added() {
    let mut session = Session::new();
    session.run("fun set(map) map.y = 1; set({y: 0}); set({x: 0, y: 0}); set({y: 5}); set({x: 0});");
    let set = session.function("set");
    let Instruction::SetField { field, .. } = site!(set, SetField).slot.instruction else { unreachable!() };
    let accesses: Vec<_> = set.field(field).cases.known().iter().map(|case| case.access).collect();
    assert!(matches!(accesses[..], [FieldAccess::At(0, _), FieldAccess::At(1, _), FieldAccess::Added(_)]));
}

#[test]
fn calls_are_counted_exactly() {
    let mut session = Session::new();
    session.run("fun down(n) if n > 0: down(n - 1); fun unused() {} down(40); down(1);");
    assert_eq!(["down", "unused"].map(|name| session.function(name).call_count()), [43, 0]);
}
