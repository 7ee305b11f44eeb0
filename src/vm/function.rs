//! A function as the machine holds it: bytecode, with room beside each instruction for its feedback.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use crate::bytecode::{Constant, Description, Handler, Instruction, Liveness, Prototype, Role};
use crate::heap::{Closure, Root, Shape, Text, Tracer, Value};
use crate::source::{Source, Span};

use super::feedback::{CallFeedback, Callee, Feedback, FieldAccess, FieldSite, Observations};
use super::{Fallible, Rules, Vm};

/// In feedback, this bit also stands for all later tags.
pub(super) const LAST_TAG_BIT: u32 = u16::BITS - 1;

/// An instruction and its feedback.
#[repr(C)]
pub struct Slot {
    pub instruction: Instruction,
    /// The paths taken; in a `Call`, a fingerprint of the last callee.
    pub(super) paths: Cell<u16>,
    /// The tags of the values loaded, stored or returned; in a conditional jump, its last 16 outcomes; in a
    /// `Loop`, the iterations left until the tier is asked.
    pub(super) detail: Cell<u16>,
}

impl Slot {
    fn new(instruction: Instruction) -> Self {
        let first_countdown = u16::from(matches!(instruction, Instruction::Loop { .. }));
        Self { instruction, paths: Cell::new(0), detail: Cell::new(first_countdown) }
    }

    /// One bit for each recent run of a conditional jump, set if it jumped.
    pub fn outcomes(&self) -> u16 {
        self.detail.get()
    }

    /// Has a `Loop` ask the tier after this many iterations, at least one.
    pub fn set_countdown(&self, iterations: u16) {
        self.detail.set(iterations.max(1));
    }

    #[inline(always)]
    pub(super) fn note(&self, paths: Feedback) {
        debug_assert!(paths.0 <= u16::MAX.into(), "the high half is noted through the site");
        self.paths.set(self.paths.get() | paths.0 as u16);
    }

    #[inline(always)]
    pub fn note_tag(&self, value: Value) {
        self.detail.set(self.detail.get() | 1 << (value.tag() as u32).min(LAST_TAG_BIT));
    }

    #[inline(always)]
    pub(super) fn note_outcome(&self, jumps: bool) {
        self.detail.set(self.detail.get() << 1 | u16::from(jumps));
    }
}

