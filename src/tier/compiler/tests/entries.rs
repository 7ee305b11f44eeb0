//! The ways into a function, and the versions for compiled callers.

use std::rc::Rc;

use crate::heap::{Tag, TagSet};
use crate::tier::compiler::entry::EntryKind;
use crate::tier::compiler::record::FunctionRecord;
use crate::tier::compiler::representation::Representation::{Tagged, Typed};
use crate::vm::testing::{Session, site};

use super::{HOT, compilations, compiling_session, deopts};

#[test]
fn a_loop_has_one_entry_which_covers_only_that_loop() {
    let mut session = Session::new();
    session.run("fun f(n) {\n n = n * 2;\n while n > 0: n = n - 1;\n return n * 3; }");
    let function = session.function("f");
    let (record, end) = (FunctionRecord::of(&function, HOT), site!(function, Loop).position());
    let entry = record.loop_entry(&function, end, HOT);
    assert!(Rc::ptr_eq(&entry, &record.loop_entry(&function, end, HOT)));
    assert_eq!((entry.loop_end(), entry.extent.end), (Some(end), end + 1));
    assert!(entry.extent.clone().all(|position| function.site(position).line() == 3));
    assert_eq!((record.called.loop_end(), &record.called.extent), (None, &(0..function.code.len())));
}

#[test]
fn callers_share_versions_and_late_ones_get_one_that_takes_anything() {
    let mut session = Session::new();
    session.run("fun f(a, unused) return a;");
    let function = session.function("f");
    let record = FunctionRecord::of(&function, HOT);
    let version = |tag| record.version(&function, vec![None, Some(Typed(tag)), None], 0, 1);
    let versions = Tag::ALL.map(version);
    let is_for = |index: usize, wanted| matches!(&versions[index].kind, EntryKind::Direct(own) if own[..] == [None, Some(wanted), None]);
    let specialised = (0..).take_while(|&index| is_for(index, Typed(Tag::ALL[index]))).count();
    assert!(specialised > 1 && is_for(specialised, Tagged));
    assert!(versions[specialised..].iter().all(|late| Rc::ptr_eq(late, &versions[specialised])));
    assert!(Rc::ptr_eq(&version(Tag::ALL[0]), &versions[0]));
}

#[test]
fn a_callee_that_is_too_large_to_inline_is_compiled_for_the_types_of_each_caller() {
    let (mut session, journal) = compiling_session();
    session.run(&format!(
        "fun large(x) {{ y = x; {} return y; }}
        fun drive() {{ i = 0; while i < 400: {{ a = large(i); b = large(i * 0.5); i = i + 1; }} return [a, b]; }}",
        "y = y + x;".repeat(199)
    ));
    assert_eq!(session.run("drive()"), "[79800, 39900.0]");
    let signatures: Vec<_> =
        compilations(&journal, "large").into_iter().map(|code| code.parameters).collect();
    for tag in [Tag::Int, Tag::Float] {
        assert!(
            signatures.contains(&vec![TagSet::of(tag)]),
            "{signatures:?} after {} deopts",
            deopts(&journal)
        );
    }
}
