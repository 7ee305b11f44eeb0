//! A guard for built-ins that recurse through a script's data, which may be deeper than any stack, and
//! through sharing far larger than the memory that it takes.

use std::cell::Cell;

use crate::vm::{Fallible, Fault, FaultKind, Vm};

/// This leaves each level 3 KB of the stack that built-ins can count on.
pub const MAX_DATA_DEPTH: usize = 20_000;
const STEPS_BETWEEN_CHECKS: usize = 4096;

/// One walk through nested data.
pub struct Walk<'h> {
    vm: &'h Vm,
    /// Completes "nested too deeply to".
    purpose: &'static str,
    depth: Cell<usize>,
    steps: Cell<usize>,
}

impl<'h> Walk<'h> {
    /// `purpose` is a verb, such as "print" or "compare".
    pub fn new(vm: &'h Vm, purpose: &'static str) -> Self {
        Self { vm, purpose, depth: Cell::new(0), steps: Cell::new(0) }
    }

    /// Counts one element, and fails if the script has to stop. One element can take long, as a string to
    /// compare does, so only the check of memory is left to every few thousandth.
    #[inline]
    pub fn step(&self) -> Fallible<()> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get().is_multiple_of(STEPS_BETWEEN_CHECKS) {
            self.vm.check_limits()
        } else {
            self.vm.check_stop()
        }
    }

    /// Runs `inside` one level further down, which also counts as a step.
    #[inline]
    pub fn descend<T>(&self, inside: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
        let depth = self.depth.get();
        if depth == MAX_DATA_DEPTH {
            return Err(self.too_deep());
        }
        self.step()?;
        self.depth.set(depth + 1);
        let result = inside();
        self.depth.set(depth);
        result
    }

    #[cold]
    fn too_deep(&self) -> Fault {
        let message = format!(
            "stack overflow: this data is nested too deeply to {}; the limit is {MAX_DATA_DEPTH} levels",
            self.purpose
        );
        Fault::of_kind(FaultKind::StackOverflow, message)
    }
}