/// What it holds as `'static` is kept valid by the collector, and is lent out only for a borrow of `self`.
pub struct Function {
    /// Counts the functions that the machine has loaded.
    pub index: usize,
    pub description: Description,
    pub source: Rc<Source>,
    pub rules: &'static dyn Rules,
    pub code: Box<[Slot]>,
    pub spans: Box<[Span]>,
    pub handlers: Box<[Handler]>,
    pub parameter_count: usize,
    pub register_count: usize,
    /// The calls left until the tier is asked; never zero.
    pub(super) countdown: Cell<u32>,
    /// The calls so far, plus those that the countdown will still count.
    pub(super) counted_calls: Cell<u64>,
    /// For a profiler, the calls that the interpreter does not see. Each place in compiled code has a counter of its
    /// own, since with one for all, each addition would wait for the last.
    compiled_calls: RefCell<Vec<Rc<Cell<u64>>>>,
    pub(super) constants: Box<[Cell<Value<'static>>]>,
    pub(super) fields: Box<[FieldSite<'static>]>,
    pub(super) shapes: Box<[&'static Shape]>,
    pub(super) calls: Box<[CallFeedback<'static>]>,
    pub(super) children: Box<[Rc<Function>]>,
    this: Weak<Function>,
    /// How many functions have it among their children.
    parent_count: Cell<usize>,
    liveness: OnceCell<Liveness>,
    /// For each instruction, the feedback that does not lie beside it.
    pub(super) history: OnceCell<Box<[Cell<Observations>]>>,
    /// How many call sites have called it.
    pub(super) caller_count: Cell<u32>,
    /// The function that this is a copy of.
    pub(super) original: Option<Weak<Function>>,
    pub(super) copy_count: Cell<u32>,
    /// Where compiled code finds the tier's entry for arguments of any types; zero until it has one.
    pub generic_entry: Cell<usize>,
    /// What the tier remembers about it.
    pub tier_record: OnceCell<Rc<dyn Any>>,
}

impl Drop for Function {
    fn drop(&mut self) {
        self.children.iter().for_each(|child| child.parent_count.update(|count| count - 1));
    }
}

impl Function {
    pub(super) fn new(
        vm: &Vm,
        index: usize,
        prototype: Prototype,
        children: Box<[Rc<Function>]>,
        source: &Rc<Source>,
        rules: &'static dyn Rules,
    ) -> Rc<Self> {
        let name = |root: &Root| {
            let text = root.get(vm).as_text().expect("names are texts");
            // SAFETY: names are interned, so they live as long as the machine.
            unsafe { std::mem::transmute::<Text, Text<'static>>(text) }
        };
        let shape = |keys: &Vec<Root>| {
            let shape = vm.shape(&keys.iter().map(name).collect::<Vec<_>>()).expect("the builder made it");
            // SAFETY: shapes with fields live as long as the machine.
            unsafe { &*std::ptr::from_ref(shape) }
        };
        let field = |root| FieldSite::new(name(root));
        // SAFETY: the machine traces the constants of its functions.
        let constant = |root: &Root| Cell::new(unsafe { root.get(vm).detached() });
        children.iter().for_each(|child| child.parent_count.update(|count| count + 1));
        Rc::new_cyclic(|this| Function {
            index,
            parameter_count: prototype.description.parameters.len(),
            description: prototype.description,
            source: Rc::clone(source),
            rules,
            code: prototype.code.into_iter().map(Slot::new).collect(),
            spans: prototype.spans.into(),
            handlers: prototype.handlers.into(),
            register_count: prototype.register_count,
            countdown: Cell::new(1),
            counted_calls: Cell::new(0),
            compiled_calls: RefCell::default(),
            constants: prototype.constants.iter().map(constant).collect(),
            fields: prototype.fields.iter().map(field).collect(),
            shapes: prototype.shapes.iter().map(shape).collect(),
            calls: (0..prototype.call_count).map(|_| CallFeedback::default()).collect(),
            children,
            this: this.clone(),
            parent_count: Cell::new(0),
            liveness: OnceCell::new(),
            history: OnceCell::new(),
            caller_count: Cell::new(0),
            original: None,
            copy_count: Cell::new(0),
            generic_entry: Cell::new(0),
            tier_record: OnceCell::new(),
        })
    }

    /// The same code, with no feedback.
    #[cfg(feature = "jit")]
    pub(super) fn copy(&self, index: usize) -> Rc<Self> {
        self.children.iter().for_each(|child| child.parent_count.update(|count| count + 1));
        Rc::new_cyclic(|this| Function {
            index,
            description: self.description.clone(),
            source: Rc::clone(&self.source),
            code: self.code.iter().map(|slot| Slot::new(slot.instruction)).collect(),
            spans: self.spans.clone(),
            handlers: self.handlers.clone(),
            countdown: Cell::new(1),
            counted_calls: Cell::new(0),
            compiled_calls: RefCell::default(),
            constants: self.constants.clone(),
            fields: self.fields.iter().map(|field| FieldSite::new(field.name)).collect(),
            shapes: self.shapes.clone(),
            calls: self.calls.iter().map(|_| CallFeedback::default()).collect(),
            children: self.children.clone(),
            this: this.clone(),
            parent_count: Cell::new(0),
            liveness: OnceCell::new(),
            history: OnceCell::new(),
            caller_count: Cell::new(0),
            original: Some(self.this.clone()),
            copy_count: Cell::new(0),
            generic_entry: Cell::new(0),
            tier_record: OnceCell::new(),
            ..*self
        })
    }

    /// Roughly the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        let sites = self.fields.len() + self.calls.len();
        2 * size_of::<Self>() + 24 * self.code.len() + 16 * self.constants.len() + 96 * sites
    }

    pub fn liveness(&self) -> &Liveness {
        let code = || self.code.iter().map(|slot| slot.instruction).collect();
        self.liveness.get_or_init(|| Liveness::new(code(), &self.handlers, self.register_count))
    }

    /// Whether anything but the machine and other functions has an `Rc` of it.
    pub(super) fn is_held_outside(&self) -> bool {
        self.this.strong_count() > 1 + self.parent_count.get()
    }

    pub(super) fn trace_constants(&self, tracer: &mut Tracer) {
        self.constants.iter().for_each(|constant| tracer.visit_cell(constant));
    }

    /// Shows a major collection all that the function holds.
    pub(super) fn trace(&self, tracer: &mut Tracer) {
        self.trace_constants(tracer);
        self.children.iter().for_each(|child| tracer.visit_function(child.address()));
        self.original.iter().for_each(|original| tracer.visit_function(original.as_ptr() as usize));
        let copies = self.calls.iter().filter_map(|call| call.copy.get());
        copies.for_each(|(_, copy)| tracer.visit_function(copy.address()));
        for mut instruction in self.code.iter().map(|slot| slot.instruction) {
            instruction.visit(|_, role| {
                if let Role::Global(global) = role {
                    global.trace(tracer);
                }
            });
        }
    }

    /// Forgets the callees and globals that are about to be freed.
    pub(super) fn forget_feedback_unless(&self, is_reached: &dyn Fn(&Function) -> bool) {
        for call in &self.calls {
            call.callees
                .retain(|callee| !matches!(callee, Callee::Function(function) if !is_reached(function)));
        }
        for field in &self.fields {
            field
                .cases
                .retain(|case| !matches!(case.access, FieldAccess::Global(global) if !global.is_reached()));
        }
    }

    #[inline(always)]
    pub fn of(closure: Closure<'_>) -> &Function {
        // SAFETY: only `Function::closure` makes closures, and a closure keeps its function alive.
        unsafe { &*(closure.function_address() as *const Function) }
    }

    #[inline]
    pub fn closure<'h>(&self, vm: &'h Vm, captures: &[Value<'h>]) -> Fallible<Closure<'h>> {
        // SAFETY: this is the address that `Function::of` expects.
        Ok(unsafe { vm.closure(self.address(), captures) }?)
    }

    #[inline(always)]
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self) as usize
    }

    /// Has the tier asked at the call that is so many from now, at least one. The countdown must have run out.
    pub fn restart_countdown(&self, calls: u32) {
        self.countdown.set(calls);
        self.counted_calls.set(self.counted_calls.get() + u64::from(calls - 1));
    }

    pub fn call_count(&self) -> u64 {
        let compiled: u64 = self.compiled_calls.borrow().iter().map(|counter| counter.get()).sum();
        compiled + self.counted_calls.get() - u64::from(self.countdown.get() - 1)
    }

    /// The address of a new counter that adds to `call_count`, and lives as long as the function.
    #[cfg(feature = "jit")]
    pub fn new_call_counter(&self) -> usize {
        let counter = Rc::new(Cell::new(0));
        self.compiled_calls.borrow_mut().push(Rc::clone(&counter));
        counter.as_ptr() as usize
    }

    pub fn share(&self) -> Rc<Function> {
        self.this.upgrade().expect("a function lives in an `Rc`")
    }

    pub fn downgrade(&self) -> Weak<Function> {
        self.this.clone()
    }

    #[inline(always)]
    pub fn constant<'h>(&self, _: &'h Vm, constant: Constant) -> Value<'h> {
        self.constants[constant.index()].get()
    }

    #[inline(always)]
    pub fn field(&self, field: u32) -> &FieldSite<'_> {
        // SAFETY: only lifetimes change. The collector removes what dies from what is stored through this.
        unsafe { &*std::ptr::from_ref(&self.fields[field as usize]).cast() }
    }

