//! Values that Rust code keeps across collections.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use super::object::Object;
use super::{Heap, Tracer, Value};

type Slots = [Cell<Value<'static>>];

/// A row of values that the collector keeps alive and up to date. Clones share the row.
#[derive(Clone)]
pub struct Roots {
    slots: Rc<Slots>,
    /// Tells heaps apart, so that a value never reaches the wrong one.
    owner: Rc<()>,
}

impl Roots {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub fn get<'h>(&self, heap: &'h Heap, index: usize) -> Value<'h> {
        assert!(Rc::ptr_eq(&self.owner, &heap.roots.borrow().identity), "a value was used in another engine");
        self.slots[index].get().rebound()
    }

    /// Where the first value lies, which never changes.
    #[inline(always)]
    pub fn as_ptr(&self) -> *const Value<'static> {
        self.slots.as_ptr().cast()
    }
}

/// One value that the collector keeps alive and up to date.
#[derive(Clone)]
pub struct Root(Kept);

#[derive(Clone)]
enum Kept {
    Scalar(Value<'static>),
    Object(Roots),
}

impl Root {
    #[inline]
    pub fn get<'h>(&self, heap: &'h Heap) -> Value<'h> {
        match &self.0 {
            Kept::Scalar(value) => *value,
            Kept::Object(roots) => roots.get(heap, 0),
        }
    }
}

#[derive(Default)]
pub struct RootList {
    rows: Vec<Weak<Slots>>,
    /// Immortal objects that refer to mortal ones.
    immortal: Vec<Object>,
    identity: Rc<()>,
}

impl RootList {
    pub(super) fn add_immortal(&mut self, object: Object) {
        self.immortal.push(object);
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        self.immortal.iter().for_each(|&object| tracer.scan(object));
        self.rows.retain(|row| {
            let Some(row) = row.upgrade() else { return false };
            for slot in row.iter() {
                let mut value = slot.get();
                tracer.visit(&mut value);
                slot.set(value);
            }
            true
        });
    }
}

impl Heap {
    #[inline]
    pub fn root(&self, value: Value) -> Root {
        Root(if value.tag().is_reference() {
            Kept::Object(self.roots(&[value]))
        } else {
            Kept::Scalar(value.rebound())
        })
    }

    pub fn roots(&self, values: &[Value]) -> Roots {
        let slots: Rc<Slots> = values.iter().map(|value| Cell::new(value.rebound())).collect();
        let list = &mut *self.roots.borrow_mut();
        if values.iter().any(|value| value.can_move()) {
            // A host may make and drop roots for ever without a collection.
            if list.rows.len() == list.rows.capacity() {
                list.rows.retain(|row| row.strong_count() > 0);
                list.rows.reserve(list.rows.len());
            }
            list.rows.push(Rc::downgrade(&slots));
        }
        Roots { slots, owner: Rc::clone(&list.identity) }
    }
}
