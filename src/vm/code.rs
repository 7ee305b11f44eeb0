//! The functions that a machine has loaded, and the freeing of those that nothing reaches any more.
//!
//! A function lives while a closure, a frame, compiled code in use, or an `Rc` outside the machine leads to
//! it. Feedback does not keep it alive, and neither does its own compiled code.

use std::rc::{Rc, Weak};

use hashbrown::HashMap;

use crate::bytecode::Prototype;
use crate::heap::Tracer;
use crate::source::Source;

use super::Vm;
use super::function::Function;
use super::rules::Rules;

#[derive(Default)]
pub struct Code {
    /// In the order of their indexes.
    functions: Vec<Rc<Function>>,
    /// How many of them a collection has seen. The constants of those are old.
    traced: usize,
    next_index: usize,
    /// How many functions come from each source, by its address.
    sources: HashMap<usize, usize>,
}

impl Vm {
    /// Takes a function, and those inside it.
    pub fn load(
        &self,
        mut prototype: Prototype,
        source: &Rc<Source>,
        rules: &'static dyn Rules,
    ) -> Rc<Function> {
        let children = std::mem::take(&mut prototype.children);
        let children = children.into_iter().map(|child| self.load(child, source, rules)).collect();
        self.register(|index| Function::new(self, index, prototype, children, source, rules))
    }

    pub(super) fn register(&self, make: impl FnOnce(usize) -> Rc<Function>) -> Rc<Function> {
        let code = &mut *self.code.borrow_mut();
        let function = make(code.next_index);
        code.next_index += 1;
        code.functions.push(Rc::clone(&function));
        let users = code.sources.entry(Rc::as_ptr(&function.source) as usize).or_default();
        *users += 1;
        self.charge(function.bytes() + if *users == 1 { function.source.bytes().len() } else { 0 });
        self.stack.widest_frame.update(|widest| widest.max(function.register_count));
        function
    }

    /// The function with this index, unless it has been freed.
    pub fn function(&self, index: usize) -> Option<Rc<Function>> {
        let functions = &self.code.borrow().functions;
        let position = functions.binary_search_by_key(&index, |function| function.index).ok()?;
        Some(Rc::clone(&functions[position]))
    }

    /// Every function that has been loaded and not freed.
    pub fn functions(&self) -> Vec<Rc<Function>> {
        self.code.borrow().functions.clone()
    }

    /// A function that has not been freed, until the next collection.
    #[inline]
    pub fn lend(&self, function: &Weak<Function>) -> &Function {
        assert!(function.strong_count() > 0, "the function is in use");
        // SAFETY: the machine keeps its functions until a collection, which ends every borrow of the heap.
        unsafe { &*function.as_ptr() }
    }

    /// Traces the functions in use. It comes after all other roots, since a major collection then frees the rest.
    pub(super) fn trace_code(&self, tracer: &mut Tracer) {
        let code = &mut *self.code.borrow_mut();
        if tracer.is_major() {
            let held = code.functions.iter().filter(|function| function.is_held_outside());
            held.for_each(|function| tracer.visit_function(function.address()));
            while let Some(address) = tracer.next_function() {
                // SAFETY: the tracer was given the addresses of functions, and none has been freed since.
                let function = unsafe { &*(address as *const Function) };
                function.trace(tracer);
                self.tier.get().inspect(|tier| tier.trace_function(function, tracer));
            }
            self.free_unreached(code, tracer);
        } else {
            code.functions[code.traced..].iter().for_each(|function| function.trace_constants(tracer));
        }
        code.traced = code.functions.len();
    }

    fn free_unreached(&self, code: &mut Code, tracer: &Tracer) {
        let is_reached = |function: &Function| tracer.has_reached_function(function.address());
        self.tier.get().inspect(|tier| tier.drop_code_unless(&is_reached));
        let dead: Vec<_> = code.functions.extract_if(.., |function| !is_reached(function)).collect();
        code.functions.iter().for_each(|function| function.forget_feedback_unless(&is_reached));
        // Outer functions go first, so that none is dropped by a recursion as deep as their nesting.
        for function in dead.into_iter().rev() {
            let source = Rc::as_ptr(&function.source) as usize;
            let users = code.sources.get_mut(&source).expect("its source was counted");
            *users -= 1;
            if *users == 0 {
                code.sources.remove(&source);
                self.refund(function.source.bytes().len());
            }
            self.refund(function.bytes());
        }
    }
}
