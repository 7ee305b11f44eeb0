//! What a language decides: everything that an instruction's fast paths do not cover.
//!
//! Both tiers call the same rules, so each is written once. Compiled code assumes that a rule changes no
//! list, map, record or global, except where a method says otherwise. A rule may write output.

use crate::bytecode::{Operator, UnaryOperator};
use crate::heap::{Text, Value};

use super::{Fallible, Fault, FaultKind, Function, Outcome, Site, Vm};

/// One step of an iteration.
pub struct Step<'h> {
    /// Comes back with the next step.
    pub cursor: Value<'h>,
    pub key: Value<'h>,
    pub value: Value<'h>,
}

/// Promises about a language's rules, each of which lets both tiers do without asking them.
#[derive(Default)]
pub struct Shortcuts {
    /// Reading a key that a dictionary lacks gives null.
    pub missing_key_is_null: bool,
    /// Storing under a new key adds an entry, even if the key is not a text.
    pub takes_any_key: bool,
    /// `Add` with a text on the left joins it to a text, or to the digits of an int.
    pub adding_joins: bool,
    /// `Equal` of two lists agrees with [`List::equals_plainly`](crate::heap::List::equals_plainly).
    pub compares_lists: bool,
    /// The class of the records that are views of bytes, whose elements are ints from 0 to 255.
    pub view_class: Option<u8>,
}

pub trait Rules: Sync {
    /// What the language calls the type of this value, for messages.
    fn type_name(&self, vm: &Vm, value: Value) -> String;

    /// Whether `Add` with a list on the left gives [`List::appended`](crate::heap::List::appended).
    fn adding_appends(&self) -> bool {
        false
    }

    fn shortcuts(&self) -> Shortcuts {
        Shortcuts::default()
    }

    fn binary<'h>(&self, vm: &'h Vm, operator: Operator, left: Value<'h>, right: Value<'h>) -> Outcome<'h>;

    fn unary<'h>(&self, vm: &'h Vm, operator: UnaryOperator, operand: Value<'h>) -> Outcome<'h>;

    /// Whether a condition that is not a bool holds.
    fn truth(&self, vm: &Vm, condition: Value) -> Fallible<bool>;

    /// Also gets every key that a map lacks, and every key that is a list or a map.
    fn get_index<'h>(&self, vm: &'h Vm, container: Value<'h>, key: Value<'h>) -> Outcome<'h> {
        Err(Fault::new(format!(
            "cannot index {} with {}",
            self.type_name(vm, container),
            self.type_name(vm, key)
        )))
    }

    /// Also gets every store into a frozen map, and every key that is neither a text nor already in its map.
    /// It may change the container.
    fn set_index<'h>(
        &self,
        vm: &'h Vm,
        container: Value<'h>,
        _key: Value<'h>,
        _value: Value<'h>,
    ) -> Fallible<()> {
        Err(Fault::new(format!("cannot store into {}", self.type_name(vm, container))))
    }

    /// The step at `position` through what is not a list, or `None` at the end. The cursor starts as whatever
    /// the front end put in its register, and objects that only it refers to may be changed.
    fn iterate<'h>(
        &self,
        vm: &'h Vm,
        container: Value<'h>,
        _position: usize,
        _cursor: Value<'h>,
    ) -> Fallible<Option<Step<'h>>> {
        Err(Fault::new(format!("cannot iterate over {}", self.type_name(vm, container))))
    }

    /// Calls what is not a function. This may do all that a native function may.
    fn call<'h>(&self, vm: &'h Vm, callee: Value<'h>, _arguments: &[Value<'h>]) -> Outcome<'h> {
        Err(Fault::new(format!("cannot call {}", self.type_name(vm, callee))))
    }

    /// The read of a global that has no value.
    fn unbound<'h>(&self, _vm: &'h Vm, name: Text<'h>, _site: Site<'h>) -> Outcome<'h> {
        Err(Fault::new(format!("`{}` is not defined", name.to_str())))
    }

    /// The call of a function of this language, which has an exact arity, with another number of arguments.
    fn wrong_arity(&self, _vm: &Vm, function: &Function, given: usize) -> Fault {
        let (name, wanted) = (&function.description.name, function.parameter_count);
        Fault::new(format!("`{name}` takes {wanted} arguments, but was given {given}"))
    }

    /// The message for a `Throw` that nothing catches.
    fn uncaught(&self, _vm: &Vm, key: Value) -> String {
        format!("nothing catches {key:?}")
    }

    /// What the language calls a fault that the engine raises, to put before its message.
    fn fault_name(&self, _kind: FaultKind) -> Option<&'static str> {
        None
    }
}
