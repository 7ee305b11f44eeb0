//! Ticks, given by natives in place of a timer.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use crate::heap::{Reason, Value};
use crate::vm::testing::Session;
use crate::vm::{Activity, Native, Vm};

fn tick(vm: &Vm, milliseconds: u64) {
    vm.probe().tick(0, Duration::from_millis(milliseconds));
    vm.context().interrupt(Reason::Sample);
}

static SLOW: Native = Native::new("slow", |vm, _| {
    (0..1000).for_each(|_| tick(vm, 1));
    vm.probe().during(Activity::Compiler, || tick(vm, 5));
    Ok(Value::NULL)
});

#[test]
fn ticks_are_reported_with_their_activity_and_the_lines_of_all_calls() {
    let (mut session, samples) = (Session::new(), Rc::new(RefCell::new(Vec::new())));
    let filling = Rc::clone(&samples);
    session.define(&SLOW);
    session.machine.set_sampler(Some(Box::new(move |sample| {
        let activity = match sample.activity {
            Activity::BuiltIn(native) => native.name,
            Activity::Compiler => "compiler",
            _ => "other",
        };
        let lines: Vec<_> = sample.stack.iter().map(|entry| entry.site.line()).collect();
        filling.borrow_mut().push((activity, lines, sample.time.as_millis()));
    })));
    session.run("fun f() {\n slow();\n return 1; }\nf();");
    // What is left at the end has no stack.
    tick(&session.machine, 2);
    session.machine.set_sampler(None);
    assert_eq!(
        *samples.borrow(),
        [("slow", vec![4, 2], 1000), ("compiler", vec![4, 2], 5), ("other", vec![], 2)]
    );
}
