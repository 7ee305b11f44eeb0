//! The parts of modules that are written in Noja. Rust cannot call a script, and in a script the JIT can inline a
//! callback into the loop that calls it.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Call, Member, define};
use crate::heap::{Scope, Value};
use crate::vm::{Fallible, Function, Outcome, Vm};

/// Keep it in a `static`. It is compiled when it is first run.
pub struct Script {
    /// Nothing but `fun` statements. They see each other, the helpers, Noja's built-ins and `noon`. Their frames
    /// are left out of errors, so `error("...")` is reported at the line that called the library.
    pub text: &'static str,
    /// Rows, made with `members!`, that only this script sees, by their short names.
    pub helpers: &'static [Member],
}

/// Feedback belongs to a function, and one that has met many callbacks inlines none. So each callback gets its own
/// copy of the script, until there are this many copies in all.
const MOST_COPIES: usize = 64;

/// The script's address, and the index of the callback's function.
type CopyKey = (usize, Option<usize>);

/// The functions of each copy.
#[derive(Default)]
struct Copies(RefCell<HashMap<CopyKey, Rc<Scope>>>);

impl Script {
    /// Has the script's function called in place of the running row, which must give this result as it is.
    pub fn run<'h>(&'static self, call: Call<'_, 'h>, name: &str, arguments: &[Value<'h>]) -> Outcome<'h> {
        let vm = call.vm;
        let callback = arguments.iter().find_map(|argument| argument.as_closure());
        let scope = self.copy_for(vm, callback.map(|closure| Function::of(closure).index))?;
        let function = scope.find(vm, name).expect("the script has this function").get(vm);
        let row: SmallVec<[_; 8]> = [function].iter().chain(arguments).copied().collect();
        Ok(vm.forward(&row)?)
    }

    fn copy_for(&'static self, vm: &Vm, callback: Option<usize>) -> Fallible<Rc<Scope>> {
        let (copies, key) = (vm.state::<Copies>(), (std::ptr::from_ref(self).addr(), callback));
        if let Some(scope) = copies.0.borrow().get(&key) {
            return Ok(Rc::clone(scope));
        }
        if callback.is_some() && copies.0.borrow().len() >= MOST_COPIES {
            return self.copy_for(vm, None);
        }
        let scope = Rc::new(Scope::default());
        define(vm, &scope, self.helpers)?;
        crate::lang::define_functions(vm, self.text, &scope)?;
        copies.0.borrow_mut().insert(key, Rc::clone(&scope));
        Ok(scope)
    }
}
