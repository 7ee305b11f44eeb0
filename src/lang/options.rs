//! Options that change what a language means. The engine knows nothing of them.

use std::cell::Cell;

use crate::vm::Vm;

#[derive(Clone, Copy, Default)]
pub struct FrontEndOptions {
    /// Functions see no names but their own and the built-ins, in the languages that have such a mode.
    pub pure: bool,
    /// An operation that does not apply is an error, in the languages where it would give null.
    pub strict: bool,
}

impl FrontEndOptions {
    pub fn of(vm: &Vm) -> Self {
        vm.state::<Cell<Self>>().get()
    }

    /// They hold for whatever the machine compiles from now on.
    #[cfg(feature = "cli")]
    pub fn apply(self, vm: &Vm) {
        vm.state::<Cell<Self>>().set(self);
        vm.pass_to_workers(move |worker| worker.state::<Cell<Self>>().set(self));
    }
}
