//! A script's function as the host holds it, and the arguments that it is called with.

use std::fmt;
use std::sync::Arc;

use crate::heap::{Root, Tag, Value, VmContext};
use crate::vm::{CallRow, Fallible, Fault, Outcome, Vm};

use super::IntoScript;
use super::convert::{Export, Import, Importer, for_each_arity};

/// A script's function, or a whole compiled script, for [`Engine::call`](super::Engine::call).
///
/// It belongs to the engine that it came from; using it with another is an error.
#[derive(Clone)]
pub struct Function {
    root: Root,
    /// Tells engines apart.
    owner: Arc<VmContext>,
}

impl Function {
    pub(super) fn new(vm: &Vm, root: Root) -> Self {
        Self { root, owner: Arc::clone(vm.context()) }
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Function").finish_non_exhaustive()
    }
}

impl Export for Function {
    #[inline]
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        let is_own = Arc::ptr_eq(&self.owner, vm.context());
        if is_own { Ok(self.root.get(vm)) } else { Err(Fault::new("the function belongs to another engine")) }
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
    fn export_all<'h>(&self, vm: &'h Vm, row: &mut CallRow<'h>) -> Fallible<()>;
}

impl ExportAll for () {
    #[inline]
    fn export_all<'h>(&self, _: &'h Vm, _: &mut CallRow<'h>) -> Fallible<()> {
        Ok(())
    }
}

macro_rules! tuple {
    ($($type:ident $index:tt),*) => {
        impl<$($type: IntoScript),*> ExportAll for ($($type,)*) {
            #[inline]
            fn export_all<'h>(&self, vm: &'h Vm, row: &mut CallRow<'h>) -> Fallible<()> {
                $(row.push(self.$index.export(vm)?);)*
                Ok(())
            }
        }
    };
}

for_each_arity!(tuple);
