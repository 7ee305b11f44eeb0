//! What all the units of one machine share.

use std::cell::Cell;
use std::rc::Rc;

use crate::heap::Scope;
use crate::vm::{Outcome, Site, Vm};

/// Gives the function that runs a text for the `eval` at a site.
type CompileForEval = for<'h> fn(&'h Vm, Site, &[u8]) -> Outcome<'h>;

#[derive(Default)]
pub struct NemoState {
    pub globals: Rc<Scope>,
    /// The compiler depends on the built-ins, so it leaves this here for `eval` when it compiles a script.
    pub compile_for_eval: Cell<Option<CompileForEval>>,
}
