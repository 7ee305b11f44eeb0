//! The Rust functions that compiled code calls for whatever it does not do in line.
//!
//! Each is the interpreter's own general path behind the C convention. A helper gets its call site, and then
//! up to three values as one word of tags, a byte each, and their payloads. It gives a value, or `Failed`.
//! None collects, apart from [`call`].

use std::cell::Cell;

use noon_jit::runtime::{NativeFrame, WordPair};

use crate::bytecode::Instruction;
use crate::heap::{List, Value};
use crate::vm::{Callee, Fallible, Fault, Function, Native, Retry, Site, Step, Vm};

use super::{Compiler, MOST_INLINED_LEVELS, to_value};

/// The unit that holds its address owns it, and lives no longer than the machine.
pub struct CallSite {
    pub compiler: &'static Compiler,
    pub site: Site<'static>,
    /// The callee and arguments of a call, or the step of an iteration.
    pub values: Box<[Cell<Value<'static>>]>,
}

pub type Helper = unsafe extern "C" fn(&CallSite, u64, u64, u64, u64) -> WordPair;

/// Declares helpers as closures over the machine, the call site and the values.
macro_rules! helpers {
    ($($(#[$attribute:meta])* $name:ident: |$vm:ident, $at:ident, $values:pat_param| $body:expr;)*) => {$(
        $(#[$attribute])*
        pub unsafe extern "C" fn $name($at: &CallSite, tags: u64, first: u64, second: u64, third: u64) -> WordPair {
            fn run<'h>($vm: &'h Vm, $at: &CallSite, $values: [Value<'h>; 3]) -> Fallible<Value<'h>> {
                $body
            }
            // SAFETY: compiled code passes live values, and null for those that it leaves out.
            let values = unsafe { [to_value(WordPair(tags, first)), to_value(WordPair(tags >> 8, second)), to_value(WordPair(tags >> 16, third))] };
            $at.compiler.hand_over(run($at.compiler.vm(), $at, values))
        }
    )*};
}

helpers! {
    binary: |vm, at, [left, right, _]| {
        let (operator, ..) = at.instruction().as_binary().expect("the site is an operator");
        vm.binary(at.site, operator, left, right)
    };
    test: |vm, at, [left, right, _]| {
        let (operator, ..) = at.instruction().as_test().expect("the site is a test");
        vm.test(at.site, operator, left, right).map(Value::bool)
    };
    unary: |vm, at, [operand, ..]| match at.instruction() {
        Instruction::Unary { operator, .. } => vm.unary(at.site, operator, operand),
        _ => unreachable!("the site is a unary operator"),
    };
    truth: |vm, at, [condition, ..]| vm.truth(at.site, condition).map(Value::bool);
    unbound: |vm, at, _| match at.instruction() {
        Instruction::GetGlobal { global, .. } => vm.read_unbound(at.site, global),
        _ => unreachable!("the site reads a global"),
    };
    get: |vm, at, [container, key, _]| match at.instruction() {
        Instruction::GetIndex { characters, .. } | Instruction::GetIndexConstant { characters, .. } => {
            vm.get_index(at.site, characters, container, key)
        }
        Instruction::GetField { field, .. } => vm.get_field(at.site, field, container),
        _ => unreachable!("the site reads a container"),
    };
    /// If the store changes a global that code relies on, this fails with no fault. The interpreter then makes
    /// the same store again, and discards that code.
    set: |vm, at, [container, value, key]| {
        match at.instruction() {
            Instruction::SetIndex { grows, .. } => vm.set_index(at.site, grows, container, key, value)?,
            Instruction::SetField { field, .. } => vm.set_field(at.site, field, container, value)?,
            _ => vm.push(at.site.slot, list(container), value)?,
        }
        Ok(if vm.has_broken_globals() { Value::FAILED } else { Value::NULL })
    };
    /// Tells whether there was a step, and leaves its cursor, key and value at the site.
    iterate: |vm, at, [container, position, cursor]| {
        let characters = matches!(at.instruction(), Instruction::Iterate { characters: true, .. });
        let step = vm.iterate(at.site, characters, container, position.bits() as usize, cursor)?;
        if let Some(Step { cursor, key, value }) = step {
            // SAFETY: compiled code loads them before anything can collect.
            at.values.iter().zip([cursor, key, value]).for_each(|(cell, value)| cell.set(unsafe { to_value(super::to_pair(value)) }));
        }
        Ok(step.is_some().into())
    };
    /// Makes a list of the site's values.
    make_list: |vm, at, _| Ok(vm.list(at.values())?.into());
    /// Readies a list for the value to be pushed.
    make_room: |vm, _at, [container, value, _]| {
        list(container).make_room(vm, value, list(container).len() + 1)?;
        Ok(Value::NULL)
    };
    /// Readies a list for the value to replace an element.
    widen: |vm, _at, [container, value, _]| {
        list(container).make_room(vm, value, list(container).len())?;
        Ok(Value::NULL)
    };
    log_store: |vm, _at, [container, index, _]| {
        list(container).log_store(vm, index.bits() as usize)?;
        Ok(Value::NULL)
    };
    /// A new list of the elements and the value.
    append: |vm, _at, [container, value, _]| Ok(list(container).appended(vm, value)?.into());
}

fn list(value: Value) -> List {
    value.as_list().expect("compiled code has checked that it is a list")
}

impl CallSite {
    #[inline(always)]
    fn instruction(&self) -> Instruction {
        self.site.slot.instruction
    }

    #[inline(always)]
    fn values<'h>(&self) -> &[Value<'h>] {
        // SAFETY: only compiled code writes the cells, which it cannot do while a helper reads them.
        unsafe { &*(std::ptr::from_ref(&*self.values) as *const [Value]) }
    }
}

/// Calls the native that is the site's first value, which changes no global.
pub extern "C" fn call_native(at: &CallSite, native: &Native) -> WordPair {
    let vm = at.compiler.vm();
    at.compiler.hand_over(
        vm.call_native(Some(at.site), native, &at.values()[1..]).map_err(|fault| keep_call(at, fault)),
    )
}

/// As `call_native`, where the result is a list that the code goes on to store floats in.
pub extern "C" fn call_native_for_numbers(at: &CallSite, native: &Native) -> WordPair {
    let expects_floats = &at.compiler.vm().expects_floats;
    expects_floats.set(true);
    let result = call_native(at, native);
    expects_floats.set(false);
    result
}

/// A retry of the call needs its values, which the interpreter's frame will not have.
#[cold]
fn keep_call(at: &CallSite, mut fault: Fault) -> Fault {
    let vm = at.compiler.vm();
    let request = fault.take_retry().and_then(|_| vm.forward(at.values()).ok());
    fault.with_retry(request.map(|request| Retry::Call(vm.root(request))))
}

/// Calls the site's first value, whatever it is.
///
/// # Safety
/// The call must be a safepoint, and the slot that of its return address.
pub unsafe extern "C" fn call(at: &CallSite, raised_depth: usize, return_slot: *mut usize) -> WordPair {
    let (compiler, values) = (at.compiler, at.values());
    let function = values[0].as_closure().map(Function::of);
    function
        .filter(|function| function.generic_entry.get() == 0)
        .inspect(|function| compiler.open_generic_entry(function));
    let function = function.map(Callee::Function);
    at.site
        .note_callee(function.or(Native::from_value(values[0]).map(Callee::Native)).unwrap_or(Callee::Other));
    // SAFETY: the caller vouches for the slot. `call_at` copies the values before anything runs.
    let outcome = unsafe {
        let call = || {
            compiler.vm().call_at(raised_depth - MOST_INLINED_LEVELS, Some(at.site), values.iter().copied())
        };
        compiler.on_behalf_of(NativeFrame::calling(return_slot), call)
    };
    compiler.hand_over(outcome)
}
