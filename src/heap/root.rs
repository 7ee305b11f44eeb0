//! Values that Rust code keeps across collections.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use super::object::Object;
use super::{Heap, Tracer, Value};

/// One value that the collector keeps alive and up to date.
#[derive(Clone)]
pub struct Root(Kept);

#[derive(Clone)]
enum Kept {
    Scalar(Value<'static>),
    /// With what tells heaps apart, so that an object never reaches the wrong one.
    Object(Rc<Cell<Value<'static>>>, Rc<()>),
}

impl Root {
    #[inline]
    pub fn get<'h>(&self, heap: &'h Heap) -> Value<'h> {
        match &self.0 {
            Kept::Scalar(value) => *value,
            Kept::Object(cell, owner) => {
                assert!(
                    Rc::ptr_eq(owner, &heap.roots.borrow().identity),
                    "a value was used in another engine"
                );
                cell.get()
            }
        }
    }
}

#[derive(Default)]
pub struct RootList {
    cells: Vec<Weak<Cell<Value<'static>>>>,
    /// Immortal objects that refer to mortal ones.
    immortal: Vec<Object>,
    identity: Rc<()>,
}

impl RootList {
    pub(super) fn add_immortal(&mut self, object: Object) {
        self.immortal.push(object);
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        self.immortal.iter().for_each(|&object| tracer.visit_contents(object));
        self.cells.retain(|cell| cell.upgrade().inspect(|cell| tracer.visit_cell(cell)).is_some());
    }
}

impl Heap {
    #[inline]
    pub fn root(&self, value: Value) -> Root {
        if !value.tag().is_reference() {
            return Root(Kept::Scalar(value.rebound()));
        }
        let (cell, list) = (Rc::new(Cell::new(value.rebound())), &mut *self.roots.borrow_mut());
        if value.can_move() {
            // A host may make and drop roots for ever without a collection.
            if list.cells.len() == list.cells.capacity() {
                list.cells.retain(|cell| cell.strong_count() > 0);
                list.cells.reserve(list.cells.len());
            }
            list.cells.push(Rc::downgrade(&cell));
        }
        Root(Kept::Object(cell, Rc::clone(&list.identity)))
    }
}