    #[inline(always)]
    pub fn call_feedback(&self, site: u32) -> &CallFeedback<'_> {
        // SAFETY: as in `field`.
        unsafe { &*std::ptr::from_ref(&self.calls[site as usize]).cast() }
    }

    #[inline(always)]
    pub fn shape(&self, shape: u32) -> &Shape {
        self.shapes[shape as usize]
    }

    #[inline(always)]
    pub fn child(&self, child: u32) -> &Function {
        &self.children[child as usize]
    }

    pub fn site(&self, position: usize) -> Site<'_> {
        Site { function: self, slot: &self.code[position] }
    }
}

/// One instruction of one function.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Site<'h> {
    pub function: &'h Function,
    pub slot: &'h Slot,
}

impl Site<'_> {
    pub fn position(self) -> usize {
        self.function.code.element_offset(self.slot).expect("a site's slot is in its function")
    }

    pub fn span(self) -> Span {
        self.function.spans[self.position()]
    }

    pub fn line(self) -> u32 {
        self.function.source.line_of(self.span().start)
    }

    /// # Safety
    /// The site must not be used after its function is freed.
    #[inline(always)]
    pub unsafe fn detached(self) -> Site<'static> {
        // SAFETY: only the lifetime changes, for which the caller vouches.
        unsafe { std::mem::transmute(self) }
    }
}
