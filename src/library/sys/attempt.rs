//! `noon.sys.attempt`. No language that has the library can catch an error, so the catching function is built as
//! bytecode.
//!
//! Each place that calls `attempt` gets its own. So the compiler sees one callee there, and a built-in such as
//! `import` sees the file and line of the script.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::bytecode::{Builder, Description, Instruction, Register};
use crate::heap::{Exhausted, Value};
use crate::source::Diagnostic;
use crate::vm::{Fallible, Fault, Function, Outcome, Site, Vm};

/// By the calling function's index, the position in it, and the number of arguments. The collector frees one that is
/// not running, so none outlives its script for long.
#[derive(Default)]
struct Catchers(RefCell<HashMap<(usize, usize, usize), Weak<Function>>>);

pub fn forward<'h>(vm: &'h Vm, function: Value<'h>, arguments: &[Value<'h>]) -> Outcome<'h> {
    let site = vm.native_caller().ok_or_else(|| Fault::new("only a script can call `noon.sys.attempt`"))?;
    let catchers = vm.state::<Catchers>();
    let (catchers, key) =
        (&mut *catchers.0.borrow_mut(), (site.function.index, site.position(), arguments.len()));
    let catcher = match catchers.get(&key).and_then(Weak::upgrade) {
        Some(catcher) => catcher,
        None => {
            if catchers.len() == catchers.capacity() {
                catchers.retain(|_, catcher| catcher.strong_count() > 0);
            }
            let catcher = build(vm, site, arguments.len())?;
            catchers.insert(key, Rc::downgrade(&catcher));
            catcher
        }
    };
    let row: SmallVec<[_; 8]> =
        [catcher.closure(vm, &[])?.into(), function].iter().chain(arguments).copied().collect();
    Ok(vm.forward(&row)?)
}

/// A function that calls its first parameter with the others.
fn build(vm: &Vm, site: Site, argument_count: usize) -> Fallible<Rc<Function>> {
    let (name, parameters, span) = ("attempt".into(), vec!["_".into(); 1 + argument_count], site.span());
    let mut code =
        Builder::new(Description { name, parameters, span, is_hidden: true, ..Description::default() });
    let keys = ["ok", "value", "error"].map(|key| vm.intern(key));
    let shape = code.shape(vm, &keys).ok_or(Exhausted)?;
    let (result, values) = (code.register(), code.window(keys.len()));
    let [ok, value, error] = [0, 1, 2].map(|position| values.at(position));
    let finish = |code: &mut Builder, is_ok: bool, unused: Register| {
        code.load(vm, ok, is_ok.into(), span);
        code.load(vm, unused, Value::NULL, span);
        code.emit(Instruction::MakeMap { to: result, values, shape }, span);
        code.emit(Instruction::Return { from: result }, span);
    };

    let (window, failed) = (code.window(1 + argument_count), code.label());
    window.iter().enumerate().for_each(|(position, to)| code.copy(to, code.parameter(position), span));
    let start = code.position();
    code.call(value, window, span);
    code.handle_errors(start, error, failed);
    finish(&mut code, true, error);
    code.bind(failed);
    finish(&mut code, false, value);

    let Function { source, rules, .. } = site.function;
    Ok(vm.load(code.finish().map_err(|error| Diagnostic::syntax(source, error))?, source, *rules))
}
