//! Frames and registers, on the way in and on the way out.

use crate::heap::Value;
use crate::vm::Native;
use crate::vm::testing::Session;

static CALL: Native = Native::new("call", |vm, arguments| Ok(vm.forward(arguments)?));
static LINE: Native = Native::new("line", |vm, _| Ok(Value::int(vm.native_caller().unwrap().line().into())));
static COLLECT: Native = Native::new("collect", |vm, _| {
    vm.request_full_collection();
    Ok(Value::NULL)
});
static USED: Native = Native::new("used", |vm, _| Ok(Value::int(vm.used_bytes() as i64)));

#[test]
fn a_missing_argument_is_null_whatever_its_register_held() {
    let mut session = Session::new();
    session.run("fun second(a, b) return b;");
    assert_eq!(session.run("[second(1, 2), second(1), second(1, 3, 4)]"), "[2, none, 3]");
}

#[test]
fn the_stack_is_empty_again_after_a_return_an_error_and_an_overflow() {
    let mut session = Session::new();
    session.run("fun down(n, last) { if n == 0: return 1 / last; return 1 + down(n - 1, last); }");
    let bottom = session.machine.stack.top.get();
    for (call, outcome) in
        [("down(500, 1)", "501"), ("down(500, 0)", "zero"), ("down(-1, 1)", "stack overflow")]
    {
        let said = session.try_run(call).unwrap_or_else(|fault| fault.message().into());
        assert!(said.contains(outcome), "{call}: {said}");
        assert_eq!(session.machine.stack.top.get(), bottom, "{call}");
    }
}

#[test]
fn a_native_knows_its_caller_and_can_forward_its_call() {
    let mut session = Session::new();
    [&CALL, &LINE].into_iter().for_each(|native| session.define(native));
    session.run("fun minus(a, b) return a - b;");
    assert_eq!(session.run("[call(call, minus, 5, 3),\n line(),\n call(line)]"), "[2, 2, 3]");
}

#[test]
fn a_collection_updates_live_registers_and_drops_dead_ones() {
    let mut session = Session::new();
    [&COLLECT, &USED].into_iter().for_each(|native| session.define(native));
    session.run(
        "fun safepoint() {} fun measure() { collect(); safepoint(); return used() / 1000000; }
        fun work() { small = [[7]]; large = buffer.new(5000000);
            before = measure(); count(large); after = measure(); return [before - after, small]; }",
    );
    assert_eq!(session.run("work()"), "[5, [[7]]]");
}
