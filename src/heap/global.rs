//! Global variables, and what compiled code may assume about them.
//!
//! A global counts as constant until it has been assigned a few times, and after that as holding only the
//! tags that it has held. A store that breaks an assumption which code relies on is queued, and the machine
//! throws that code away before it runs on.
//!
//! A global lives while a [`Scope`] has it, or a function that is in use names it.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ptr::NonNull;
use std::rc::{Rc, Weak};

use hashbrown::HashMap;

use super::object::Object;
use super::{Heap, Tag, TagSet, Text, Tracer, Value};

/// Scripts often give a variable a placeholder first, so one reassignment does not yet make it variable.
const MOST_CONSTANT_STORES: u8 = 2;

#[repr(C)]
struct State {
    /// First, so that a global's address is its value's.
    value: Cell<Value<'static>>,
    /// The tags that can be stored with no further work: none while the global counts as constant.
    accepted: Cell<TagSet>,
    stores: Cell<u8>,
    is_watched: Cell<bool>,
    /// Counts from 1 in the order of declaration; zero before that.
    declared_as: Cell<u32>,
    name: Object,
    /// Whether the running major collection has reached it.
    is_reached: Cell<bool>,
    /// The shapes of the modules that have it. Code finds the global by a shape's address, which therefore must
    /// not be reused while the global lives.
    modules: RefCell<Vec<Weak<dyn Any>>>,
}

/// A global of one heap. It is packed so that it fits in an instruction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub struct Global(NonNull<State>);

#[derive(Default)]
pub struct Globals {
    all: Vec<Rc<State>>,
    lasting: Vec<Scope>,
    declared: u32,
    broken: Vec<Global>,
}

/// What a global takes, here and in its scope.
const GLOBAL_BYTES: usize = size_of::<State>() + 64;

impl Globals {
    /// A major collection starts only from the globals that scopes hold.
    pub fn trace(&self, tracer: &mut Tracer) {
        for state in &self.all {
            let is_root = !tracer.is_major() || Rc::strong_count(state) > 1;
            state.is_reached.set(is_root);
            if is_root {
                tracer.visit_cell(&state.value);
            }
        }
    }

    /// Frees what a major collection has not reached, and gives the bytes that were charged for it.
    pub fn sweep(&mut self) -> usize {
        self.broken.retain(|global| global.is_reached());
        let count = self.all.len();
        self.all.retain(|state| state.is_reached.get());
        (count - self.all.len()) * GLOBAL_BYTES
    }
}

impl Heap {
    #[inline]
    #[cfg(feature = "jit")]
    pub fn has_broken_globals(&self) -> bool {
        !self.globals.borrow().broken.is_empty()
    }

    /// A new global that no scope has and that is never freed, for code that is loaded only after scripts have run.
    pub fn lasting_global(&self, name: impl AsRef<[u8]>) -> Global {
        let scope = Scope::default();
        let global = scope.global(self, name);
        self.globals.borrow_mut().lasting.push(scope);
        global
    }

    /// A watched global that has changed since code was compiled against it.
    #[inline]
    pub fn take_broken_global(&self) -> Option<Global> {
        self.globals.borrow_mut().broken.pop()
    }
}

impl Global {
    #[inline(always)]
    fn state(&self) -> &State {
        // SAFETY: a global is held only by its scope and by code, and the collector keeps it for both.
        unsafe { { self.0 }.as_ref() }
    }

    /// Keeps the global through the running major collection.
    pub fn trace(self, tracer: &mut Tracer) {
        self.state().is_reached.set(true);
        tracer.visit_cell(&self.state().value);
    }

    /// Whether the running collection has kept it so far.
    pub fn is_reached(self) -> bool {
        self.state().is_reached.get()
    }

    fn of(state: &Rc<State>) -> Self {
        Self(NonNull::from(&**state))
    }

