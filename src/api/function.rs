//! A script's function as the host holds it, and the arguments that it is called with.

use std::fmt;
use std::sync::Arc;

use crate::heap::{Gate, Root, Tag, Value};
use crate::vm::{Fallible, Fault, Outcome, Vm};

use super::IntoScript;
use super::convert::{Export, Import, Importer};

/// A script's function, or a whole compiled script, for [`Engine::call`](super::Engine::call).
///
/// It belongs to the engine that it came from; using it with another is an error.
#[derive(Clone)]
pub struct Function {
    root: Root,
    /// Tells engines apart.
    owner: Arc<Gate>,
}

impl Function {
    pub(super) fn new(vm: &Vm, root: Root) -> Self {
        Self { root, owner: Arc::clone(vm.gate()) }
    }

    #[inline]
    pub(super) fn root(&self, vm: &Vm) -> Fallible<&Root> {
        let is_own = Arc::ptr_eq(&self.owner, vm.gate());
        if is_own { Ok(&self.root) } else { Err(Fault::new("the function belongs to another engine")) }
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Function").finish_non_exhaustive()
    }
}

impl Export for Function {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        Ok(self.root(vm)?.get(vm))
    }
}

impl Import for Function {
    fn import(value: Value, importer: &mut Importer) -> Fallible<Self> {
        match value.tag() {
            Tag::Closure | Tag::Native => Ok(Self::new(importer.vm, importer.vm.root(value))),
            _ => Err(importer.mismatch("a function", value)),
        }
    }
}

/// The arguments of a call: a tuple of up to eight [`IntoScript`] values, such as `()`, `(1,)` or `(1, "a")`.
///
/// It is sealed.
pub trait Arguments: ExportAll {}
impl<T: ExportAll> Arguments for T {}

pub trait ExportAll {
    type Roots: AsRef<[Root]>;

    fn export_all(&self, vm: &Vm) -> Fallible<Self::Roots>;
}

impl ExportAll for () {
    type Roots = [Root; 0];

    #[inline]
    fn export_all(&self, _: &Vm) -> Fallible<Self::Roots> {
        Ok([])
    }
}

macro_rules! tuples {
    ($($length:literal: $($type:ident $index:tt),*;)*) => {$(
        impl<$($type: IntoScript),*> ExportAll for ($($type,)*) {
            type Roots = [Root; $length];

            #[inline]
            fn export_all(&self, vm: &Vm) -> Fallible<Self::Roots> {
                Ok([$(vm.root(self.$index.export(vm)?)),*])
            }
        }
    )*};
}

tuples! {
    1: A 0;
    2: A 0, B 1;
    3: A 0, B 1, C 2;
    4: A 0, B 1, C 2, D 3;
    5: A 0, B 1, C 2, D 3, E 4;
    6: A 0, B 1, C 2, D 3, E 4, F 5;
    7: A 0, B 1, C 2, D 3, E 4, F 5, G 6;
    8: A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7;
}
