//! What the library has compiled while a script runs.
//!
//! The lowering emits calls of the library, so the library reaches it only through an [`OnDemandCompiler`].

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;

use crate::heap::{Root, Value};
use crate::lang::nominine::syntax::Node;
use crate::source::Source;
use crate::vm::{Outcome, Vm};

use super::objects::Elements;

pub trait OnDemandCompiler {
    /// Gives a closure.
    fn routine<'h>(&self, vm: &'h Vm, routine: Routine) -> Outcome<'h>;

    /// Gives a closure that takes the first registers of a context, and an object that is to receive the node.
    fn step<'h>(&self, vm: &'h Vm, source: &Rc<Source>, node: &Node) -> Outcome<'h>;

    /// Gives the `Class::Body` of a generator. `source` is absent if none of the nodes was written.
    fn generator<'h>(&self, vm: &'h Vm, source: Option<Rc<Source>>, nodes: &[Node]) -> Outcome<'h>;
}

#[derive(Default)]
struct Compilation {
    compiler: OnceCell<&'static dyn OnDemandCompiler>,
    routines: RefCell<HashMap<Routine, Root>>,
}

pub fn register(vm: &Vm, compiler: &'static dyn OnDemandCompiler) {
    vm.state::<Compilation>().compiler.get_or_init(|| compiler);
}

pub fn registered(vm: &Vm) -> &'static dyn OnDemandCompiler {
    *vm.state::<Compilation>().compiler.get().expect("lowering a program registers the compiler")
}

/// A part of the library that runs a script's code and then goes on, which a native cannot do. Each is a hidden
/// bytecode function, built when it is first needed. `lower/routines.rs` describes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Run,
    Loop,
    Function,
    Resume,
    Overload,
    Construct,
    Text,
    Retry,
    AcceptText,
    AcceptFields,
    Join,
    Describe,
    Merge,
    CompareElements,
    AssignMembers,
    CompareMembers,
}

impl Routine {
    /// The answer by which a native has this called in its place.
    pub fn forward<'h>(self, vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
        let call: Elements = std::iter::once(self.closure(vm)?).chain(arguments.iter().copied()).collect();
        Ok(vm.forward(&call)?)
    }

    pub fn closure(self, vm: &Vm) -> Outcome<'_> {
        let routines = &vm.state::<Compilation>().routines;
        if let Some(known) = routines.borrow().get(&self) {
            return Ok(known.get(vm));
        }
        let closure = registered(vm).routine(vm, self)?;
        routines.borrow_mut().insert(self, vm.root(closure));
        Ok(closure)
    }
}
