//! What Noja and Noumenon ask of the built-in `noon`. The library is written on top of the front ends, so they
//! know it only by this trait.

use std::cell::Cell;

use crate::heap::Value;
use crate::vm::{Fallible, Outcome, Vm};

/// What scripts call it.
pub const NAME: &str = "noon";

pub trait SharedLibrary {
    /// A frozen map of frozen maps, built at the first call.
    fn value<'h>(&self, vm: &'h Vm) -> Outcome<'h>;

    /// Fails if a container that lacks this key is part of the library.
    fn refuse_read(&self, vm: &Vm, container: Value, key: Value) -> Fallible<()>;

    /// Fails if the container is part of the library.
    fn refuse_store(&self, vm: &Vm, container: Value) -> Fallible<()>;
}

type Installed = Cell<Option<&'static dyn SharedLibrary>>;

pub fn share_library(vm: &Vm, library: &'static dyn SharedLibrary) {
    vm.state::<Installed>().set(Some(library));
}

pub fn value(vm: &Vm) -> Fallible<Option<Value<'_>>> {
    vm.state::<Installed>().get().map(|library| library.value(vm)).transpose()
}

/// For a read that has found nothing.
#[inline]
pub fn check_read(vm: &Vm, container: Value, key: Value) -> Fallible<()> {
    owner_of(vm, container).map_or(Ok(()), |library| library.refuse_read(vm, container, key))
}

#[inline]
pub fn check_store(vm: &Vm, container: Value) -> Fallible<()> {
    owner_of(vm, container).map_or(Ok(()), |library| library.refuse_store(vm, container))
}

/// The library, if the container could be part of it.
#[inline]
fn owner_of(vm: &Vm, container: Value) -> Option<&'static dyn SharedLibrary> {
    container.as_map().filter(|map| map.is_frozen()).and_then(|_| vm.state::<Installed>().get())
}
