//! Stands in for a direct entry that has no code yet.

use std::rc::Rc;

use noon_jit::runtime::{NativeFrame, SavedRegisters, WordPair};

use crate::heap::Value;
use crate::vm::Function;

use super::entry::{Entry, EntryKind};
use super::representation::Representation;
use super::{Compiler, MOST_INLINED_LEVELS};

/// Has the interpreter make a direct call whose entry has no code, and compiles that once it is hot.
///
/// # Safety
/// Only the stub calls this, with the compiler that made the hooks.
pub unsafe extern "C" fn adapt(client: usize, saved: *mut SavedRegisters) -> WordPair {
    // SAFETY: the stub passes the compiler, and the registers of a call through an entry, which lives in an
    // `Rc` and has the representations of the arguments.
    unsafe {
        let (compiler, called) = (&*(client as *const Compiler), (*saved).called_through() as *const Entry);
        Rc::increment_strong_count(called);
        let (entry, vm) = (Rc::from_raw(called), compiler.vm());
        let EntryKind::Direct(representations) = &entry.kind else {
            unreachable!("compiled code calls only direct entries")
        };
        let (mut general, mut floats) = (*saved).arguments();
        let depth = general.next().expect("the depth comes first") as usize - MOST_INLINED_LEVELS;
        let mut word = |is_float| if is_float { floats.next() } else { general.next() }.expect("an argument");
        let mut read = |representation: Representation| representation.read(&mut word);
        let mut values: Vec<_> = representations
            .iter()
            .map(|representation| representation.map_or(Value::NULL, &mut read))
            .collect();

        let outcome = compiler.on_behalf_of(NativeFrame::calling(&raw mut (*saved).return_address), || {
            match entry.visits_left.get() {
                1 => compiler.compile(&entry),
                visits => entry.visits_left.set(visits - 1),
            }
            if representations[0].is_none() {
                // The function never looks at its closure, so any will do.
                values[0] = Function::closure(vm.lend(&entry.function), vm, &[])?.into();
            }
            vm.call_as(Some(vm.lend(&entry.function)), depth, None, values.into_iter())
        });
        compiler.hand_over(outcome)
    }
}