    /// Where the value lies.
    pub fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    pub fn name(self, _: &Heap) -> Text<'_> {
        Text::from_object(self.state().name)
    }

    /// The value, which is `Unbound` before the first store.
    #[inline(always)]
    pub fn get(self, _: &Heap) -> Value<'_> {
        let value = self.state().value.get();
        Value::new(value.tag(), value.bits())
    }

    /// Stores if that breaks no assumption.
    #[inline(always)]
    pub fn try_set(self, value: Value) -> bool {
        let accepted = self.state().accepted.get().has(value.tag());
        if accepted {
            self.state().value.set(value.rebound());
        }
        accepted
    }

    /// Stores, which declares the global.
    pub fn set(self, heap: &Heap, value: Value) {
        if self.try_set(value) {
            return;
        }
        let state = self.state();
        if state.stores.get() < MOST_CONSTANT_STORES {
            state.stores.set(state.stores.get() + 1);
        } else {
            state.accepted.set(state.accepted.get().with(value.tag()));
        }
        if !self.is_declared() {
            let globals = &mut *heap.globals.borrow_mut();
            globals.declared += 1;
            state.declared_as.set(globals.declared);
        }
        self.replace(heap, value);
    }

    /// Gives an undeclared global the value that reads fall through to, such as a built-in.
    pub fn set_fallback(self, heap: &Heap, value: Value) {
        if !self.is_declared() && !self.get(heap).is_identical(value) {
            self.replace(heap, value);
        }
    }

    fn replace(self, heap: &Heap, value: Value) {
        self.state().value.set(value.rebound());
        if self.state().is_watched.replace(false) {
            heap.globals.borrow_mut().broken.push(self);
        }
    }

    /// Differs between the globals that have been declared.
    #[cfg(feature = "jit")]
    pub fn number(self) -> usize {
        self.state().declared_as.get() as usize
    }

    pub fn is_declared(self) -> bool {
        self.state().declared_as.get() != 0
    }

    /// The tags that the global holds until an assumption breaks; none while it counts as constant.
    pub fn variable_tags(self) -> TagSet {
        self.state().accepted.get()
    }

    /// Asks for the global to be queued when its constant value or its tags change.
    pub fn watch(self) {
        self.state().is_watched.set(true);
    }

    /// The entry that stands for it in the module with this shape.
    pub(super) fn link<'h>(self, module: Weak<dyn Any>) -> Value<'h> {
        self.state().modules.borrow_mut().push(module);
        Value::new(Tag::Link, self.address() as u64)
    }

    #[inline(always)]
    pub(super) fn from_link(value: Value) -> Option<Self> {
        if value.tag() == Tag::Link { NonNull::new(value.bits() as *mut State).map(Self) } else { None }
    }
}

/// The globals of one file or session, by name.
#[derive(Default)]
pub struct Scope {
    /// Keyed by the address of the interned name.
    globals: RefCell<HashMap<u64, Rc<State>>>,
}

impl Scope {
    /// The global with this name, made unbound if there is none yet.
    pub fn global(&self, heap: &Heap, name: impl AsRef<[u8]>) -> Global {
        let name = heap.intern(name).object;
        Global::of(self.globals.borrow_mut().entry(name.address()).or_insert_with(|| {
            let state = Rc::new(State {
                value: Cell::new(Value::UNBOUND),
                accepted: Cell::default(),
                stores: Cell::new(0),
                is_watched: Cell::new(false),
                declared_as: Cell::new(0),
                name,
                is_reached: Cell::new(true),
                modules: RefCell::default(),
            });
            heap.charge(GLOBAL_BYTES);
            heap.globals.borrow_mut().all.push(Rc::clone(&state));
            state
        }))
    }

    /// The global with this name, if there is one. Asking keeps nothing, not even the name.
    pub fn find(&self, heap: &Heap, name: impl AsRef<[u8]>) -> Option<Global> {
        self.globals.borrow().get(&heap.find_interned(name.as_ref())?.object.address()).map(Global::of)
    }

    /// The globals that have been stored to, in the order of their first stores.
    pub fn declared(&self, _: &Heap) -> Vec<Global> {
        let mut globals: Vec<_> =
            self.globals.borrow().values().map(Global::of).filter(|global| global.is_declared()).collect();
        globals.sort_by_key(|global| global.state().declared_as.get());
        globals
    }
}
