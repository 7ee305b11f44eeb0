//! The parts of modules that are written in Noja. Rust cannot call a script, and in a script the JIT can inline a
//! callback into the loop that calls it.

use std::cell::RefCell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Call, Member, define};
use crate::heap::{Scope, Value};
use crate::vm::{Fallible, Outcome, Vm};

/// Keep it in a `static`. It is compiled when it is first run.
pub struct Script {
    /// Nothing but `fun` statements. They see each other, the helpers, Noja's built-ins and `noon`. Their frames
    /// are left out of errors, so `error("...")` is reported at the line that called the library.
    pub text: &'static str,
    /// Rows, made with `members!`, that only this script sees, by their short names.
    pub helpers: &'static [Member],
}

/// The functions of each script that has been compiled.
#[derive(Default)]
struct Compiled(RefCell<Vec<(&'static Script, Rc<Scope>)>>);

impl Script {
    /// Has the script's function called in place of the running row, which must give this result as it is.
    pub fn run<'h>(&'static self, call: Call<'_, 'h>, name: &str, arguments: &[Value<'h>]) -> Outcome<'h> {
        let vm = call.vm;
        let function = self.scope(vm)?.find(vm, name).expect("the script has this function").get(vm);
        let row: SmallVec<[_; 8]> = [function].iter().chain(arguments).copied().collect();
        Ok(vm.forward(&row)?)
    }

    fn scope(&'static self, vm: &Vm) -> Fallible<Rc<Scope>> {
        let compiled = vm.state::<Compiled>();
        if let Some((_, scope)) = compiled.0.borrow().iter().find(|(own, _)| std::ptr::eq(*own, self)) {
            return Ok(Rc::clone(scope));
        }
        let scope = Rc::new(Scope::default());
        define(vm, &scope, self.helpers)?;
        crate::lang::define_functions(vm, self.text, &scope)?;
        compiled.0.borrow_mut().push((self, Rc::clone(&scope)));
        Ok(scope)
    }
}
