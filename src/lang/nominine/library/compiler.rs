//! What the library has compiled while a script runs.
//!
//! The lowering emits calls of the library, so the library reaches it only through an [`OnDemandCompiler`].

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;

use crate::heap::{Root, Scope, Value};
use crate::lang::nominine::syntax::Node;
use crate::source::Source;
use crate::vm::{Function, Outcome, Vm};

use super::objects::{SmallList, closure};

pub trait OnDemandCompiler {
    /// Gives a closure.
    fn routine<'h>(&self, vm: &'h Vm, routine: Routine) -> Outcome<'h>;

    /// Gives a closure that takes the first registers of a context, and an object that is to receive the node.
    /// `source` is absent if the node was parsed from a string. With `globals`, the context must be their program's.
    fn step<'h>(
        &self,
        vm: &'h Vm,
        source: Option<&Rc<Source>>,
        node: &Node,
        globals: Option<&Scope>,
    ) -> Outcome<'h>;

    /// Gives a closure with no captures, for a function that answers with what this `param` type makes of its argument.
    fn assortment<'h>(&self, vm: &'h Vm, parameters: Value<'h>) -> Outcome<'h>;

    /// Gives a closure that runs the file.
    fn module<'h>(&self, vm: &'h Vm, source: &Rc<Source>) -> Outcome<'h>;
}

#[derive(Default)]
struct Routines {
    compiler: OnceCell<&'static dyn OnDemandCompiler>,
    routines: RefCell<HashMap<Routine, Root>>,
}

pub fn register(vm: &Vm, compiler: &'static dyn OnDemandCompiler) {
    vm.state::<Routines>().compiler.get_or_init(|| compiler);
}

pub fn registered(vm: &Vm) -> &'static dyn OnDemandCompiler {
    *vm.state::<Routines>().compiler.get().expect("lowering a program registers the compiler")
}

/// A part of the library that runs a script's code and then goes on, which a native cannot do. Each is a hidden
/// bytecode function, built when it is first needed. `lower/routines` describes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Run,
    Loop,
    Phrase,
    Function,
    Generator,
    Module,
    Resume,
    Continue,
    Relay,
    Construct,
    Tag,
    Copy,
    Text,
    Retry,
    AcceptText,
    AcceptFields,
    AcceptCategory,
    Join,
    Describe,
    Merge,
    Replace,
    MakePhrase,
    CompareElements,
    AssignMembers,
    CompareMembers,
    Throw,
    ThrowAll,
    Start,
    Refresh,
    Change,
    TakeValue,
}

impl Routine {
    /// The answer by which a native has this called in its place.
    pub fn forward<'h>(self, vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
        let call: SmallList = std::iter::once(self.closure(vm)?).chain(arguments.iter().copied()).collect();
        Ok(vm.forward(&call)?)
    }

    /// A closure of its own, for a routine that serves as the code of functions, generators or contexts.
    pub fn capturing<'h>(self, vm: &'h Vm, captures: &[Value<'h>]) -> Outcome<'h> {
        Ok(Function::of(closure(self.closure(vm)?)).closure(vm, captures)?.into())
    }

    pub fn closure(self, vm: &Vm) -> Outcome<'_> {
        let routines = &vm.state::<Routines>().routines;
        if let Some(known) = routines.borrow().get(&self) {
            return Ok(known.get(vm));
        }
        let closure = registered(vm).routine(vm, self)?;
        routines.borrow_mut().insert(self, vm.root(closure));
        Ok(closure)
    }
}
