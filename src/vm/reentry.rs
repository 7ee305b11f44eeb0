//! Native functions that call scripts. Those may collect, so such a function works with roots.

use std::ops::Deref;

use crate::heap::{Root, Value};

use super::native::{ReentrantFunction, Runner};
use super::unwind::stack_overflow;
use super::{Fallible, Fault, Machine, Outcome, Vm};

impl Runner for Machine {
    fn call(&mut self, callee: &Root, arguments: &[Root]) -> Fallible<Root> {
        Machine::call(self, callee, arguments)
    }
}

/// Runs scripts on top of the frames below `depth`.
struct NestedRunner<'v> {
    vm: &'v Vm,
    depth: usize,
}

impl Deref for NestedRunner<'_> {
    type Target = Vm;

    fn deref(&self) -> &Vm {
        self.vm
    }
}

impl Runner for NestedRunner<'_> {
    fn call(&mut self, callee: &Root, arguments: &[Root]) -> Fallible<Root> {
        let vm = self.vm;
        let row: Vec<_> = [callee].into_iter().chain(arguments).map(|root| root.get(vm)).collect();
        vm.settle_globals();
        // SAFETY: `reenter` has made the top current, and the row is in registers before anything collects.
        Ok(vm.root(unsafe { vm.call_at(self.depth, None, row.into_iter()) }?))
    }
}

impl Vm {
    /// # Safety
    /// As for `resolve`.
    #[cold]
    pub(super) unsafe fn reenter<'h>(
        &'h self,
        function: ReentrantFunction,
        depth: usize,
        window: *mut Value<'h>,
        count: usize,
    ) -> Outcome<'h> {
        if (psm::stack_pointer() as usize) < self.native_stack.floor {
            return Err(stack_overflow());
        }
        // SAFETY: the caller vouches for the window.
        let arguments: Vec<_> = (1..=count).map(|index| self.root(unsafe { *window.add(index) })).collect();
        let top = self.stack.top.replace(window.wrapping_add(1 + count).cast());
        let outcome = function(&mut NestedRunner { vm: self, depth }, &arguments);
        self.stack.top.set(top);
        self.settle_globals();
        outcome.map(|result| result.get(self)).map_err(Fault::without_retry)
    }
}
